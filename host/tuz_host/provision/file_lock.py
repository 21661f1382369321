"""Keeps two commands from changing one file of the state directory at the same time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from tuz_host.errors import InputError, TuzError

_LOCK_WAIT_S = 10


@contextmanager
def locked(path: Path, content: str) -> Iterator[None]:
    """Makes the directory if need be. `content` is a noun for the error, such as "keys"."""
    with ExitStack() as held:
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            held.enter_context(FileLock(path.with_suffix(".lock"), _LOCK_WAIT_S))
        except Timeout as error:
            raise TuzError(f"{path}: another tuz is changing it. Try again.") from error
        except OSError as error:
            raise InputError(
                f"{path.parent}: cannot hold the {content} ({error.strerror}). "
                "Name a directory you may write to with --state."
            ) from error
        yield
