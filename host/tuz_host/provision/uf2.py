"""The UF2 files that a Pico's boot ROM takes by drag and drop, to and from flash sectors.

The RP2040's ROM decides when to erase from a block's number, not its address (erratum RP2040-E14):
each run of 16 blocks must be exactly one 4 kB sector. So this module knows only whole sectors.
"""

import struct
from dataclasses import dataclass, field

FLASH_START = 0x1000_0000
FLASH_END = 0x1100_0000
SECTOR_BYTES = 4096
PAGE_BYTES = 256
ERASED_SECTOR = b"\xff" * SECTOR_BYTES
CHIP_BY_FAMILY = {0xE48BFF56: "RP2040", 0xE48BFF59: "RP2350", 0xE48BFF5A: "RP2350"}

# Two magic words, flags, address, size, number, total, family, data, closing magic word.
_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_NOT_FOR_FLASH = 0x0001
_HAS_FAMILY = 0x2000
_ABSOLUTE_FAMILY = 0xE48BFF57


@dataclass(frozen=True)
class Uf2:
    family: int
    sectors: dict[int, bytes] = field(repr=False)  # by address
    # RP2350 files open with a block that is numbered on its own (erratum RP2350-E10).
    preamble: bytes = field(default=b"", repr=False)

    def read(self, address: int, size: int) -> bytes:
        first = address - address % SECTOR_BYTES
        starts = range(first, address + size, SECTOR_BYTES)
        joined = b"".join(self.sectors.get(start, ERASED_SECTOR) for start in starts)
        return joined[address - first :][:size]

    def overlaid(self, address: int, content: bytes) -> "Uf2":
        if address % SECTOR_BYTES or len(content) % SECTOR_BYTES:
            raise ValueError("only whole sectors can be written")
        added = {
            address + at: content[at : at + SECTOR_BYTES]
            for at in range(0, len(content), SECTOR_BYTES)
        }
        return Uf2(self.family, self.sectors | added, self.preamble)


def encode(image: Uf2) -> bytes:
    pages = [
        (address + at, sector[at : at + PAGE_BYTES])
        for address, sector in sorted(image.sectors.items())
        for at in range(0, SECTOR_BYTES, PAGE_BYTES)
    ]
    head, total, end = (*_MAGIC[:2], _HAS_FAMILY), len(pages), _MAGIC[2]
    return image.preamble + b"".join(
        _BLOCK.pack(*head, address, PAGE_BYTES, number, total, image.family, page, end)
        for number, (address, page) in enumerate(pages)
    )


def decode(content: bytes) -> Uf2:
    """Raises ValueError, with the cause, unless this is one complete program for a Pico."""
    if not content or len(content) % _BLOCK.size:
        raise ValueError("it is not a UF2 file, or is cut short")
    preamble = b""
    sectors: dict[int, bytearray] = {}
    programs, numbers = set(), set()
    for index, block in enumerate(_BLOCK.iter_unpack(content)):
        first, second, flags, address, size, number, total, family, data, last = block
        if (first, second, last) != _MAGIC:
            raise ValueError(f"block {index} is not a UF2 block")
        if index == 0 and family == _ABSOLUTE_FAMILY:
            preamble = content[: _BLOCK.size]
        elif not flags & _NOT_FOR_FLASH:
            if not flags & _HAS_FAMILY or family not in CHIP_BY_FAMILY:
                raise ValueError("it is for neither the RP2040 nor the RP2350")
            if size != PAGE_BYTES or address % size or not FLASH_START <= address < FLASH_END:
                raise ValueError(f"block {index} is not a page of flash")
            at = address % SECTOR_BYTES
            sectors.setdefault(address - at, bytearray(ERASED_SECTOR))[at : at + size] = data[:size]
            programs.add((family, total))
            numbers.add(number)
    if len(programs) != 1:
        raise ValueError("it does not hold exactly one program")
    [(family, total)] = programs
    if len(numbers) != total or max(numbers) != total - 1:
        raise ValueError(f"it has {len(numbers)} of its {total} blocks")
    return Uf2(family, {address: bytes(sector) for address, sector in sectors.items()}, preamble)
