"""Replaces the files on a board in an order that is safe to cut off anywhere.

1. Stage: write what differs into a directory of its own and read it back. The old firmware is
   untouched, and a restart runs it.
2. Switch: remove main.py, remove stale files, move the staged ones into place. A restart now finds
   no main.py and waits at the REPL with no pin driven.
3. Move main.py into place. A restart runs the new firmware.

littlefs makes each removal and each move atomic. Running the update again completes it.
"""

import hashlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Protocol

from tuz_host.errors import TuzError
from tuz_host.provision.bundle import MAIN, Bundle, directories

STAGE = "tuz.update"

Listing = Mapping[str, str | None]  # by path: a file's SHA-256 in hex, or None for a directory
Progress = Callable[[int, int], object]  # bytes written, bytes in all


class BoardFiles(Protocol):
    def listing(self, directory: str = "") -> Listing:
        """Everything below the directory, hashed by reading it from the flash."""

    def write(self, path: str, content: bytes, on_written: Callable[[int], object]) -> None: ...

    def make_directory(self, path: str) -> None: ...

    def remove(self, path: str) -> None:
        """A file or an empty directory."""

    def move(self, source: str, target: str) -> None:
        """Replaces a file at the target."""


@dataclass(frozen=True)
class Changes:
    written: tuple[str, ...]
    removed: tuple[str, ...]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def install(
    board: BoardFiles,
    files: Bundle,
    *,
    keep: Collection[str] = (),
    progress: Progress = lambda done, total: None,
) -> Changes:
    """Leaves exactly `files` on the board, and those of `keep` that it has."""
    wanted: Listing = dict.fromkeys(directories(files)) | {p: digest(files[p]) for p in files}
    found = _clear_stage(board, board.listing())
    found = {path: found[path] for path in found if path not in keep}
    if found == wanted:
        return Changes((), ())
    changed = [path for path in sorted(files) if found.get(path) != wanted[path]]
    stale = [p for p in found if p not in wanted or (found[p] is None) != (wanted[p] is None)]
    staged = {path: f"{STAGE}/{n}" for n, path in enumerate(sorted({*changed, MAIN}))}

    _stage(board, {staged[path]: files[path] for path in staged}, progress)
    for path in [*({MAIN} & found.keys()), *sorted(set(stale) - {MAIN}, reverse=True)]:
        board.remove(path)
    for path in directories(files):
        if path not in found or path in stale:
            board.make_directory(path)
    for path in sorted(staged, key=lambda path: path == MAIN):
        board.move(staged[path], path)
    board.remove(STAGE)
    return Changes(tuple(changed), tuple(sorted(path for path in stale if found[path])))


def _clear_stage(board: BoardFiles, found: Listing) -> Listing:
    leftovers = [path for path in found if path.partition("/")[0] == STAGE]
    for path in sorted(leftovers, reverse=True):
        board.remove(path)
    return {path: found[path] for path in found if path not in leftovers}


def _stage(board: BoardFiles, files: Bundle, progress: Progress) -> None:
    done, total = 0, sum(map(len, files.values()))

    def count(written: int) -> None:
        nonlocal done
        done += written
        progress(done, total)

    board.make_directory(STAGE)
    for path, content in files.items():
        board.write(path, content, count)
    if board.listing(STAGE) != {path: digest(content) for path, content in files.items()}:
        raise TuzError(
            "What was read back from the board differs from what was written, so nothing was "
            "replaced. Try again with another cable; if it recurs, change the board."
        )
