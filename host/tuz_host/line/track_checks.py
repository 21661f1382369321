"""Checks that magnets, heads and points stand where they can protect a train."""

from collections.abc import Iterator

from tuz_host.line.findings import Finding, unsafe, warning
from tuz_host.line.lookup import km_at
from tuz_host.line.plan import Direction, Exit, Plan, StationEnd

ACCELERATION_M_S2 = 0.5
BRAKING_M_S2 = 0.8
HEAD_MARGIN_M = 50


def check_track(plan: Plan) -> Iterator[Finding]:
    for end in plan.ends.values():
        view = _EndView(plan, end)
        faults = list(dict.fromkeys([*view.unguarded(), *view.out_of_order()]))
        # Distances mean nothing until the order is right.
        yield from faults or [*view.overruns(), *view.entry_overrun(), *view.doubts()]
    for magnet in plan.magnets.values():
        if magnet.advance:
            ahead_m = magnet.position_m - plan.magnets[magnet.advance].position_m
            if ahead_m * _sign(magnet.direction) <= 0:
                yield unsafe(
                    "advance-behind-magnet",
                    magnet.advance,
                    f"A train must pass 500 Hz magnet {magnet.advance} before {magnet.name}.",
                )


def _sign(direction: Direction) -> int:
    return 1 if direction is Direction.UP else -1


class _EndView:
    """A station end as a leaving train sees it: distances grow outward."""

    def __init__(self, plan: Plan, end: StationEnd) -> None:
        self._plan = plan
        self._end = end
        self._station = plan.stations[end.station]
        self._sign = _sign(end.outward)
        self._speed_kmh = plan.sections[end.line_section].speed_kmh or plan.speed_kmh
        self._braking_m = (self._speed_kmh / 3.6) ** 2 / (2 * BRAKING_M_S2)

    def _out(self, position_m: float) -> float:
        return position_m * self._sign

    def _km(self, out_m: float) -> str:
        return f"km {km_at(self._plan, out_m * self._sign):.3f}"

    def _magnets_m(self, way: Exit) -> list[float]:
        names = (way.magnet, self._end.limit_magnet)
        return [self._out(self._plan.magnets[name].position_m) for name in names if name]

    def _standing_m(self, way: Exit) -> float:
        track = self._station.tracks[way.track]
        middle_m = (track.start_m + track.end_m) / 2
        return self._out(middle_m if way.stop_board_m is None else way.stop_board_m)

    def unguarded(self) -> Iterator[Finding]:
        end = self._end
        for way in end.exits:
            if not self._magnets_m(way):
                yield unsafe(
                    "exit-without-magnet",
                    end.name,
                    f"No magnet stops a train that leaves track {way.track} of {end.name}. "
                    "Give the track a stop_board with a magnet, or this end a shunting_limit.",
                )
        if self._station.key_locks and not end.limit_magnet:
            yield unsafe(
                "shunting-without-limit",
                end.name,
                f"Nothing stops a shunting movement at {end.name}. A station with key locks "
                "needs a shunting_limit at each end.",
            )

    def _in_passing_order(self, way: Exit) -> list[tuple[str, str, str, float]]:
        """Kind, words, subject and position of what a train from this track must pass."""
        plan, end = self._plan, self._end
        track = self._station.tracks[way.track]
        back_m = track.start_m if end.outward is Direction.UP else track.end_m
        things = [("track", f"the far end of track {way.track}", end.name, back_m)]
        if way.stop_board_m is not None:
            words = f"magnet {way.magnet}" if way.magnet else f"track {way.track}'s stop board"
            things.append(("magnet", words, way.magnet or end.name, way.stop_board_m))
        for name in plan.sections[end.throat].heads if end.throat else ():
            if plan.heads[name].track == way.track:
                things.append(("head", f"head {name}", name, plan.heads[name].position_m))
        if points := end.points:
            things.append(("points", f"points {points.name}", points.name, points.position_m))
        if limit := end.limit_magnet:
            things.append(("magnet", f"magnet {limit}", limit, plan.magnets[limit].position_m))
        if outer := end.outer_head:
            things.append(("head", f"head {outer}", outer, plan.heads[outer].position_m))
        return [*things, ("entry", "the entry board", end.entry_magnet or end.name, end.boundary_m)]

    def out_of_order(self) -> Iterator[Finding]:
        for way in self._end.exits:
            things = self._in_passing_order(way)
            wrong = [
                (first, second)
                for index, first in enumerate(things)
                for second in things[index + 1 :]
                if self._out(second[3]) <= self._out(first[3])
            ]
            late = [pair for pair in wrong if (pair[0][0], pair[1][0]) == ("magnet", "head")]
            for first, second in (late or wrong)[-1:]:
                yield unsafe(
                    "head-before-magnet" if late else "wrong-order",
                    second[2],
                    f"Leaving {self._end.name}, a train must pass {first[1]} "
                    f"({self._km(self._out(first[3]))}) before {second[1]} "
                    f"({self._km(self._out(second[3]))}). Move one of them.",
                )

    def overruns(self) -> Iterator[Finding]:
        end = self._end
        outer_m = self._plan.heads[end.outer_head].position_m if end.outer_head else end.boundary_m
        for way in end.exits:
            magnet_m = self._magnets_m(way)[0]
            run_up_m = max(0.0, magnet_m - self._standing_m(way))
            braking_m = min(self._braking_m, run_up_m * ACCELERATION_M_S2 / BRAKING_M_S2)
            train = f"starts from track {way.track}"
            if len(self._station.ends) == 2 and way.track == end.usual_exit_track:
                braking_m, train = self._braking_m, f"runs through at {self._speed_kmh:g} km/h"
            if (beyond_m := magnet_m + braking_m - self._out(outer_m)) > 0:
                yield warning(
                    "exit-overrun",
                    way.magnet or end.limit_magnet or end.name,
                    f"{end.name}: a train that {train} and is tripped at {self._km(magnet_m)} "
                    f"stops {beyond_m:.0f} m inside the line section.",
                )

    def entry_overrun(self) -> Iterator[Finding]:
        end = self._end
        way = next(way for way in end.exits if way.track == end.entry_track)
        stop_m = self._out(end.boundary_m) - self._braking_m
        if end.entry_magnet and stop_m < self._standing_m(way):
            yield warning(
                "entry-overrun",
                end.entry_magnet,
                f"{end.name}: a train tripped at the entry board at {self._speed_kmh:g} km/h stops "
                f"at {self._km(stop_m)}, past one that waits at {self._km(self._standing_m(way))}.",
            )

    def doubts(self) -> Iterator[Finding]:
        end = self._end
        if end.outer_head:
            last_m = max(at for way in end.exits for at in self._magnets_m(way))
            gap_m = self._out(self._plan.heads[end.outer_head].position_m) - last_m
            if round(gap_m, 3) < HEAD_MARGIN_M:
                yield warning(
                    "head-near-magnet",
                    end.outer_head,
                    f"Head {end.outer_head} is {gap_m:.0f} m beyond the last magnet. With less "
                    f"than {HEAD_MARGIN_M} m it may close that magnet under the train it let out.",
                )
        proven = end.points or self._station.key_locks
        if end.entry_magnet and len(end.exits) > 1 and not proven:
            yield warning(
                "points-unproven",
                end.name,
                f"{end.name} has neither point detection nor a key lock. TuZ takes on trust "
                f"that trains enter track {end.entry_track}.",
            )
