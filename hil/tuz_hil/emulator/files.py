"""The shipped firmware as the files on a board's flash."""

from functools import cache
from importlib.resources import files
from typing import Any

from tuz_hil.emulator.loader import Loader
from tuz_hil.emulator.standins.language import BUILTINS, micropython_module
from tuz_host.line.board_config import CONFIG_FILE, KEY_FILE, board_config
from tuz_host.line.wiring import BoardPlan

_PROTOCOL_ON_BOARD = ("__init__.py", "wire.py", "board.py", "gate.py")


@cache
def _shipped() -> dict[str, tuple[bytes, str]]:
    found = {f"tuz_protocol/{name}": files("tuz_protocol") / name for name in _PROTOCOL_ON_BOARD}
    for entry in files("tuz_firmware").iterdir():
        if entry.name.endswith(".py"):
            found[entry.name if entry.name == "main.py" else f"tuz_firmware/{entry.name}"] = entry
    return {path: (entry.read_bytes(), str(entry)) for path, entry in found.items()}


@cache
def origins() -> dict[bytes, str]:
    return dict(_shipped().values())


def firmware_files() -> dict[str, bytes]:
    return {path: source for path, (source, _) in _shipped().items()}


def board_files(board: BoardPlan, key: bytes) -> dict[str, bytes]:
    return {**firmware_files(), CONFIG_FILE: board_config(board), KEY_FILE: key}


def load_firmware_module(name: str) -> Any:
    """A shipped module that touches no hardware, such as `tuz_firmware.counter`."""
    standins = {"micropython": micropython_module()}
    return Loader(firmware_files(), standins, BUILTINS, origins()).load(name)
