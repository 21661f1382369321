"""The `machine` module: pins, timers, the watchdog and the few registers that firmware reads."""

import hashlib
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from greenlet import GreenletExit

from tuz_hil.emulator.core import Core
from tuz_hil.emulator.gpio import pin_bit
from tuz_hil.emulator.scheduler import Event
from tuz_hil.emulator.standins.rp2 import SYSTEM_CLOCK_HZ, Rp2
from tuz_hil.emulator.standins.streams import UART
from tuz_hil.emulator.standins.surroundings import Surroundings, bound

_SIO_GPIO_IN = 0xD0000004
_WATCHDOG_MAX_MS = 8388
_PWRON_RESET = 1
_WDT_RESET = 3


class Pin:
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    core: Core
    listeners: dict[int, tuple[int, Callable[[int], None]]]

    def __init__(self, gpio: int, *args: Any, **kwargs: Any) -> None:
        self.gpio = gpio
        self._bit = pin_bit(gpio)
        if args or kwargs:
            self.init(*args, **kwargs)

    def init(self, mode: int = -1, pull: int | None = None, *, value: int | None = None) -> None:
        if not self.core.alive:
            return
        pins, bit = self.core.gpio, self._bit
        if value is not None:
            pins.latches = pins.latches | bit if value else pins.latches & ~bit
        if mode != -1:
            pins.outputs = pins.outputs | bit if mode == Pin.OUT else pins.outputs & ~bit
        pins.pull_ups = pins.pull_ups | bit if pull == Pin.PULL_UP else pins.pull_ups & ~bit
        pins.settle()

    def value(self, level: object = None) -> int | None:
        if level is None:
            return self.core.gpio.levels >> self.gpio & 1
        if self.core.alive:
            self.core.gpio.drive(self._bit, self._bit if level else 0)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def irq(
        self, handler: Callable[["Pin"], object] | None, trigger: int = 12, *, hard: bool = False
    ) -> None:
        def changing(levels: int) -> None:
            if handler and trigger & (Pin.IRQ_RISING if levels & self._bit else Pin.IRQ_FALLING):
                self.core.interrupt(handler, self)

        if self.gpio in self.listeners:
            self.core.gpio.peripherals.remove(self.listeners[self.gpio])
        self.listeners[self.gpio] = (self._bit, changing)
        self.core.gpio.peripherals.append(self.listeners[self.gpio])


class Timer:
    ONE_SHOT, PERIODIC = 0, 1
    core: Core

    def __init__(self, _number: int = -1, **settings: Any) -> None:
        self._event: Event | None = None
        if settings:
            self.init(**settings)

    def init(
        self,
        *,
        callback: Callable[["Timer"], object],
        mode: int = PERIODIC,
        period: int = 0,
        freq: float = 0,
        hard: bool = False,
    ) -> None:
        self.deinit()
        self._callback = callback
        self._periodic = mode == Timer.PERIODIC
        self._period_us = max(1, 1e6 / freq if freq else period * 1000)
        self._arm()

    def deinit(self) -> None:
        self.core.clock.cancel(self._event)

    def _arm(self) -> None:
        self._event = self.core.clock.at(self.core.deadline_us(self._period_us), self._fire)

    def _fire(self) -> None:
        if self.core.alive:
            self.core.interrupt(self._callback, self)
            if self._periodic:
                self._arm()


class WDT:
    board: Surroundings

    def __init__(self, _number: int = 0, timeout: int = 5000) -> None:
        if timeout > _WATCHDOG_MAX_MS:
            raise ValueError(f"timeout exceeds {_WATCHDOG_MAX_MS}")
        self._clock = self.board.core.clock
        self._timeout_us = round(timeout * 1000 / self.board.core.rate)
        self.feed()
        self._check()

    def feed(self) -> None:
        self._due_us = self._clock.now_us + self._timeout_us

    def _check(self) -> None:
        if not self.board.core.alive:
            return
        if self._clock.now_us >= self._due_us:
            self.board.reset(True)
        else:
            self._clock.at(self._due_us, self._check)


class _Registers:
    def __init__(self, core: Core, rp2: Rp2) -> None:
        self._gpio = core.gpio
        self._rp2 = rp2

    def __getitem__(self, address: int) -> int:
        return self._gpio.levels if address == _SIO_GPIO_IN else self._rp2.read_register(address)

    def __setitem__(self, address: int, value: int) -> None:
        self._rp2.write_register(address, value)


def machine_module(board: Surroundings, rp2: Rp2) -> SimpleNamespace:
    core = board.core

    def reset() -> None:
        if core.alive:
            board.reset(False)
        raise GreenletExit

    unique_id = hashlib.sha256(board.name.encode()).digest()[:8] if board.random else bytes(8)
    return SimpleNamespace(
        Pin=bound(Pin, core=core, listeners={}),
        Timer=bound(Timer, core=core),
        UART=bound(UART, board=board),
        WDT=bound(WDT, board=board),
        PWRON_RESET=_PWRON_RESET,
        WDT_RESET=_WDT_RESET,
        mem32=_Registers(core, rp2),
        freq=lambda: SYSTEM_CLOCK_HZ,
        idle=lambda: core.wait(core.deadline_us(1000)),
        reset=reset,
        reset_cause=lambda: _WDT_RESET if board.reset_by_watchdog else _PWRON_RESET,
        unique_id=lambda: unique_id,
    )
