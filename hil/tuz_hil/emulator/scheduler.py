"""Virtual time: a queue of calls, each due at a whole microsecond. Ties run in the order given."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any, TypeAlias

# Time, order, function (None once cancelled), arguments. A list, so that the heap compares in C.
Event: TypeAlias = list[Any]


class Scheduler:
    def __init__(self) -> None:
        self.now_us = 0
        self._queue: list[Event] = []
        self._order = count()

    @property
    def now_ms(self) -> int:
        return self.now_us // 1000

    @property
    def next_us(self) -> int | None:
        """When the next call is due, if there is one."""
        queue = self._queue
        while queue and queue[0][2] is None:
            heappop(queue)
        return queue[0][0] if queue else None

    def at(self, time_us: int, function: Callable[..., object], *args: object) -> Event:
        """A time that has passed means now."""
        now_us = self.now_us
        event = [time_us if time_us > now_us else now_us, next(self._order), function, args]
        heappush(self._queue, event)
        return event

    def after(self, delay_us: int, function: Callable[..., object], *args: object) -> Event:
        return self.at(self.now_us + delay_us, function, *args)

    @staticmethod
    def cancel(event: Event | None) -> None:
        if event is not None:
            event[2] = None

    def run_until(self, time_us: int) -> None:
        queue = self._queue
        while queue and queue[0][0] <= time_us:
            due_us, _, function, args = heappop(queue)
            if function is not None:
                self.now_us = due_us
                function(*args)
        self.now_us = max(self.now_us, time_us)

    def run_for(self, duration_us: int) -> None:
        self.run_until(self.now_us + duration_us)

    def run_while(self, predicate: Callable[[], object], timeout_us: int) -> bool:
        """Runs until `predicate` is false. Returns False if the time ran out first."""
        end_us = self.now_us + timeout_us
        while predicate():
            next_us = self.next_us
            if next_us is None or next_us > end_us:
                self.now_us = max(self.now_us, end_us)
                return False
            self.run_until(next_us)
        return True
