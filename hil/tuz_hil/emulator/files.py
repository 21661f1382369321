"""The shipped firmware as this computer has it, for tracebacks and for use without a board."""

from functools import cache
from importlib.resources import files
from typing import Any

from tuz_hil.emulator.loader import Loader
from tuz_hil.emulator.standins.language import BUILTINS, micropython_module
from tuz_host.provision.firmware import firmware_files


@cache
def origins() -> dict[bytes, str]:
    """Where each shipped source lies on this computer."""
    found = {}
    for path, source in firmware_files().items():
        package, _, name = path.rpartition("/")
        found[source] = str(files(package or "tuz_firmware") / name)
    return found


def load_firmware_module(name: str) -> Any:
    """A shipped module that touches no hardware, such as `tuz_firmware.counter`."""
    standins = {"micropython": micropython_module()}
    return Loader(firmware_files(), standins, BUILTINS, origins()).load(name)
