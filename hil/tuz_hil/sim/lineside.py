"""All of a line's equipment, by its names in the plan, and the keys and buttons that crews work."""

from collections.abc import Callable, Iterable
from functools import partial

from tuz_hil.sim.equipment import Lock, NeighbourTuz, Relay, Sensor, Turnout
from tuz_hil.sim.pins import Pins
from tuz_hil.sim.timeline import US_PER_S
from tuz_host.line.plan import Plan

HAND_MOVEMENT_S = 0.2
# What a hand can do at a local reset: which of button and key, and to which state.
RESET_MOVES = {"hold": (0, True), "turn": (1, True), "back": (1, False), "let_go": (0, False)}


class Lineside:
    def __init__(self, pins: Pins, plan: Plan) -> None:
        self.pins = pins
        self.on_miscount: Callable[[str], None] = lambda head: None
        self.relays = {name: Relay(pins, magnet) for name, magnet in plan.magnets.items()}
        self.sensors = {
            name: Sensor(pins, name, lambda head: self.on_miscount(head)) for name in plan.heads
        }
        self.points = {name: Turnout(pins, end) for name, end in plan.ends.items()}
        self.locks = {
            lock.name: Lock(pins, lock)
            for place in (*plan.stations.values(), *plan.sidings.values())
            for lock in place.key_locks
        }
        self.neighbours = {
            name: NeighbourTuz(pins, section.neighbour)
            for name, section in plan.sections.items()
            if section.neighbour
        }
        self._sequences = {s.name: s for board in plan.boards.values() for s in board.sequences}
        self._busy_until_us: dict[str, int] = {}

    def energised(self, output: str) -> bool:
        return self.pins.energised(output)

    def press(self, contact: str) -> None:
        """Turn a key or press a button, and let it spring back."""
        self._work(contact, [(contact, True), (contact, False)])

    def local_reset(self, name: str, moves: Iterable[str] = tuple(RESET_MOVES)) -> None:
        contacts = self._sequences[name].button, self._sequences[name].key
        states = (RESET_MOVES[move] for move in moves)
        self._work(name, [(contacts[which], active) for which, active in states])

    def _work(self, device: str, moves: list[tuple[str, bool]]) -> None:
        """One hand works each device, so a second use waits for the first."""
        timeline = self.pins.timeline
        at_us = max(timeline.now_us, self._busy_until_us.get(device, 0))
        for contact, active in moves:
            timeline.at(at_us, partial(self.pins.set_contact, contact, active))
            at_us += round(HAND_MOVEMENT_S * US_PER_S)
        self._busy_until_us[device] = at_us
