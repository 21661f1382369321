"""The one loop that must be machine code. It ships as source, so each chip compiles its own."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    ptr8 = bytes | bytearray
    ptr16 = array[int]


@micropython.viper
def walk(samples: ptr8, start: int, end: int, table: ptr8, tally: ptr16) -> int:
    """Runs the state table of `counter` over samples[start:end]. tally[0] is the state.

    A table entry is the next state plus 16 times the index of a total to step. A sample above 3
    says that the channels have not settled; tally[5] counts those in a row, and the 32nd acts.
    tally[6:] is left as `pack_head` would give it, which in bytecode costs 0.1 ms of each reply.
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
    tally[6] = tally[1]
    tally[7] = tally[2]
    tally[8] = tally[4]
    tally[9] = (tally[3] & 0xFF) | table[50 + state] << 8
    return state  # viper does not take None as a return type
