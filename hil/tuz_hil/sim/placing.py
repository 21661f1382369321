"""Where each train stands when a run begins."""

from collections.abc import Sequence
from dataclasses import dataclass

from tuz_hil.sim import layout
from tuz_hil.sim.train import sign
from tuz_hil.sim.vehicles import Consist
from tuz_host.errors import InputError
from tuz_host.line.lookup import end_toward, find_place, find_track
from tuz_host.line.plan import Direction, Place, Plan, Station

GAP_M = 10.0  # between two trains on one track
OFF_HEAD_M = 0.1


@dataclass(frozen=True)
class Placement:
    name: str
    place: str
    track: str
    heading: Direction
    low_m: float
    consist: Consist

    @property
    def high_m(self) -> float:
        return self.low_m + self.consist.length_m


def find_room(
    plan: Plan,
    placed: Sequence[Placement],
    name: str,
    at: str,
    toward: str,
    track: str | None,
    consist: Consist,
) -> Placement:
    """At its stop board. If that is taken: behind a train that faces its way, else back to back."""
    place = find_place(plan, at)
    track, heading = _track_and_heading(plan, place, toward, track)
    length_m = consist.length_m
    low_m = layout.stand_m(plan, place, track, heading, length_m)
    others = [other for other in placed if (other.place, other.track) == (place.name, track)]
    shift: int | None = None
    for _ in others:
        for other in others:
            if low_m < other.high_m + GAP_M / 2 and other.low_m < low_m + length_m + GAP_M / 2:
                shift = shift or -sign(other.heading)
                low_m = other.high_m + GAP_M if shift > 0 else other.low_m - GAP_M - length_m
    axles_m = (consist.turned() if heading is Direction.UP else consist).axles_m
    heads_m = [head.position_m for head in plan.heads.values() if head.place == place.name]
    if any(abs(low_m + axle_m - at_m) < OFF_HEAD_M for axle_m in axles_m for at_m in heads_m):
        low_m -= sign(heading) * 2 * OFF_HEAD_M
    start_m, end_m = layout.extent_m(plan, place, track if others else None)
    if low_m < start_m or low_m + length_m > end_m:
        beside = f" beside {', '.join(other.name for other in others)}" if others else ""
        raise InputError(
            f"There is no room for {length_m:g} m of train in {place.name} track {track}{beside}. "
            "Shorten it, or put it elsewhere."
        )
    return Placement(name, place.name, track, heading, low_m, consist)


def _track_and_heading(
    plan: Plan, place: Place, toward: str, track: str | None
) -> tuple[str, Direction]:
    if isinstance(place, Station):
        end = end_toward(plan, place.name, toward)
        return end.usual_exit_track if track is None else find_track(place, track).name, end.outward
    if track is not None:
        raise InputError(f"{place.name} is a siding and has no tracks to choose from.")
    up = find_place(plan, toward).position_m > place.position_m
    heading = Direction.UP if up else Direction.DOWN
    return layout.siding_track(plan, plan.sidings[place.name]), heading
