"""The journal's file: one SQLite database whose rows are only ever appended.

`commits` holds the supervisor's state as changes, now and then whole. `entries` holds the lines of
the books. Each row's hash covers the row before it, and a commit's covers the latest entry as well.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from errno import EDQUOT, ENOSPC
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.journal.text import storable
from tuz_host.supervisor.storage import StoreError

APPLICATION_ID = 0x54755A4A  # "TuZJ"
WAIT_FOR_FILE_S = 2.0
NOT_ROUTINE = "kind NOT IN ('input', 'decision')"

# Step n leads from version n to n + 1. Never edit a released step. A new one may only add: hashes
# cover the columns of version 1, and readers open old backups without migrating them.
MIGRATIONS = [
    f"""
    CREATE TABLE commits (
        id INTEGER PRIMARY KEY,
        at_ms INTEGER NOT NULL,
        wall_ms INTEGER NOT NULL,
        base INTEGER NOT NULL,
        changes TEXT NOT NULL,
        last_entry INTEGER NOT NULL,
        entry_hash BLOB NOT NULL,
        hash BLOB NOT NULL
    );
    CREATE INDEX commits_by_moment ON commits (at_ms);
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY,
        at_ms INTEGER NOT NULL,
        wall_ms INTEGER NOT NULL,
        kind TEXT NOT NULL,
        code TEXT NOT NULL,
        subject TEXT NOT NULL,
        details TEXT NOT NULL,
        who TEXT NOT NULL,
        counter INTEGER,
        hash BLOB NOT NULL
    );
    CREATE INDEX entries_by_time ON entries (wall_ms);
    CREATE INDEX entries_of_books ON entries (id, kind) WHERE {NOT_ROUTINE};
    CREATE TABLE backup (last_commit INTEGER NOT NULL, hash BLOB NOT NULL);
    """,
]

_OUTSIDE_CAUSES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_NOMEM,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
}


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """`mode` is SQLite's: ro, rw or rwc. Transactions are begun by hand."""
    database = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode={mode}",
        uri=True,
        timeout=WAIT_FOR_FILE_S,
        isolation_level=None,
        check_same_thread=False,
    )
    # Broken text is for the hash to find, which can say where it is.
    database.text_factory = lambda raw: raw.decode(errors="replace")
    return database


def version_of(database: sqlite3.Connection, path: Path) -> int:
    """0 for an empty file. Refuses other programs' files and those of later releases."""
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if application != APPLICATION_ID or version < 1:
        if database.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise damaged(path, "it is not a journal of TuZ")
        return 0
    if version > len(MIGRATIONS):
        raise InputError(
            f"{path}: this journal has format {version}, and this TuZ reads up to format "
            f"{len(MIGRATIONS)}. Install the newer TuZ again, or restore a backup from before it."
        )
    for table in ("commits", "entries"):
        key = database.execute("SELECT name, type FROM pragma_table_info(?) WHERE pk", (table,))
        if key.fetchall() != [("id", "INTEGER")]:
            raise damaged(path, f"its table of {table} is missing or spoilt")
    return int(version)


def migrate(database: sqlite3.Connection, version: int) -> None:
    """All steps or none: a power cut leaves the old version."""
    steps = "".join(MIGRATIONS[version:])
    database.executescript(
        f"BEGIN IMMEDIATE; {steps} PRAGMA application_id = {APPLICATION_ID};"
        f"PRAGMA user_version = {len(MIGRATIONS)}; COMMIT;"
    )


def damaged(path: Path, cause: str) -> StoreError:
    return _error(
        "journal.damaged",
        f"{path} is damaged: {cause}. Stop tuz run. Then restore a backup (tuz book restore), "
        f"or move {path.name}* aside and commission the line again.",
    )


@contextmanager
def store_errors(path: Path) -> Iterator[None]:
    """Turns whatever SQLite and the system raise into a fault of the table."""
    try:
        yield
    except sqlite3.Error as error:
        code = (getattr(error, "sqlite_errorcode", None) or 0) & 0xFF
        if code == sqlite3.SQLITE_FULL:
            raise _full(path) from error
        if code in _OUTSIDE_CAUSES:
            raise _unusable(path, str(error)) from error
        raise damaged(path, str(error)) from error
    except UnicodeDecodeError as error:  # SQLite's message quotes the spoilt bytes
        raise damaged(path, "its description of its own tables is spoilt") from error
    except OSError as error:
        if error.errno in (ENOSPC, EDQUOT):
            raise _full(path) from error
        raise _unusable(path, error.strerror or str(error)) from error


def _full(path: Path) -> StoreError:
    return _error("journal.full", f"{path}: the disk is full. Free some space.")


def _unusable(path: Path, cause: str) -> StoreError:
    return _error(
        "journal.unwritable",
        f"{path} cannot be used: {cause}. Check the disk, its free space and the folder's "
        "permissions, and close other programs that have the file open.",
    )


def _error(code: str, message: str) -> StoreError:
    return StoreError(code, storable(message))  # the message becomes part of the state
