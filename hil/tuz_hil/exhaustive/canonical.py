"""What is left of a supervisor's state once all that cannot change its decisions is taken out.

The supervisor asks only two things of a moment: has it come, and has a board been read since. So a
moment is replaced by those answers. Every field that is not named here is kept as it is.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any, NamedTuple

from tuz_host.line.plan import Plan
from tuz_host.supervisor.movements import TRAIN_GAP_MS
from tuz_host.supervisor.proving import RELAY_SETTLES_MS
from tuz_host.supervisor.state import STORED_TABLES, State, Trust

# Written for people to read: no rule reads them back. Of a report, only the totals are left out.
_BOOKS = ("alarms", "faults", "section_keys", "maintenance", "on_duty", "reports")
_LEFT_OUT = {
    "line": ("counter",),
    "grants": ("since_ms",),  # read only at a neighbour's border
    "sections": (
        *("layout", "cause", "revision", "entered_ms"),
        *("last_inward", "unswept"),  # read only by direct resets
        "last_wheel_ms",  # read only by resets, before each of which the quiet time passes
        "swept_below",  # kept while a sweep is awaited
    ),
}


class Timer(NamedTuple):
    """The moment `delay_ms` after the time in a record's field."""

    table: str
    name: str
    field: str
    delay_ms: int = 0
    boards: tuple[str, ...] = ()  # of which the supervisor asks whether they were read since


_Recipe = tuple[Callable[[Any], Hashable], tuple[Timer, ...]]


class Canon:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._tables = [table for table in STORED_TABLES if table not in _BOOKS]
        self._recipes: dict[str, dict[str, _Recipe]] = {table: {} for table in self._tables}

    def key(self, state: State, now_ms: int, polls: Mapping[str, int]) -> Hashable:
        """`polls`: when each poll that is still on its way was decided, by board."""
        asked = state.asked_ms
        key: list[Hashable] = [state.halt, *sorted(polls)]
        for report in state.reports.values():
            key += (report.active, report.energised)
            key += [(head.damped, head.faulty) for head in report.heads.values()]
        key += [s.swept_below for s in state.sections.values() if s.trust is Trust.SWEEP]
        for table, recipes in self._recipes.items():
            records = getattr(state, table)
            key.append(len(records))
            for name in sorted(records):
                record = records[name]
                kept, timers = recipes.get(name) or self._learn(table, name, record)
                key += (name, kept(record))
                for _, _, field, delay_ms, boards in timers:
                    if (at_ms := getattr(record, field)) is None:
                        key.append(None)
                        continue
                    at_ms += delay_ms
                    key.append(at_ms > now_ms)
                    for board in boards:
                        key += (asked.get(board, at_ms) > at_ms, polls.get(board, at_ms) > at_ms)
        return tuple(key)

    def running(self, state: State, now_ms: int) -> Iterator[Timer]:
        for table, recipes in self._recipes.items():
            for name, record in sorted(getattr(state, table).items()):
                for timer in (recipes.get(name) or self._learn(table, name, record))[1]:
                    at_ms = getattr(record, timer.field)
                    if at_ms is not None and at_ms + timer.delay_ms > now_ms:
                        yield timer

    def _learn(self, table: str, name: str, record: Any) -> _Recipe:
        timers = tuple(self._timers(table, name))
        kept: Callable[[Any], Hashable] = _itself
        if not isinstance(record, bool | str):
            gone = {*_LEFT_OUT.get(table, ()), *(timer.field for timer in timers)}
            names = [field.name for field in fields(record) if field.name not in gone]
            if unknown := [name for name in names if name.endswith("_ms")]:
                raise NotImplementedError(f"Say what is asked of {table}.{unknown[0]}.")
            kept = attrgetter(*names)
        return self._recipes[table].setdefault(name, (kept, timers))

    def _timers(self, table: str, name: str) -> Iterator[Timer]:
        plan = self._plan
        match table:
            case "sections":
                yield Timer(table, name, "changed_ms", 0, self._boards(name))
            case "magnets":
                feedback = plan.magnets[name].feedback
                board = tuple(
                    board.name
                    for board in plan.boards.values()
                    if any(pin.name == feedback for pin in board.inputs)
                )
                yield Timer(table, name, "commanded_ms", 0, board)
                yield Timer(table, name, "doubt_ms", RELAY_SETTLES_MS, board)
            case "run_ons":
                end = plan.ends[name]
                delay_ms = 0 if end.throat and end.limit_magnet else plan.timing.run_on_ms
                boards = self._boards(end.throat or end.line_section)
                yield Timer(table, name, "proven_ms", delay_ms, boards if end.throat else ())
            case "passages":
                yield Timer(table, name, "last_wheel_ms", TRAIN_GAP_MS)
            case "grants" | "own_requests" | "orders":
                yield Timer(table, name, "until_ms")

    def _boards(self, section: str) -> tuple[str, ...]:
        heads = self._plan.sections[section].heads
        return tuple(sorted({self._plan.heads[head].board for head in heads}))


def run_out(state: State, timer: Timer, now_ms: int) -> State:
    """The state with this one timer moved back so that it ends now."""
    table = getattr(state, timer.table)
    record = replace(table[timer.name], **{timer.field: now_ms - timer.delay_ms})
    changes: dict[str, Any] = {timer.table: {**table, timer.name: record}}
    return replace(state, due_ms=now_ms, **changes)


def _itself(record: Hashable) -> Hashable:
    return record
