"""Each used pin of a board, in the words of the person who wires it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from tuz_host.line.lookup import km_at
from tuz_host.line.open_line import SIDING_TRACK
from tuz_host.line.plan import Direction, Head, Magnet, MagnetRole, Plan, PointsKind, StationEnd
from tuz_host.line.wiring import BoardPlan

Purposes = Iterator[tuple[str | None, str]]

_MAGNET_WORDS = {
    MagnetRole.ENTRY: "entry magnet",
    MagnetRole.STOP: "stop-board magnet",
    MagnetRole.LIMIT: "shunting-limit magnet",
    MagnetRole.ADVANCE: "500 Hz magnet",
}


class Kind(StrEnum):
    SENSOR = "sensor"
    INPUT = "input"
    OUTPUT = "output"
    SERVICE = "service"


@dataclass(frozen=True)
class Terminal:
    pin: int  # on the header
    gpio: int
    kind: Kind
    signal: str
    purpose: str


def terminals(plan: Plan, board: BoardPlan) -> list[Terminal]:
    """In the order of the header."""
    purposes = dict(_purposes(plan, board.place))
    uses = [
        (board.maintenance_gpio, Kind.SERVICE, "maintenance", "Jumper to GND, left open in service")
    ]
    if uart := board.uart:
        uses += [
            (uart.tx, Kind.SERVICE, "RS-485 TX", "Transceiver DI"),
            (uart.rx, Kind.SERVICE, "RS-485 RX", "Transceiver RO"),
            (uart.driver_enable, Kind.SERVICE, "RS-485 DE", "Transceiver DE and /RE"),
        ]
    for pins in board.heads:
        for channel, gpio, purpose in zip(
            "ab", (pins.gpio_a, pins.gpio_b), _channels(plan, plan.heads[pins.name]), strict=True
        ):
            uses.append((gpio, Kind.SENSOR, f"{pins.name}.{channel}", purpose))
    uses += [(pin.gpio, Kind.INPUT, pin.name, purposes[pin.name]) for pin in board.inputs]
    uses += [(pin.gpio, Kind.OUTPUT, pin.name, purposes[pin.name]) for pin in board.outputs]
    header = plan.profiles[board.profile].header
    found = (Terminal(header.index(f"GP{use[0]}") + 1, *use) for use in uses)
    return sorted(found, key=lambda terminal: terminal.pin)


def _where(plan: Plan, element: Head | Magnet) -> str:
    track = f" on track {element.track}" if element.track not in (None, SIDING_TRACK) else ""
    return f"km {km_at(plan, element.position_m):.3f}{track}"


def _channels(plan: Plan, head: Head) -> list[str]:
    """Channel a is the sensor that a wheel meets first when it counts forward."""
    if head.place in plan.sidings:
        sides = ["the line", "the siding"]
    else:
        ends = [plan.ends[name] for name in plan.stations[head.place].ends]
        toward = {end.outward: end.toward for end in ends}
        sides = [toward.get(way, "the buffer stop") for way in (Direction.DOWN, Direction.UP)]
    return [f"Head at {_where(plan, head)}: the sensor nearer to {side}" for side in sides]


def _purposes(plan: Plan, place_name: str) -> Purposes:
    for magnet in plan.magnets.values():
        if magnet.station == place_name:
            what = f"{_MAGNET_WORDS[magnet.role]} at {_where(plan, magnet)}"
            yield magnet.relay, f"Relay of the {what}"
            yield magnet.feedback, f"Contact of relay {magnet.name}, closed while it has dropped"
            yield magnet.lamp, f"Blue lamp of the {what}"
    for end in plan.ends.values():
        if end.station == place_name:
            yield from _end_purposes(plan, end)
            yield from _points_purposes(end)
    for lock in (plan.stations.get(place_name) or plan.sidings[place_name]).key_locks:
        yield lock.button, "Button at the key lock"
        yield lock.release, "Solenoid of the key lock; on frees the key"
        yield lock.lamp, "Lamp at the key lock"
        for contact in lock.key_in:
            yield contact, "A contact of its own in the key lock, closed while the key is locked in"


def _end_purposes(plan: Plan, end: StationEnd) -> Purposes:
    section = plan.sections[end.line_section]
    switch = f"Switch for the {section.key_colour} key" if section.key_colour else "Request key"
    for way in end.exits:
        if way.key:
            yield way.key.request, f"{switch}, track {way.track}: closed while turned right"
            yield way.key.lamp, f"Lamp of the key on track {way.track}"
            yield (
                way.key.withdraw,
                "All request keys of this end, in parallel: closed while turned left",
            )
    yield end.clear_lamp, f"Lamp relay for {section.name}: on is green, off is red"
    for board in plan.stations[end.station].boards:
        for sequence in plan.boards[board].sequences:
            if sequence.name == end.local_reset:
                yield sequence.button, f"Reset button (AzGrT) for {section.name}"
                yield sequence.key, f"Reset key for {section.name}: closed while turned right"
    if (neighbour := section.neighbour) and neighbour.station == end.station:
        name = neighbour.name
        yield neighbour.their_magnets_effective, f"From {name}: closed for “magnets effective”"
        yield neighbour.their_section_clear, f"From {name}: closed for “section clear”"
        yield neighbour.our_magnets_effective, f"Relay to {name}: on for “magnets effective”"
        yield neighbour.our_section_clear, f"Relay to {name}: on for “section clear”"


def _points_purposes(end: StationEnd) -> Purposes:
    if points := end.points:
        what = f"points toward {end.toward}"
        for track, contact in points.detection.items():
            yield contact, f"Detection of the {what}: closed when set for track {track}"
        aspect = "Kennlicht" if points.kind is PointsKind.SPRING else "Sh 1"
        yield points.signal, f"Signal of the {what}: on is {aspect}, off is Hp 0"
        yield points.darken, f"Indicators of the {what}: on puts them out"
        yield points.dark_proof, "Contact closed while those indicators are dark"
