"""Holds the board's codec against the golden vectors. Runs on CPython and on MicroPython alike."""

import json
import sys
from binascii import unhexlify

from tuz_protocol import board
from tuz_protocol.gate import Gate


def packed_state(state):
    packed = board.pack_identity(
        state["firmware"], unhexlify(state["digest"]), state["fault"], len(state["heads"])
    )
    packed += board.pack_pins(state["active"], state["energised"])
    for head in state["heads"]:
        packed += board.pack_head(**head)
    return packed + unhexlify(state["turns"])


def check(vectors):
    key = unhexlify(vectors["key"])
    for vector in vectors["commands"]:
        fields = vector["fields"]
        (packet,) = board.Reader().feed(vector["frame"].encode())
        assert board.Signer(key).signed(packet)
        assert not board.Signer(bytes(32)).signed(packet)
        assert board.unpack_command(packet) == (
            unhexlify(fields["session"]),
            fields["sequence"],
            unhexlify(fields["boot_id"]),
            fields["serial"],
            fields["energise"],
            fields["flash"],
        )
    for command, vector in zip(vectors["commands"], vectors["reports"]):  # noqa: B905
        fields = vector["fields"]
        gate = Gate(fields["address"], key, b"", 1500, lambda new, old: new - old)
        # The vectors name a boot and a moment in it, which no caller can choose.
        gate._boot_id, gate._serial = unhexlify(fields["boot_id"]), fields["serial"] - 1
        gate._token_ms = 0
        gate.prepare()
        assert gate.receive(command["frame"].encode(), 0)
        assert gate.energise == fields["state"]["energised"]
        assert gate.answer(packed_state(fields["state"]), 0) == vector["frame"].encode()
        gate.receive(b"", 1500)
        assert gate.energise == 0
    for vector in vectors["notices"]:
        assert board.notice(**vector["fields"]) == vector["frame"].encode()


def read(stream):
    reader = board.Reader()
    packets = reader.feed(stream[:7]) + reader.feed(stream[7:])
    return [len(packets), reader.noise_bytes, reader.truncated, reader.oversized, reader.corrupt]


if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        check(json.load(file))
    with open(sys.argv[2]) as file:
        print(json.dumps([read(unhexlify(stream)) for stream in json.load(file)]))
