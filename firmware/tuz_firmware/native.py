"""The two loops that must be machine code. They ship as source, so each chip compiles its own."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterable

    ptr8 = bytes | bytearray
    ptr16 = array[int]


@micropython.viper
def walk(samples: ptr8, start: int, end: int, table: ptr8, tally: ptr16) -> int:
    """Runs the state table of `counter` over samples[start:end]. tally[0] is the state.

    A table entry is the next state plus 16 times the index of a total to step. A sample above 3
    says that the channels have not settled; tally[5] counts those in a row, and the 32nd acts.
    """
    state = tally[0]
    unsettled = tally[5]
    while start < end:
        sample = samples[start]
        start += 1
        if sample > 3:
            unsettled += 1
            if unsettled < 32:
                continue
            sample = 4
        unsettled = 0
        entry = table[state * 5 + sample]
        state = entry & 15
        total = entry >> 4
        if total:
            tally[total] = (tally[total] + 1) & 0xFFFF
    tally[0] = state
    tally[5] = unsettled
    return state  # viper does not take None as a return type


@micropython.native
def read_ready(
    ready: "Callable[[int], Iterable[object]]",
    read_into: "Callable[[bytearray], object]",
    buffer: bytearray,
) -> int:
    """Fills `buffer` with single bytes for as long as `ready(0)` yields. Returns how many."""
    byte = bytearray(1)
    size = len(buffer)
    count = 0
    while count < size:
        before = count
        for _ in ready(0):
            read_into(byte)
            buffer[count] = byte[0]
            count += 1
        if count == before:
            break
    return count
