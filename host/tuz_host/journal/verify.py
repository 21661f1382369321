"""Walks both hash chains and names what was altered or removed.

The chains use no secret, so somebody who recomputes every later hash and the mark goes unnoticed.
The seal closes that gap: once it is written down elsewhere, nothing before it can change unseen.
"""

import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.journal import history
from tuz_host.journal.chain import FIRST_HASH, SELECT_COMMITS, SELECT_ENTRIES, CommitRow, hash_of
from tuz_host.journal.mark import Mark, mark_path, read_mark
from tuz_host.journal.reader import Reader
from tuz_host.words import quote

MAX_FINDINGS = 50
_SEAL = re.compile(r"([0-9]{1,15})-([0-9a-f]{20})")


@dataclass(frozen=True)
class Verdict:
    entries: int
    seal: str  # stands for the whole journal as it is now
    findings: tuple[str, ...]  # empty if all holds


def verify(path: Path, seal: str | None = None) -> Verdict:
    """Safe while the supervisor runs. `seal` is one from an earlier verdict."""
    # The mark first, for the journal can only be ahead of it; twice, in case it was being written.
    mark = (read_mark(path) or read_mark(path)) if path.is_file() else None
    with Reader(path).snapshot() as database:
        head = history.last_commit(database) or CommitRow()
        findings = tuple(islice(_findings(database, path, head, mark, seal), MAX_FINDINGS))
        (entries,) = database.execute("SELECT count(*) FROM entries").fetchone()
    return Verdict(entries, _seal_of(head), findings)


def _findings(
    database: sqlite3.Connection, path: Path, head: CommitRow, mark: Mark | None, seal: str | None
) -> Iterator[str]:
    if seal is not None:
        yield from _against_seal(database, seal)
    yield from _chain(database, SELECT_ENTRIES, "Entry", "Entries")
    yield from _last_entries(database, head)
    yield from _chain(database, SELECT_COMMITS, "State record", "State records")
    yield from _links(database)
    yield from _tail(database, path, head, mark)
    for (problem,) in database.execute(f"PRAGMA integrity_check({MAX_FINDINGS})"):
        if problem != "ok":
            yield f"SQLite reports: {problem}"


def _chain(database: sqlite3.Connection, select: str, one: str, many: str) -> Iterator[str]:
    number, previous = 0, FIRST_HASH
    for row in database.execute(f"{select} ORDER BY id"):
        if row[0] > number + 1:
            yield _removed(one, many, number + 1, row[0] - 1)
        elif hash_of(previous, row) != row[-1]:
            yield f"{one} {row[0]} was altered."
        number, previous = row[0], row[-1]


def _removed(one: str, many: str, first: int, last: int) -> str:
    if first == last:
        return f"{one} {first} was removed."
    return f"{many} {first} to {last} were removed."


def _last_entries(database: sqlite3.Connection, head: CommitRow) -> Iterator[str]:
    (last,) = database.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()
    if last < head.last_entry:
        yield _removed("Entry", "Entries", last + 1, head.last_entry)
    elif last > head.last_entry:
        yield f"The entries after {head.last_entry} belong to no state record."


def _links(database: sqlite3.Connection) -> Iterator[str]:
    (first,) = database.execute(
        "SELECT min(entries.id) FROM commits JOIN entries ON entries.id = last_entry "
        "WHERE entries.hash != entry_hash"
    ).fetchone()
    if first is not None:
        yield f"Entry {first}, or one before it, is not the one that was committed."


def _tail(
    database: sqlite3.Connection, path: Path, head: CommitRow, mark: Mark | None
) -> Iterator[str]:
    copied = database.execute("SELECT last_commit, hash FROM backup").fetchone()
    if copied:
        if copied != (head.id, head.hash):
            yield "This backup no longer ends where it did when it was made."
    elif mark is None:
        yield f"{mark_path(path).name} is missing or spoilt, so the end may have been cut off."
    elif not mark.is_in(database):
        yield (
            f"The journal had reached state record {mark.commit}, which is gone: "
            "its end was cut off, or it was replaced."
        )


def _seal_of(commit: CommitRow) -> str:
    return f"{commit.id}-{commit.hash.hex()[:20]}"


def _against_seal(database: sqlite3.Connection, seal: str) -> Iterator[str]:
    parts = _SEAL.fullmatch(seal.strip().lower())
    if parts is None:
        raise InputError(
            f"--seal {quote(seal)}: this is not a seal. Copy it as tuz book verify printed it: "
            "a number, a dash and 20 characters."
        )
    sealed = history.find_commit(database, "WHERE id = ?", int(parts[1]))
    if _seal_of(sealed or CommitRow()) != parts[0]:
        yield f"The seal {parts[0]} does not fit: the journal up to it was rewritten or cut off."
