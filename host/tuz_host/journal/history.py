"""The supervisor's state over time: a whole copy now and then, and the fields that changed since.

Start-up and replay both read one whole copy and a bounded number of changes, however old the
journal is. Every row on the way must match its hash.
"""

import json
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tuz_host.journal.chain import FIRST_HASH, SELECT_COMMITS, CommitRow, hash_of
from tuz_host.journal.schema import damaged
from tuz_host.supervisor.state import State
from tuz_host.supervisor.storage import Changes, state_from

WHOLE_EVERY = 500  # commits

Records = Mapping[tuple[str, str], Any]  # (table, name) -> parsed JSON
Edit = list[Any]  # [table, name] removes a record; [table, name, value] sets it or those fields


def edits_for(records: Records, changes: Changes) -> list[Edit]:
    edits: list[Edit] = []
    for key, text in changes.items():
        if text is None:
            edits.append([*key])
            continue
        old, new = records.get(key), json.loads(text)
        if isinstance(old, dict) and isinstance(new, dict):
            if old.keys() == new.keys():
                new = {field: value for field, value in new.items() if old[field] != value}
            else:
                edits.append([*key])
        edits.append([*key, new])
    return edits


def whole(records: Records) -> list[Edit]:
    return [[*key, value] for key, value in records.items()]


def apply(records: dict[tuple[str, str], Any], edits: list[Edit]) -> None:
    for table, name, *given in edits:
        old = records.get((table, name))
        if not given:
            records.pop((table, name), None)
        elif isinstance(old, dict) and isinstance(given[0], dict):
            records[table, name] = old | given[0]
        else:
            records[table, name] = given[0]


def find_commit(database: sqlite3.Connection, clause: str, *values: int) -> CommitRow | None:
    row = database.execute(f"{SELECT_COMMITS} {clause} LIMIT 1", values).fetchone()
    if row and list(map(type, row)) != list(map(type, CommitRow())):  # SQLite checks no types
        raise sqlite3.DataError(f"state record {row[0]!r} cannot be read")
    return CommitRow(*row) if row else None


def last_commit(database: sqlite3.Connection) -> CommitRow | None:
    return find_commit(database, "ORDER BY id DESC")


def records_after(database: sqlite3.Connection, path: Path, commit: CommitRow) -> Records:
    if not 0 < commit.base <= commit.id:
        raise damaged(path, f"state record {commit.id} was altered")
    before = find_commit(database, "WHERE id = ?", commit.base - 1)
    previous = before.hash if before else FIRST_HASH
    records: dict[tuple[str, str], Any] = {}
    span = (commit.base, commit.id)
    for row in database.execute(f"{SELECT_COMMITS} WHERE id BETWEEN ? AND ? ORDER BY id", span):
        link = CommitRow(*row)
        if hash_of(previous, link) != link.hash:
            raise damaged(path, f"state record {link.id} was altered, or the one before it")
        previous = link.hash
        apply(records, json.loads(link.changes))
    if previous != commit.hash:
        raise damaged(path, f"state record {commit.id} cannot be found again")
    return records


def state_of(records: Records, path: Path) -> State:
    try:
        return state_from({key: json.dumps(value) for key, value in records.items()})
    except ValueError as error:
        raise damaged(path, "it holds a state that this TuZ does not understand") from error
