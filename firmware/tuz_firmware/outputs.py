"""Which outputs carry current: those that are leased and whose own contacts agree."""

FLASH_HALF_PERIOD_MS = 512  # a power of two, so that the rhythm holds when the ticks wrap


class Outputs:
    """`guards` has, for each output, the inputs it needs all of and those it needs one of."""

    def __init__(self, guards: list[tuple[int, int]]) -> None:
        self._guards = guards
        self._active = -1
        self._allowed = 0

    def energised(self, leased: int, active: int) -> int:
        if active != self._active:
            self._active = active
            self._allowed = 0
            for index, (needs_all, needs_any) in enumerate(self._guards):
                if active & needs_all == needs_all and (active & needs_any or not needs_any):
                    self._allowed |= 1 << index
        return leased & self._allowed


def dark(flashing: int, now_ms: int) -> int:
    """Those of the flashing outputs that are between two flashes."""
    return flashing if now_ms & FLASH_HALF_PERIOD_MS else 0


def until_next_flash_ms(now_ms: int) -> int:
    return FLASH_HALF_PERIOD_MS - now_ms % FLASH_HALF_PERIOD_MS
