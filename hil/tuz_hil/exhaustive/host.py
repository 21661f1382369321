"""The real supervisor as a finite automaton, built as the search needs it.

Each of its states is a number, and stands for the first real state that had its canonical form.
Each transition calls `supervisor.step` once and is then remembered.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

from tuz_hil.exhaustive.canonical import Canon, Timer, run_out
from tuz_host.line.plan import Plan
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import HeadReading, Note, NoteKind, Reading, Report, Tick
from tuz_host.supervisor.proving import RELAY_SETTLES_MS
from tuz_host.supervisor.start import starting_state
from tuz_host.supervisor.state import SectionState, State
from tuz_host.supervisor.step import Event, step

WHO = "dispatcher1"
_TOLD = (NoteKind.DECISION, NoteKind.ALARM, NoteKind.REFUSAL)


class Wheels(NamedTuple):
    """What a head has seen since the last reading that reached the host."""

    up: int = 0
    down: int = 0
    rocked: bool = False
    fault: bool = False


class Sample(NamedTuple):
    """A board's report, as its difference from the last one that reached the host."""

    board: str
    restarted: bool
    wheels: tuple[Wheels, ...]
    turned: frozenset[str]
    damped: frozenset[str]
    active: frozenset[str]
    energised: frozenset[str]


class Poll(NamedTuple):
    """The host decides a board's outputs, and the answer will come later."""

    board: str


class Silence(NamedTuple):
    """The board has not answered for the time that the line file allows."""

    board: str


class GiveUp(NamedTuple):
    """The answer to a poll will not come."""

    lost: tuple[str, ...]


class SweepReset(NamedTuple):
    section: str


class Restart:
    """As after a loss of power."""


Input = Event | Sample | Poll | Silence | GiveUp | SweepReset | Timer | Restart


class Node(NamedTuple):
    state: State
    now_ms: int
    polls: Mapping[str, int]


class Shown(NamedTuple):
    """All that the rest of the search may know of the supervisor: its outputs and its display."""

    drives: frozenset[str]
    clear: frozenset[str]
    disturbed: frozenset[str]
    in_reach: frozenset[str]
    timers: tuple[Timer, ...]


class Host:
    def __init__(self, plan: Plan, *, merge: bool = True) -> None:
        """Without `merge` no two states are taken for one. A test holds both ways equal."""
        self.plan = plan
        self.canon = Canon(plan)
        self.nodes: list[Node] = []
        self.shown: list[Shown] = []
        self._merge = merge
        self._numbers: dict[Hashable, int] = {}
        self._known: dict[object, tuple[int, tuple[Note, ...]]] = {}
        self._shared: dict[Shown, Shown] = {}

    @property
    def steps(self) -> int:
        return len(self._known)

    def commission(self, samples: list[Sample], axles: Mapping[str, int]) -> int:
        node = Node(starting_state(self.plan, None, 0), 0, {})
        for sample in samples * 2:
            node, _ = self._run(node, sample)
        for name, section in self.plan.sections.items():
            if section.heads:
                declare = actions.Declare(
                    who=WHO,
                    section=name,
                    revision=node.state.sections[name].revision,
                    axles=axles.get(name, 0),
                    statement="walked",
                )
                node, _ = self._run(node, declare)
        return self._number(node)

    def after(self, number: int, event: Input) -> tuple[int, tuple[Note, ...]]:
        key = (number, type(event), event)  # tuples of different classes can be equal
        if (known := self._known.get(key)) is None:
            before = self.nodes[number]
            node, notes = self._run(before, event)
            untouched = node.state is before.state and node.polls is before.polls
            told = tuple(note for note in notes if note.kind in _TOLD)
            known = self._known[key] = number if untouched else self._number(node), told
        return known

    def _number(self, node: Node) -> int:
        number = len(self.nodes)
        if self._merge:
            number = self._numbers.setdefault(self.canon.key(*node), number)
        if number == len(self.nodes):
            # An event takes 1 ms, so that no timer may end before the search ends it.
            if node.now_ms >= min(RELAY_SETTLES_MS, self.plan.timing.silence_ms):
                raise OverflowError("The search is too deep for its clock.")
            self.nodes.append(node)
            self.shown.append(self._show(node))
        return number

    def _show(self, node: Node) -> Shown:
        sections = node.state.sections.items()
        shown = Shown(
            drives=frozenset(node.state.drives),
            clear=frozenset(name for name, s in sections if s.state is SectionState.CLEAR),
            disturbed=frozenset(name for name, s in sections if s.state is SectionState.DISTURBED),
            in_reach=frozenset(node.state.asked_ms),
            timers=tuple(self.canon.running(node.state, node.now_ms)),
        )
        return self._shared.setdefault(shown, shown)

    def _run(self, node: Node, given: Input) -> tuple[Node, tuple[Note, ...]]:
        state, now_ms, polls = node.state, node.now_ms + 1, node.polls
        event: Event = Tick()
        match given:
            case Sample():
                asked_ms = polls.get(given.board, now_ms)
                polls = {board: ms for board, ms in polls.items() if board != given.board}
                event = Reading(given.board, asked_ms, self._report(state, given))
            case Poll(board):
                polls = {**polls, board: now_ms}
            case GiveUp(boards):
                polls = {board: ms for board, ms in polls.items() if board not in boards}
            case Silence(board):
                silent_ms = now_ms - self.plan.timing.silence_ms
                state = replace(state, asked_ms={**state.asked_ms, board: silent_ms})
            case Timer():
                state = run_out(state, given, now_ms)
            case Restart():
                state, polls = starting_state(self.plan, state, now_ms), {}
            case SweepReset(name):
                quiet = Timer("sections", name, "last_wheel_ms", self.plan.timing.reset_quiet_ms)
                state = run_out(state, quiet, now_ms)
                revision = state.sections[name].revision
                event = actions.Reset(who=WHO, section=name, revision=revision, reason="fault")
            case _:
                event = given
        result = step(self.plan, state, event, now_ms)
        return Node(result.state, now_ms, polls), result.notes

    def _report(self, state: State, sample: Sample) -> Report:
        board = self.plan.boards[sample.board]
        last = state.reports.get(sample.board)
        boot_id = last.boot_id + sample.restarted if last else 0
        if sample.restarted:
            last = None
        heads = {}
        for pins, wheels in zip(board.heads, sample.wheels, strict=True):
            was = last.heads[pins.name] if last else HeadReading()
            heads[pins.name] = HeadReading(
                forward=was.forward + wheels.up,
                backward=was.backward + wheels.down,
                faults=was.faults + wheels.fault,
                partials=was.partials + wheels.rocked,
                damped=pins.name in sample.damped,
            )
        turns = {
            pin.name: (last.turns[pin.name] if last else 0) + (pin.name in sample.turned)
            for pin in board.inputs
            if pin.counted
        }
        return Report(boot_id, heads, sample.active, turns, sample.energised)
