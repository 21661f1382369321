"""Names the fault behind what a board said, or behind what was heard instead of its answer."""

from tuz_protocol import wire

NO_ANSWER = "link.no_answer"
GARBLED = "link.garbled"
NOT_RUNNING = "link.not_running"
SWAPPED_WIRES = "link.swapped_wires"
WRONG_KEY = "link.wrong_key"
WRONG_BOARD = "link.wrong_board"
WRONG_VERSION = "link.wrong_version"
OLD_CONFIGURATION = "link.old_configuration"
DUPLICATE_ADDRESS = "link.duplicate_address"
PORT_MISSING = "link.port_missing"
PORT_BUSY = "link.port_busy"
NO_PERMISSION = "link.no_permission"
STOPPED = "link.stopped"

_BOARD_FAULTS = {
    wire.NO_CONFIGURATION: "board.no_configuration",
    wire.BAD_CONFIGURATION: "board.bad_configuration",
    wire.NO_KEY: "board.no_key",
    wire.OLD_MICROPYTHON: "board.old_micropython",
    wire.NO_STORAGE: "board.no_storage",
    wire.WRONG_KEY: WRONG_KEY,
    wire.WRONG_VERSION: WRONG_VERSION,
}


def of_fault(fault: int) -> str:
    # A code that we do not know comes from newer firmware.
    return _BOARD_FAULTS.get(fault, WRONG_VERSION)


def of_silence(sent: bytes, heard: bytes) -> str:
    heard = heard.replace(sent, b"")  # some adapters echo
    if heard in (b"", b"\0"):  # and many make a zero when the pair changes hands
        return NO_ANSWER
    if sent.removesuffix(wire.END) in heard:  # a REPL echoes the line feed as CR LF, if at all
        return NOT_RUNNING
    if not heard.strip(b"\0"):  # an inverted pair idles as a break, which reads as zeros
        return SWAPPED_WIRES
    return GARBLED
