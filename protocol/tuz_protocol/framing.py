"""The host's frames: packets to lines of text and back. Shares no code with the board's."""

import base64
import binascii
import re
from collections.abc import Callable

import crcmod.predefined

from tuz_protocol import wire

_crc32: Callable[[bytes], int] = crcmod.predefined.mkCrcFun("crc-32")
# A start, the text that fits, and what stops it: the end, a byte too many, a start or nothing yet.
_FRAME = re.compile(rb"#([^#\n]{0,%d})([^#]?)" % wire.MAX_TEXT_BYTES)


def _crc_of(packet: bytes) -> bytes:
    return _crc32(packet).to_bytes(wire.CRC_BYTES, "little")


def frame(packet: bytes) -> bytes:
    return wire.START + base64.b64encode(packet + _crc_of(packet)) + wire.END


def _unframe(text: bytes) -> bytes | None:
    try:
        raw = base64.b64decode(text)
    except binascii.Error:
        return None
    packet, crc = raw[: -wire.CRC_BYTES], raw[-wire.CRC_BYTES :]
    sound = len(packet) >= wire.HEADER_BYTES and crc == _crc_of(packet)
    return packet if sound and base64.b64encode(raw) == text else None


class Reader:
    """Finds the packets in a byte stream and counts what it drops. Holds one frame at most."""

    def __init__(self) -> None:
        self.noise_bytes = 0
        self.truncated = 0
        self.oversized = 0
        self.corrupt = 0
        self.unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Returns the packets that `data` completes, each without its CRC."""
        stream, self.unfinished = self.unfinished + data, b""
        packets = []
        self.noise_bytes += len(stream)
        for match in _FRAME.finditer(stream):
            self.noise_bytes -= len(match[0])
            text, stop = match.groups()
            if stop == wire.END:
                packet = _unframe(text)
                if packet is None:
                    self.corrupt += 1
                else:
                    packets.append(packet)
            elif stop:
                self.oversized += 1
            elif match.end() < len(stream):
                self.truncated += 1
            else:
                self.unfinished = match[0]
        return packets
