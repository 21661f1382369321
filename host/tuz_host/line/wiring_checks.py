"""Checks that pins and addresses are used once, and that every port is fast enough."""

from collections.abc import Iterator

from tuz_host.line.findings import Finding, unsafe
from tuz_host.line.plan import Plan
from tuz_host.line.wiring import BoardPlan, PortPlan, Profile
from tuz_protocol import timing


def check_wiring(plan: Plan) -> Iterator[Finding]:
    for board in plan.boards.values():
        yield from _pins(board, plan.profiles[board.profile])
    urls: dict[str, str] = {}
    for port in plan.ports.values():
        if (first := urls.setdefault(port.url, port.name)) != port.name:
            yield unsafe(
                "url-used-twice",
                f"port {port.name}",
                f"{first} and {port.name} both use {port.url}. Give each its own.",
            )
        boards = [plan.boards[name] for name in port.boards]
        yield from _addresses(port, boards)
        yield from _speed(port, boards, plan.timing.silence_ms)


def exchanges_ms(boards: list[BoardPlan], baud: int) -> list[float]:
    return [
        timing.worst_exchange_ms(
            len(board.heads), sum(pin.counted for pin in board.inputs) + len(board.sequences), baud
        )
        for board in boards
    ]


def _pins(board: BoardPlan, profile: Profile) -> Iterator[Finding]:
    owners = {board.maintenance_gpio: "the maintenance jumper"}
    bus = (profile.uart_tx, profile.uart_rx, profile.driver_enable)
    if board.uart:
        owners |= dict.fromkeys(bus, "RS-485")
    uses = [(head.name, gpio) for head in board.heads for gpio in (head.gpio_a, head.gpio_b)]
    uses += [(pin.name, pin.gpio) for pin in board.inputs]
    uses += [(pin.name, pin.gpio) for pin in board.outputs]
    taken = {gpio for _, gpio in uses}
    free = ", ".join(f"GP{gpio}" for gpio in profile.gpios if gpio not in taken) or "none"
    for name, gpio in uses:
        if gpio in owners:
            yield unsafe(
                "pin-used-twice",
                board.name,
                f"GP{gpio} of board {board.name} is used twice: for {owners[gpio]} and for {name}. "
                f"Free pins: {free}.",
            )
        elif gpio not in (*profile.gpios, *bus):
            yield unsafe(
                "pin-not-available",
                f"pin {name}",
                f"A {profile.title} has no free GP{gpio} for {name}. Free pins: {free}.",
            )
        owners.setdefault(gpio, name)


def _addresses(port: PortPlan, boards: list[BoardPlan]) -> Iterator[Finding]:
    owners: dict[int, str] = {}
    for board in boards:
        if (first := owners.setdefault(board.address, board.name)) != board.name:
            yield unsafe(
                "address-used-twice",
                board.name,
                f"Boards {first} and {board.name} on port {port.name} both have address "
                f"{board.address}. Give the one that is not yet in use another address in its "
                "[board.NAME] table.",
            )


def _speed(port: PortPlan, boards: list[BoardPlan], silence_ms: int) -> Iterator[Finding]:
    lease_ms = min(board.lease_ms for board in boards)
    exchanges = exchanges_ms(boards, port.baud)
    if not timing.carries(exchanges, lease_ms, silence_ms):
        yield unsafe(
            "bus-too-slow",
            f"port {port.name}",
            f"Port {port.name} is too slow: at {port.baud} baud a round of its {len(boards)} "
            f"boards takes up to {sum(exchanges):.0f} ms. A lease of {lease_ms} ms and silence of "
            f"{silence_ms} ms allow {timing.longest_round_ms(lease_ms, silence_ms):.0f} ms, with "
            "room for a retry. Raise the baud rate or those times, or move boards to another port.",
        )
