"""The shipped firmware, unchanged, on emulated boards and serial lines. See docs/emulator.md."""

from tuz_hil.emulator.board import BOOT_US, Board
from tuz_hil.emulator.faults import LineFaults
from tuz_hil.emulator.field import Field, wheel_edges
from tuz_hil.emulator.files import load_firmware_module
from tuz_hil.emulator.gpio import Playback
from tuz_hil.emulator.host_port import HostPort
from tuz_hil.emulator.line import REPLY_US, SerialLine, Tap, connect
from tuz_hil.emulator.realtime import RealTime
from tuz_hil.emulator.scheduler import Event, Scheduler
from tuz_host.provision.firmware import board_files, firmware_files

__all__ = [
    "BOOT_US",
    "REPLY_US",
    "Board",
    "Event",
    "Field",
    "HostPort",
    "LineFaults",
    "Playback",
    "RealTime",
    "Scheduler",
    "SerialLine",
    "Tap",
    "board_files",
    "connect",
    "firmware_files",
    "load_firmware_module",
    "wheel_edges",
]
