"""The track as trains meet it: where routes divide, and where a train stands in a station."""

from tuz_hil.sim.train import sign
from tuz_host.line.plan import Direction, Place, Plan, Siding, Station, StationEnd

SHORT_OF_BOARD_M = 5.0
HAND_POINTS_M = 20.0  # outside the tracks' heads, where the plan does not say


def end_facing(plan: Plan, station: Station, outward: Direction) -> StationEnd | None:
    return next((plan.ends[n] for n in station.ends if plan.ends[n].outward is outward), None)


def fork_m(plan: Plan, end: StationEnd) -> float:
    """Where an arriving train's track is decided."""
    if end.points:
        return end.points.position_m
    if end.throat is None:
        return end.boundary_m
    heads = [plan.heads[name] for name in plan.sections[end.throat].heads]
    out = sign(end.outward)
    inner_m = max(head.position_m * out for head in heads if head.track)
    outer_m = max(head.position_m * out for head in heads)
    return min(inner_m + HAND_POINTS_M, (inner_m + outer_m) / 2) * out


def siding_track(plan: Plan, siding: Siding) -> str:
    return plan.heads[siding.head].track or ""


def extent_m(plan: Plan, place: Place, track: str | None = None) -> tuple[float, float]:
    """Of a siding, of a whole station, or of one of its tracks."""
    if place.name in plan.sidings:
        section = plan.sections[plan.sidings[place.name].section]
        return section.start_m, section.end_m
    station = plan.stations[place.name]
    part = station if track is None else station.tracks[track]
    return part.start_m, part.end_m


def stop_board_m(plan: Plan, station: Station, track: str, way: Direction) -> float | None:
    end = end_facing(plan, station, way)
    return (
        next((out.stop_board_m for out in end.exits if out.track == track), None) if end else None
    )


def buffer_stop_m(plan: Plan, station: Station, track: str, way: Direction) -> float | None:
    end = end_facing(plan, station, way)
    if end and any(out.track == track for out in end.exits):
        return None
    return extent_m(plan, station, track)[way is Direction.UP]


def low_end_m(front_m: float, heading: Direction, length_m: float) -> float:
    return front_m - length_m if heading is Direction.UP else front_m


def stand_m(plan: Plan, place: Place, track: str, heading: Direction, length_m: float) -> float:
    """The lower end of a train that stands at its stop board, or else in the track's middle."""
    start_m, end_m = extent_m(plan, place, track)
    ahead = sign(heading)
    front_m = (start_m + end_m + ahead * length_m) / 2
    if isinstance(place, Station):
        board_m = stop_board_m(plan, place, track, heading)
        behind_m = stop_board_m(plan, place, track, heading.opposite)
        if board_m is not None:
            return low_end_m(board_m - ahead * SHORT_OF_BOARD_M, heading, length_m)
        if behind_m is not None:  # clear of the magnet by which it would leave again
            clear_m = behind_m + ahead * (SHORT_OF_BOARD_M + length_m)
            front_m = max(front_m * ahead, clear_m * ahead) * ahead
    limit_m = (end_m if heading is Direction.UP else start_m) - ahead * SHORT_OF_BOARD_M
    return low_end_m(min(front_m * ahead, limit_m * ahead) * ahead, heading, length_m)
