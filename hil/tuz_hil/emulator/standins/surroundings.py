"""What the stand-in modules of one boot may reach."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from tuz_hil.emulator.core import Core
from tuz_hil.emulator.serial_end import SerialEnd

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    core: Core
    files: dict[str, bytes]
    flash_writable: Callable[[], bool]
    usb: SerialEnd
    uarts: Mapping[int, SerialEnd]
    version: tuple[int, int, int]
    random: Random | None  # None: randomness and the unique id are constants
    name: str
    reset_by_watchdog: bool
    reset: Callable[[bool], None]  # True if the watchdog ran out


def bound(cls: type[T], **attributes: object) -> type[T]:
    """A subclass tied to one board, so that firmware can call it with its usual arguments."""
    return type(cls.__name__, (cls,), attributes)
