"""The rig file: where the two boards are, and the wires between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field, StringConstraints

from tuz_hil.bench.layout import (
    CHANNELS,
    CONTACTS,
    DRIVER_ENABLE,
    FEEDBACK,
    HEADS,
    OUTPUTS,
    POWER,
    RESET,
    Layout,
    Link,
)
from tuz_host.errors import InputError
from tuz_host.line.profiles import load_profile
from tuz_host.line.wiring import Profile
from tuz_host.tomlfile import Document, Name, Number, Table, Whole, read_toml
from tuz_host.words import quote, suggest
from tuz_protocol.wire import MAX_LEASE_MS

FORMAT = 1
EMULATED = "emulated"
USB_BAUD = 115200  # USB ignores it
EXAMPLES = {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.toml"))}
BOARD_PIN_OF = {POWER: "3V3_EN", RESET: "RUN"}

_REQUIRED = (*CHANNELS[:2], *CONTACTS, FEEDBACK, *OUTPUTS)
_SIGNALS = (*CHANNELS, *CONTACTS, FEEDBACK, *OUTPUTS, DRIVER_ENABLE, RESET, POWER)
_BY_WIRE = (POWER, RESET, DRIVER_ENABLE)

_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]


class _Rig(Table):
    url: _Text
    profile: _Text = "pico"
    lock: _Text | None = None


class _Board(Table):
    url: _Text
    usb: _Text | None = None
    profile: _Text = "pico"
    link: Link = "usb"
    baud: Annotated[Whole, Field(ge=115200, le=1_000_000)] = 115200
    lease_ms: Annotated[Whole, Field(ge=400, le=MAX_LEASE_MS)] = 1500
    transit_ms: Annotated[Number, Field(ge=0, le=100)] = 5.0


class _Wire(Table):
    rig: Whole
    board: Whole | None = None


class _File(Table):
    format: Annotated[Whole, Field(ge=1)]
    capabilities: tuple[Name, ...] = ()
    rig: _Rig
    board: _Board
    wires: dict[str, _Wire]


@dataclass(frozen=True, kw_only=True)
class RigFile:
    name: str
    rig_url: str
    rig_profile: Profile
    rig_gpios: Mapping[str, int]  # by signal
    board_url: str
    board_usb: str | None  # where it is updated
    layout: Layout
    transit_ms: float
    lock: Path | None

    @property
    def emulated(self) -> bool:
        return self.rig_url == EMULATED

    @property
    def capabilities(self) -> frozenset[str]:
        return frozenset({self.layout.link, *(name for name in _BY_WIRE if name in self.rig_gpios)})


def load_rig(name: str, folder: Path = Path()) -> RigFile:
    """`name` is a path, looked for from `folder`, or else the name of an example."""
    path = folder / name
    if name in EXAMPLES and not path.is_file():
        path = EXAMPLES[name]
    document = read_toml(path)
    document.require_format(FORMAT)
    file = document.validate(_File)
    with document.at("rig", "profile"):
        rig_profile = load_profile(file.rig.profile, path.parent)
    with document.at("board", "profile"):
        profile = load_profile(file.board.profile, path.parent)
    _check_ports(document, file)
    _check_signals(document, file)
    _check_rig_pins(document, file, rig_profile)
    _check_board_pins(document, file, profile)
    board = file.board
    gpios = {name: wire.board for name, wire in file.wires.items() if wire.board is not None}
    return RigFile(
        name=path.name,
        rig_url=file.rig.url,
        rig_profile=rig_profile,
        rig_gpios={name: file.wires[name].rig for name in _SIGNALS if name in file.wires},
        board_url=board.url,
        board_usb=board.usb or (board.url if board.link == "usb" else None),
        layout=Layout(
            gpios=gpios, link=board.link, profile=profile, lease_ms=board.lease_ms, baud=board.baud
        ),
        transit_ms=board.transit_ms,
        lock=path.parent / file.rig.lock if file.rig.lock else None,
    )


def require_hardware(rig: RigFile) -> None:
    if rig.emulated:
        raise InputError(f"{rig.name} is emulated, and gets its firmware afresh at each start.")


def _check_ports(document: Document, file: _File) -> None:
    rig, board = file.rig, file.board
    if (rig.url == EMULATED) != (board.url == EMULATED):
        raise document.error(("board", "url"), f'Both boards are "{EMULATED}", or neither.')
    for key, url in (("url", board.url), ("usb", board.usb)):
        if url == rig.url != EMULATED:
            raise document.error(("board", key), "This is the rig's own port.")


def _check_signals(document: Document, file: _File) -> None:
    for name in file.wires:
        if name not in _SIGNALS:
            raise document.error(("wires", name), f"Unknown signal. {suggest(name, _SIGNALS)}")
    partners = [f"{name[:-1]}{side}" for name in CHANNELS if name in file.wires for side in "ab"]
    for name in (*_REQUIRED, *partners):
        if name not in file.wires:
            raise document.error(("wires",), f"The wire {name} is missing.")
    if DRIVER_ENABLE in file.wires and file.board.link != "uart":
        raise document.error(("wires", DRIVER_ENABLE), 'This needs link = "uart" in [board].')
    for name in file.capabilities:
        if name not in _BY_WIRE:
            hint = f"{quote(name)} is nothing a rig can have. {suggest(name, _BY_WIRE)}"
            raise document.error(("capabilities",), hint)
        if name not in file.wires:
            raise document.error(("capabilities",), f"Add the wire {name} to [wires].")


def _check_rig_pins(document: Document, file: _File, profile: Profile) -> None:
    gpios = {name: wire.rig for name, wire in file.wires.items()}
    spare = (profile.uart_tx, profile.uart_rx, profile.driver_enable, profile.maintenance_gpio)
    _check_distinct(document, gpios, "rig", (*profile.gpios, *spare))
    played = sorted(gpio for name, gpio in gpios.items() if name in (*CHANNELS, *CONTACTS))
    if gaps := sorted(set(range(played[0], played[-1])) - set(played)):
        raise document.error(
            ("wires",),
            f"Heads and contacts need neighbouring pins of the rig, and GP{gaps[0]} is left out.",
        )


def _check_board_pins(document: Document, file: _File, profile: Profile) -> None:
    gpios = {}
    for name, wire in file.wires.items():
        if name in BOARD_PIN_OF:
            if wire.board is not None:
                raise document.error(
                    ("wires", name), f"This goes to {BOARD_PIN_OF[name]}. Leave out `board`."
                )
            if BOARD_PIN_OF[name] not in profile.header:
                raise document.error(("wires", name), f"The board has no {BOARD_PIN_OF[name]}.")
        elif wire.board is None:
            raise document.error(("wires", name), "Give the board's pin as well: board = N.")
        else:
            gpios[name] = wire.board
    if gpios.pop(DRIVER_ENABLE, profile.driver_enable) != profile.driver_enable:
        raise document.error(("wires", DRIVER_ENABLE), f"It is GP{profile.driver_enable} there.")
    _check_distinct(document, gpios, "board", profile.gpios)
    for head in HEADS:
        if f"{head}_a" in gpios and gpios[f"{head}_b"] != gpios[f"{head}_a"] + 1:
            raise document.error(("wires", f"{head}_b"), "On the board, b is the pin after a.")


def _check_distinct(
    document: Document, gpios: Mapping[str, int], side: str, free: tuple[int, ...]
) -> None:
    taken: dict[int, str] = {}
    for name, gpio in gpios.items():
        if gpio not in free:
            choice = ", ".join(map(str, sorted(free)))
            raise document.error(("wires", name), f"The {side}'s free pins are {choice}.")
        if taken.setdefault(gpio, name) != name:
            raise document.error(("wires", name), f"GP{gpio} of the {side} carries {taken[gpio]}.")
