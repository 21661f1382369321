"""An emulated Pico: pins, flash and serial ends that last, and a core that each reset replaces."""

import random
from collections import defaultdict
from collections.abc import Iterable, Mapping

from tuz_hil.emulator.core import FOREVER_US, BoardInterrupt, Core
from tuz_hil.emulator.files import origins
from tuz_hil.emulator.gpio import Gpio, Playback, Watcher, pin_bit
from tuz_hil.emulator.loader import Loader
from tuz_hil.emulator.scheduler import Event, Scheduler
from tuz_hil.emulator.serial_end import SerialEnd
from tuz_hil.emulator.standins import build_standins
from tuz_hil.emulator.standins.surroundings import Surroundings

BOOT_US = 100_000  # from power or reset to the first line of main.py


class Board:
    """Starts without power. `files` is its flash: paths without a leading slash, to contents."""

    def __init__(
        self,
        clock: Scheduler,
        files: Mapping[str, bytes],
        *,
        name: str = "",
        ticks_start_ms: int = 0,
        drift_ppm: float = 0,
        version: tuple[int, int, int] = (1, 25, 0),
        constant_random: bool = False,
        seed: int = 0,
        catch_spins: bool = False,
        modules: Mapping[str, object] | None = None,
    ) -> None:
        self.clock = clock
        self.files = dict(files)
        self.name = name
        self.ticks_start_ms = ticks_start_ms  # these two count from the next reset on
        self.drift_ppm = drift_ppm
        self.flash_writable = True
        self.powered = False
        self.boots = 0
        self.watchdog_resets = 0
        self.gpio = Gpio()
        self.usb = SerialEnd(usb=True)
        self.uarts: defaultdict[int, SerialEnd] = defaultdict(SerialEnd)
        self._version = version
        self._random = None if constant_random else random.Random(f"{seed} {name}")
        self._catch_spins = catch_spins
        self._modules = dict(modules or {})
        self._core: Core | None = None
        self._booting: Event | None = None

    @property
    def running(self) -> bool:
        """Whether main.py has started and not ended."""
        return self._core is not None and self._core.running

    @property
    def error(self) -> BaseException | None:
        """What the latest run of the firmware left uncaught."""
        return self._core.error if self._core else None

    def power_on(self) -> None:
        if not self.powered:
            self.powered = True
            self._booting = self.clock.after(BOOT_US, self._boot, False)

    def power_off(self) -> None:
        self.powered = False
        self._halt()

    def restart(self) -> None:
        self.power_off()
        self.power_on()

    def close(self) -> None:
        self.power_off()

    def set_input(self, gpio: int, level: int | None) -> None:
        """None leaves the pin open, so that its pull decides."""
        self.gpio.set_input(gpio, level)

    def play(self, edges: Iterable[tuple[int, int, int | None]]) -> Playback:
        """Each edge is (time_us, gpio, level), in rising order of time."""
        return Playback(self.clock, self.gpio, edges)

    def level(self, gpio: int) -> int:
        return 1 if self.gpio.levels & pin_bit(gpio) else 0

    def watch(self, gpio: int, watcher: Watcher) -> None:
        self.gpio.watch(gpio, watcher)

    def stall(self, duration_us: int) -> None:
        """Holds up the main program. Timers, PIO and DMA carry on."""
        if self._core:
            self._core.stall(duration_us)

    def hang(self) -> None:
        self.stall(FOREVER_US)

    def fail(self, error: BaseException) -> None:
        """Raises `error` in the firmware, where it is waiting."""
        if self._core:
            self._core.inject(BoardInterrupt() if type(error) is KeyboardInterrupt else error)

    def _halt(self) -> None:
        self.clock.cancel(self._booting)
        for end in (self.usb, *self.uarts.values()):
            end.close()
        if self._core:
            self._core.stop()
        self.gpio.reset()

    def _reset(self, timed_out: bool) -> None:
        self.watchdog_resets += timed_out
        self._halt()
        if self.powered:
            self._booting = self.clock.after(BOOT_US, self._boot, True)

    def _boot(self, by_watchdog: bool) -> None:
        self.boots += 1
        core = Core(self.clock, self.gpio, self.ticks_start_ms, self.drift_ppm, self._catch_spins)
        self._core = self.usb.core = core
        modules, builtins = build_standins(
            Surroundings(
                core=core,
                files=self.files,
                flash_writable=lambda: self.flash_writable,
                usb=self.usb,
                uarts=self.uarts,
                version=self._version,
                random=self._random,
                name=self.name,
                reset_by_watchdog=by_watchdog,
                reset=self._reset,
            )
        )
        if "main.py" in self.files:
            loader = Loader(self.files, modules | self._modules, builtins, origins())
            core.start(lambda: loader.run("main.py"))
