"""Notices two trains in one place. It looks again when the nearest pair could first have met."""

import math
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import NamedTuple

from tuz_hil.sim import layout
from tuz_hil.sim.timeline import Timeline, Timer
from tuz_hil.sim.train import Train
from tuz_host.line.plan import Plan

RESOLUTION_M = 1.0


class Span(NamedTuple):
    low_m: float
    high_m: float
    tracks: Mapping[str, str]  # by station or siding


def span_of(train: Train) -> Span:
    low_m = train.low_m
    return Span(low_m, low_m + train.length_m, train.tracks)


def conflict(plan: Plan, one: Span, other: Span) -> bool:
    """Whether they overlap, other than side by side."""
    low_m, high_m = max(one.low_m, other.low_m), min(one.high_m, other.high_m)
    if low_m >= high_m:
        return False
    for name in one.tracks.keys() | other.tracks.keys():
        tracks = one.tracks.get(name), other.tracks.get(name)
        if tracks[0] == tracks[1]:
            continue
        if name in plan.sidings:  # the main line runs beside it
            extents = [layout.extent_m(plan, plan.sidings[name])]
        else:
            extents = [layout.extent_m(plan, plan.stations[name], track) for track in tracks]
        if all(start_m <= low_m and high_m <= end_m for start_m, end_m in extents):
            return False
    return True


class CollisionWatch:
    def __init__(
        self,
        timeline: Timeline,
        plan: Plan,
        trains: Mapping[str, Train],
        collide: Callable[[Train, Train], None],
    ) -> None:
        self._timeline = timeline
        self._plan = plan
        self._trains = trains
        self._collide = collide
        self._timer: Timer | None = None
        self._wrecked_m: dict[tuple[str, str], float] = {}  # how far a pair ran into each other

    def look(self) -> None:
        if self._timer:
            self._timer.cancel()
        soonest_s = math.inf
        for one, other in combinations(self._trains.values(), 2):
            if closing_m_s := one.top_m_s + other.top_m_s:
                gap_m = self._check(one, other)
                soonest_s = min(soonest_s, max(gap_m, RESOLUTION_M) / closing_m_s)
        if soonest_s < math.inf:
            self._timer = self._timeline.after(soonest_s, self.look)

    def _check(self, one: Train, other: Train) -> float:
        pair = one.name, other.name
        spans = span_of(one), span_of(other)
        gap_m = max(span.low_m for span in spans) - min(span.high_m for span in spans)
        if not conflict(self._plan, *spans):
            self._wrecked_m.pop(pair, None)
        elif -gap_m > self._wrecked_m.get(pair, 0.0):  # wrecks may be drawn apart
            self._wrecked_m[pair] = RESOLUTION_M / 10 - gap_m
            self._collide(one, other)
        return gap_m
