"""What goes on a field board. The emulator, the image and the update all take it from here."""

from functools import cache

from tuz_host.errors import TuzError
from tuz_host.line.board_config import CONFIG_FILE, KEY_FILE, board_config
from tuz_host.line.wiring import BoardPlan
from tuz_host.provision.bundle import MAIN, package_file, program_files

BOOT_COUNT_FILE = "tuz.boots"  # the board's own, which an update leaves alone


def firmware_files() -> dict[str, bytes]:
    return dict(_read_firmware())


def board_files(board: BoardPlan, key: bytes) -> dict[str, bytes]:
    return firmware_files() | {CONFIG_FILE: board_config(board), KEY_FILE: key}


@cache
def _read_firmware() -> dict[str, bytes]:
    main = package_file("tuz_firmware", MAIN)
    if main is None:
        raise TuzError("The firmware is missing from this installation. Reinstall tuz.")
    return program_files(main, ("tuz_firmware", "tuz_protocol"))
