"""How long exchanges take and how many a port can carry, for the poller and `tuz check`."""

from collections.abc import Sequence

from tuz_protocol import wire

BITS_PER_BYTE = 10  # 8N1
BOARD_REPLY_MS = 5.0  # the most that the firmware may take from request to reply
UART_IDLE_BITS = 32  # a board's UART announces the last bytes of a frame only after this silence
ADAPTER_MS = 16.0  # a USB serial adapter may hold received bytes back for so long


def frame_bytes(packet_bytes: int) -> int:
    return len(wire.START) + 4 * -(-packet_bytes // 3) + len(wire.END)


def exchange_bytes(heads: int, turns: int) -> int:
    """A poll and its report. `turns` counts the board's counted inputs and sequences."""
    report_bytes = wire.EMPTY_REPORT_BYTES + heads * wire.HEAD_BYTES + turns
    return frame_bytes(wire.COMMAND_BYTES) + frame_bytes(report_bytes)


def wire_ms(byte_count: int, baud: int) -> float:
    return byte_count * BITS_PER_BYTE * 1000 / baud


def worst_exchange_ms(heads: int, turns: int, baud: int) -> float:
    idle_ms = UART_IDLE_BITS * 1000 / baud
    return wire_ms(exchange_bytes(heads, turns), baud) + idle_ms + BOARD_REPLY_MS + ADAPTER_MS


def longest_round_ms(lease_ms: int, silence_ms: int) -> float:
    """The slowest round at which one lost exchange costs neither a lease nor a reading.

    A lease starts at the report before the poll that grants it, so it must span three rounds.
    """
    return min(lease_ms / 3, silence_ms / 2)


def carries(exchanges_ms: Sequence[float], lease_ms: int, silence_ms: int) -> bool:
    """Whether one port is fast enough for boards with these worst exchange times."""
    # A lost exchange is followed by one more, which fetches a new token.
    round_ms = sum(exchanges_ms) + max(exchanges_ms, default=0) / 2
    return round_ms <= longest_round_ms(lease_ms, silence_ms)
