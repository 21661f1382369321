"""A board's configuration file: a line with format, version and CRC-32, then JSON.

It holds what the board needs and the names of its signals, so that the digest over it changes when
a pin gets another meaning. Ports, other boards and the key are not in it.
"""

import json
import zlib

from tuz_host.line.wiring import BoardPlan

CONFIG_FILE = "tuz.cfg"
KEY_FILE = "tuz.key"
FORMAT_VERSION = 1


def board_config(board: BoardPlan) -> bytes:
    """Inputs are referred to by their index. The same plan always gives the same bytes."""
    index = {pin.name: number for number, pin in enumerate(board.inputs)}
    uart = board.uart
    content = {
        "name": board.name,
        "address": board.address,
        "uart": uart and [uart.uart, uart.tx, uart.rx, uart.driver_enable, uart.baud],
        "maintenance_gpio": board.maintenance_gpio,
        "lease_ms": board.lease_ms,
        "filter_us": board.filter_us,
        "debounce_ms": board.debounce_ms,
        "heads": [[head.name, head.gpio_a] for head in board.heads],
        "inputs": [[pin.name, pin.gpio, pin.counted] for pin in board.inputs],
        "sequences": [[each.name, index[each.button], index[each.key]] for each in board.sequences],
        "outputs": [
            [
                pin.name,
                pin.gpio,
                [index[n] for n in pin.needs_all],
                [index[n] for n in pin.needs_any],
            ]
            for pin in board.outputs
        ],
    }
    body = json.dumps(content, separators=(",", ":")).encode() + b"\n"
    return b"tuz-board %d %08x\n" % (FORMAT_VERSION, zlib.crc32(body)) + body


def configured_name(config: bytes) -> str | None:
    """The board that a configuration file is for; None if it cannot be read."""
    try:
        return str(json.loads(config.partition(b"\n")[2])["name"])
    except (ValueError, KeyError, TypeError):
        return None
