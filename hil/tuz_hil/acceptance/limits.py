"""What a board must keep to. Stated here, not read from the firmware that is being judged."""

from tuz_hil.bench.bench import Bench
from tuz_protocol import timing, wire

REACTION_MS = 5.0  # from a whole command to the output
WATCHDOG_MS = 1000.0
CLOCK_MS = 2.0  # the board counts whole milliseconds
FASTEST_EDGE_US = 25
TURNAROUND_MS = 1.0  # the host may send so soon after an answer
START_MS = 5000.0  # includes the computer finding a USB port again


def command_ms(bench: Bench) -> float:
    """From the host's write until the board must have obeyed."""
    uart = bench.plan.uart
    on_wire_ms = timing.wire_ms(timing.frame_bytes(wire.COMMAND_BYTES), uart.baud) if uart else 0
    return on_wire_ms + REACTION_MS + bench.harness.transit_ms


def contact_ms(bench: Bench) -> float:
    """From a contact to the output that needs it: the board notices, debounces and acts."""
    return bench.plan.debounce_ms + 2 * REACTION_MS
