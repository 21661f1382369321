import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.protocol import strategies as some
from tuz_protocol import board, framing, host, wire

COUNTS = ("noise_bytes", "truncated", "oversized", "corrupt")
PACKET = b"\1\1\7 any packet"
FRAME = framing.frame(PACKET)
LONGEST = bytes(wire.MAX_TEXT_BYTES * 3 // 4 - wire.CRC_BYTES)
READERS = pytest.mark.parametrize("kind", [board.Reader, framing.Reader], ids=["board", "host"])


def read(kind, stream, chunk_bytes):
    reader, packets = kind(), []
    for start in range(0, len(stream), chunk_bytes):
        packets += reader.feed(stream[start : start + chunk_bytes])
        held = reader.unfinished[1:] if kind is framing.Reader else reader._text or b""
        assert len(held) <= wire.MAX_TEXT_BYTES
    return packets, {name: getattr(reader, name) for name in COUNTS if getattr(reader, name)}


RUBBISH = {
    "nothing": (b"", {}),
    "stray zero": (b"\0", {"noise_bytes": 1}),
    "AT commands": (b"AT\rAT+GCAP\r\n", {"noise_bytes": 12}),
    "first half": (FRAME[:10], {"truncated": 1}),
    "second half": (FRAME[-10:], {"noise_bytes": 10}),
    "echo of a REPL": (FRAME[:-1], {"truncated": 1}),
    "empty": (b"#\n", {"corrupt": 1}),
    "too short": (framing.frame(b"\1\1"), {"corrupt": 1}),
    "bad padding": (b"#AAAAA\n", {"corrupt": 1}),
    "translated newline": (FRAME[:-1] + b"\r\n", {"corrupt": 1}),
    "oversized": (framing.frame(LONGEST + b"x"), {"oversized": 1, "noise_bytes": 4}),
    "endless": (b"#" + b"A" * 5241, {"oversized": 1, "noise_bytes": 5000}),
}


@READERS
@pytest.mark.parametrize("chunk_bytes", [1, 7, 10_000], ids=["bytes", "chunks", "whole"])
@pytest.mark.parametrize("case", RUBBISH)
def test_rubbish_is_counted_and_the_next_frame_is_read(kind, chunk_bytes, case):
    rubbish, counts = RUBBISH[case]
    assert read(kind, FRAME + rubbish + FRAME, chunk_bytes) == ([PACKET, PACKET], counts)


@READERS
def test_trailing_bytes_are_kept_for_the_next_frame(kind):
    reader = kind()
    assert reader.feed(FRAME + FRAME[:5]) == [PACKET]
    assert reader.feed(b"") == []
    assert reader.feed(FRAME[5:]) == [PACKET]


@READERS
def test_a_whole_frame_ends_a_half_one(kind):
    reader = kind()
    assert reader.feed(FRAME[:5]) + reader.feed(FRAME) + reader.feed(FRAME[5:]) == [PACKET]
    assert reader.truncated == 1
    assert reader.feed(framing.frame(LONGEST + b"x")) == []


@READERS
@pytest.mark.parametrize("packet", [b"\1\1\1", LONGEST])
def test_the_shortest_and_the_longest_packet_pass(kind, packet):
    assert read(kind, framing.frame(packet), 1) == ([packet], {})


@pytest.mark.parametrize("packet", [PACKET, LONGEST[3:]])
def test_the_board_does_not_split_a_whole_frame(packet):
    class Unsplittable(bytes):
        split = None

    assert board.Reader().feed(Unsplittable(framing.frame(packet))) == [packet]


@READERS
def test_every_piece_of_rubbish_adds_to_its_count(kind):
    for rubbish, counts in RUBBISH.values():
        thrice = {name: 3 * count for name, count in counts.items()}
        assert read(kind, (rubbish + FRAME) * 3, 10_000) == ([PACKET] * 3, thrice)


@READERS
def test_no_changed_byte_gets_through(kind):
    for place in range(len(FRAME)):
        for value in set(range(256)) - {FRAME[place]}:
            assert kind().feed(FRAME[:place] + bytes([value]) + FRAME[place + 1 :]) == []


def readers_agree(stream, chunk_bytes):
    whole = read(framing.Reader, stream + FRAME, 1 << 20)
    assert read(framing.Reader, stream + FRAME, chunk_bytes) == whole
    assert read(board.Reader, stream + FRAME, chunk_bytes) == whole
    assert whole[0][-1] == PACKET
    for packet in whole[0]:
        assert board.frame(packet) == framing.frame(packet)
        assert host.decode(packet).address == packet[2]


@pytest.mark.parametrize("examples", [200, pytest.param(5000, marks=pytest.mark.slow)])
def test_readers_agree_on_any_stream(examples):
    some.seeded(examples)(given(some.streams, st.integers(1, 300))(readers_agree))()
