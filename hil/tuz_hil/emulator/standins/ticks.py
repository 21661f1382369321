"""The `time` module, on the board's own drifting clock. Ticks wrap at 2**30."""

from types import SimpleNamespace

from tuz_hil.emulator.core import Core

TICKS_PERIOD = 1 << 30
_MASK = TICKS_PERIOD - 1
_HALF = TICKS_PERIOD // 2


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + _HALF) & _MASK) - _HALF


def time_module(core: Core) -> SimpleNamespace:
    local_us = core.local_us

    def sleep_us(duration_us: float) -> None:
        core.sleep_until(core.deadline_us(duration_us))

    return SimpleNamespace(
        ticks_us=lambda: local_us() & _MASK,
        ticks_ms=lambda: local_us() // 1000 & _MASK,
        ticks_add=lambda ticks, delta: (ticks + delta) & _MASK,
        ticks_diff=ticks_diff,
        sleep_us=sleep_us,
        sleep_ms=lambda duration_ms: sleep_us(duration_ms * 1000),
        sleep=lambda duration_s: sleep_us(duration_s * 1e6),
    )
