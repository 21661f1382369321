"""The supervisor with its boards, links and relays: everything but the trains, as one automaton.

An exchange with a board either happens at once, or in three parts with anything in between: the
host decides, the board obeys and samples, the host reads. It is at rest when no exchange, and no
lease or silence that is running out, would change anything.
"""

from collections.abc import Iterator
from typing import NamedTuple, cast

from tuz_hil.exhaustive.events import Event, Fault, FaultKind
from tuz_hil.exhaustive.host import GiveUp, Host, Input, Poll, Restart, Sample, Silence, SweepReset
from tuz_hil.exhaustive.lineside import NONE, Lineside, Parts, View
from tuz_host.line.plan import Plan
from tuz_host.supervisor.events import Halt, Note, NoteKind, Resume, Tick

_TICK, _RESTART = Tick(), Restart()


class Change(NamedTuple):
    event: Event
    to: int
    alarms: tuple[Note, ...]
    notes: tuple[Note, ...]


class Installation:
    def __init__(self, plan: Plan, host: Host) -> None:
        self.plan, self.host = plan, host
        self.parts: list[Parts] = []
        self.views: list[View] = []
        self._lineside = Lineside(plan)
        self._numbers: dict[Parts, int] = {}
        self._shared: dict[View, View] = {}
        self._changes: dict[tuple[int, Event], Change] = {}
        self._own: dict[int, tuple[Change, ...]] = {}
        self._next: dict[int, Change | None] = {}
        self._notes: list[Note] = []  # of the event in hand

    def commission(self, axles: dict[str, int]) -> int:
        parts = self._lineside.new()
        samples = [self._lineside.sample(parts, name, NONE)[1] for name in self.plan.boards]
        return self._number(parts._replace(host=self.host.commission(samples, axles)))

    def after(self, number: int, event: Event) -> Change:
        if (change := self._changes.get((number, event))) is None:
            self._notes.clear()
            parts = getattr(self, f"_{event.kind}")(self.parts[number], event.subject, event.value)
            alarms = tuple(note for note in self._notes if note.kind is NoteKind.ALARM)
            change = Change(event, self._number(parts), alarms, tuple(self._notes))
            self._changes[number, event] = change
        return change

    def own_changes(self, number: int) -> tuple[Change, ...]:
        """What will happen without anybody's doing. Nothing, if the installation is at rest."""
        if (own := self._own.get(number)) is None:
            own = self._own[number] = tuple(self._own_changes(number))
        return own

    def next_change(self, number: int) -> Change | None:
        if number not in self._next:
            self._next[number] = next(self._own_changes(number), None)
        return self._next[number]

    def _own_changes(self, number: int) -> Iterator[Change]:
        parts = self.parts[number]
        for name, board in zip(self.plan.boards, parts.boards, strict=True):
            if name in self.views[number].unreachable:
                kinds = ["silence"] * (name in self.host.shown[parts.host].in_reach) + ["lease"]
            elif board.on_its_way is None:
                kinds = ["exchange"]
            else:
                kinds = ["answer" if isinstance(board.on_its_way, Sample) else "obey"]
            for kind in kinds:
                change = self.after(number, Event(kind, name))
                if change.to != number:
                    yield change

    def _number(self, parts: Parts) -> int:
        number = self._numbers.setdefault(parts, len(self.parts))
        if number == len(self.parts):
            view = self._lineside.view(parts, self.host.shown[parts.host])
            self.parts.append(parts)
            self.views.append(self._shared.setdefault(view, view))
        return number

    def _tell(self, parts: Parts, event: Input) -> Parts:
        host, notes = self.host.after(parts.host, event)
        self._notes += notes
        return parts if host == parts.host else parts._replace(host=host)

    def _command(self, parts: Parts, board: str) -> frozenset[str]:
        return self.host.shown[parts.host].drives & self._lineside.read_back[board]

    # One method for each kind of event.

    def _exchange(self, parts: Parts, board: str, _: None) -> Parts:
        parts = self._tell(parts, _TICK)
        return self._tell(*self._lineside.sample(parts, board, self._command(parts, board)))

    def _decide(self, parts: Parts, board: str, _: None) -> Parts:
        parts = self._tell(self._tell(parts, _TICK), Poll(board))
        return self._lineside.change(parts, board, on_its_way=self._command(parts, board))

    def _obey(self, parts: Parts, board: str, _: None) -> Parts:
        command = self._lineside.board(parts, board).on_its_way
        parts, sample = self._lineside.sample(parts, board, cast(frozenset[str], command))
        return self._lineside.change(parts, board, on_its_way=sample)

    def _answer(self, parts: Parts, board: str, _: None) -> Parts:
        sample = cast(Sample, self._lineside.board(parts, board).on_its_way)
        return self._tell(self._lineside.change(parts, board, on_its_way=None), sample)

    def _lease(self, parts: Parts, board: str, _: None) -> Parts:
        return self._lineside.change(parts, board, current=NONE)

    def _silence(self, parts: Parts, board: str, _: None) -> Parts:
        return self._tell(parts, Silence(board))

    def _told(self, parts: Parts, _: str, event: Input) -> Parts:
        return self._tell(parts, event)

    def _reset(self, parts: Parts, section: str, over_a_train: bool) -> Parts:
        parts = self._tell(parts, SweepReset(section))
        refused = any(note.kind is NoteKind.REFUSAL for note in self._notes)
        misled = {section} if over_a_train and not refused else NONE
        return parts._replace(misled=parts.misled | misled)

    def _turn(self, parts: Parts, key: str, _: None) -> Parts:
        return self._lineside.change(
            parts, key, turned=self._lineside.board(parts, key).turned | {key}
        )

    def _throw(self, parts: Parts, end: str, track: str) -> Parts:
        return parts._replace(points=tuple((dict(parts.points) | {end: track}).items()))

    def _wheel(self, parts: Parts, head: str, what: tuple[str, int, FaultKind | None]) -> Parts:
        return self._lineside.wheel(parts, head, *what)

    def _fault(self, parts: Parts, subject: str, fault: Fault) -> Parts:
        parts = parts._replace(fault=fault)
        lost = {FaultKind.CUT: [subject], FaultKind.REBOOT: [subject]}
        for board in self.plan.boards if fault.kind is FaultKind.HOST else lost.get(fault.kind, ()):
            if self._lineside.board(parts, board).on_its_way is not None:
                parts = self._tell(self._lineside.lose_frame(parts, board), GiveUp((board,)))
        match fault.kind:
            case FaultKind.HOST:
                return self._tell(parts, _RESTART)
            case FaultKind.JOURNAL:
                return self._tell(parts, Halt("journal.full"))
            case FaultKind.REBOOT:
                return self._lineside.reboot(parts, subject)
            case FaultKind.PHANTOM:
                return self._lineside.wheel(parts, subject, "phantom", fault.way, fault.kind)
        return parts

    def _mend(self, parts: Parts, _: str, fault: Fault) -> Parts:
        parts = parts._replace(fault=None)
        return self._tell(parts, Resume()) if fault.kind is FaultKind.JOURNAL else parts
