"""The board's codec: bytes to packets and back, with every per-byte loop left to C.

Runs on stock MicroPython. `tuz_protocol.host` is its counterpart and shares no code with it.
"""

import struct
from binascii import a2b_base64, b2a_base64, crc32
from hashlib import sha256

from tuz_protocol.wire import (
    CRC_BYTES,
    DAMPED,
    END,
    FAULTY,
    HEADER_BYTES,
    MAX_TEXT_BYTES,
    NOTICE,
    START,
    TAG_BYTES,
    VERSION,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MARKS = START + END
_SHA256_BLOCK_BYTES = 64
_TAGS_PER_EXCHANGE = 2


class Reader:
    """Finds the packets in a byte stream and counts what it drops. Holds one frame at most."""

    def __init__(self) -> None:
        self.noise_bytes = 0
        self.truncated = 0
        self.oversized = 0
        self.corrupt = 0
        self._text: bytes | None = None  # None between frames

    def feed(self, data: bytes) -> list[bytes]:
        """Returns the packets that `data` completes, each without its CRC."""
        # The usual case, one whole frame, is worth a short cut: splitting is slow on the chip.
        if self._text is None and len(data) <= MAX_TEXT_BYTES and data[:1] + data[-1:] == _MARKS:
            packet = _unframe(data[1:-1])
            if packet is not None:
                return [packet]
        packets: list[bytes] = []
        started = False
        for piece in data.split(START):
            if started:
                if self._text is not None:
                    self.truncated += 1
                self._extend(piece, packets)
            elif self._text is None:
                self.noise_bytes += len(piece)
            else:
                self._extend(self._text + piece, packets)
            started = True
        return packets

    def _extend(self, piece: bytes, packets: list[bytes]) -> None:
        text, end, after = piece.partition(END)
        self._text = None
        if len(text) > MAX_TEXT_BYTES:
            self.oversized += 1
            self.noise_bytes += len(piece) - MAX_TEXT_BYTES - 1
        elif not end:
            self._text = text
        else:
            self.noise_bytes += len(after)
            packet = _unframe(text)
            if packet is None:
                self.corrupt += 1
            else:
                packets.append(packet)


def _unframe(text: bytes) -> bytes | None:
    try:
        raw = a2b_base64(text)
    except ValueError:
        return None
    # The decoder skips foreign characters; encoding again shows whether there were any.
    if len(raw) < HEADER_BYTES + CRC_BYTES or b2a_base64(raw) != text + END:
        return None
    packet = raw[:-CRC_BYTES]
    return packet if struct.pack("<I", crc32(packet)) == raw[-CRC_BYTES:] else None


def frame(packet: bytes) -> bytes:
    return START + b2a_base64(packet + struct.pack("<I", crc32(packet)))


class Signer:
    """HMAC-SHA256 cut to TAG_BYTES. MicroPython has no `hmac` module."""

    def __init__(self, key: bytes) -> None:
        block = key + bytes(_SHA256_BLOCK_BYTES - len(key))
        self._inner = bytes([byte ^ 0x36 for byte in block])
        self._outer = bytes([byte ^ 0x5C for byte in block])
        self._begun: list[tuple[Any, Any]] = []

    def prepare(self) -> None:
        """Hashes the key's blocks ahead of need. MicroPython cannot copy a hash."""
        while len(self._begun) < _TAGS_PER_EXCHANGE:
            self._begun.append(self._begin())

    def _begin(self) -> "tuple[Any, Any]":
        return sha256(self._inner), sha256(self._outer)

    def tag(self, message: bytes) -> bytes:
        inner, outer = self._begun.pop() if self._begun else self._begin()
        inner.update(message)
        outer.update(inner.digest())
        digest: bytes = outer.digest()
        return digest[:TAG_BYTES]

    def signed(self, packet: bytes) -> bool:
        # Comparing bytes would stop at the first difference and so tell how much was right.
        expected = int.from_bytes(self.tag(packet[:-TAG_BYTES]), "little")
        return not expected ^ int.from_bytes(packet[-TAG_BYTES:], "little")


def unpack_command(packet: bytes) -> tuple[bytes, int, bytes, int, int, int]:
    """Returns session, sequence, boot id, serial, outputs to energise, outputs to flash."""
    session, sequence, boot_id, serial, energise, flash = struct.unpack_from(
        "<5sH4sI3s3s", packet, HEADER_BYTES
    )
    return (
        session,
        sequence,
        boot_id,
        serial,
        int.from_bytes(energise, "little"),
        int.from_bytes(flash, "little"),
    )


def pack_identity(firmware: tuple[int, int, int], digest: bytes, fault: int, heads: int) -> bytes:
    """The part of a report that stays the same from one poll to the next."""
    return struct.pack("<BBB4sBB", firmware[0], firmware[1], firmware[2], digest, fault, heads)


def pack_pins(active: int, energised: int) -> bytes:
    return active.to_bytes(3, "little") + energised.to_bytes(3, "little")


def pack_head(
    forward: int, backward: int, faults: int, partials: int, damped: bool, faulty: bool
) -> bytes:
    state = (DAMPED if damped else 0) | (FAULTY if faulty else 0)
    return struct.pack(
        "<HHHBB", forward & 0xFFFF, backward & 0xFFFF, faults & 0xFFFF, partials & 0xFF, state
    )


def notice(address: int, fault: int) -> bytes:
    return frame(bytes((VERSION, NOTICE, address, fault)))
