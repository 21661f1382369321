"""Trains and lineside equipment on emulated boards. It knows nothing of any host.

Wheels make edges on the boards' input pins, and the boards' output pins work the relays that brake
the trains. The railway never runs the clock.
"""

from collections.abc import Callable

from tuz_hil.emulator import Field, Scheduler
from tuz_hil.sim.collisions import CollisionWatch
from tuz_hil.sim.driver import Driver, Happening
from tuz_hil.sim.lineside import Lineside
from tuz_hil.sim.pins import Pins
from tuz_hil.sim.placing import Placement, find_room
from tuz_hil.sim.timeline import Timeline
from tuz_hil.sim.train import Train, sign
from tuz_hil.sim.vehicles import RAILCAR, Consist
from tuz_host.line.lookup import find_place, km_at
from tuz_host.line.plan import Place, Plan


class Railway:
    def __init__(self, clock: Scheduler, plan: Plan, field: Field) -> None:
        self.plan = plan
        self.timeline = Timeline(clock)
        self.lineside = Lineside(Pins(self.timeline, plan, field), plan)
        self.trains: dict[str, Train] = {}
        self.drivers: dict[str, Driver] = {}
        self._placements: list[Placement] = []
        self._listeners: list[Callable[[Happening], None]] = []
        self._collisions = CollisionWatch(self.timeline, plan, self.trains, self._collide)
        self.lineside.pins.on_change(self._tell_neighbours)

    def on_happening(self, listener: Callable[[Happening], None]) -> None:
        self._listeners.append(listener)

    def place(
        self, name: str, at: str, toward: str, track: str | None = None, consist: Consist = RAILCAR
    ) -> Train:
        """Before commissioning: no head counts it."""
        return self.put(find_room(self.plan, self._placements, name, at, toward, track, consist))

    def put(self, placement: Placement) -> Train:
        name = placement.name
        train = Train(name, placement.consist, self.timeline, placement.low_m, placement.heading)
        train.tracks[placement.place] = placement.track
        self._placements.append(placement)
        self.trains[name] = train
        self.drivers[name] = Driver(train, self.plan, self.lineside, self._tell)
        self.drivers[name].on_move = self._collisions.look
        return train

    def drive(
        self,
        train: str,
        to: str | None = None,
        *,
        to_m: float | None = None,
        kmh: float | None = None,
        override: bool = False,
    ) -> None:
        goal: Place | float | None = to_m if to is None else find_place(self.plan, to)
        if goal is None:
            raise ValueError("give `to` or `to_m`")
        self.drivers[train].drive(goal, kmh, override)

    def stop(self, train: str) -> None:
        self.drivers[train].stop()

    def throw_points(self, end: str, track: str) -> None:
        self.lineside.points[end].throw(track)
        for driver in self.drivers.values():
            driver.steer()

    def axles_in(self, name: str) -> int:
        """How many axles really are in a section."""
        section = self.plan.sections[name]
        axles = 0
        for train in self.trains.values():
            low_m = train.low_m
            if low_m > section.end_m or low_m + train.length_m < section.start_m:
                continue
            for at_m in (low_m + axle_m for axle_m in train.axles_m):
                if section.track:
                    on_it = train.tracks.get(section.place or "") == section.track
                else:
                    on_it = not self._in_a_siding(train, at_m)
                axles += on_it and section.start_m <= at_m < section.end_m
        return axles

    def _in_a_siding(self, train: Train, at_m: float) -> bool:
        return any(
            name in train.tracks and (at_m - siding.position_m) * sign(siding.facing) > 0
            for name, siding in self.plan.sidings.items()
        )

    def _tell_neighbours(self) -> None:
        for section, neighbour in self.lineside.neighbours.items():
            neighbour.sees(not self.axles_in(section))

    def _collide(self, one: Train, other: Train) -> None:
        velocities = [train.speed_m_s * sign(train.way) for train in (one, other)]
        km = km_at(self.plan, max(one.low_m, other.low_m))
        kmh = abs(velocities[0] - velocities[1]) * 3.6
        text = f"{one.name} and {other.name} collide at km {km:.3f}, at {kmh:.0f} km/h."
        for train in (one, other):
            self.drivers[train.name].crash()
        self._tell(Happening("collision", one.name, text))

    def _tell(self, happening: Happening) -> None:
        for listener in self._listeners:
            listener(happening)
