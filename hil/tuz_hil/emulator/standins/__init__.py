"""Stand-ins for the modules that MicroPython builds in, made afresh for each boot."""

from types import SimpleNamespace

from tuz_hil.emulator.standins.flash import Flash
from tuz_hil.emulator.standins.language import BUILTINS, micropython_module
from tuz_hil.emulator.standins.machine import machine_module
from tuz_hil.emulator.standins.rp2 import Rp2
from tuz_hil.emulator.standins.streams import UsbStream, select_module
from tuz_hil.emulator.standins.surroundings import Surroundings
from tuz_hil.emulator.standins.ticks import time_module


def build_standins(board: Surroundings) -> tuple[dict[str, object], dict[str, object]]:
    """Returns the modules, and what to add to or replace in the builtins."""
    flash = Flash(board)
    usb = UsbStream(board.core, board.usb)
    rp2 = Rp2(board.core)
    modules: dict[str, object] = {
        "gc": SimpleNamespace(collect=lambda: None, threshold=lambda _bytes: None),
        "io": SimpleNamespace(IOBase=object),
        "machine": machine_module(board, rp2),
        "micropython": micropython_module(board.core),
        "os": SimpleNamespace(
            dupterm=usb.duplicate,
            listdir=flash.listdir,
            remove=flash.remove,
            rename=flash.rename,
            stat=flash.stat,
            urandom=board.random.randbytes if board.random else bytes,
        ),
        "rp2": rp2.module(),
        "select": select_module(board.core),
        "sys": SimpleNamespace(
            implementation=SimpleNamespace(name="micropython", version=(*board.version, "")),
            platform="rp2",
            stdin=usb,
            stdout=usb,
        ),
        "time": time_module(board.core),
        "uctypes": SimpleNamespace(addressof=rp2.memory.address_of),
    }
    return modules, {**BUILTINS, "open": flash.open, "print": usb.print}
