"""Reads a journal from any thread or process, whether or not a supervisor is writing to it.

Each call opens the file read-only and closes it again. It therefore holds nothing between calls,
and under SQLite's write-ahead log even a slow call cannot make the writer wait.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.journal import history, schema
from tuz_host.journal.books import KINDS_OF, Entry, Filter
from tuz_host.journal.chain import SELECT_ENTRIES, EntryRow
from tuz_host.journal.text import storable
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.state import State

MAX_PAGE = 5000
MAX_SEARCH_CHARS = 200
_MAX_INTEGER = (1 << 63) - 1
_MAX_WALL_MS = 1 << 46  # about the year 4200
_EVERYTHING = Filter()


class Reader:
    """Raises `InputError` if there is no journal, and `StoreError` if it cannot be read."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def snapshot(self) -> Iterator[sqlite3.Connection]:
        """The journal as it is now, unchanging until the block ends."""
        with schema.store_errors(self.path):
            if not self.path.is_file():
                raise self._no_journal()
            with closing(schema.connect(self.path, "ro")) as database:
                database.execute("BEGIN")
                if not schema.version_of(database, self.path):
                    raise self._no_journal()
                yield database

    def entries(
        self,
        wanted: Filter = _EVERYTHING,
        *,
        before: int | None = None,
        after: int | None = None,
        limit: int = 100,
    ) -> list[Entry]:
        """One page, oldest first: the first entries `after` a number, or else the last ones."""
        with self.snapshot() as database:
            low, high = _numbers_within(database, wanted)
            low = low if after is None else max(low, after + 1)
            high = high if before is None else min(high, before - 1)
            return self._page(database, wanted, low, high, limit, from_end=after is None)

    def all_entries(self, wanted: Filter = _EVERYTHING) -> Iterator[Entry]:
        """Those that are there now, oldest first. The file is closed between pages."""
        with self.snapshot() as database:
            low, high = _numbers_within(database, wanted)
        while low <= high:
            with self.snapshot() as database:
                page = self._page(database, wanted, low, high, MAX_PAGE, from_end=False)
            yield from page
            low = page[-1].number + 1 if len(page) == MAX_PAGE else high + 1

    def span_ms(self) -> tuple[int, int] | None:
        """The first and the last commit on the supervisor's clock."""
        with self.snapshot() as database:
            first, last = (
                history.find_commit(database, "ORDER BY id"),
                history.last_commit(database),
            )
        return (first.at_ms, last.at_ms) if first and last else None

    def state_at(self, at_ms: int) -> State | None:
        """The stored state at a moment of the supervisor's clock; None before the first commit."""
        with self.snapshot() as database:
            clause = "WHERE at_ms <= ? ORDER BY at_ms DESC, id DESC"
            commit = history.find_commit(database, clause, _bounded(at_ms))
            if commit is None:
                return None
            records = history.records_after(database, self.path, commit)
        return history.state_of(records, self.path)

    def wall_ms(self, at_ms: int) -> int | None:
        """What the computer's clock showed at a moment of the supervisor's; None with no commit.

        The next commit tells, for it belongs to the same run: the supervisor's clock stands still
        while the host is down.
        """
        with self.snapshot() as database:
            clause = "WHERE at_ms >= ? ORDER BY at_ms, id"
            commit = history.find_commit(database, clause, _bounded(at_ms))
            commit = commit or history.last_commit(database)
        return commit.wall_ms - commit.at_ms + at_ms if commit else None

    def moment_ms(self, wall_ms: int) -> int | None:
        """The supervisor's clock at the latest entry up to that time; None before the first."""
        with self.snapshot() as database:
            row = database.execute(
                "SELECT at_ms FROM entries WHERE wall_ms <= ? ORDER BY wall_ms DESC, id DESC",
                (_bounded(wall_ms),),
            ).fetchone()
        return int(row[0]) if row else None

    def _page(
        self,
        database: sqlite3.Connection,
        wanted: Filter,
        low: int,
        high: int,
        limit: int,
        *,
        from_end: bool,
    ) -> list[Entry]:
        index, conditions, values = _conditions(wanted)
        rows = database.execute(
            f"{SELECT_ENTRIES} {index} WHERE {' AND '.join(['id BETWEEN ? AND ?', *conditions])} "
            f"ORDER BY id {'DESC' if from_end else 'ASC'} LIMIT ?",
            (_bounded(low), _bounded(high), *values, max(0, min(limit, MAX_PAGE))),
        ).fetchall()
        return [self._entry(EntryRow(*row)) for row in (reversed(rows) if from_end else rows)]

    def _entry(self, row: EntryRow) -> Entry:
        try:
            texts = (row.code, row.subject, row.who)
            if not all(isinstance(text, str) for text in texts) or abs(row.wall_ms) > _MAX_WALL_MS:
                raise ValueError(row)
            details = dict(json.loads(row.details))
            note = Note(NoteKind(row.kind), row.code, row.subject, details, row.who, row.counter)
        except (TypeError, ValueError) as error:
            raise schema.damaged(self.path, f"entry {row.id} cannot be read") from error
        return Entry(row.id, row.at_ms, row.wall_ms, note)

    def _no_journal(self) -> InputError:
        return InputError(
            f"{self.path}: there is no journal here. The first tuz run makes one; "
            "if the line keeps its state elsewhere, give --state."
        )


def _bounded(number: int) -> int:
    return max(-_MAX_INTEGER, min(number, _MAX_INTEGER))


def _times(wanted: Filter) -> tuple[int, int] | None:
    since, until = wanted.since_wall_ms, wanted.until_wall_ms
    if since is None and until is None:
        return None
    return (
        -_MAX_INTEGER if since is None else _bounded(since),
        _MAX_INTEGER if until is None else _bounded(until - 1),
    )


def _numbers_within(database: sqlite3.Connection, wanted: Filter) -> tuple[int, int]:
    """Wall time can jump back, so entries between these two may still lie outside the times."""
    if times := _times(wanted):
        query = "SELECT min(id), max(id) FROM entries WHERE wall_ms BETWEEN ? AND ?"
        low, high = database.execute(query, times).fetchone()
    else:
        low, high = database.execute("SELECT 1, max(id) FROM entries").fetchone()
    return low or 1, high or 0


def _conditions(wanted: Filter) -> tuple[str, list[str], list[str | int]]:
    """The index to use, conditions in SQL, and the values for their placeholders."""
    kinds = KINDS_OF[wanted.book].intersection(wanted.kinds or NoteKind)
    index, conditions = "NOT INDEXED", [f"kind IN ({', '.join('?' * len(kinds))})"]
    values: list[str | int] = [kind.value for kind in kinds]
    if wanted.book == "all" and not wanted.kinds:  # an entry of no known kind must not hide
        conditions, values = [], []
    elif kinds and not kinds & {NoteKind.INPUT, NoteKind.DECISION}:
        index = "INDEXED BY entries_of_books"
        conditions.append(schema.NOT_ROUTINE)
    if times := _times(wanted):
        conditions.append("wall_ms BETWEEN ? AND ?")
        values.extend(times)
    anywhere = "code || ' ' || subject || ' ' || details || ' ' || who"
    for column, text in (("subject", wanted.subject), ("who", wanted.who), (anywhere, wanted.text)):
        if text:
            conditions.append(f"{column} GLOB ?")
            values.append(_pattern(text))
    return index, conditions, values


def _pattern(text: str) -> str:
    """SQLite's LIKE knows the case of ASCII letters only, so each letter gets both of its forms."""
    return f"*{''.join(map(_either_case, storable(text[:MAX_SEARCH_CHARS])))}*"


def _either_case(letter: str) -> str:
    if letter in "-–":
        return "[–-]"
    forms = {form for form in (letter, letter.lower(), letter.upper()) if len(form) == 1}
    return f"[{''.join(sorted(forms))}]" if len(forms) > 1 or letter in "*?[" else letter
