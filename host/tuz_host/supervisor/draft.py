"""The next state while one pass works it out, and the questions that every rule asks of it.

A question about time or about a board's next reading also records that the answer is awaited. So no
rule keeps a list of timers, and a quiet poll can skip the pass without missing one.
"""

from dataclasses import replace
from typing import Any

from tuz_host.line.plan import Plan
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.state import (
    LINE,
    STORED_TABLES,
    Alarm,
    LockPhase,
    SectionState,
    State,
)
from tuz_host.supervisor.topology import topology_of

NEVER_MS = 1 << 62
_TABLES = (*STORED_TABLES, "asked_ms", "link_faults")


class Refused(Exception):
    """Raised before anything is changed, by whatever cannot be done."""

    def __init__(self, code: str, subject: str, **details: str | int) -> None:
        super().__init__(code, subject)
        self.note = Note(NoteKind.REFUSAL, code, subject, details)


class Draft:
    def __init__(self, plan: Plan, before: State, now_ms: int) -> None:
        self.plan = plan
        self.topology = topology_of(plan)
        self.before = before
        self.now_ms = now_ms
        self.state = State(**{table: getattr(before, table).copy() for table in _TABLES})
        self.halt = before.halt
        self.who = ""
        self.notes: list[Note] = []
        self._awaited: set[str] = set()
        self._due_ms = NEVER_MS

    def finish(self) -> State:
        changed = any(
            getattr(self.state, table) != getattr(self.before, table) for table in STORED_TABLES
        )
        # One change can allow another, so a pass that changed anything is followed by one more.
        due_ms = self.now_ms if changed else self._due_ms
        return replace(self.state, halt=self.halt, awaited=frozenset(self._awaited), due_ms=due_ms)

    def reached(self, deadline_ms: int) -> bool:
        if self.now_ms >= deadline_ms:
            return True
        self._due_ms = min(self._due_ms, deadline_ms)
        return False

    def read_after(self, board: str, moment_ms: int) -> bool:
        """Whether the board is in reach and its latest reading was asked for after that moment."""
        if self.state.asked_ms.get(board, moment_ms) > moment_ms:
            return True
        self._awaited.add(board)
        return False

    def in_reach(self, signal: str) -> bool:
        return self.topology.board_of[signal] in self.state.asked_ms

    def active(self, contact: str) -> bool:
        """A contact out of reach is neither active nor inactive."""
        board = self.topology.board_of[contact]
        return board in self.state.asked_ms and contact in self.state.reports[board].active

    def inactive(self, contact: str) -> bool:
        return self.in_reach(contact) and not self.active(contact)

    def energised(self, output: str) -> bool:
        """As last reported; an output out of reach may be."""
        board = self.topology.board_of[output]
        return board not in self.state.asked_ms or output in self.state.reports[board].energised

    def clear(self, section: str) -> bool:
        return self.state.sections[section].state is SectionState.CLEAR

    def proven(self, magnets: tuple[str, ...]) -> bool:
        return all(self.state.magnets[magnet].proven for magnet in magnets)

    def shunting(self, place: str) -> bool:
        return any(
            record is not None and record.phase is not LockPhase.REQUESTED
            for record in (
                self.state.locks.get(lock.name) for lock in self.topology.places[place].key_locks
            )
        )

    def secured(self, place: str) -> bool:
        """No shunting, and every key of the hand points is seen in its lock."""
        locks = self.topology.places[place].key_locks
        return not locks or (
            not self.shunting(place)
            and all(self.active(contact) for lock in locks for contact in lock.key_in)
        )

    def change_section(self, name: str, **changes: Any) -> None:
        record = self.state.sections[name]
        self.state.sections[name] = replace(record, revision=record.revision + 1, **changes)

    def change_mode(self, **changes: Any) -> None:
        self.state.line[LINE] = replace(self.state.mode, **changes)

    def note(self, kind: NoteKind, code: str, subject: str, **details: str | int) -> None:
        self.notes.append(Note(kind, code, subject, details, self.who))

    def note_counted(self, code: str, subject: str, **details: str | int) -> None:
        self.change_mode(counter=self.state.mode.counter + 1)
        counter = self.state.mode.counter
        self.notes.append(Note(NoteKind.COUNTED, code, subject, details, self.who, counter))

    def alarm(self, code: str, subject: str, **details: str) -> None:
        self.state.alarms[f"{code}/{subject}"] = Alarm(
            code=code, subject=subject, details=tuple(details.items()), since_ms=self.now_ms
        )
        self.note(NoteKind.ALARM, code, subject, **details)
