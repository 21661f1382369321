"""The board's files. They are written at boot and on leaving service, never in service."""

import os

CONFIG = "/tuz.cfg"
KEY = "/tuz.key"
_BOOTS = "/tuz.boots"
_MAINTENANCE = "/tuz.maintenance"
_MAX_FILE_BYTES = 8192


def read(path: str) -> bytes | None:
    try:
        size = min(os.stat(path)[6], _MAX_FILE_BYTES)
        with open(path, "rb") as file:
            content: bytes = file.read(size)
            return content
    except OSError:
        return None


def count_boot() -> bytes | None:
    """A number that no earlier boot had, or None if it could not be kept."""
    boots = (int.from_bytes((read(_BOOTS) or b"")[:4], "little") + 1) & 0xFFFFFFFF
    content = boots.to_bytes(4, "little")
    try:
        with open(_BOOTS, "wb") as file:
            file.write(content)
    except OSError:
        return None
    return content


def ask_for_maintenance() -> None:
    open(_MAINTENANCE, "wb").close()


def maintenance_was_asked() -> bool:
    """True for one boot only, so that the next reset returns to service."""
    try:
        os.remove(_MAINTENANCE)
    except OSError:
        return False
    return True
