"""The processor from one reset to the next: firmware in a greenlet that yields whenever it waits.

Firmware code takes no virtual time. Interrupt callbacks run where it waits, like MicroPython's soft
interrupts, and that is also where stalls and exceptions are injected.
"""

import math
import sys
from collections import deque
from collections.abc import Callable
from types import FrameType
from typing import Any

from greenlet import GreenletExit, getcurrent, greenlet

from tuz_hil.emulator.gpio import Gpio
from tuz_hil.emulator.scheduler import Scheduler

FOREVER_US = 1 << 62
_CALLBACK_QUEUE_DEPTH = 8  # as in MicroPython, which drops the rest silently
_SPIN_STEPS = 500_000  # so many bytecodes without a wait are taken for an endless loop
_BUSY_CLOCK_READS = 100  # so many looks at the clock without a wait are taken for a busy wait
_BUSY_WAIT_US = 50


class Core:
    def __init__(
        self, clock: Scheduler, gpio: Gpio, ticks_start_ms: int, drift_ppm: float, catch_spins: bool
    ) -> None:
        self.clock = clock
        self.gpio = gpio
        self.rate = 1 + drift_ppm / 1e6
        self.alive = True
        self.error: BaseException | None = None
        self.interrupt_char = 3
        self._reset_us = clock.now_us
        self._ticks_start_us = ticks_start_ms * 1000
        self._catch_spins = catch_spins
        self._thread: greenlet | None = None
        self._caller = getcurrent()
        self._executing = False
        self._callbacks: deque[tuple[Callable[[Any], object], object]] = deque()
        self._in_callback = False
        self._attention = False  # something for `_attend`; one test keeps the usual wait cheap
        self._injected: BaseException | None = None
        self._stalled_until_us = 0
        self._clock_reads = 0
        self._steps = 0

    @property
    def running(self) -> bool:
        return self.alive and bool(self._thread)

    def start(self, program: Callable[[], object]) -> None:
        self._thread = greenlet(lambda: self._run(program))
        self._enter(self._thread)

    def stop(self) -> None:
        """The firmware's `finally` blocks still run, but they no longer reach pins or flash."""
        self.alive = False
        self._attention = True
        self.resume()
        self._thread = None

    def resume(self) -> None:
        if self._thread and not self._executing:
            self._enter(self._thread)

    def interrupt(self, callback: Callable[[Any], object], argument: object) -> None:
        if len(self._callbacks) < _CALLBACK_QUEUE_DEPTH:
            self._callbacks.append((callback, argument))
        self._alert()

    def inject(self, error: BaseException) -> None:
        self._injected = error
        self._alert()

    def stall(self, duration_us: int) -> None:
        self._stalled_until_us = max(self._stalled_until_us, self.clock.now_us + duration_us)
        self._alert()

    def local_us(self) -> int:
        """The board's own clock, not yet wrapped."""
        self._clock_reads += 1
        if self._clock_reads > _BUSY_CLOCK_READS:
            self.sleep_until(self.clock.now_us + _BUSY_WAIT_US)
        return self._ticks_start_us + int((self.clock.now_us - self._reset_us) * self.rate)

    def deadline_us(self, local_delay_us: float) -> int:
        return self.clock.now_us + math.ceil(local_delay_us / self.rate)

    def sleep_until(self, deadline_us: int) -> None:
        while self.clock.now_us < deadline_us:
            self.wait(deadline_us)

    def wait(self, deadline_us: int) -> None:
        """Returns at the deadline or as soon as anything has happened."""
        if not self._attention or self._in_callback:
            self._yield(deadline_us)
        if self._attention:
            self._attend()

    def _attend(self) -> None:
        if not self.alive:
            raise GreenletExit
        if self._in_callback:
            return
        self._run_callbacks()
        while self.clock.now_us < self._stalled_until_us and self._injected is None:
            self._yield(self._stalled_until_us)
            self._run_callbacks()
        self._attention = False
        error, self._injected = self._injected, None
        if error is not None:
            raise error

    def _run_callbacks(self) -> None:
        self._in_callback = True
        while self._callbacks and self.alive:
            callback, argument = self._callbacks.popleft()
            try:
                callback(argument)
            except Exception as error:  # MicroPython prints it and carries on
                self.error = error
        self._in_callback = False
        if not self.alive:
            raise GreenletExit

    def _alert(self) -> None:
        self._attention = True
        self.clock.after(0, self.resume)

    def _yield(self, deadline_us: int) -> None:
        self._clock_reads = self._steps = 0
        if not self.alive:
            raise GreenletExit
        alarm = self.clock.at(deadline_us, self.resume) if deadline_us < FOREVER_US else None
        self._caller.switch()
        if alarm is not None:
            alarm[2] = None

    def _enter(self, thread: greenlet) -> None:
        gpio = self.gpio
        self._caller = getcurrent()
        self._executing = gpio.deferring = True
        if self._catch_spins:
            outer_trace = sys.gettrace()
            sys.settrace(self._trace)
        try:
            thread.switch()
        finally:
            if self._catch_spins:
                sys.settrace(outer_trace)
            self._executing = gpio.deferring = False
        if gpio.deferred:
            gpio.tell_watchers()

    def _run(self, program: Callable[[], object]) -> None:
        try:
            program()
        except (GreenletExit, SystemExit):
            pass
        except (Exception, KeyboardInterrupt) as error:
            # Only an injected interrupt is the board's. Any other is the user's Ctrl-C.
            if type(error) is KeyboardInterrupt:
                raise
            self.error = error
        finally:
            getcurrent().parent = self._caller

    def _trace(self, frame: FrameType, _event: str, _argument: object) -> Any:
        if "__board__" not in frame.f_builtins:
            return None
        frame.f_trace_opcodes = True  # a loop on one line never starts a new line
        self._steps += 1
        if self._steps > _SPIN_STEPS:
            self.sleep_until(FOREVER_US)
        return self._trace


class BoardInterrupt(KeyboardInterrupt):
    """Ctrl-C as the firmware sees it."""
