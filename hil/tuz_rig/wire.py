"""What the host says to the rig and to the probe. Packets are framed as those of field boards.

A request is VERSION, kind, sequence and arguments. Its reply is REPLY and then edges, or for HELLO
the rig's versions.
"""

VERSION = 1

# Kinds of request. No field board knows them.
HELLO = 0x41
SET_UP = 0x42  # first played pin, their number, relay pin, feedback pin, then all watched pins
LOAD = 0x43  # index of the first step (H), then steps
PLAY = 0x44  # number of steps (H). The reply's time is the start
SWITCH = 0x45  # pin, level
FEEDBACK = 0x46  # one of the three below
WAIT = 0x47  # microseconds (H)
FROM_RIG = 0x80

HONEST, WELDED, DEAD = 0, 1, 2

REPLY = "<BBBBII"  # version, kind, sequence, status, ticks_us, levels of all pins
EDGE = "<IB"  # ticks_us, pin * 2 + level
EDGES_PER_REPLY = 32
TICKS_PERIOD_US = 1 << 30

DONE, REFUSED, OTHER_VERSION, EDGES_LOST = 0, 1, 2, 3

# A step is a 32-bit word: the played pins' levels, and above them the microseconds to hold, less 1.
LEVEL_BITS = 12
MAX_HOLD_US = 1 << 20
MAX_STEPS = 8192
STEPS_PER_LOAD = 42

# To the probe. No frame holds one of these signs.
ASK_PINS, PULSE, STALL, HANG, FAIL = b"?", b"*", b"%", b"~", b"!"
STALL_MS = 400
HANG_MS = 3000  # it ends, so that a board without a working watchdog is not lost to the bench
PINS_KIND = 0xC0
PINS = "<BBIBBB"  # version, kind, levels of all pins, MicroPython's release
