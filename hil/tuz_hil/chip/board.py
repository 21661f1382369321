"""An emulated Pico running a UF2, with the same handles as the pure-Python emulator's board."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from tuz_hil.chip.clock import ChipClock
from tuz_hil.chip.silicon import Silicon
from tuz_hil.emulator.gpio import Playback
from tuz_host.errors import InputError
from tuz_host.provision import uf2
from tuz_host.provision.bundle import Bundle, precompile
from tuz_host.provision.download import obtain_image
from tuz_host.provision.image import build_image, read_files
from tuz_host.provision.micropython import MicroPython, load_micropython

_load_once: Callable[[Path], MicroPython] = cache(load_micropython)


def bench_micropython() -> MicroPython:
    return _load_once(obtain_image())


class Chip:
    """Starts switched off. `flash` is a UF2 file, or a bundle to be made into one."""

    def __init__(
        self,
        clock: ChipClock,
        flash: Bundle | bytes,
        name: str = "",
        *,
        ticks_start_ms: int = 0,
        park_pio: bool = True,
    ) -> None:
        if not isinstance(flash, bytes):
            flash = build_image(bench_micropython(), precompile(flash))
        image = uf2.decode(flash)
        if uf2.CHIP_BY_FAMILY[image.family] != "RP2040":
            raise InputError("The chip bench emulates the RP2040 only. Use an image for the Pico.")
        self.clock = clock
        self.name = name
        self.powered = False
        self.boots = 0
        self.watchdog_resets = 0  # machine.reset() is one too
        self._ticks_start_ms = ticks_start_ms
        self._watchers: defaultdict[int, list[Callable[[int], object]]] = defaultdict(list)
        self.silicon = Silicon(image, park_pio=park_pio)
        self.silicon.run_until(clock.now_us * 1000)
        self.silicon.on_level = self._tell_watchers
        self.silicon.on_watchdog = lambda: self.post(self._watchdog_reset)
        clock.chips.append(self.silicon)

    @property
    def files(self) -> dict[str, bytes]:
        """A copy of what is on the file system now."""
        micropython = bench_micropython()
        start = micropython.files_address - uf2.FLASH_START
        return read_files(bytes(self.silicon.rp2040.flash[start:][: micropython.files_bytes]))

    def drop_image(self, image: bytes) -> None:
        """As by BOOTSEL and drag and drop: sectors that the file leaves out keep their content."""
        self.power_off()
        self.silicon.write_flash(uf2.decode(image))

    def power_on(self) -> None:
        if not self.powered:
            self.powered = True
            self._boot()

    def power_off(self) -> None:
        self.powered = False
        self.silicon.enter_reset(power_lost=True)

    def restart(self) -> None:
        self.power_off()
        self.power_on()

    def press_reset(self) -> None:
        """A pulse on the RUN pin, which RAM survives."""
        if self.powered:
            self.silicon.enter_reset()
            self._boot()

    def close(self) -> None:
        self.power_off()
        if self.silicon in self.clock.chips:
            self.clock.chips.remove(self.silicon)

    def stall(self, us: float) -> None:
        """Stops the processor, interrupts too, while PIO, DMA, timers and watchdog run on."""
        until_ns = (self.clock.now_us + us) * 1000
        self.silicon.halted_until_ns = max(self.silicon.halted_until_ns, until_ns)

    def hang(self) -> None:
        self.stall(math.inf)

    def set_input(self, gpio: int, level: int | None) -> None:
        """None leaves the pin open, to its pull resistor."""
        self.silicon.set_input(gpio, level)

    def play(self, edges: Iterable[tuple[int, int, int | None]]) -> Playback:
        """Sets inputs at absolute, rising times: (t_us, gpio, level)."""
        return Playback(self.clock, self, edges)  # type: ignore[arg-type]  # it only sets inputs

    def level(self, gpio: int) -> int:
        """1 only while the chip drives the pin high."""
        return self.silicon.levels[gpio]

    def watch(self, gpio: int, fn: Callable[[int], object]) -> None:
        self._watchers[gpio].append(fn)

    def post(self, fn: Callable[..., object], *args: object) -> None:
        """From inside the chip: has the clock call `fn` at the next full microsecond."""
        if not self.silicon.executing:
            fn(*args)
            return
        t_us = max(self.clock.now_us, math.ceil(self.silicon.clock.nanos / 1000))
        self.clock.at(t_us, fn, *args)
        self.silicon.end_by(t_us * 1000)

    def _tell_watchers(self, gpio: int, level: int) -> None:
        for watcher in self._watchers[gpio]:
            self.post(watcher, level)

    def _watchdog_reset(self) -> None:
        if self.powered:
            self.watchdog_resets += 1
            self.silicon.enter_reset(by_watchdog=True)
            self._boot()

    def _boot(self) -> None:
        self.boots += 1
        self.silicon.leave_reset(self._ticks_start_ms * 1000)
