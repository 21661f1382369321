"""A train as a body on the line: it moves, and sets off each mark that it passes.

Its marks are sorted by the position of its lower end, and a cursor divides those below from those
above. So a train that stops on a mark and reverses can neither miss it nor pass it twice.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import NamedTuple

from tuz_hil.sim.motion import Run
from tuz_hil.sim.timeline import US_PER_S, Timeline, Timer
from tuz_hil.sim.vehicles import Consist
from tuz_host.line.plan import Direction


class Mark(NamedTuple):
    low_m: float
    passed: Callable[[Direction], None]


def sign(direction: Direction) -> int:
    return 1 if direction is Direction.UP else -1


class Train:
    def __init__(
        self, name: str, consist: Consist, timeline: Timeline, low_m: float, heading: Direction
    ) -> None:
        self.name = name
        self.length_m = consist.length_m
        self.axles_m = (consist.turned() if heading is Direction.UP else consist).axles_m
        self.heading = heading  # the way it faces, even while it sets back
        self.way = heading  # the way it moves, or last moved
        self.tracks: dict[str, str] = {}  # by station or siding
        self.tripped: str | None = None  # the station whose magnet stopped it
        self.override = False
        self.top_m_s = 0.0  # no faster than this until it stands
        self.on_stand: Callable[[], None] = lambda: None
        self._timeline = timeline
        self._origin_m = low_m
        self._origin_us = 0
        self._run: Run | None = None
        self._timer: Timer | None = None
        self._marks: list[Mark] = []
        self._cursor = 0

    @property
    def moving(self) -> bool:
        return self._run is not None

    @property
    def low_m(self) -> float:
        return self._origin_m + sign(self.way) * self._progress()[0]

    @property
    def high_m(self) -> float:
        return self.low_m + self.length_m

    @property
    def front_m(self) -> float:
        return self.high_m if self.heading is Direction.UP else self.low_m

    @property
    def speed_m_s(self) -> float:
        return self._progress()[1]

    def set_marks(self, marks: Iterable[Mark]) -> None:
        self._marks = sorted(marks, key=lambda mark: mark.low_m)
        self._cursor = bisect_right(self._marks, self.low_m, key=lambda mark: mark.low_m)

    def run_to(self, low_m: float, top_m_s: float) -> None:
        """A moving train that cannot stop there in time stops as soon as it can."""
        here_m, speed_m_s = self.low_m, self.speed_m_s
        if not speed_m_s and low_m != here_m:
            self.way = Direction.UP if low_m > here_m else Direction.DOWN
        self.top_m_s = max(top_m_s, speed_m_s)
        self._begin(here_m, Run(speed_m_s, top_m_s, (low_m - here_m) * sign(self.way)))

    def brake(self) -> None:
        self._begin(self.low_m, Run(self.speed_m_s, 0.0, 0.0))

    def stop_dead(self) -> None:
        self._begin(self.low_m, Run(0.0, 0.0, 0.0))

    def _progress(self) -> tuple[float, float]:
        if self._run is None:
            return 0.0, 0.0
        return self._run.after((self._timeline.now_us - self._origin_us) / US_PER_S)

    def _begin(self, here_m: float, run: Run) -> None:
        self._origin_m, self._origin_us, self._run = here_m, self._timeline.now_us, run
        self._await_next(run)

    def _await_next(self, run: Run) -> None:
        if self._timer:
            self._timer.cancel()
        index = self._cursor if self.way is Direction.UP else self._cursor - 1
        ahead_m = math.inf
        if 0 <= index < len(self._marks):
            ahead_m = (self._marks[index].low_m - self._origin_m) * sign(self.way)
        if ahead_m < run.distance_m:
            elapsed_s, action = run.time_to(ahead_m), self._pass_mark
        else:
            elapsed_s, action = run.duration_s, self._stand
        self._timer = self._timeline.at(self._origin_us + math.ceil(elapsed_s * US_PER_S), action)

    def _pass_mark(self) -> None:
        mark = self._marks[self._cursor if self.way is Direction.UP else self._cursor - 1]
        self._cursor += sign(self.way)
        mark.passed(self.way)
        if self._run:
            self._await_next(self._run)

    def _stand(self) -> None:
        self._origin_m, self._run, self.top_m_s = self.low_m, None, 0.0
        self.on_stand()
