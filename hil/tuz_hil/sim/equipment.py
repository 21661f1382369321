"""What is wired to the boards' pins, and the ways in which each thing fails."""

from collections import Counter
from collections.abc import Callable, Hashable
from functools import partial

from tuz_hil.sim.pins import Pins
from tuz_hil.sim.timeline import Timer
from tuz_host.line.plan import KeyLock, Magnet, Neighbour, PointsKind, StationEnd

PICK_UP_S = 0.015
DROP_OUT_S = 0.030
SPRING_RETURNS_S = 3.0
NEIGHBOUR_REACTS_S = 0.2
PHANTOM_EDGE_S = 0.003
# From the head's middle, as a wheel moving forward meets them: metres, channel, damped.
SENSOR_EDGES = ((-0.075, 0, True), (-0.025, 1, True), (0.025, 0, False), (0.075, 1, False))


class Relay:
    """A magnet's relay. Its feedback contact is closed while it has dropped."""

    def __init__(self, pins: Pins, magnet: Magnet) -> None:
        self.powered = False
        self.released = False  # the magnet, as a train finds it
        self.stuck: bool | None = None  # in which position
        self._pins = pins
        self._feedback = magnet.feedback
        self._moving: Timer | None = None
        pins.set_contact(magnet.feedback, True)
        pins.watch(magnet.relay, self._coil)

    def weld(self) -> None:
        self.stuck = True
        self._settle()

    def kill(self) -> None:
        self.stuck = False
        self._settle()

    def mend(self) -> None:
        self.stuck = None
        self._settle()

    def _coil(self, powered: bool) -> None:
        self.powered = powered
        if self._moving:
            self._moving.cancel()
        self._moving = self._pins.timeline.after(PICK_UP_S if powered else DROP_OUT_S, self._settle)
        self._pins.changed()

    def _settle(self) -> None:
        self.released = self.powered if self.stuck is None else self.stuck
        self._pins.set_contact(self._feedback, not self.released)
        self._pins.changed()


class Sensor:
    """A counting head's two channels."""

    def __init__(self, pins: Pins, head: str, miscounted: Callable[[str], None]) -> None:
        self.struck: Counter[str] = Counter()
        self._pins = pins
        self._head = head
        self._miscounted = miscounted
        self._wheels: tuple[set[Hashable], set[Hashable]] = (set(), set())
        self._overlooked: set[Hashable] = set()
        self._to_miss = 0

    def edge(self, wheel: Hashable, channel: int, damped: bool) -> None:
        if self._to_miss and damped and not self._has(wheel):
            self._to_miss -= 1
            self._overlooked.add(wheel)
            self.struck["missed_axle"] += 1
        if wheel in self._overlooked:
            self._miscounted(self._head)
        self._damp(wheel, channel, damped)
        if not self._has(wheel):
            self._overlooked.discard(wheel)

    def miss(self, axles: int) -> None:
        self._to_miss += axles

    def phantom(self, axles: int, forward: bool = True) -> None:
        """Counts wheels that are not there, as interference or a workman's shovel can."""
        order = (0, 1, 0, 1) if forward else (1, 0, 1, 0)
        self._play(list(zip(order, (True, True, False, False), strict=True)) * axles, True)
        self.struck["phantom_axle"] += axles

    def rock(self) -> None:
        """A wheel comes over both channels and goes back."""
        self._play([(0, True), (1, True), (1, False), (0, False)], False)
        self.struck["rocking"] += 1

    def break_wire(self) -> None:
        self._miscounted(self._head)
        self._damp("wire", 0, True)
        self.struck["broken_wire"] += 1

    def mend(self) -> None:
        self._to_miss = 0
        self._damp("wire", 0, False)

    def _has(self, wheel: Hashable) -> bool:
        return wheel in self._wheels[0] or wheel in self._wheels[1]

    def _play(self, edges: list[tuple[int, bool]], miscounts: bool) -> None:
        wheel = object()

        def edge(channel: int, damped: bool) -> None:
            # Laid over a real wheel, even a movement that counts nothing can hide one.
            if miscounts or (self._wheels[0] | self._wheels[1]) - {wheel}:
                self._miscounted(self._head)
            self._damp(wheel, channel, damped)

        for index, (channel, damped) in enumerate(edges):
            self._pins.timeline.after(index * PHANTOM_EDGE_S, partial(edge, channel, damped))

    def _damp(self, wheel: Hashable, channel: int, damped: bool) -> None:
        wheels = self._wheels[channel]
        if damped:
            wheels.add(wheel)
        else:
            wheels.discard(wheel)
        self._pins.set_channel(self._head, channel, not wheels <= self._overlooked)


class Turnout:
    """The points at one station end, with their detection and indicators if they have any."""

    def __init__(self, pins: Pins, end: StationEnd) -> None:
        self.lie = end.entry_track  # where an arriving train goes
        self.failed = False
        self._pins = pins
        self._end = end
        self._indicators_stuck = False
        self._trailed_by: set[str] = set()
        if end.points and end.points.darken:
            pins.watch(end.points.darken, lambda _: self._show())
        self._show()

    @property
    def powered(self) -> bool:
        return self._end.points is not None and self._end.points.kind is PointsKind.POWERED

    def throw(self, track: str) -> None:
        self.lie = track
        self._show()
        self._pins.changed()

    def fail(self) -> None:
        self.failed = True
        self._show()

    def stick_indicators(self) -> None:
        self._indicators_stuck = True
        self._show()

    def mend(self) -> None:
        self.failed = self._indicators_stuck = False
        self._show()

    def trail(self, train: str, track: str) -> None:
        """A train from the other track pushes spring points over."""
        if track != self.lie and not self.powered:
            self._trailed_by.add(train)
            self._show()

    def cleared(self, train: str) -> None:
        def spring_back() -> None:
            self._trailed_by.discard(train)
            self._show()

        if train in self._trailed_by:
            self._pins.timeline.after(SPRING_RETURNS_S, spring_back)

    def _show(self) -> None:
        points = self._end.points
        if points is None:
            return
        for track, contact in points.detection.items():
            proven = track == self.lie and not self.failed and not self._trailed_by
            self._pins.set_contact(contact, proven)
        if points.darken and points.dark_proof:
            dark = self._pins.energised(points.darken) and not self._indicators_stuck
            self._pins.set_contact(points.dark_proof, dark)


class Lock:
    """Holds its key unless the solenoid carries current."""

    def __init__(self, pins: Pins, lock: KeyLock) -> None:
        self.key_in = True
        self._pins = pins
        self._lock = lock
        self._set(True)

    def take(self) -> bool:
        if not (self.key_in and self._pins.energised(self._lock.release)):
            return False
        self._set(False)
        return True

    def take_spare(self) -> None:
        self._set(False)

    def put_back(self) -> None:
        self._set(True)

    def _set(self, key_in: bool) -> None:
        self.key_in = key_in
        for contact in self._lock.key_in:
            self._pins.set_contact(contact, key_in)


class NeighbourTuz:
    """The other side of rule B7: it releases only on our word, and closes when that goes."""

    def __init__(self, pins: Pins, contacts: Neighbour) -> None:
        self.granted = False
        self._pins = pins
        self._contacts = contacts
        self._connected = True
        self._section_clear = True
        for output in (contacts.our_magnets_effective, contacts.our_section_clear):
            pins.watch(output, lambda _: pins.timeline.after(NEIGHBOUR_REACTS_S, self._review))
        self._review()

    def request(self) -> bool:
        self.granted = True
        self._review()
        return self.granted

    def withdraw(self) -> None:
        self.granted = False
        self._review()

    def connect(self, connected: bool) -> None:
        self._connected = connected
        self._review()

    def sees(self, section_clear: bool) -> None:
        """Its own axle counter is taken to be right, and as slow as ours."""
        if section_clear != self._section_clear:
            self._section_clear = section_clear
            self._pins.timeline.after(NEIGHBOUR_REACTS_S, self._review)

    def _review(self) -> None:
        contacts, pins, connected = self._contacts, self._pins, self._connected
        ours = (contacts.our_magnets_effective, contacts.our_section_clear)
        self.granted &= connected and self._section_clear and all(map(pins.energised, ours))
        pins.set_contact(contacts.their_magnets_effective, connected and not self.granted)
        pins.set_contact(contacts.their_section_clear, connected and self._section_clear)
