"""The host's codec: messages to packets and back, from layouts declared with `construct`.

`tuz_protocol.board` is its counterpart. Decoding does not authenticate; ask `signed`.
"""

import hashlib
import hmac
import struct
from dataclasses import asdict
from functools import lru_cache

from construct import (
    Array,
    Bytes,
    Const,
    ConstructError,
    Flag,
    GreedyBytes,
    Int8ul,
    Int16ul,
    Int24ul,
    Int32ul,
    Struct,
    this,
)

from tuz_protocol import wire
from tuz_protocol.framing import frame
from tuz_protocol.messages import Command, Head, Message, Notice, Report, State, Unreadable

_ADDRESSED = (
    "version" / Const(wire.VERSION, Int8ul),
    "kind" / Int8ul,
    "address" / Int8ul,
    "session" / Bytes(wire.SESSION_BYTES),
    "sequence" / Int16ul,
    "boot_id" / Bytes(wire.BOOT_ID_BYTES),
    "serial" / Int32ul,
)
_COMMAND = Struct(*_ADDRESSED, "energise" / Int24ul, "flash" / Int24ul).compile()
_REPORT = Struct(*_ADDRESSED, "obeyed" / Flag, "state" / GreedyBytes).compile()
_HEAD = Struct(
    "forward" / Int16ul,
    "backward" / Int16ul,
    "faults" / Int16ul,
    "partials" / Int8ul,
    "state" / Int8ul,
)
_STATE = Struct(
    "firmware" / Bytes(3),
    "digest" / Bytes(wire.DIGEST_BYTES),
    "fault" / Int8ul,
    "head_count" / Int8ul,
    "active" / Int24ul,
    "energised" / Int24ul,
    "heads" / Array(this.head_count, _HEAD),
    "turns" / GreedyBytes,
).compile()

_COMMAND_KINDS = (wire.POLL, wire.DROP, wire.MAINTAIN)
_REMEMBERED_STATES = 1024


def digest_of(configuration: bytes) -> bytes:
    return hashlib.sha256(configuration).digest()[: wire.DIGEST_BYTES]


def signed(packet: bytes, key: bytes) -> bool:
    return hmac.compare_digest(_tag(packet[: -wire.TAG_BYTES], key), packet[-wire.TAG_BYTES :])


def encode(message: Command | Report | Notice, key: bytes) -> bytes:
    """The whole frame."""
    if isinstance(message, Notice):
        return frame(bytes((wire.VERSION, wire.NOTICE, message.address, message.fault)))
    fields = {name: getattr(message, name) for name in message.__slots__}
    if isinstance(message, Command):
        body = _COMMAND.build(fields)
    else:
        body = _REPORT.build(fields | {"kind": wire.REPORT, "state": _build_state(message.state)})
    return frame(body + _tag(body, key))


def decode(packet: bytes) -> Message:
    """Takes a packet as the reader gives it."""
    version, kind, address = packet[: wire.HEADER_BYTES]
    size = len(packet) + wire.CRC_BYTES
    if kind == wire.NOTICE and size == wire.NOTICE_BYTES:
        return Notice(address, packet[-1] if version == wire.VERSION else wire.WRONG_VERSION)
    if version == wire.VERSION and kind in _COMMAND_KINDS and size == wire.COMMAND_BYTES:
        got = _COMMAND.parse(packet)
        return Command(*(got[name] for name in Command.__slots__))
    if version == wire.VERSION and kind == wire.REPORT and size >= wire.EMPTY_REPORT_BYTES:
        got = _REPORT.parse(packet[: -wire.TAG_BYTES])
        if state := _parse_state(got["state"]):
            echo = got["session"], got["sequence"]
            return Report(address, *echo, got["boot_id"], got["serial"], got["obeyed"], state)
    return Unreadable(address, version, kind)


def _tag(body: bytes, key: bytes) -> bytes:
    return hmac.digest(key, body, "sha256")[: wire.TAG_BYTES]


@lru_cache(_REMEMBERED_STATES)
def _parse_state(data: bytes) -> State | None:
    try:
        got = _STATE.parse(data)
    except (ConstructError, struct.error):  # compiled layouts pass on the errors of `struct`
        return None
    if got.head_count > wire.MAX_HEADS or len(got.turns) > wire.MAX_TURNS:
        return None
    heads = tuple(
        Head(
            head.forward,
            head.backward,
            head.faults,
            head.partials,
            bool(head.state & wire.DAMPED),
            bool(head.state & wire.FAULTY),
        )
        for head in got.heads
    )
    firmware = tuple(got.firmware)
    return State(firmware, got.digest, got.fault, got.active, got.energised, heads, got.turns)


def _build_state(state: State) -> bytes:
    heads = [
        asdict(head) | {"state": head.damped * wire.DAMPED | head.faulty * wire.FAULTY}
        for head in state.heads
    ]
    derived = {"firmware": bytes(state.firmware), "head_count": len(heads), "heads": heads}
    return bytes(_STATE.build(asdict(state) | derived))
