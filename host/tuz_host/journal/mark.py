"""A small file beside the journal that says how far the journal had come.

A journal that was cut short, lost its write-ahead log or was swapped for an older copy is sound in
itself. Only something outside it can tell. The mark is written after each commit, so it may lag
behind the journal but never leads it. It also carries the counter of rule F6 into a new journal.
"""

import os
import sqlite3
import zlib
from pathlib import Path
from typing import NamedTuple

from tuz_host.journal.chain import FIRST_HASH
from tuz_host.journal.history import find_commit

_FORMAT = "tuz-mark-1"


class Mark(NamedTuple):
    commit: int
    hash: bytes
    counter: int

    def is_in(self, database: sqlite3.Connection) -> bool:
        found = find_commit(database, "WHERE id = ?", self.commit)
        return self.hash == (found.hash if found else FIRST_HASH)


def mark_path(journal: Path) -> Path:
    return journal.with_suffix(".mark")


def read_mark(journal: Path) -> Mark | None:
    """None if it is missing or spoilt."""
    try:
        with mark_path(journal).open("rb") as file:
            line = file.readline(200)
        _, commit, digest, counter, _ = line.decode("ascii").split()
        mark = Mark(int(commit), bytes.fromhex(digest), int(counter))
    except (FileNotFoundError, ValueError):
        return None
    return mark if _line(mark) == line else None


def write_mark(journal: Path, mark: Mark, *, durably: bool) -> None:
    """In place and always the same length: that needs no free space and stays within one sector."""
    flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
    descriptor = os.open(mark_path(journal), flags, 0o644)
    try:
        os.write(descriptor, _line(mark))
        if durably:
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _line(mark: Mark) -> bytes:
    text = f"{_FORMAT} {mark.commit:015} {mark.hash.hex()} {mark.counter:015}".encode()
    return b"%s %08x\n" % (text, zlib.crc32(text))
