"""The time–distance graph. TuZ knows no train numbers, so runs are pieced together from wheels.

Wheels that go over a head one way, close together, are one passage. A passage out of a section
continues the run that has been in it longest. Where nothing is counted, only key turns are known.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import islice

from fastapi import APIRouter, Depends
from pydantic import AwareDatetime, BaseModel

from tuz_host.console.api.desk import TheDesk, TheJournal, viewer
from tuz_host.console.api.times import to_wall_ms
from tuz_host.console.problems import Denied
from tuz_host.journal.books import Entry, Filter
from tuz_host.line.plan import Direction, Head, Plan

MAX_SPAN = timedelta(hours=26)  # the day on which summer time ends has 25
MAX_ENTRIES = 100_000
SAME_TRAIN_MS = 60_000
_CODES = ("head.counted", "section.clear", "section_key.turned")

router = APIRouter(tags=["books"], dependencies=[Depends(viewer)])


class Sighting(BaseModel):
    time: datetime
    position_m: float
    direction: Direction


class Runs(BaseModel):
    runs: list[list[Sighting]]
    key_turns: list[Sighting]


class _Tracer:
    def __init__(self, plan: Plan) -> None:
        self.found = Runs(runs=[], key_turns=[])
        self._plan = plan
        self._sidings = {siding.head: siding for siding in plan.sidings.values()}
        self._inside: defaultdict[str | None, list[list[Sighting]]] = defaultdict(list)
        self._last_wheel: dict[str, tuple[bool, int]] = {}  # by head: forward, and when

    def take(self, entry: Entry) -> None:
        note = entry.note
        if note.code == "section.clear":
            self._inside.pop(note.subject, None)
        elif note.code == "head.counted" and note.subject in self._plan.heads:
            if net := int(note.details["up"]) - int(note.details["down"]):
                self._wheels(entry, self._plan.heads[note.subject], forward=net > 0)
        elif note.code == "section_key.turned":
            self._key_turn(entry)

    def _wheels(self, entry: Entry, head: Head, *, forward: bool) -> None:
        last = self._last_wheel.get(head.name)
        self._last_wheel[head.name] = forward, entry.at_ms
        if last and last[0] == forward and entry.at_ms - last[1] < SAME_TRAIN_MS:
            return
        onward = self._sidings[head.name].facing if head.name in self._sidings else Direction.UP
        direction = onward if forward else onward.opposite
        left, entered = (head.below, head.above) if forward else (head.above, head.below)
        if left and self._inside[left]:
            run = self._inside[left].pop(0)
        else:
            run = []
            self.found.runs.append(run)
        run.append(Sighting(time=entry.time, position_m=head.position_m, direction=direction))
        self._inside[entered].append(run)

    def _key_turn(self, entry: Entry) -> None:
        where = (entry.note.subject, entry.note.details["station"])
        for end in self._plan.ends.values():
            if (end.line_section, end.station) == where:
                turn = Sighting(time=entry.time, position_m=end.boundary_m, direction=end.outward)
                self.found.key_turns.append(turn)


def trace(plan: Plan, entries: Iterable[Entry]) -> Runs:
    tracer = _Tracer(plan)
    for entry in entries:
        tracer.take(entry)
    return tracer.found


@router.get("/runs")
async def runs(
    desk: TheDesk, journal: TheJournal, since: AwareDatetime, until: AwareDatetime
) -> Runs:
    """Where trains were seen, for at most a day."""
    if not timedelta(0) < until - since <= MAX_SPAN:
        raise Denied("bad_input", "'until' must lie after 'since', by at most a day")

    def read() -> Runs:
        since_ms, until_ms = to_wall_ms(since), to_wall_ms(until)
        filters = (Filter(since_wall_ms=since_ms, until_wall_ms=until_ms, text=c) for c in _CODES)
        merged = heapq.merge(*map(journal.all_entries, filters), key=lambda entry: entry.number)
        entries = list(islice(merged, MAX_ENTRIES + 1))
        if len(entries) > MAX_ENTRIES:
            raise Denied("too_many_entries", str(MAX_ENTRIES))
        return trace(desk.supervisor.plan, entries)

    return await desk.reading.run(read)
