"""Look-ups that the rules need again and again, worked out once for each plan."""

from functools import lru_cache

from tuz_host.line.plan import Exit, KeyLock, Place, Plan, Siding, StationEnd


class Topology:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.board_of: dict[str, str] = {
            name: board.name
            for board in plan.boards.values()
            for name in [
                *(pin.name for pin in board.inputs),
                *(pin.name for pin in board.outputs),
                *(sequence.name for sequence in board.sequences),
            ]
        }
        self.places: dict[str, Place] = {**plan.stations, **plan.sidings}
        self.locks: dict[str, tuple[Place, KeyLock]] = {
            lock.name: (place, lock) for place in self.places.values() for lock in place.key_locks
        }
        self.section_boards: dict[str, frozenset[str]] = {
            section.name: frozenset(plan.heads[head].board for head in section.heads)
            for section in plan.sections.values()
        }
        self.end_of_head: dict[str, StationEnd] = {
            end.outer_head: end for end in plan.ends.values() if end.outer_head
        }
        self.siding_of_head: dict[str, Siding] = {
            siding.head: siding for siding in plan.sidings.values()
        }
        self.sidings_on = {
            name: tuple(siding for siding in plan.sidings.values() if siding.line_section == name)
            for name in plan.sections
        }
        self.sections_of = {
            place: tuple(name for name, section in plan.sections.items() if section.place == place)
            for place in self.places
        }
        self.magnets_of = {
            station: tuple(name for name, m in plan.magnets.items() if m.station == station)
            for station in plan.stations
        }
        ends = plan.ends.values()
        # The end that faces this one across its line section, and the one across its station.
        self.far_end = {
            end.name: self._other(end, plan.sections[end.line_section].ends) or end for end in ends
        }
        self.other_end = {
            end.name: self._other(end, plan.stations[end.station].ends) for end in ends
        }
        self.stop_magnets = {
            end.name: self.with_advance(*(way.magnet for way in end.exits)) for end in ends
        }
        self.exit_magnets = {
            end.name: self.stop_magnets[end.name] + self.with_advance(end.limit_magnet)
            for end in ends
        }
        # Those that every train passes last before the open line.
        self.last_magnets = {
            end.name: self.with_advance(end.limit_magnet) or self.stop_magnets[end.name]
            for end in ends
        }

    def _other(self, end: StationEnd, pair: tuple[str, ...]) -> StationEnd | None:
        return next((self.plan.ends[name] for name in pair if name != end.name), None)

    def with_advance(self, *magnets: str | None) -> tuple[str, ...]:
        """The magnets that exist among these, and the 500 Hz magnets that switch with them."""
        return tuple(
            name
            for magnet in magnets
            if magnet
            for name in (magnet, self.plan.magnets[magnet].advance)
            if name
        )

    def ends_of(self, place: str) -> list[StationEnd]:
        station = self.plan.stations.get(place)
        return [self.plan.ends[name] for name in station.ends] if station else []


def exit_from(end: StationEnd, track: str) -> Exit | None:
    return next((way for way in end.exits if way.track == track), None)


@lru_cache(maxsize=32)
def topology_of(plan: Plan) -> Topology:
    return Topology(plan)
