"""The two kinds of row, and the hash that ties each to the one before it."""

import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple

HASH_BYTES = 16
FIRST_HASH = bytes(HASH_BYTES)


class CommitRow(NamedTuple):
    id: int = 0
    at_ms: int = 0  # on the supervisor's clock
    wall_ms: int = 0  # since 1970, UTC
    base: int = 0  # the latest commit that holds the whole state
    changes: str = "[]"
    last_entry: int = 0
    entry_hash: bytes = FIRST_HASH
    hash: bytes = FIRST_HASH


class EntryRow(NamedTuple):
    id: int
    at_ms: int
    wall_ms: int
    kind: str
    code: str
    subject: str
    details: str
    who: str
    counter: int | None
    hash: bytes = FIRST_HASH


SELECT_COMMITS = f"SELECT {', '.join(CommitRow._fields)} FROM commits"
SELECT_ENTRIES = f"SELECT {', '.join(EntryRow._fields)} FROM entries"
INSERT_COMMIT = f"INSERT INTO commits ({', '.join(CommitRow._fields)}) VALUES (?,?,?,?,?,?,?,?)"
INSERT_ENTRY = f"INSERT INTO entries ({', '.join(EntryRow._fields)}) VALUES (?,?,?,?,?,?,?,?,?,?)"

_encode = json.JSONEncoder(separators=(",", ":"), default=lambda blob: [blob.hex()]).encode


def hash_of(previous: object, row: Sequence[object]) -> bytes:
    """Covers every column but the last, which is the hash. A damaged row may hold any type."""
    return hashlib.sha256(_encode([previous, *row[:-1]]).encode()).digest()[:HASH_BYTES]
