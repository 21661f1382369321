"""The numbers that both ends of a link agree on. Runs on the board; see docs/protocol.md."""

VERSION = 1

# A frame is START, a packet in base64, END. To a REPL that is a comment.
START = b"#"
END = b"\n"
MAX_TEXT_BYTES = 240

HEADER_BYTES = 3  # version, kind, address
TAG_BYTES = 8
CRC_BYTES = 4
KEY_BYTES = 32
SESSION_BYTES = 5
BOOT_ID_BYTES = 4
DIGEST_BYTES = 4
HEAD_BYTES = 8
COMMAND_BYTES = 36
NOTICE_BYTES = 8
EMPTY_REPORT_BYTES = 46

ANY_ADDRESS = 0  # for a board alone on its cable, whose address may have changed
MAX_ADDRESS = 255
MAX_HEADS = 4
MAX_PINS = 24  # inputs, and likewise outputs
MAX_TURNS = 32
MAX_SEQUENCE = 0xFFFF
MAX_SERIAL = 0x3FFFFFFF  # larger integers would allocate on the board
MAX_LEASE_MS = 5000

# Kinds of packet. The top bit is the direction.
POLL = 0x01
DROP = 0x02
MAINTAIN = 0x03
FROM_BOARD = 0x80
REPORT = 0x81
NOTICE = 0xFF

# Bits of a head's state.
DAMPED = 0x01
FAULTY = 0x02

# Fault codes, in reports and notices.
NO_FAULT = 0
NO_CONFIGURATION = 1
BAD_CONFIGURATION = 2
NO_KEY = 3
OLD_MICROPYTHON = 4
NO_STORAGE = 5
WRONG_KEY = 16
WRONG_VERSION = 17
