"""One counting head: a state table from the two channels' samples to running totals.

A wheel counts when it has left both channels on the far side. Whatever no wheel can do is a fault,
and nothing is counted again until both channels are undamped.
"""

from array import array

from tuz_firmware.native import walk
from tuz_protocol.wire import DAMPED, FAULTY

# Samples: bit 0 is channel a, bit 1 channel b, set while damped. The capture sends 0xFF when the
# channels change again within the filter time; a long run of those makes the head restless.

# States. A wheel going FORTH damps a, then both, then b; one going BACK does the reverse.
_CLEAR, _FORTH_A, _FORTH_AB, _FORTH_B, _BACK_B, _BACK_AB, _BACK_A = range(7)
_START = 7  # no sample yet
_FOUND = 8  # damped since the start, so nobody knows where that wheel came from
_LOST = 9  # after a fault

# Indices of the totals in the tally, and the same as they are added to a table entry.
_FORWARD, _BACKWARD, _PARTIALS, _FAULTS = 1, 2, 3, 4
_FORTH, _BACK, _PARTIAL, _FAULT = 0x10, 0x20, 0x30, 0x40
_JUMP = _LOST | _FAULT

# fmt: off
_TABLE = bytes((
    # neither          a         b         both       restless
    _CLEAR,            _FORTH_A, _BACK_B,  _JUMP,     _JUMP,  # _CLEAR
    _CLEAR | _PARTIAL, _FORTH_A, _JUMP,    _FORTH_AB, _JUMP,  # _FORTH_A
    _CLEAR | _FAULT,   _FORTH_A, _FORTH_B, _FORTH_AB, _JUMP,  # _FORTH_AB
    _CLEAR | _FORTH,   _JUMP,    _FORTH_B, _FORTH_AB, _JUMP,  # _FORTH_B
    _CLEAR | _PARTIAL, _JUMP,    _BACK_B,  _BACK_AB,  _JUMP,  # _BACK_B
    _CLEAR | _FAULT,   _BACK_A,  _BACK_B,  _BACK_AB,  _JUMP,  # _BACK_AB
    _CLEAR | _BACK,    _BACK_A,  _JUMP,    _BACK_AB,  _JUMP,  # _BACK_A
    _CLEAR,            _FOUND,   _FOUND,   _FOUND,    _JUMP,  # _START
    _CLEAR | _FAULT,   _FOUND,   _FOUND,   _FOUND,    _JUMP,  # _FOUND
    _CLEAR,            _LOST,    _LOST,    _LOST,     _LOST,  # _LOST
    # What each state reports. In doubt a head is damped.
    0, DAMPED, DAMPED, DAMPED, DAMPED, DAMPED, DAMPED, DAMPED, DAMPED, DAMPED | FAULTY,
))
# fmt: on


class Counter:
    """The totals wrap at 2**16."""

    def __init__(self) -> None:
        self._tally = array("H", (_START, 0, 0, 0, 0, 0, 0, 0, 0, 0))
        self.packed = memoryview(self._tally)[6:]  # this head's part of a report, always current
        self.feed(b"", 0, 0)

    def feed(self, samples: bytes | bytearray, start: int, end: int) -> None:
        walk(samples, start, end, _TABLE, self._tally)

    def lose_track(self) -> None:
        """Samples went missing."""
        self._tally[0] = _LOST
        self._tally[_FAULTS] = (self._tally[_FAULTS] + 1) & 0xFFFF
        self.feed(b"", 0, 0)

    def totals(self) -> tuple[int, int, int, int]:
        """Forward, backward, faults and partials."""
        tally = self._tally
        return tally[_FORWARD], tally[_BACKWARD], tally[_FAULTS], tally[_PARTIALS]
