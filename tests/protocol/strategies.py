"""Messages, and byte streams as bad cables and other programs make them."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from tuz_protocol import framing, host, wire
from tuz_protocol.messages import Command, Head, Notice, Report, State

KEY = bytes(range(32))


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def exactly(size):
    return st.binary(min_size=size, max_size=size)


def bits(count):
    return st.integers(0, (1 << count) - 1)


keys = exactly(wire.KEY_BYTES)
commands = st.builds(
    Command,
    st.sampled_from([wire.POLL, wire.DROP, wire.MAINTAIN]),
    *(bits(8), exactly(5), bits(16), exactly(4), bits(30), bits(24), bits(24)),
)
heads = st.builds(Head, bits(16), bits(16), bits(16), bits(8), st.booleans(), st.booleans())
states = st.builds(
    State,
    *(st.tuples(bits(8), bits(8), bits(8)), exactly(4), bits(8), bits(24), bits(24)),
    st.lists(heads, max_size=wire.MAX_HEADS).map(tuple),
    st.binary(max_size=wire.MAX_TURNS),
)
reports = st.builds(
    Report, bits(8), exactly(5), bits(16), exactly(4), bits(30), st.booleans(), states
)
messages = commands | reports | st.builds(Notice, bits(8), bits(8))

# A good CRC around anything, mostly with a header that gets it past the first checks.
_headers = st.sampled_from([b"", b"\1\1\1", b"\1\3\1", b"\1\x81\1", b"\1\xff\1", b"\2\1\1"])
packets = st.builds(bytes.__add__, _headers, st.binary(max_size=120) | exactly(29))
_frames = packets.map(framing.frame) | commands.map(lambda command: host.encode(command, KEY))


def _spoil(frame, place, removed, inserted):
    place %= len(frame)
    return frame[:place] + inserted + frame[place + removed :]


_marks = st.sampled_from([b"#", b"\n", b"=", b"\r", b"\0", b"A", b"\xff", b"AT+GCAP\r"])
_pieces = st.one_of(
    _frames,
    st.builds(_spoil, _frames, bits(8), st.integers(0, 3), _marks | st.binary(max_size=2)),
    _marks,
    st.binary(max_size=20),
    st.integers(236, 244).map(lambda size: b"#" + b"A" * size),
)
streams = st.lists(_pieces, max_size=8).map(b"".join)
