"""The supervisor's store: `commit` returns once the disk has everything, or raises a fault code."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from tuz_host.journal import history, schema
from tuz_host.journal.chain import INSERT_COMMIT, INSERT_ENTRY, CommitRow, EntryRow, hash_of
from tuz_host.journal.guard import lock_journal, looks_of
from tuz_host.journal.mark import Mark, read_mark, write_mark
from tuz_host.journal.schema import damaged, store_errors
from tuz_host.journal.stale import distrusted
from tuz_host.journal.text import storable
from tuz_host.supervisor import storage
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.state import LINE, State
from tuz_host.supervisor.storage import Changes, StoreError

CLOCK_JUMP_MS = 10_000  # less may be a slow disk
_SETTINGS = """
    PRAGMA journal_mode = WAL;  -- readers never make the writer wait
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;  -- macOS
    PRAGMA wal_autocheckpoint = 200;  -- pages; a short log keeps each checkpoint short
    PRAGMA journal_size_limit = 4000000;
"""
_WAIT_IN_SERVICE_MS = 100

_encode = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode


def system_wall_ms() -> int:
    return time.time_ns() // 1_000_000


class Journal:
    """Opening locks the journal and checks the stored state. Call it from one thread at a time.

    `wall_ms` gives milliseconds since 1970 (UTC). It labels entries and decides nothing.
    `last_counter` is the counter's last reading by the paper book, for a restored journal.
    """

    def __init__(
        self,
        path: Path,
        wall_ms: Callable[[], int] = system_wall_ms,
        *,
        last_counter: int | None = None,
    ) -> None:
        self.path = path.resolve()
        self._wall_ms = wall_ms
        self._clock_offset_ms: int | None = None
        self._damage: StoreError | None = None
        with store_errors(self.path), ExitStack() as held:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            held.callback(lock_journal(self.path).release)
            self._database = schema.connect(self.path, "rwc")
            held.callback(self._database.close)
            self._prepare_file()
            self._read_head()
            self._looks = looks_of(self.path)
            self._settle_with_mark(last_counter)
            self._held = held.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._damage = StoreError("journal.unwritable", storable(f"{self.path} is closed."))
        self._held.close()

    def load(self) -> tuple[int, State] | None:
        if not self._head.id:
            return None
        return self._head.at_ms, history.state_of(self._records, self.path)

    def commit(self, at_ms: int, notes: Sequence[tuple[int, Note]], changes: Changes) -> None:
        if self._damage:
            raise StoreError(self._damage.code, str(self._damage))
        offset_ms = self._wall_ms() - at_ms
        timed = [*notes, *((at_ms, note) for note in self._clock_notes(offset_ms))]
        try:
            self._append(at_ms, offset_ms, timed, changes)
        except StoreError as error:
            if error.code == "journal.damaged":  # only a new start checks the file again
                self._damage = error
            raise
        self._clock_offset_ms = offset_ms

    def _prepare_file(self) -> None:
        version = schema.version_of(self._database, self.path)
        self._database.executescript(_SETTINGS)
        if version < len(schema.MIGRATIONS):
            schema.migrate(self._database, version)
        self._database.execute(f"PRAGMA busy_timeout = {_WAIT_IN_SERVICE_MS}")

    def _read_head(self) -> None:
        head = history.last_commit(self._database)
        self._records = history.records_after(self._database, self.path, head) if head else {}
        self._head = head or CommitRow()
        last = self._database.execute("SELECT id, hash FROM entries ORDER BY id DESC").fetchone()
        if (last or (0, CommitRow().entry_hash)) != (self._head.last_entry, self._head.entry_hash):
            raise damaged(self.path, "its last entries do not belong to its last state")

    def _settle_with_mark(self, last_counter: int | None) -> None:
        """Make a journal that is not the latest safe, before the supervisor sees its state."""
        mark = read_mark(self.path)
        is_backup = self._database.execute("SELECT 1 FROM backup").fetchone() is not None
        latest = mark.is_in(self._database) and not is_backup if mark else not self._head.id
        if not latest:
            stored = history.state_of(self._records, self.path)
            # A mark that came with a backup is as old as the backup.
            if mark and not (is_backup and mark.is_in(self._database)):
                last_counter = max(last_counter or 0, mark.counter)
            safe = distrusted(stored, last_counter)
            code = "journal.restored" if self._head.id else "journal.begun_anew"
            at_ms = self._head.at_ms + 1
            notes = [(at_ms, Note(NoteKind.FAULT, code, "", {"counter": safe.mode.counter}))]
            changes = storage.changes(stored, safe)
            self._append(at_ms, self._wall_ms() - at_ms, notes, changes, adopt_backup=True)
        write_mark(self.path, self._mark(), durably=True)

    def _clock_notes(self, offset_ms: int) -> list[Note]:
        jump_ms = 0 if self._clock_offset_ms is None else offset_ms - self._clock_offset_ms
        if abs(jump_ms) < CLOCK_JUMP_MS:
            return []
        return [Note(NoteKind.ACTION, "clock.jumped", "", {"seconds": round(jump_ms / 1000)})]

    def _append(
        self,
        at_ms: int,
        offset_ms: int,
        notes: Sequence[tuple[int, Note]],
        changes: Changes,
        *,
        adopt_backup: bool = False,
    ) -> None:
        commit, entries, records = next_rows(
            self._head, self._records, at_ms, offset_ms, notes, changes
        )
        with store_errors(self.path):
            before = looks_of(self.path)
            self._require_untouched(before == self._looks)
            try:
                with self._database as database:
                    database.execute("BEGIN IMMEDIATE")
                    database.executemany(INSERT_ENTRY, entries)
                    database.execute(INSERT_COMMIT, commit)
                    if adopt_backup:
                        database.execute("DELETE FROM backup")
            finally:
                self._looks = looks_of(self.path)
                self._require_untouched(self._looks.which == before.which)
        counter_before = self._mark().counter
        self._head, self._records = commit, records
        mark = self._mark()
        with suppress(OSError):  # the commit stands, and a mark may lag
            write_mark(self.path, mark, durably=mark.counter != counter_before)

    def _require_untouched(self, untouched: bool) -> None:
        if not untouched:
            raise damaged(self.path, "another program has deleted, replaced or changed it")

    def _mark(self) -> Mark:
        counter = self._records.get(("line", LINE), {}).get("counter", 0)
        return Mark(self._head.id, self._head.hash, counter)


def next_rows(
    head: CommitRow,
    records: history.Records,
    at_ms: int,
    offset_ms: int,
    notes: Sequence[tuple[int, Note]],
    changes: Changes,
) -> tuple[CommitRow, list[EntryRow], history.Records]:
    """The rows that follow `head`, and the records after them. `offset_ms` leads to wall time."""
    entries = []
    number, digest = head.last_entry, head.entry_hash
    for noted_ms, note in notes:
        number += 1
        texts = (note.kind.value, note.code, note.subject, _encode(dict(note.details)), note.who)
        kind, code, subject, details, who = map(storable, texts)
        entry = EntryRow(
            number, noted_ms, noted_ms + offset_ms, kind, code, subject, details, who, note.counter
        )
        digest = hash_of(digest, entry)
        entries.append(entry._replace(hash=digest))
    edits = history.edits_for(records, changes)
    after: dict[tuple[str, str], Any] = dict(records)
    history.apply(after, edits)
    base = head.base
    if head.id % history.WHOLE_EVERY == 0:
        base, edits = head.id + 1, history.whole(after)
    text = storable(_encode(edits))
    commit = CommitRow(head.id + 1, at_ms, at_ms + offset_ms, base, text, number, digest)
    return commit._replace(hash=hash_of(head.hash, commit)), entries, after
