"""The line as the spots where a train can be, and the steps between them.

A spot lies between two neighbouring magnets or heads, or on a head: there, each axle comes onto the
head, and either passes or rocks back. Only the plan's geometry is read.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from tuz_host.line.plan import Direction, Head, Magnet, Plan, Section, SectionKind, StationEnd

UP, DOWN = 1, -1


@dataclass(frozen=True, eq=False)
class Gate:
    """One way across a station's limit."""

    end: StationEnd
    leaving: bool
    way: int
    magnets: frozenset[str]  # the last that a train passes before the outer head
    inner: str | None  # the section on the station's side of the outer head
    board: str | None  # of the outer head


@dataclass(eq=False)
class Spot:
    words: str
    place: object  # no two trains share one
    holds: frozenset[str]  # sections with an axle in them or on one of their heads
    counted: frozenset[str]  # sections with an axle in them
    first_wheel: Gate | None = None  # it is on an outer head, and no axle has passed
    steps: list["Step"] = field(default_factory=list)


class Step(NamedTuple):
    to: int
    way: int
    magnet: Magnet | None = None  # passed in the direction in which it brakes
    head: str | None = None
    wheel: str = ""  # "on", "over" or "back"
    gate: Gate | None = None  # that the train's first axle has now passed
    points: tuple[str, str] | None = None  # the station end and track that they must lead to


class _Mark(NamedTuple):
    position_m: float
    name: str
    track: str | None


def way_of(direction: Direction) -> int:
    return UP if direction is Direction.UP else DOWN


class Track:
    def __init__(self, plan: Plan, axles: int, *, stops_on_heads: bool) -> None:
        self.plan = plan
        self._axles = axles
        self._stops_on_heads = stops_on_heads
        self.spots: list[Spot] = []
        self.gates = [self._gate(end, out) for end in plan.ends.values() for out in (True, False)]
        self.gate_of_magnet = {name: gate for gate in self.gates for name in gate.magnets}
        self._cells: dict[tuple[_Mark | None, _Mark | None], int] = {}
        self._at_points: set[int] = set()
        self._joined: set[_Mark] = set()
        routes = [self._route(track) for track in self._track_names()]
        # A train waits behind the first magnet that it would pass.
        self.ends_of_line = routes[0][0], routes[0][-1]

    def _track_names(self) -> list[str]:
        return sorted({name for station in self.plan.stations.values() for name in station.tracks})

    def _gate(self, end: StationEnd, leaving: bool) -> Gate:
        exits = [end.limit_magnet] if end.limit_magnet else [way.magnet for way in end.exits]
        head = self.plan.heads.get(end.outer_head or "")
        return Gate(
            end=end,
            leaving=leaving,
            way=way_of(end.outward if leaving else end.outward.opposite),
            magnets=frozenset(filter(None, exits if leaving else [end.entry_magnet])),
            inner=(head.below if end.outward is Direction.UP else head.above) if head else None,
            board=head.board if head else None,
        )

    def _route(self, track: str) -> list[int]:
        """Lay the spots from end to end, through this track wherever a station has it."""
        plan = self.plan
        taken = {
            name: track if track in station.tracks else next(iter(station.tracks))
            for name, station in plan.stations.items()
        }
        things: list[tuple[Magnet | Head, str]] = [(m, m.station) for m in plan.magnets.values()]
        things += [(head, head.place) for head in plan.heads.values()]
        marks = [
            _Mark(thing.position_m, thing.name, thing.track and self._parallel(place, thing.track))
            for thing, place in things
            if thing.track in (None, taken[place])
        ]
        marks += [
            _Mark(end.boundary_m, f"the entry board of {end.station}", None)
            for end in plan.ends.values()
            if not end.entry_magnet
        ]
        marks.sort()
        cells = [self._cell(low, high, taken) for low, high in pairwise([None, *marks, None])]
        for mark, (below, above) in zip(marks, pairwise(cells), strict=True):
            if mark not in self._joined:
                self._joined.add(mark)
                self._join(mark, below, above)
        return cells

    def _parallel(self, station: str, track: str) -> str | None:
        return track if len(self.plan.stations[station].tracks) > 1 else None

    def _cell(self, low: _Mark | None, high: _Mark | None, taken: dict[str, str]) -> int:
        at_m = (low.position_m + 1) if low else high.position_m - 1 if high else 0
        words = f"between {_words(low)} and {_words(high)}"
        tracks_join = low and high and bool(low.track) != bool(high.track)
        if tracks_join:
            low, high = (None, high) if low and low.track else (low, None)
            words = f"at the points beside {_words(low or high)}"
        if (low, high) not in self._cells:
            sections = frozenset(
                section.name
                for section in self.plan.sections.values()
                if _covers(section, at_m, taken)
            )
            self._cells[low, high] = self._add(Spot(words, object(), sections, sections))
        if tracks_join:
            self._at_points.add(self._cells[low, high])
        return self._cells[low, high]

    def _add(self, spot: Spot) -> int:
        self.spots.append(spot)
        return len(self.spots) - 1

    def _join(self, mark: _Mark, below: int, above: int) -> None:
        points = {UP: self._facing(mark, below), DOWN: self._facing(mark, above)}
        if head := self.plan.heads.get(mark.name):
            self._lay_head(head, below, above, points)
            return
        magnet = self.plan.magnets.get(mark.name)
        for way, origin, to in ((UP, below, above), (DOWN, above, below)):
            met = magnet if magnet and way_of(magnet.direction) == way else None
            self.spots[origin].steps.append(Step(to, way, magnet=met, points=points[way]))

    def _facing(self, mark: _Mark, origin: int) -> tuple[str, str] | None:
        if mark.track is None or origin not in self._at_points:
            return None
        end = min(self.plan.ends.values(), key=lambda end: abs(end.boundary_m - mark.position_m))
        return end.name, mark.track

    def _lay_head(
        self, head: Head, below: int, above: int, points: dict[int, tuple[str, str] | None]
    ) -> None:
        both = self.spots[below].holds | self.spots[above].holds
        across = [
            self._add(Spot(f"across head {head.name}", head, both, both))
            for _ in range(self._axles - 1)
        ]
        gates = {gate.way: gate for gate in self.gates if gate.end.outer_head == head.name}
        for lower, upper in pairwise([below, *across, above]):
            for way, origin, to in ((UP, lower, upper), (DOWN, upper, lower)):
                first = origin in (below, above)
                gate = gates.get(way) if first else None
                step = Step(to, way, head=head.name, wheel="over", gate=gate)
                if self._stops_on_heads:
                    steps = [step, Step(origin, -way, head=head.name, wheel="back")]
                    counted = self.spots[origin].counted
                    on = self._add(Spot(f"on head {head.name}", head, both, counted, gate, steps))
                    step = Step(on, way, head=head.name, wheel="on")
                self.spots[origin].steps.append(
                    step._replace(points=points[way] if first else None)
                )


def _covers(section: Section, at_m: float, taken: dict[str, str]) -> bool:
    known = bool(section.heads) or section.kind is SectionKind.LINE
    on_route = section.track is None or section.track == taken[section.place or ""]
    return known and on_route and section.start_m < at_m < section.end_m


def _words(mark: _Mark | None) -> str:
    return mark.name if mark else "the buffer stop"
