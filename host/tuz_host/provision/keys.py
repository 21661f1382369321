"""One random key per board, in one owner-only file of the state directory.

Rotation takes effect on the host at once. The replaced key is kept, as retired, for one purpose: to
tell the board that still holds it to enter maintenance, so that it can be given the new one.
"""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.provision.file_lock import locked
from tuz_host.provision.private_file import write_private

FORMAT_VERSION = 1
KEY_BYTES = 32
MAX_RETIRED_KEYS = 4

_Keys = dict[str, list[bytes]]  # by board: the key in force, then retired ones, newest first


class KeyStore:
    """Holds no key in memory: every call reads the file, so other processes' changes are seen."""

    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / "keys.json"

    def boards(self) -> list[str]:
        return sorted(self._read())

    def find(self, board: str) -> bytes | None:
        keys = self._read().get(board)
        return keys[0] if keys else None

    def require(self, board: str) -> bytes:
        key = self.find(board)
        if key is None:
            raise InputError(
                f"{self.path}: no key for board {board}. Set the board up with `tuz image` or "
                "`tuz flash`, or name the directory that holds its key with --state."
            )
        return key

    def ensure(self, board: str) -> bytes:
        """The board's key, made now if it has none."""
        if (key := self.find(board)) is not None:
            return key
        with self._changing() as keys:
            return keys.setdefault(board, [secrets.token_bytes(KEY_BYTES)])[0]

    def rotate(self, board: str) -> None:
        with self._changing() as keys:
            retired = keys.get(board, [])
            if len(retired) > MAX_RETIRED_KEYS:
                del retired[0]  # not the oldest: that is the last one the board is known to hold
            keys[board] = [secrets.token_bytes(KEY_BYTES), *retired]

    def retired(self, board: str) -> list[bytes]:
        return self._read().get(board, [])[1:]

    def forget_retired(self, board: str) -> None:
        """For when the board is known to hold the key in force."""
        if self.retired(board):
            with self._changing() as keys:
                del keys[board][1:]

    @contextmanager
    def _changing(self) -> Iterator[_Keys]:
        with locked(self.path, "keys"):
            keys = self._read()
            yield keys
            write_private(self.path, _encode(keys))

    def _read(self) -> _Keys:
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be read ({error.strerror}). "
                "Run tuz as the user who owns it, or check --state."
            ) from error
        try:
            return _decode(content, self.path)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            # The cause is left out because it can quote the file.
            raise InputError(
                f"{self.path}: damaged, and left as it is. Restore it from a backup, "
                'or move it away and follow "A lost key" in docs/flashing.md.'
            ) from None


def _encode(keys: _Keys) -> bytes:
    boards = {
        board: {"key": current.hex(), "retired": [key.hex() for key in retired]}
        for board, (current, *retired) in sorted(keys.items())
    }
    return json.dumps({"version": FORMAT_VERSION, "boards": boards}, indent=2).encode() + b"\n"


def _decode(content: bytes, path: Path) -> _Keys:
    document = json.loads(content)
    if document["version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format {document['version']}, and this tuz reads up to "
            f"{FORMAT_VERSION}. Update tuz."
        )
    keys = {
        board: [bytes.fromhex(text) for text in (entry["key"], *entry["retired"])]
        for board, entry in document["boards"].items()
    }
    if any(len(key) != KEY_BYTES for of_board in keys.values() for key in of_board):
        raise ValueError("a key has the wrong length")
    return keys
