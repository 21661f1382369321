"""The one way from the railway to the boards' pins, so that no change of a pin goes unnoticed."""

from collections.abc import Callable

from tuz_hil.emulator import Field
from tuz_hil.sim.timeline import Timeline
from tuz_host.line.plan import Plan

_SAMPLING_US = 3000  # covers the rounding of both clocks to milliseconds, and drift


class Pins:
    def __init__(self, timeline: Timeline, plan: Plan, field: Field) -> None:
        self.timeline = timeline
        # By board, on the boards' clock: from when a reading shows all that was done to it.
        self.settled_us: dict[str, int] = {}
        self._boards = plan.boards
        self._field = field
        self._listeners: list[Callable[[], None]] = []
        self._levels: dict[tuple[str, int], int] = {}
        boards = plan.boards.values()
        self._inputs = {pin.name: (b.name, pin.gpio) for b in boards for pin in b.inputs}
        self._heads = {head.name: (b.name, head.gpio_a) for b in boards for head in b.heads}

    def set_contact(self, name: str, active: bool) -> None:
        board, gpio = self._inputs[name]
        self._set(board, gpio, int(not active), self._boards[board].debounce_ms * 1000)

    def set_channel(self, head: str, channel: int, damped: bool) -> None:
        board, gpio_a = self._heads[head]
        self._set(board, gpio_a + channel, int(damped), self._boards[board].filter_us)

    def energised(self, output: str) -> bool:
        return bool(self._field.energised(output))

    def watch(self, output: str, action: Callable[[bool], object]) -> None:
        def changed(level: int) -> None:
            action(bool(level))

        self._field.watch(output, changed)

    def touch(self, board: str, shows_after_us: int = 0) -> None:
        settled_us = self.timeline.clock.now_us + shows_after_us + _SAMPLING_US
        self.settled_us[board] = max(settled_us, self.settled_us.get(board, 0))

    def on_change(self, listener: Callable[[], None]) -> None:
        """Hear of whatever a referee might judge: relays, points and vehicles in sections."""
        self._listeners.append(listener)

    def changed(self) -> None:
        for listener in self._listeners:
            listener()

    def _set(self, board: str, gpio: int, level: int, shows_after_us: int) -> None:
        if self._levels.get((board, gpio)) != level:
            self._levels[board, gpio] = level
            self._field.boards[board].set_input(gpio, level)
            self.touch(board, shows_after_us)
