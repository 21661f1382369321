"""The chip's pins. A pin shows what the chip drives, else what the field drives, else its pull."""

from collections.abc import Callable, Iterable

from tuz_hil.emulator.scheduler import Event, Scheduler

PIN_COUNT = 30

Watcher = Callable[[int], object]


def pin_bit(gpio: int) -> int:
    if not 0 <= gpio < PIN_COUNT:
        raise ValueError(f"invalid pin {gpio}")
    return 1 << gpio


class Gpio:
    """All state is in bit masks, bit n for GPIO n."""

    def __init__(self) -> None:
        self.levels = 0
        self.outputs = 0
        self.latches = 0
        self.pull_ups = 0
        self._wired = 0
        self._field = 0
        # The chip's own listeners, told before the levels change. A reset forgets them.
        self.peripherals: list[tuple[int, Callable[[int], None]]] = []
        self._watchers: dict[int, list[Watcher]] = {}
        self._watched = 0
        # While firmware runs, watchers wait: their exceptions must not land in the firmware.
        self.deferring = False
        self.deferred: list[tuple[Watcher, int]] = []

    def watch(self, gpio: int, watcher: Watcher) -> None:
        self._watched |= pin_bit(gpio)
        self._watchers.setdefault(gpio, []).append(watcher)

    def set_input(self, gpio: int, level: int | None) -> None:
        bit = pin_bit(gpio)
        self._wired = self._wired & ~bit if level is None else self._wired | bit
        self._field = self._field | bit if level else self._field & ~bit
        self.settle()

    def drive(self, mask: int, levels: int) -> None:
        self.latches = self.latches & ~mask | levels & mask
        self.settle()

    def reset(self) -> None:
        self.outputs = self.latches = self.pull_ups = 0
        self.peripherals.clear()
        self.settle()

    def settle(self) -> None:
        inputs = self._field | self.pull_ups & ~self._wired
        levels = self.latches & self.outputs | inputs & ~self.outputs
        changed = levels ^ self.levels
        if not changed:
            return
        for mask, prepare in self.peripherals:
            if changed & mask:
                prepare(levels)
        self.levels = levels
        changed &= self._watched
        while changed:
            gpio = changed.bit_length() - 1
            changed ^= 1 << gpio
            for watcher in self._watchers[gpio]:
                self.deferred.append((watcher, levels >> gpio & 1))
        if not self.deferring:
            self.tell_watchers()

    def tell_watchers(self) -> None:
        while self.deferred:
            watcher, level = self.deferred.pop(0)
            watcher(level)


class Playback:
    """A waveform on its way to the pins. It takes one place in the queue however long it is."""

    def __init__(
        self, clock: Scheduler, gpio: Gpio, edges: Iterable[tuple[int, int, int | None]]
    ) -> None:
        self._clock = clock
        self._gpio = gpio
        self._edges = iter(edges)
        self._event: Event | None = None
        self._queue_next()

    def cancel(self) -> None:
        self._clock.cancel(self._event)

    def _queue_next(self) -> None:
        edge = next(self._edges, None)
        if edge is not None:
            self._event = self._clock.at(edge[0], self._apply, edge[1], edge[2])

    def _apply(self, gpio: int, level: int | None) -> None:
        self._queue_next()
        self._gpio.set_input(gpio, level)
