"""The file system. As with littlefs, what is written to a file lasts only once it is closed."""

import errno
import io
from collections.abc import Callable
from typing import IO, Any

from tuz_hil.emulator.standins.surroundings import Surroundings

_REGULAR_FILE = 0x8000


class _Draft(io.BytesIO):
    def __init__(self, commit: Callable[[bytes], None]) -> None:
        super().__init__()
        self._commit = commit

    def close(self) -> None:
        if not self.closed:
            self._commit(self.getvalue())
        super().close()


class Flash:
    def __init__(self, board: Surroundings) -> None:
        self._board = board
        self._files = board.files

    def open(self, path: str, mode: str = "r") -> IO[Any]:
        file: io.BytesIO
        if "r" in mode:
            file = io.BytesIO(self._read(path))
        else:
            self._require_writable()
            file = _Draft(lambda content: self._store(path, content))
            if "a" in mode:
                file.write(self._files.get(path.lstrip("/"), b""))
        return file if "b" in mode else io.TextIOWrapper(file, "utf-8", newline="")

    def stat(self, path: str) -> tuple[int, ...]:
        return (_REGULAR_FILE, 0, 0, 0, 0, 0, len(self._read(path)), 0, 0, 0)

    def listdir(self, path: str = "") -> list[str]:
        folder = f"{path}/".lstrip("/")
        inside = (name.removeprefix(folder) for name in self._files if name.startswith(folder))
        return sorted({name.partition("/")[0] for name in inside})

    def remove(self, path: str) -> None:
        self._read(path)
        self._require_writable()
        if self._board.core.alive:
            del self._files[path.lstrip("/")]

    def rename(self, old: str, new: str) -> None:
        content = self._read(old)
        self.remove(old)
        self._store(new, content)

    def _read(self, path: str) -> bytes:
        try:
            return self._files[path.lstrip("/")]
        except KeyError:
            raise OSError(errno.ENOENT, path) from None

    def _store(self, path: str, content: bytes) -> None:
        if self._board.core.alive:
            self._files[path.lstrip("/")] = content

    def _require_writable(self) -> None:
        if not self._board.flash_writable():
            raise OSError(errno.ENOSPC, "the flash is full")
