"""Keeps the journal to one writer, and notices when something else has touched its files."""

import os
from pathlib import Path
from typing import NamedTuple

from filelock import BaseFileLock, FileLock, Timeout

from tuz_host.errors import TuzError


class JournalInUse(TuzError):
    pass


def lock_journal(path: Path) -> BaseFileLock:
    """The system releases the lock when its process ends, however it ends."""
    lock = FileLock(path.with_suffix(".lock"), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise JournalInUse(
            f"{path} is in use by a running supervisor. Stop that one first; "
            "two must never work one line."
        ) from None
    return lock


class Looks(NamedTuple):
    """SQLite goes on writing to a deleted file, and trusts its cache over a changed one."""

    which: tuple[tuple[int, int] | None, ...]
    content: tuple[tuple[int, int] | None, ...]


def looks_of(path: Path) -> Looks:
    found = [_stat(path), _stat(path.with_name(f"{path.name}-wal"))]
    timed = os.name == "posix"  # Windows sets the time of an open file when it pleases
    return Looks(
        tuple(stat and (stat.st_dev, stat.st_ino) for stat in found),
        tuple(stat and (stat.st_size, stat.st_mtime_ns if timed else 0) for stat in found),
    )


def _stat(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None
