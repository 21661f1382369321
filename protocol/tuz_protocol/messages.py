"""What packets say, as values for the host. docs/protocol.md explains each field."""

from dataclasses import dataclass

from tuz_protocol import wire

NO_BOOT_ID = bytes(wire.BOOT_ID_BYTES)


@dataclass(frozen=True, slots=True)
class Command:
    kind: int
    address: int
    session: bytes
    sequence: int
    boot_id: bytes = NO_BOOT_ID
    serial: int = 0
    energise: int = 0
    flash: int = 0


@dataclass(frozen=True, slots=True)
class Head:
    forward: int = 0
    backward: int = 0
    faults: int = 0
    partials: int = 0
    damped: bool = False
    faulty: bool = False


@dataclass(frozen=True, slots=True)
class State:
    """The part of a report that stays the same while nothing happens on the railway."""

    firmware: tuple[int, int, int]
    digest: bytes
    fault: int = wire.NO_FAULT
    active: int = 0
    energised: int = 0
    heads: tuple[Head, ...] = ()
    turns: bytes = b""


@dataclass(frozen=True, slots=True)
class Report:
    address: int
    session: bytes
    sequence: int
    boot_id: bytes
    serial: int
    obeyed: bool
    state: State


@dataclass(frozen=True, slots=True)
class Notice:
    """Not authenticated: to be shown, never acted on."""

    address: int
    fault: int


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A packet with a good CRC, but of another version, an unknown kind or a wrong length."""

    address: int
    version: int
    kind: int


Message = Command | Report | Notice | Unreadable
