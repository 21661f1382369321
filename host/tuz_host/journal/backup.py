"""Copies of the journal, made while it runs, and the way back from one.

A backup says in itself that it is one. However it comes back, its counts are then not believed.
"""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

from tuz_host.errors import InputError, TuzError
from tuz_host.journal import history, schema
from tuz_host.journal.chain import CommitRow
from tuz_host.journal.guard import lock_journal
from tuz_host.journal.reader import Reader
from tuz_host.journal.verify import Verdict, verify
from tuz_host.journal.writer import Journal

_SQLITE_ENDINGS = ("", "-wal", "-shm", "-journal")


def back_up(journal: Path, target: Path) -> tuple[Path, Verdict]:
    """`target` is a new file, or a folder that gets a dated one. The verdict is on the copy."""
    if target.is_dir():
        target = target / f"journal-{_stamp()}.sqlite"
    if target.exists():
        raise InputError(f"{target} exists, and a backup never replaces a file. Name a new one.")
    with _copy_beside(journal, target) as draft:
        verdict = verify(draft)
        draft.rename(target)
    return target, verdict


def restore(backup: Path, journal: Path, last_counter: int | None = None) -> Path | None:
    """Returns the folder to which the journal that was there has been moved, if there was one."""
    if not backup.is_file():
        raise InputError(f"{backup}: there is no such backup. Name a file from tuz book backup.")
    if findings := verify(backup).findings:
        raise TuzError(f"{backup} is not sound, so nothing was restored. {findings[0]}")
    with schema.store_errors(journal):
        journal.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        lock = lock_journal(journal.resolve())
        try:
            with _copy_beside(backup, journal) as draft:
                aside = _set_aside(journal)
                draft.rename(journal)
        finally:
            lock.release()
    Journal(journal, last_counter=last_counter).close()
    return aside


def _stamp() -> str:
    return f"{datetime.now():%Y-%m-%d-%H%M%S}"


@contextmanager
def _copy_beside(source: Path, target: Path) -> Iterator[Path]:
    """A finished copy under a passing name, so that `target` is never half a file."""
    try:
        descriptor, name = tempfile.mkstemp(dir=target.parent, prefix=".tuz-", suffix=".draft")
    except OSError as error:
        raise InputError(
            f"{target} cannot be written ({error.strerror}). Choose a folder you may write to."
        ) from error
    os.close(descriptor)
    draft = Path(name)
    try:
        with Reader(source).snapshot() as database, schema.store_errors(target):
            _copy(database, draft)
        with schema.store_errors(target):
            yield draft
    finally:
        for ending in _SQLITE_ENDINGS:
            Path(f"{draft}{ending}").unlink(missing_ok=True)


def _copy(database: sqlite3.Connection, draft: Path) -> None:
    with closing(schema.connect(draft, "rw")) as copy:
        database.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")  # one file, which opens on read-only media
        head = history.last_commit(copy) or CommitRow()
        copy.execute(
            "INSERT INTO backup SELECT ?, ? WHERE NOT EXISTS (SELECT 1 FROM backup)",
            (head.id, head.hash),
        )


def _set_aside(journal: Path) -> Path | None:
    """With its write-ahead log, which SQLite would otherwise play into the restored file."""
    files = [path for ending in _SQLITE_ENDINGS if (path := Path(f"{journal}{ending}")).exists()]
    if not files:
        return None
    folder = Path(tempfile.mkdtemp(dir=journal.parent, prefix=f"replaced-{_stamp()}-"))
    for path in files:
        path.rename(folder / path.name)
    return folder
