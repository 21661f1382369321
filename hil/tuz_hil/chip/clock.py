"""Virtual time for emulated chips: it passes by executing their instructions.

Every callback runs from here, between instructions, so it may do anything to a chip.
"""

import heapq
import itertools
from collections.abc import Callable
from typing import Any

from tuz_hil.chip.silicon import Silicon

LOCKSTEP_US = 10  # how far one chip can be ahead of another
_PREDICATE_EVERY_US = 1000

Event = list[Any]


class ChipClock:
    def __init__(self) -> None:
        self.now_us = 0
        self.chips: list[Silicon] = []
        self._events: list[Event] = []
        self._order = itertools.count()

    @property
    def now_ms(self) -> int:
        return self.now_us // 1000

    @property
    def next_us(self) -> int | None:
        return self._events[0][0] if self._events else None

    def at(self, t_us: int, fn: Callable[..., object], *args: object) -> Event:
        event = [max(t_us, self.now_us), next(self._order), fn, args]
        heapq.heappush(self._events, event)
        return event

    def after(self, delay_us: int, fn: Callable[..., object], *args: object) -> Event:
        return self.at(self.now_us + delay_us, fn, *args)

    def cancel(self, event: Event) -> None:
        event[2] = None

    def run_for(self, us: int) -> None:
        self.run_until(self.now_us + us)

    def run_until(self, t_us: int) -> None:
        self._step(max(t_us, self.now_us))
        while self.now_us < t_us:
            self._step(t_us)

    def run_while(self, predicate: Callable[[], object], timeout_us: int) -> bool:
        end_us = self.now_us + timeout_us
        while predicate():
            if self.now_us >= end_us:
                return False
            self._step(min(end_us, self.now_us + _PREDICATE_EVERY_US))
        return True

    def _step(self, limit_us: int) -> None:
        if len(self.chips) > 1:
            limit_us = min(limit_us, self.now_us + LOCKSTEP_US)
        for chip in self.chips:
            chip.run_until(self._sooner(limit_us) * 1000)
        self.now_us = self._sooner(limit_us)
        while self._events and self._events[0][0] <= self.now_us:
            _, _, fn, args = heapq.heappop(self._events)
            if fn:
                fn(*args)

    def _sooner(self, limit_us: int) -> int:
        return limit_us if self.next_us is None else min(limit_us, self.next_us)
