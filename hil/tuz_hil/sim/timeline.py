"""The railway's time. It runs with the boards' clock, and can move on while that one is held."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

from tuz_hil.emulator import Scheduler

US_PER_S = 1_000_000


@dataclass(slots=True, eq=False)
class Timer:
    action: Callable[[], object] | None

    def cancel(self) -> None:
        self.action = None


class Timeline:
    def __init__(self, clock: Scheduler) -> None:
        self.clock = clock
        self.skipped_us = 0  # how far it is ahead of the boards' clock
        self._timers: list[tuple[int, int, Timer]] = []
        self._order = count()
        self._alarm: Any = None  # our one event on the boards' clock
        self._alarm_us: int | None = None

    @property
    def now_us(self) -> int:
        return self.clock.now_us + self.skipped_us

    @property
    def next_us(self) -> int | None:
        while self._timers and self._timers[0][2].action is None:
            heapq.heappop(self._timers)
        return self._timers[0][0] if self._timers else None

    def at(self, t_us: int, action: Callable[[], object]) -> Timer:
        timer = Timer(action)
        heapq.heappush(self._timers, (max(t_us, self.now_us), next(self._order), timer))
        self._arm()
        return timer

    def after(self, delay_s: float, action: Callable[[], object]) -> Timer:
        return self.at(self.now_us + round(delay_s * US_PER_S), action)

    def skip(self, duration_us: int) -> None:
        """Move on with the boards' clock held, at most as far as the next timer."""
        self.skipped_us += duration_us
        self._arm()

    def fire_due(self) -> None:
        while (next_us := self.next_us) is not None and next_us <= self.now_us:
            action = heapq.heappop(self._timers)[2].action
            if action:
                action()
        self._arm()

    def _arm(self) -> None:
        next_us = self.next_us
        alarm_us = None if next_us is None else max(next_us - self.skipped_us, self.clock.now_us)
        if alarm_us == self._alarm_us:
            return
        if self._alarm is not None:
            self.clock.cancel(self._alarm)
        self._alarm_us = alarm_us
        self._alarm = None if alarm_us is None else self.clock.at(alarm_us, self._ring)

    def _ring(self) -> None:
        self._alarm = self._alarm_us = None
        self.fire_due()
