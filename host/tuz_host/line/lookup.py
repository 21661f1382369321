"""Finds the parts of a plan by the names that people type. A miss is an `InputError`."""

from tuz_host.errors import InputError
from tuz_host.line.km import km_of, positions_of
from tuz_host.line.plan import Direction, Place, Plan, Section, Station, StationEnd, Track
from tuz_host.line.wiring import BoardPlan
from tuz_host.words import fold, match


def find_station(plan: Plan, name: str) -> Station:
    return plan.stations[match(name, plan.stations, "station")]


def find_place(plan: Plan, name: str) -> Place:
    """A station or a siding."""
    places: dict[str, Place] = {**plan.stations, **plan.sidings}
    return places[match(name, places, "station or siding")]


def find_track(station: Station, name: str | int) -> Track:
    return station.tracks[match(str(name), station.tracks, f"{station.name} track")]


def find_section(plan: Plan, name: str) -> Section:
    """By its name. A line section may be named from either end, with any dash."""
    for section in plan.sections.values():
        stations = [plan.ends[end].station for end in reversed(section.ends)]
        if stations and fold("-".join(stations)) == fold(name):
            return section
    return plan.sections[match(name, plan.sections, "section")]


def find_board(plan: Plan, name: str) -> BoardPlan:
    """By its name, or by that of a station or siding that has only this board."""
    places: dict[str, Place] = {**plan.stations, **plan.sidings}
    found = match(name, [*plan.boards, *places], "board")
    boards = (found,) if found in plan.boards else places[found].boards
    if len(boards) != 1:
        raise InputError(f"{found} has the boards {', '.join(boards)}. Name one of them.")
    return plan.boards[boards[0]]


def end_toward(plan: Plan, station: str, toward: str) -> StationEnd:
    """The end by which a train leaves `station` for `toward`, which need not be the next one."""
    here, there = find_station(plan, station), find_place(plan, toward)
    if here is there:
        raise InputError(f"Name a station other than {here.name} to give the direction.")
    outward = Direction.UP if there.position_m > here.position_m else Direction.DOWN
    return next(plan.ends[end] for end in here.ends if plan.ends[end].outward is outward)


def section_between(plan: Plan, one: str, other: str) -> Section:
    """The line section between two neighbouring stations, in either order."""
    far = find_station(plan, other)
    end = end_toward(plan, one, other)
    if end.toward != far.name:
        raise InputError(
            f"{end.station} and {far.name} are not neighbours: {end.toward} lies between them."
        )
    return plan.sections[end.line_section]


def km_at(plan: Plan, position_m: float) -> float:
    return km_of(plan.chainage, position_m)


def position_at(plan: Plan, km: float, within_m: tuple[float, float] | None = None) -> float:
    """The one position with this kilometre on the line, or between two positions on it."""
    stations = list(plan.stations.values())
    start_m, end_m = within_m or (stations[0].start_m, stations[-1].end_m)
    found = [at for at in positions_of(plan.chainage, km) if start_m <= at <= end_m]
    if not found:
        span = f"km {km_at(plan, start_m):.3f} and km {km_at(plan, end_m):.3f}"
        jumps = " (mind the kilometre jump)" if len(plan.chainage) > 1 else ""
        raise InputError(f"There is no km {km:.3f} between {span}{jumps}.")
    if len(found) > 1:
        passed = ([s.name for s in stations if s.start_m <= at][-1] for at in found)
        raise InputError(
            f"km {km:.3f} is ambiguous: because of a kilometre jump it comes "
            f"{' and again '.join(f'after {name}' for name in passed)}."
        )
    return found[0]
