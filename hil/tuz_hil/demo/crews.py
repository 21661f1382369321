"""The people on the line. They do as they are told by radio, and report what happens to them."""

from collections.abc import Sequence
from functools import partial
from random import Random

from tuz_hil.campaign import ways
from tuz_hil.demo.autopilot import Autopilot
from tuz_hil.demo.story import Story
from tuz_hil.sim.driver import Happening
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.train import Train
from tuz_host.line.plan import Direction, Station, StationEnd, Working
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.topology import exit_from

REACT_S = 5
SHUNT_S = 120


class Crews:
    def __init__(self, stage: Stage, story: Story, seed: int) -> None:
        self.autopilot: Autopilot | None = None
        self.reporting = True  # off while the opening tells the story
        self.arrivals = 0
        self._stage, self._story, self._random = stage, story, Random(seed)
        self._world, self._railway, self._plan = stage.world, stage.world.railway, stage.world.plan
        self._goals: dict[str, Station] = {}
        self._railway.on_happening(self._happened)
        self._world.host.on_notes(self._noted)

    def start_autopilot(self) -> None:
        if self.autopilot is None:
            moving = {n: goal for n, goal in self._goals.items() if self._railway.trains[n].moving}
            self.autopilot = Autopilot(self._stage, self._random, moving)
            self.autopilot.on_order = lambda crew, end: self._story.tell(
                "by_order", train=crew.train.name, station=end.station
            )

    def stop_autopilot(self) -> None:
        if self.autopilot:
            self._goals, self.autopilot = self.autopilot.dismiss(), None

    def ways_out(self, train: Train) -> list[StationEnd]:
        """Of a train that stands in a station's track."""
        berth = ways.berth_of(self._railway, train)
        ends = [self._plan.ends[name] for name in berth.ends] if berth else []
        return [end for end in ends if exit_from(end, train.tracks[end.station])]

    def destinations(self, train: Train) -> list[str]:
        if train.moving:
            return []
        around = [station.name for station in ways.stations_around(self._railway, train)]
        return [end.toward for end in self.ways_out(train)] or around

    def send(self, train: str, to: str, *, override: bool = False) -> None:
        self._goals[train] = self._plan.stations[to]
        self._railway.drive(train, to, override=override)
        if self.autopilot:
            self.autopilot.expect(train, self._goals[train])

    def turn_key(self, train: Train, end: StationEnd) -> None:
        way = exit_from(end, train.tracks[end.station])
        if way and way.key:
            self._world.lineside.press(way.key.request)

    def proceed(self, train: Train, to: str, *, by_order: bool) -> None:
        for end in self.ways_out(train):
            keyed = self._plan.sections[end.line_section].working is Working.SECTION_KEY
            if end.toward == to and keyed and not by_order:
                self.turn_key(train, end)
                self._world.after(REACT_S, partial(self.send, train.name, to))
                return
        self.send(train.name, to, override=by_order)

    def key_lock_at(self, train: Train) -> Station | None:
        berth = ways.berth_of(self._railway, train)
        return berth if berth and berth.key_locks else None

    def ask_for_key(self, train: Train) -> None:
        if station := self.key_lock_at(train):
            self._story.tell("asks_for_key", train=train.name, station=station.name)
            self._world.lineside.press(station.key_locks[0].button)

    def _noted(self, notes: Sequence[Note]) -> None:
        """It runs inside the supervisor's pass, so every answer is put off."""
        after = partial(self._world.after, REACT_S)
        for note in notes:
            if note.kind is NoteKind.ALARM and note.subject in self._plan.sections:
                after(partial(self._stop_by_radio, note.subject))
            elif note.code == "reset.ordered":
                after(partial(self._reset_locally, note.subject))
            elif note.code == "shunting.freed":
                lock = self._world.lineside.locks[str(note.details["lock"])]
                if not self.autopilot:
                    after(lock.take)
                self._world.after(SHUNT_S, lock.put_back)
            elif note.code == "train.left" and self.reporting:
                self._report_leaving(note.subject, str(note.details["toward"]))

    def _stop_by_radio(self, name: str) -> None:
        section = self._plan.sections[name]
        for train in self._railway.trains.values():
            if train.low_m < section.end_m and section.start_m < train.high_m:
                self._railway.stop(train.name)
        self._story.tell("radio_stop", section=name)

    def _reset_locally(self, section: str) -> None:
        sequences = (self._plan.ends[end].local_reset for end in self._plan.sections[section].ends)
        self._world.lineside.local_reset(next(filter(None, sequences)))

    def _report_leaving(self, station: str, toward: str) -> None:
        here, there = self._plan.stations[station], self._plan.stations[toward]
        way = Direction.UP if there.position_m > here.position_m else Direction.DOWN
        limit_m = here.end_m if way is Direction.UP else here.start_m
        going = [train for train in self._railway.trains.values() if train.way is way]
        if train := min(going, key=lambda each: abs(each.front_m - limit_m), default=None):
            self._story.tell("left", train=train.name, station=station, toward=toward)

    def _happened(self, happening: Happening) -> None:
        train = self._railway.trains.get(happening.subject)
        if train is None or not self.reporting:
            return
        if happening.kind in ("tripped", "collision"):
            self._story.tell(happening.kind, train=train.name, station=train.tripped or "")
        elif not train.tripped and (berth := ways.berth_of(self._railway, train)):
            self.arrivals += 1
            self._story.tell("arrived", train=train.name, station=berth.name)
