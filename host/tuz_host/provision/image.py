"""Joins MicroPython and a bundle of files into one UF2.

The image covers the whole file area, unused sectors too. That costs some seconds of copying and
leaves nothing of an earlier install: no old key, and no old directory block whose higher revision
number littlefs would prefer to ours.
"""

from pathlib import Path

from littlefs import LittleFS, LittleFSError, UserContext

from tuz_host.errors import InputError
from tuz_host.provision import uf2
from tuz_host.provision.bundle import Bundle, directories
from tuz_host.provision.micropython import MAX_FILE_BYTES, MicroPython

# MicroPython formats a file system that it cannot mount, so a newer library must not choose this.
_DISK_VERSION = 0x0002_0001


def build_image(micropython: MicroPython, files: Bundle) -> bytes:
    area = _file_area(files, micropython.files_bytes)
    return uf2.encode(micropython.image.overlaid(micropython.files_address, area))


def is_replaceable(path: Path) -> bool:
    """True if nothing is there, or an image with files in it. False for plain MicroPython."""
    try:
        with path.open("rb") as file:
            sectors = uf2.decode(file.read(MAX_FILE_BYTES)).sectors.values()
    except FileNotFoundError:
        return True
    except (OSError, ValueError):
        return False
    return any(sector[8:16] == b"littlefs" for sector in sectors)  # a superblock


def read_files(area: bytes) -> dict[str, bytes]:
    """The files in a copy of a board's file area."""
    volume = _volume(bytearray(area))
    volume.mount()
    files = {}
    for directory, _, names in volume.walk("/"):
        for name in names:
            path = f"{directory}/{name}".lstrip("/")
            with volume.open(path, "rb") as file:
                files[path] = file.read()
    return files


def _file_area(files: Bundle, size: int) -> bytes:
    area = bytearray(b"\xff") * size
    volume = _volume(area)
    try:
        volume.format()
        volume.mount()
        for directory in directories(files):
            volume.mkdir(directory)
        for path, content in sorted(files.items()):
            with volume.open(path, "wb") as file:
                file.write(content)
        volume.unmount()
    except LittleFSError as error:
        raise InputError(
            f"The files do not fit the {size // 1024} kB that this MicroPython keeps for them "
            f"({error}). Use the official image for the board."
        ) from error
    return bytes(area)


def _volume(area: bytearray) -> LittleFS:
    """With the parameters that MicroPython's rp2 port mounts it with."""
    return LittleFS(
        UserContext(buffer=area),
        mount=False,
        block_size=uf2.SECTOR_BYTES,
        block_count=len(area) // uf2.SECTOR_BYTES,
        read_size=32,
        prog_size=uf2.PAGE_BYTES,
        cache_size=4 * uf2.PAGE_BYTES,
        lookahead_size=32,
        disk_version=_DISK_VERSION,
    )
