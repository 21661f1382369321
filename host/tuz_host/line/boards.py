"""Gives every signal a board and a pin, and every board a port and an address.

Each station end has its own board, named like 44X. What does not fit there goes to the station
board, 44S, on which each end has pins set aside and the key locks have the rest, and after that to
44X2. Names, pins and addresses follow from the station's own table alone, so adding a station, or
an end to a terminus, moves nothing that is already wired.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from tuz_host.line.profiles import load_profile
from tuz_host.line.schema import DEFAULT_BAUD, BoardTable, LineFile, PlaceTable
from tuz_host.line.signals import Group
from tuz_host.line.wiring import (
    BoardPlan,
    HeadPins,
    InputPin,
    OutputPin,
    PortPlan,
    Profile,
)
from tuz_host.tomlfile import Document
from tuz_host.tomlscan import KeyPath
from tuz_host.words import fold, match
from tuz_protocol import wire

_SHARE_OF_STATION_BOARD = {"Y": slice(0, 5), "X": slice(5, 10), "S": slice(10, None)}
_SUFFIXES = ("Y", "X", "S", "Y2", "X2", "S2", "Y3", "X3", "Y4", "X4", "Y5", "X5")
_ADDRESSES_PER_PLACE = 5


@dataclass
class _Draft:
    name: str
    place: PlaceTable
    path: KeyPath
    address: int
    table: BoardTable
    profile: Profile
    placed: Group = field(default_factory=Group)

    def take(self, group: Group, share: slice) -> bool:
        placed = self.placed
        used = {pin.gpio for pin in placed.pins}
        used |= {gpio for head in placed.heads for gpio in (head.gpio_a, head.gpio_b)}
        free = [gpio for gpio in self.profile.gpios[share] if gpio not in used]
        heads: list[HeadPins] = []
        for head in group.heads:
            gpio = next((gpio for gpio in free if gpio + 1 in free), None)
            if gpio is None or len(placed.heads) + len(heads) == wire.MAX_HEADS:
                return False
            heads.append(replace(head, gpio_a=gpio))
            free = [other for other in free if other not in (gpio, gpio + 1)]
        pins = placed.pins + group.pins
        inputs = sum(isinstance(pin, InputPin) for pin in pins)
        too_many = max(inputs, len(pins) - inputs) > wire.MAX_PINS
        if too_many or len(group.pins) > len(free):
            return False
        placed.heads += heads
        placed.pins += [replace(pin, gpio=free[n]) for n, pin in enumerate(group.pins)]
        placed.sequences += group.sequences
        return True


class BoardBuilder:
    def __init__(
        self, document: Document, file: LineFile, folder: Path | None, origins: dict[str, KeyPath]
    ) -> None:
        self._document = document
        self._file = file
        self._folder = folder
        self._origins = origins
        self._drafts: dict[str, _Draft] = {}
        self._profiles: dict[str, Profile] = {}
        self._keys: dict[str, str] = {}
        for key in file.board:
            if self._keys.setdefault(fold(key), key) != key:
                raise document.error(("board", key), "This board is described twice.")

    def place(self, place: PlaceTable, path: KeyPath, letter: str, groups: list[Group]) -> None:
        """`letter` is X or Y for a station end, and S for what belongs to neither."""
        for group in groups:
            if not any(
                self._draft(place, path, suffix).take(group, share)
                for suffix, share in _homes(letter, group)
            ):
                raise self._document.error(
                    path, f"{place.name} needs more pins on one board than its profile has."
                )

    def finish(self) -> tuple[dict[str, BoardPlan], dict[str, PortPlan], dict[str, Profile]]:
        drafts = {n: d for n, d in self._drafts.items() if d.placed.heads or d.placed.pins}
        for key in self._file.board:
            with self._document.at("board", key):
                match(key, drafts, "board")
        ports = {}
        for index, table in enumerate(self._file.port):
            ports[table.name] = PortPlan(name=table.name, url=table.url, baud=table.baud, boards=())
            self._origins[f"port {table.name}"] = ("port", index)
        boards = {}
        for name, draft in drafts.items():
            port = self._port(draft, ports)
            ports[port.name] = replace(port, boards=(*port.boards, name))
            boards[name] = self._board(draft, port)
        for index, table in enumerate(self._file.port):
            if not ports[table.name].boards:
                raise self._document.error(
                    ("port", index, "name"), "No station or board uses this port. Remove it."
                )
        return boards, ports, {draft.profile.name: draft.profile for draft in drafts.values()}

    def _draft(self, place: PlaceTable, path: KeyPath, suffix: str) -> _Draft:
        name = f"{place.number}{suffix}"
        if name not in self._drafts:
            key = self._keys.get(fold(name))
            own = self._file.board[key] if key else BoardTable()
            defaults = self._file.every_board.model_dump(exclude=own.model_fields_set)
            table = own.model_copy(update=defaults)
            if table.profile not in self._profiles:
                owner = ("every_board",) if "profile" in defaults else ("board", key or name)
                with self._document.at(*owner, "profile"):
                    self._profiles[table.profile] = load_profile(table.profile, self._folder)
            slot = (place.number - 1) * _ADDRESSES_PER_PLACE + _SUFFIXES.index(suffix)
            address = table.address or slot % wire.MAX_ADDRESS + 1
            profile = self._profiles[table.profile]
            self._drafts[name] = _Draft(name, place, path, address, table, profile)
            self._origins[name] = ("board", key) if key else path
        return self._drafts[name]

    def _port(self, draft: _Draft, ports: dict[str, PortPlan]) -> PortPlan:
        table, path = draft.table, self._origins[draft.name]
        if table.url:
            if table.port:
                raise self._document.error((*path, "url"), "Give url or port, not both.")
            if draft.name in ports:
                raise self._document.error(path, f"A port is called {draft.name} too. Rename it.")
            self._origins[f"port {draft.name}"] = (*path, "url")
            return PortPlan(name=draft.name, url=table.url, baud=DEFAULT_BAUD, boards=())
        name, path = (table.port, path) if table.port else (draft.place.port, draft.path)
        if name is None:
            raise self._document.error(
                (*path, "port"),
                f"Board {draft.name} has no connection. Give {draft.place.name} a port, or for USB "
                f'add a table [board.{draft.name}] with url = "usb:SERIAL-NUMBER".',
            )
        with self._document.at(*path, "port"):
            return ports[match(name, [port.name for port in self._file.port], "port")]

    def _board(self, draft: _Draft, port: PortPlan) -> BoardPlan:
        profile, table, placed = draft.profile, draft.table, draft.placed
        names = [head.name for head in placed.heads] + [pin.name for pin in placed.pins]
        moved = {}
        for name, gpio in table.pins.items():
            path = (*self._origins[draft.name], "pins", name)
            with self._document.at(*path):
                signal = match(name, names, f"signal on board {draft.name} called")
            moved[signal], self._origins[f"pin {signal}"] = gpio, path
        pins = [replace(pin, gpio=moved.get(pin.name, pin.gpio)) for pin in placed.pins]
        uart = profile.uart_pins(port.baud)
        return BoardPlan(
            name=draft.name,
            place=draft.place.name,
            profile=profile.name,
            port=port.name,
            address=draft.address,
            uart=None if table.url else uart,
            maintenance_gpio=profile.maintenance_gpio,
            heads=tuple(replace(h, gpio_a=moved.get(h.name, h.gpio_a)) for h in placed.heads),
            inputs=tuple(pin for pin in pins if isinstance(pin, InputPin)),
            sequences=tuple(placed.sequences),
            outputs=tuple(pin for pin in pins if isinstance(pin, OutputPin)),
            lease_ms=table.lease_ms,
            filter_us=table.filter_us,
            debounce_ms=table.debounce_ms,
        )


def _homes(letter: str, group: Group) -> Iterator[tuple[str, slice]]:
    whole = slice(None)
    own = [] if letter == "S" else [(letter, whole)]
    shared = [] if group.heads and own else [("S", _SHARE_OF_STATION_BOARD[letter])]
    further = [(suffix, whole) for suffix in _SUFFIXES if suffix[0] == letter and suffix[1:]]
    return chain(own, shared, further)
