"""Stand-ins that need no MicroPython image."""

import itertools
import struct
from pathlib import PurePosixPath

from tuz_host.provision import uf2
from tuz_host.provision.update import digest, install

RP2040, RP2350 = 0xE48BFF56, 0xE48BFF59
FILES_ADDRESS, FILES_BYTES = 0x1002_0000, 64 * 4096


def uf2_block(address, number, total, family, data):
    head = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, address, 256, number, total, family)
    return head + data.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


def fake_micropython(version="v1.24.1", family=RP2040, name="MicroPython", address=FILES_ADDRESS):
    """19 pages, so that it ends inside a sector, holding nothing but binary info."""
    flash, start = bytearray(b"\xa5" * 19 * 256), uf2.FLASH_START
    entries = [
        struct.pack("<2H2I", 6, 0x5052, 0x02031C86, start + 0x900),
        struct.pack("<2H2I", 6, 0x5052, 0x11A9BC3A, start + 0x940),
        struct.pack("<2H4IH", 7, 0x504D, 0, 0x1001_0000, 4096, 0, 1),  # read-only, as ROMFS is
        struct.pack("<2H4IH", 7, 0x504D, 0, address, FILES_BYTES, 0, 3),
    ]
    struct.pack_into("<5I", flash, 0x1D4, 0x7188EBF2, start + 0x400, start + 0x410, 0, 0xE71AA390)
    for n, entry in enumerate(entries):
        struct.pack_into("<I", flash, 0x400 + 4 * n, start + 0x800 + 32 * n)
        struct.pack_into("32s", flash, 0x800 + 32 * n, entry)
    struct.pack_into("64s64s", flash, 0x900, name.encode(), version.encode())
    blocks = [uf2_block(start + 256 * n, n, 19, family, flash[256 * n :][:256]) for n in range(19)]
    if family == RP2350:
        blocks.insert(0, uf2_block(0x10FFFF00, 0, 2, 0xE48BFF57, b"\xef" * 256))
    return bytes(b"".join(blocks))


class PowerCut(Exception):
    pass


class FakeFiles:
    """A file system as strict as littlefs, whose power fails after so many steps."""

    def __init__(self, files, steps=None):
        self.entries = {str(p): None for path in files for p in PurePosixPath(path).parents[:-1]}
        self.entries |= files
        self.steps = steps

    @property
    def files(self):
        return {path: content for path, content in self.entries.items() if content is not None}

    def _step(self, path):
        if self.steps == 0:
            raise PowerCut
        self.steps = self.steps and self.steps - 1
        parent = path.rpartition("/")[0]
        assert not parent or self.entries[parent] is None

    def listing(self, directory=""):
        return {
            path: None if content is None else digest(content)
            for path, content in self.entries.items()
            if not directory or path.startswith(directory + "/")
        }

    def write(self, path, content, on_written):
        for size in (0, len(content) // 2, len(content)):
            self._step(path)
            self.entries[path] = content[:size]
        on_written(len(content))

    def make_directory(self, path):
        self._step(path)
        assert path not in self.entries
        self.entries[path] = None

    def remove(self, path):
        self._step(path)
        assert not self.listing(path)
        del self.entries[path]

    def move(self, source, target):
        self._step(target)
        assert self.entries.get(target, b"") is not None
        self.entries[target] = self.entries.pop(source)


def cut_everywhere(files, target, keep=()):
    for steps in itertools.count():
        board = FakeFiles(files, steps)
        try:
            install(board, target, keep=keep)
        except PowerCut:
            yield board
        else:
            return
