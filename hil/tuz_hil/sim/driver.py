"""A driver who obeys nothing but the magnets, and what the train meets on its way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from tuz_hil.sim import layout
from tuz_hil.sim.equipment import SENSOR_EDGES
from tuz_hil.sim.lineside import Lineside
from tuz_hil.sim.train import Mark, Train, sign
from tuz_host.line.lookup import km_at
from tuz_host.line.plan import (
    Direction,
    Head,
    Magnet,
    MagnetRole,
    Place,
    Plan,
    Siding,
    Station,
    StationEnd,
)

ARRIVED_WITHIN_M = 0.001
_BOARDS = {
    MagnetRole.ENTRY: "entry board",
    MagnetRole.STOP: "stop board",
    MagnetRole.LIMIT: "shunting limit",
}


@dataclass(frozen=True)
class Happening:
    kind: str  # arrived, tripped or collision
    subject: str  # a train
    text: str


@dataclass(frozen=True)
class _Leg:
    goal: Place | float  # a place to stand in, or where the front stops
    heading: Direction
    top_m_s: float


class Driver:
    def __init__(
        self, train: Train, plan: Plan, lineside: Lineside, tell: Callable[[Happening], None]
    ) -> None:
        self.train = train
        self.on_move: Callable[[], None] = lambda: None
        self._plan = plan
        self._lineside = lineside
        self._tell = tell
        self._legs: list[_Leg] = []
        self._forced_braking = False
        train.on_stand = self._stood
        train.set_marks(self._marks())

    @property
    def at(self) -> str | None:
        """The station or siding in which the train's front stands."""
        train, plan = self.train, self._plan
        for place in (*plan.stations.values(), *plan.sidings.values()):
            start_m, end_m = layout.extent_m(plan, place)
            on_its_tracks = isinstance(place, Station) or place.name in train.tracks
            if on_its_tracks and not train.moving and start_m <= train.front_m <= end_m:
                return place.name
        return None

    def where(self) -> str:
        km = f"km {km_at(self._plan, self.train.front_m):.3f}"
        return f"in {self.at} at {km}" if self.at else f"at {km}"

    def drive(self, goal: Place | float, kmh: float | None, override: bool) -> None:
        train = self.train
        start_m, end_m = (
            layout.extent_m(self._plan, goal) if isinstance(goal, Place) else [goal] * 2
        )
        heading = train.heading
        if not (train.low_m <= end_m and start_m <= train.high_m):
            heading = Direction.UP if start_m > train.high_m else Direction.DOWN
        top_m_s = (kmh or self._line_speed_kmh((start_m + end_m) / 2)) / 3.6
        self._legs = [_Leg(goal, heading, top_m_s)]
        if isinstance(goal, Siding):
            self._legs = list(self._into_siding(goal, top_m_s))
        self._legs[:0] = self._out_of_siding(goal, heading, top_m_s)
        train.tripped, train.override = None, override
        self.steer()

    def steer(self) -> None:
        """Aim anew, as after a change of the points ahead."""
        if self._legs and not self._forced_braking:
            leg = self._legs[0]
            self.train.heading = leg.heading
            self.train.run_to(self._target_m(leg), leg.top_m_s)
            self.on_move()

    def stop(self) -> None:
        self._legs = []
        if self.train.moving:
            self.train.brake()

    def crash(self) -> None:
        self._legs = []
        self.train.stop_dead()

    def _line_speed_kmh(self, goal_m: float) -> float:
        low_m, high_m = sorted((self.train.front_m, goal_m))
        limits = (
            section.speed_kmh or self._plan.speed_kmh
            for section in self._plan.sections.values()
            if section.ends and section.start_m <= high_m and low_m <= section.end_m
        )
        return min(limits, default=self._plan.speed_kmh)

    def _into_siding(self, siding: Siding, top_m_s: float) -> Iterator[_Leg]:
        train, inward = self.train, sign(siding.facing)
        beyond = max(train.low_m * inward, train.high_m * inward) > siding.position_m * inward
        if beyond and siding.name not in train.tracks:
            yield self._clear_of(siding, top_m_s)
        yield _Leg(siding, siding.facing, top_m_s)

    def _out_of_siding(self, goal: Place | float, way: Direction, top_m_s: float) -> list[_Leg]:
        """A train bound for somewhere beyond a siding's buffer stop first backs out."""
        legs = []
        for siding in self._plan.sidings.values():
            start_m, end_m = layout.extent_m(self._plan, siding)
            stays = goal is siding or (not isinstance(goal, Place) and start_m <= goal <= end_m)
            if siding.name in self.train.tracks and way is siding.facing and not stays:
                legs.append(self._clear_of(siding, top_m_s))
        return legs

    def _clear_of(self, siding: Siding, top_m_s: float) -> _Leg:
        room_m = self.train.length_m + layout.SHORT_OF_BOARD_M
        front_m = siding.position_m - sign(siding.facing) * room_m
        return _Leg(front_m, siding.facing.opposite, top_m_s)

    def _target_m(self, leg: _Leg) -> float:
        train, plan = self.train, self._plan
        if isinstance(leg.goal, Place):
            track = self._track_in(leg.goal) if isinstance(leg.goal, Station) else ""
            target_m = layout.stand_m(plan, leg.goal, track, leg.heading, train.length_m)
        else:
            target_m = layout.low_end_m(leg.goal, leg.heading, train.length_m)
        way = Direction.UP if target_m > train.low_m else Direction.DOWN
        ahead = sign(way)
        for station in plan.stations.values():
            buffer_m = layout.buffer_stop_m(plan, station, self._track_in(station), way)
            if buffer_m is not None:
                limit_m = layout.low_end_m(buffer_m, way, train.length_m)
                if train.low_m * ahead <= limit_m * ahead + ARRIVED_WITHIN_M:
                    target_m = min(target_m * ahead, limit_m * ahead) * ahead
        return target_m

    def _track_in(self, station: Station) -> str:
        """The track that the train is on, or that the points would lead it to."""
        if station.name in self.train.tracks:
            return self.train.tracks[station.name]
        ends = [self._plan.ends[name] for name in station.ends]
        forks = {end.name: layout.fork_m(self._plan, end) for end in ends}
        above = self.train.low_m + self.train.length_m / 2 > min(forks.values())
        return self._lineside.points[ends[-1 if above else 0].name].lie

    def _stood(self) -> None:
        train, self._forced_braking = self.train, False
        if self._legs and abs(self._target_m(self._legs[0]) - train.low_m) < ARRIVED_WITHIN_M:
            del self._legs[0]
        self._lineside.pins.changed()
        if self._legs:
            self.steer()
        else:
            self._tell(Happening("arrived", train.name, f"{train.name} stands {self.where()}."))

    def _marks(self) -> Iterator[Mark]:
        train, plan = self.train, self._plan
        for head in plan.heads.values():
            siding = plan.sidings.get(head.place)
            forward = siding.facing if siding else Direction.UP
            for axle, axle_m in enumerate(train.axles_m):
                for offset_m, channel, damped in SENSOR_EDGES:
                    edge = partial(self._edge, head, axle, channel, damped, forward)
                    yield Mark(head.position_m + sign(forward) * offset_m - axle_m, edge)
        for magnet in plan.magnets.values():
            if magnet.role is not MagnetRole.ADVANCE:
                low_m = layout.low_end_m(magnet.position_m, magnet.direction, train.length_m)
                yield Mark(low_m, partial(self._magnet, magnet))
        for end in plan.ends.values():
            fork_m = layout.fork_m(plan, end)
            inner_m = layout.low_end_m(fork_m, end.outward.opposite, train.length_m)
            yield Mark(inner_m, partial(self._inner_end_at_fork, end))
            outer_m = layout.low_end_m(fork_m, end.outward, train.length_m)
            yield Mark(outer_m, partial(self._outer_end_at_fork, end))
        for siding in plan.sidings.values():
            low_m = layout.low_end_m(siding.position_m, siding.facing, train.length_m)
            yield Mark(low_m, partial(self._siding_points, siding))

    def _on(self, place: str, track: str | None) -> bool:
        return track is None or self.train.tracks.get(place) == track

    def _edge(
        self, head: Head, axle: int, channel: int, damped: bool, forward: Direction, way: Direction
    ) -> None:
        if self._on(head.place, head.track):
            wheel = self.train.name, axle
            self._lineside.sensors[head.name].edge(wheel, channel, damped == (way is forward))
            if axle in (0, len(self.train.axles_m) - 1):
                self._lineside.pins.changed()

    def _magnet(self, magnet: Magnet, way: Direction) -> None:
        train = self.train
        met = way is magnet.direction and self._on(magnet.station, magnet.track)
        passes = train.override or self._lineside.relays[magnet.name].released
        if not met or passes or (train.tripped and self._forced_braking):
            return
        train.tripped, self._forced_braking = magnet.station, True
        text = (
            f"Magnet {magnet.name} at the {_BOARDS[magnet.role]} of {magnet.station} "
            f"trips {train.name} at {train.speed_m_s * 3.6:.0f} km/h."
        )
        self.stop()
        self._tell(Happening("tripped", train.name, text))

    def _inner_end_at_fork(self, end: StationEnd, way: Direction) -> None:
        points = self._lineside.points[end.name]
        if way is end.outward:
            self.train.tracks.pop(end.station, None)
            points.cleared(self.train.name)
        else:
            self.train.tracks[end.station] = points.lie

    def _outer_end_at_fork(self, end: StationEnd, way: Direction) -> None:
        points = self._lineside.points[end.name]
        if way is end.outward:
            points.trail(self.train.name, self.train.tracks.get(end.station, points.lie))
        else:
            points.cleared(self.train.name)

    def _siding_points(self, siding: Siding, way: Direction) -> None:
        if way is not siding.facing:
            self.train.tracks.pop(siding.name, None)
        elif self._legs and self._legs[0].goal is siding:
            self.train.tracks[siding.name] = layout.siding_track(self._plan, siding)
