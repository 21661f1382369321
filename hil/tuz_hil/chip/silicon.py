"""rp2040py's RP2040, run synchronously to a given time, with its pins and resets made true to life.

This module and its three peripherals reach into rp2040py, which is pinned for that reason.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from inspect import isfunction
from types import SimpleNamespace
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR, HAD_RUN
from rp2040py.rp2040 import RP2040

from tuz_hil.chip.pio import PacedPio, Touching
from tuz_hil.chip.uart import TimedUart
from tuz_hil.chip.usb import UsbHost
from tuz_host.provision.uf2 import FLASH_START, Uf2

GPIO_COUNT = 30

_PIO_KEYS, _UART_KEYS, _PIN_CONTROL_KEYS = (
    (0x50200, 0x50300),
    (0x40034, 0x40038),
    (0x40014, 0x4001C),
)
_WATCHDOG_CTRL = 0
_BUS_METHODS = [f"{way}_uint{bits}" for way in ("read", "write") for bits in (8, 16, 32)]


class ChipCrashed(Exception):
    """The processor hit a breakpoint or hard fault, or something rp2040py cannot emulate."""


class _Log:
    def debug(self, component: str, message: str) -> None:
        """Dropped: rp2040py remarks on every register it lacks, such as those of the PLLs."""

    info = warning = debug

    def error(self, component: str, message: str) -> None:
        raise ChipCrashed(f"{component}: {message}")


class Silicon:
    def __init__(self, image: Uf2, *, park_pio: bool = True) -> None:
        self.rp2040: Any = RP2040()
        self.clock = self.rp2040.clock
        self.stopped = True  # with the two above, what execute_batch asks of a simulator
        self.executing = False
        self.halted_until_ns = float("inf")
        self.on_level: Callable[[int, int], None] = lambda gpio, level: None
        self.on_watchdog: Callable[[], None] = lambda: None
        self.levels = [0] * GPIO_COUNT  # 1 only where the chip drives the pin high
        self.level_since_ns = [0.0] * GPIO_COUNT
        self._outside: list[int | None] = [None] * GPIO_COUNT
        self._stop = self.clock.create_alarm(partial(setattr, self, "stopped", True))
        self._end_ns = 0.0
        self._load(image)
        self._fit_peripherals(park_pio)
        self._speed_up()

    def _load(self, image: Uf2) -> None:
        mcu = self.rp2040
        mcu.simulator, mcu.logger, mcu.on_break = self, _Log(), self._crash
        mcu.load_bootrom(BOOTROM_B1)
        self.write_flash(image)

    def _fit_peripherals(self, park_pio: bool) -> None:
        mcu = self.rp2040
        self.usb = UsbHost(mcu.usb_ctrl)
        self.uarts = [TimedUart(plain) for plain in mcu.uart]
        mcu.uart = self.uarts
        mcu.peripherals.update(zip(_UART_KEYS, self.uarts, strict=True))
        self._blocks = mcu.pio
        self.pio = [PacedPio(block, self.clock, may_park=park_pio) for block in self._blocks]
        for key, paced in zip(_PIO_KEYS, self.pio, strict=True):
            mcu.peripherals[key] = Touching(mcu.peripherals[key], [paced])
        for key in _PIN_CONTROL_KEYS:
            mcu.peripherals[key] = Touching(mcu.peripherals[key], self.pio)
        # execute_batch must not step the PIO blocks as well, but the pins still need to see them.
        mcu.pio = []
        for gpio, pin in enumerate(mcu.gpio):
            pin.rp2040 = SimpleNamespace(
                pio=self._blocks,
                sio=mcu.sio,
                pwm=mcu.pwm,
                update_io_interrupt=mcu.update_io_interrupt,
            )
            pin.add_listener(partial(self._refresh_pin, gpio))
        mcu.watchdog.on_watchdog_trigger = self._watchdog_fires

    def _speed_up(self) -> None:
        # At every access the compiled core looks the bus method up, to see if it was overridden.
        # Finding the plain function in the instance more than halves the time per instruction.
        # DMA is the only caller in Python, and needs the methods bound.
        mcu = self.rp2040
        if not isfunction(RP2040.read_uint32):  # it is the compiled one
            bus = SimpleNamespace(**{name: getattr(mcu, name) for name in _BUS_METHODS})
            for channel in mcu.dma.channels:
                channel.rp2040 = bus
            vars(mcu).update({name: getattr(RP2040, name) for name in _BUS_METHODS})

    def write_flash(self, image: Uf2) -> None:
        for address, sector in image.sectors.items():
            start = address - FLASH_START
            self.rp2040.flash[start : start + len(sector)] = sector

    def run_until(self, end_ns: float) -> None:
        """Overshoots by less than one instruction. `end_by` can end it sooner."""
        self._end_ns = end_ns
        self.executing = True
        try:
            self._run()
        finally:
            self.executing = False

    def _run(self) -> None:
        while (now_ns := self.clock.nanos) < self._end_ns:
            if now_ns < self.halted_until_ns:
                alarm_ns = (
                    self.clock.nanos_to_next_alarm if self.clock.has_scheduled_alarm else 1e18
                )
                self.clock.tick(min(min(self._end_ns, self.halted_until_ns) - now_ns, alarm_ns))
                continue
            self.stopped = False
            self._stop.schedule(self._end_ns - now_ns)
            while not self.stopped:
                execute_batch(self, 1)  # type: ignore[arg-type]

    def end_by(self, end_ns: float) -> None:
        if end_ns < self._end_ns:
            self._end_ns = end_ns
            self._stop.schedule(max(0.0, end_ns - self.clock.nanos))

    def set_input(self, gpio: int, level: int | None) -> None:
        self._outside[gpio] = level
        self._refresh_pin(gpio)

    def enter_reset(self, *, by_watchdog: bool = False, power_lost: bool = False) -> None:
        mcu = self.rp2040
        self.halted_until_ns = float("inf")
        with self._touching_pio():
            mcu.pio = self._blocks
            mcu.enter_reset(from_watchdog=by_watchdog)
            mcu.pio = []
        # rp2040py leaves DMA channels busy and the watchdog running, and tells no pin's listener.
        for channel in mcu.dma.channels:
            channel.abort()
        mcu.watchdog.write_uint32(_WATCHDOG_CTRL, 0)
        for gpio in range(GPIO_COUNT):
            self._refresh_pin(gpio)
        if not by_watchdog:
            mcu.watchdog.reset()
            mcu.vreg_and_chip_reset.record_reset_cause(HAD_POR if power_lost else HAD_RUN)
        if power_lost:
            mcu.sram[:] = bytes(len(mcu.sram))

    def leave_reset(self, timer_start_us: int = 0) -> None:
        self.rp2040.timer.reset()
        self.rp2040.timer._epoch_nanos -= timer_start_us * 1000
        self.rp2040.leave_reset()
        self.halted_until_ns = 0.0

    def _watchdog_fires(self) -> None:
        # This can be in the middle of an instruction, so the reset itself comes afterwards.
        self.halted_until_ns = float("inf")
        self.stopped = True
        self.on_watchdog()

    def _refresh_pin(self, gpio: int, *_states: object) -> None:
        """Lets the pin read what it drives itself, as a real one does, or else the outside."""
        pin = self.rp2040.gpio[gpio]
        driven = {GPIOPinState.LOW: 0, GPIOPinState.HIGH: 1}.get(pin.value)
        sensed = self._outside[gpio] if driven is None else driven
        before, edges = pin.input_value, pin.irq_status
        with self._touching_pio():
            if sensed is None:
                pin.release_input()
            else:
                pin.set_input_value(bool(sensed))
        if pin.input_value == before:  # rp2040py notes an edge even so
            pin.irq_status = edges
            self.rp2040.update_io_interrupt()
        if self.levels[gpio] != (level := driven or 0):
            self.levels[gpio], self.level_since_ns[gpio] = level, self.clock.nanos
            self.on_level(gpio, level)

    @contextmanager
    def _touching_pio(self) -> Iterator[None]:
        for block in self.pio:
            block.before_touch()
        yield
        for block in self.pio:
            block.after_touch()

    def _crash(self, code: int) -> None:
        raise ChipCrashed(f"breakpoint {code} at {self.rp2040.core.pc:#010x}")
