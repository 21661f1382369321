"""The books of rules F and G are views of the journal: each is a choice of kinds of entry."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum

from tuz_host.supervisor.events import Note, NoteKind

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Book(StrEnum):
    ALL = "all"
    WORK = "work"  # the work and fault book (Arbeits- und Störungsbuch)
    COUNTED = "counted"
    MAINTENANCE = "maintenance"
    HANDOVERS = "handovers"


KINDS_OF: Mapping[Book, frozenset[NoteKind]] = {
    Book.ALL: frozenset(NoteKind),
    Book.WORK: frozenset({NoteKind.FAULT, NoteKind.ALARM, NoteKind.COUNTED, NoteKind.MAINTENANCE}),
    Book.COUNTED: frozenset({NoteKind.COUNTED}),
    Book.MAINTENANCE: frozenset({NoteKind.MAINTENANCE}),
    Book.HANDOVERS: frozenset({NoteKind.HANDOVER}),
}


@dataclass(frozen=True, slots=True)
class Entry:
    number: int  # from 1, without gaps
    at_ms: int  # on the supervisor's clock
    wall_ms: int  # as the computer's clock had it: since 1970, UTC
    note: Note

    @property
    def time(self) -> datetime:
        return _EPOCH + timedelta(milliseconds=self.wall_ms)


@dataclass(frozen=True, kw_only=True)
class Filter:
    """An entry must meet every condition given. Texts match as parts, in any letter case."""

    book: Book = Book.ALL
    kinds: Collection[NoteKind] = ()
    since_wall_ms: int | None = None
    until_wall_ms: int | None = None  # not included
    subject: str = ""
    who: str = ""
    text: str = ""  # in the code, subject, details or name
