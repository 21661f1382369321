"""Virtual time for emulated chips: it passes by executing their instructions.

Every callback runs from here, between instructions, so it may do anything to a chip.
"""

from collections.abc import Callable

from tuz_hil.chip.silicon import Silicon
from tuz_hil.emulator.scheduler import Scheduler

LOCKSTEP_US = 10  # how far one chip can be ahead of another
_PREDICATE_EVERY_US = 1000


class ChipClock(Scheduler):
    def __init__(self) -> None:
        super().__init__()
        self.chips: list[Silicon] = []

    def run_until(self, time_us: int) -> None:
        self._step(max(time_us, self.now_us))
        while self.now_us < time_us:
            self._step(time_us)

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
        super().run_until(self._sooner(limit_us))  # a chip may have stopped early, with news

    def _sooner(self, limit_us: int) -> int:
        next_us = self.next_us
        return limit_us if next_us is None else min(limit_us, next_us)
