"""Keys and contacts: debounced levels, and totals of turns and completed reset sequences.

Masks have bit n for input n. A level counts once it has held for the debounce time.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Rule F5 as (button, key) after each step: hold, turn, turn back, let go.
_SEQUENCE = ((True, False), (True, True), (True, False), (False, False))
_SPOILED = -1  # until both are let go


class ResetSequence:
    def __init__(self, button: int, key: int, active: int) -> None:
        self._button = button
        self._key = key
        self._seen = (bool(active & button), bool(active & key))
        self._steps = _SPOILED if active & (button | key) else 0

    def completed_by(self, active: int) -> bool:
        now = (bool(active & self._button), bool(active & self._key))
        if now == self._seen:
            return False
        self._seen = now
        if self._steps != _SPOILED and now == _SEQUENCE[self._steps]:
            self._steps += 1
        else:
            self._steps = _SPOILED
        completed = self._steps == len(_SEQUENCE)
        if now == _SEQUENCE[-1]:
            self._steps = 0
        return completed


class Inputs:
    """What is active at the start is taken as it is, and is no turn."""

    def __init__(
        self,
        active: int,
        counted: list[int],
        sequences: list[tuple[int, int]],
        debounce_ms: int,
        ticks_diff: "Callable[[int, int], int]",
    ) -> None:
        self.active = active
        self.turns = bytearray(len(counted) + len(sequences))  # totals, wrapping at 256
        self._counted = [1 << index for index in counted]
        self._sequences = [ResetSequence(button, key, active) for button, key in sequences]
        self._debounce_ms = debounce_ms
        self._ticks_diff = ticks_diff
        self._since_ms: dict[int, int] = {}  # for each input that differs from `active`

    def update(self, raw: int, now_ms: int, longest_wait_ms: int) -> int:
        """Returns how long the next update may wait."""
        differing = raw ^ self.active
        if not differing and not self._since_ms:
            return longest_wait_ms
        before, self._since_ms = self._since_ms, {}
        settled = 0
        while differing:
            bit = differing & -differing
            differing ^= bit
            since_ms = before.get(bit, now_ms)
            left_ms = self._debounce_ms - self._ticks_diff(now_ms, since_ms)
            if left_ms > 0:
                self._since_ms[bit] = since_ms
                longest_wait_ms = min(longest_wait_ms, left_ms)
            else:
                settled |= bit
        if settled:
            self.active ^= settled
            self._count(settled & self.active)
        return longest_wait_ms

    def _count(self, closed: int) -> None:
        stepped = [bool(closed & bit) for bit in self._counted]
        stepped += [sequence.completed_by(self.active) for sequence in self._sequences]
        for index, step in enumerate(stepped):
            self.turns[index] = (self.turns[index] + step) & 0xFF
