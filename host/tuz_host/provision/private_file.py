"""Writes a file that only its owner can ever read, and that is either whole or unchanged."""

import contextlib
import os
import tempfile
from pathlib import Path

from tuz_host.errors import InputError


def write_private(path: Path, content: bytes) -> None:
    try:
        _replace(path, content)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Choose a place you may write to."
        ) from error


def _replace(path: Path, content: bytes) -> None:
    # mkstemp creates with mode 0600, so there is no moment at which others could open the file.
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".tuz-", suffix=".draft")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)
    _sync_directory(path.parent)


def _sync_directory(directory: Path) -> None:
    """Makes the rename outlast a power cut. Windows and some file systems have no such call."""
    with contextlib.suppress(OSError):
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
