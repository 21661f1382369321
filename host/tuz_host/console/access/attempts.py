"""Limits password guessing by the address it comes from.

A name is never locked for all addresses: a stranger could then keep the dispatcher from the desk.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from tuz_host.console.problems import Denied
from tuz_host.words import fold

WINDOW_S = 60
MAX_PER_NAME = 5
MAX_PER_ADDRESS = 20
MAX_IN_ALL = 200


class _Attempt(NamedTuple):
    at_s: float
    address: str
    name: str


class Attempts:
    def __init__(self, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._clock_s = clock_s
        self._recent: deque[_Attempt] = deque()

    def begin(self, address: str, name: str) -> None:
        """An attempt counts from its start, so that many at once gain nothing."""
        attempt = _Attempt(self._clock_s(), address, fold(name))
        while self._recent and attempt.at_s - self._recent[0].at_s >= WINDOW_S:
            self._recent.popleft()
        names = [earlier.name for earlier in self._recent if earlier.address == address]
        if (
            names.count(attempt.name) >= MAX_PER_NAME
            or len(names) >= MAX_PER_ADDRESS
            or len(self._recent) >= MAX_IN_ALL
        ):
            raise Denied("too_many_attempts")
        self._recent.append(attempt)

    def succeeded(self, address: str, name: str) -> None:
        whose = (address, fold(name))
        self._recent = deque(a for a in self._recent if (a.address, a.name) != whose)
