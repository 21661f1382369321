"""A MicroPython image, and what it says about itself.

Programs built with the Pico SDK carry a table, the "binary info", with their name, version and the
flash they set aside for files. Reading it suits every board and release, where a guess would not.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.provision import uf2

OLDEST_VERSION = (1, 24)
MAX_FILE_BYTES = 2 * (uf2.FLASH_END - uf2.FLASH_START) + 512  # UF2 doubles the size
DOWNLOADS = "https://micropython.org/download/"

_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{8}).{4}\x90\xa3\x1a\xe7", re.DOTALL)
_MAX_TABLE_BYTES = 4096
_STRING, _BLOCK_DEVICE = 6, 7
_TAG_SDK, _TAG_MICROPYTHON = 0x5052, 0x504D
_ID_NAME, _ID_VERSION, _ID_BOARD = 0x02031C86, 0x11A9BC3A, 0xB63CFFBB
_WRITABLE = 0x2


@dataclass(frozen=True, kw_only=True)
class MicroPython:
    image: uf2.Uf2
    version: tuple[int, ...]
    board: str  # the SDK's name for it: pico, pico_w, pico2
    files_address: int
    files_bytes: int

    @property
    def chip(self) -> str:
        return uf2.CHIP_BY_FAMILY[self.image.family]

    def __str__(self) -> str:
        return f"MicroPython {dotted(self.version)} for {self.board or self.chip}"


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def require_supported(version: tuple[int, ...], where: str, remedy: str) -> None:
    if version < OLDEST_VERSION:
        raise InputError(
            f"{where}: MicroPython {dotted(version)} is too old; the firmware needs "
            f"{dotted(OLDEST_VERSION)} or newer. {remedy}"
        )


def load_micropython(path: Path) -> MicroPython:
    try:
        with path.open("rb") as file:
            found = parse_micropython(file.read(MAX_FILE_BYTES))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    except ValueError as error:
        raise InputError(
            f"{path}: not a usable MicroPython image: {error}. "
            f"Get the .uf2 file for your board from {DOWNLOADS}"
        ) from error
    require_supported(found.version, str(path), f"Get one from {DOWNLOADS}")
    return found


def parse_micropython(content: bytes) -> MicroPython:
    image = uf2.decode(content)
    strings, stores = {}, []
    for kind, tag, first, second, third, _, flags in _entries(image):
        if (kind, tag) == (_STRING, _TAG_SDK):
            text = image.read(second, 64).split(b"\0")[0].decode("ascii", "replace")
            strings[first] = text if text.isprintable() else ""
        elif (kind, tag) == (_BLOCK_DEVICE, _TAG_MICROPYTHON) and flags & _WRITABLE:
            stores.append((second, third))
    version = re.match(r"v?(\d+)\.(\d+)(?:\.(\d+))?", strings.get(_ID_VERSION, ""))
    if strings.get(_ID_NAME) != "MicroPython" or not version:
        raise ValueError("it does not name a MicroPython version")
    if len(stores) != 1:
        raise ValueError("it does not say where its files go")
    [(address, size)] = stores
    _check_file_area(image, address, size)
    return MicroPython(
        image=image,
        version=tuple(int(part) for part in version.groups("0")),
        board=strings.get(_ID_BOARD, ""),
        files_address=address,
        files_bytes=size,
    )


def _check_file_area(image: uf2.Uf2, address: int, size: int) -> None:
    whole_sectors = address % uf2.SECTOR_BYTES == size % uf2.SECTOR_BYTES == 0
    if not (whole_sectors and uf2.FLASH_START < address < address + size <= uf2.FLASH_END):
        raise ValueError("its place for files is not in flash")
    if any(address <= sector < address + size for sector in image.sectors):
        raise ValueError("it already holds files")


def _entries(image: uf2.Uf2) -> Iterator[tuple[int, ...]]:
    header = _HEADER.search(image.read(uf2.FLASH_START, uf2.SECTOR_BYTES))
    if not header:
        raise ValueError("it has no binary info")
    start, end = struct.unpack("<2I", header[1])
    if not 0 <= end - start <= _MAX_TABLE_BYTES or (end - start) % 4:
        raise ValueError("its binary info is damaged")
    for (pointer,) in struct.iter_unpack("<I", image.read(start, end - start)):
        yield struct.unpack("<2H4IH", image.read(pointer, 22))
