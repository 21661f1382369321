"""The rows of the acceptance table in docs/protocol.md, and the lease."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.protocol import strategies as some
from tests.protocol.strategies import KEY
from tuz_protocol import board, framing, host, wire
from tuz_protocol.gate import Gate
from tuz_protocol.messages import Command, Notice

LEASE_MS = 1500
TICKS = 1 << 30
STATE = board.pack_identity((0, 1, 0), bytes(4), 0, 0) + board.pack_pins(0, 0)


def ticks_diff(new, old):
    return (new - old + TICKS // 2) % TICKS - TICKS // 2


class Talk:
    """A gate, and a host that keeps the latest token."""

    def __init__(self, address=7, key=KEY, seed=b"1", lease_ms=LEASE_MS, session=b"first"):
        self.gate = Gate(address, key, seed, lease_ms, ticks_diff)
        self.command = Command(wire.POLL, 7, session, 0)
        self.now_ms = 0

    def write(self, energise=0, key=KEY, **fields):
        self.command = replace(self.command, sequence=self.command.sequence + 1)
        return host.encode(replace(self.command, energise=energise, **fields), key)

    def deliver(self, frame):
        if not self.gate.receive(frame, self.now_ms % TICKS):
            return None
        (packet,) = framing.Reader().feed(self.gate.answer(STATE, self.now_ms % TICKS))
        answer = host.decode(packet)
        assert isinstance(answer, Notice) or host.signed(packet, KEY)
        if self.command.sequence % 3:
            self.gate.prepare()
        if not isinstance(answer, Notice):
            self.command = replace(self.command, boot_id=answer.boot_id, serial=answer.serial)
        return answer

    def poll(self, energise=0, **fields):
        return self.deliver(self.write(energise, **fields))

    def energised_at(self, now_ms):
        self.now_ms = now_ms
        self.deliver(b"")
        return self.gate.energise


@pytest.fixture
def talk():
    talk = Talk()
    talk.poll()
    talk.poll(0b11)
    return talk


def test_the_first_poll_only_fetches_a_token():
    talk = Talk()
    assert (talk.gate.energise, talk.gate.flash, talk.gate.maintenance) == (0, 0, False)
    assert not talk.gate.obeyed
    assert not talk.poll(1).obeyed
    assert talk.gate.energise == 0
    assert talk.poll(0b11, flash=0b10).obeyed
    assert (talk.gate.energise, talk.gate.flash) == (0b11, 0b10)


@pytest.mark.parametrize("start_ms", [0, TICKS - 700])
def test_delay_cannot_prolong_the_lease(start_ms):
    talk = Talk()
    talk.now_ms = start_ms
    talk.poll()
    talk.now_ms += 1400
    assert talk.poll(1).obeyed
    left_ms = [talk.gate.lease_left_ms((start_ms + ms) % TICKS) for ms in (1400, 1600)]
    assert left_ms == [100, 0]
    assert talk.energised_at(start_ms + LEASE_MS - 1) == 1
    assert talk.energised_at(start_ms + LEASE_MS) == 0


def test_only_a_fresh_command_shows_that_the_last_report_was_read(talk):
    assert talk.gate.obeyed
    assert isinstance(talk.poll(key=bytes(32)), Notice)
    assert not talk.gate.obeyed


@pytest.mark.parametrize("data", [b"", b"noise", b"#half"])
def test_no_answer_is_due_without_a_packet(talk, data):
    assert not talk.gate.receive(data, 0)


def test_the_lease_is_capped():
    talk = Talk(lease_ms=60_000)
    talk.poll()
    talk.poll(1)
    assert talk.energised_at(4999) == 1
    assert talk.energised_at(5000) == 0


def test_a_clock_that_runs_backward_ends_the_lease(talk):
    assert talk.energised_at(-1) == 0


def test_an_old_token_stays_old_when_the_ticks_come_round(talk):
    talk.energised_at(LEASE_MS)
    talk.now_ms = TICKS
    assert not talk.poll(1).obeyed
    assert talk.gate.energise == 0


def test_repetition_has_no_effect(talk):
    frame = talk.write(1)
    talk.deliver(frame)
    talk.now_ms = 1000
    assert talk.deliver(frame) is None
    assert talk.energised_at(LEASE_MS) == 0


def test_resequencing_cannot_energise_again(talk):
    earlier, later = talk.write(0b11), talk.write(0)
    talk.deliver(later)
    assert talk.deliver(earlier) is None
    assert talk.gate.energise == 0


def test_a_command_overtaken_by_a_stale_one_gets_no_answer(talk):
    earlier, later = talk.write(0b11), talk.write(0b01, serial=0)
    talk.deliver(later)
    assert talk.deliver(earlier) is None


def test_a_new_host_spends_the_token_of_the_old(talk):
    delayed = talk.write(0b11)
    talk.poll(session=b"other", serial=0)
    assert not talk.deliver(delayed).obeyed
    assert talk.gate.energise == 0


def test_a_new_session_may_start_its_sequence_again(talk):
    assert talk.poll(0b100, session=b"other", sequence=1).obeyed
    assert talk.poll(0b100, session=b"other", sequence=1) is None
    assert talk.poll(0b100, session=b"other", sequence=2).obeyed


@pytest.mark.parametrize("stale", [{"serial": 1}, {"serial": 3}, {"boot_id": b"else"}])
def test_a_stale_command_only_switches_off(talk, stale):
    talk.now_ms = 1000
    assert not talk.poll(0b110, flash=0b10, **stale).obeyed
    assert (talk.gate.energise, talk.gate.flash) == (0b010, 0)
    assert talk.energised_at(LEASE_MS) == 0


@pytest.mark.parametrize("token", [{}, {"serial": 0}])
def test_drop_needs_no_token_and_gets_no_answer(talk, token):
    assert talk.poll(0b11, kind=wire.DROP, **token) is None
    assert talk.gate.energise == 0
    assert not talk.poll(1).obeyed


def test_masquerade_gets_a_notice_and_nothing_else(talk):
    assert talk.poll(0b100, key=bytes(32)) == Notice(7, wire.WRONG_KEY)
    assert talk.poll(kind=wire.MAINTAIN, key=bytes(32)) == Notice(7, wire.WRONG_KEY)
    assert talk.poll(kind=wire.DROP, key=bytes(32)) is None
    assert (talk.gate.energise, talk.gate.maintenance) == (0b11, False)
    assert talk.poll(1).obeyed


def test_insertion_of_other_traffic_is_ignored(talk):
    (packet,) = framing.Reader().feed(talk.write(0))
    body = packet[: -wire.TAG_BYTES]
    for other in [b"\1\x81" + body[2:], b"\1\0" + body[2:], b"\1\4" + body[2:], body + b"\0"]:
        assert talk.deliver(board.frame(other + board.Signer(KEY).tag(other))) is None
    assert talk.deliver(board.frame(b"\2\xff\7\0")) is None
    assert talk.poll(address=8) is None
    assert talk.gate.energise == 0b11


def test_another_version_gets_a_notice(talk):
    assert talk.deliver(board.frame(b"\2\1\7")) == Notice(7, wire.WRONG_VERSION)


def test_a_bare_board_says_so_at_any_address():
    assert Talk(address=None, key=None).poll(address=99) == Notice(99, wire.NO_KEY)
    assert Talk(address=None).poll(address=99).address == 99


def test_every_board_takes_address_zero(talk):
    assert talk.poll(address=wire.ANY_ADDRESS).obeyed


def test_only_the_last_packet_is_answered(talk):
    assert talk.deliver(talk.write(0b01) + talk.write(address=8)) is None
    assert talk.gate.energise == 0b01


def test_maintenance_needs_a_token_and_is_final(talk):
    talk.poll(0b11, kind=wire.MAINTAIN, serial=0)
    assert (talk.gate.maintenance, talk.gate.energise) == (False, 0)
    assert talk.poll(0b11, kind=wire.MAINTAIN).obeyed
    talk.poll(0b11)
    assert (talk.gate.maintenance, talk.gate.energise) == (True, 0)


def test_a_recording_is_refused_after_a_restart():
    before, after, recording = Talk(seed=b"1"), Talk(seed=b"2"), []
    for _ in range(5):
        recording.append(before.write(1))
        before.deliver(recording[-1])
    assert before.gate.energise == 1
    assert not any(after.deliver(frame).obeyed for frame in recording)


def test_a_restart_is_noticed_even_with_the_same_seed():
    later = Talk()
    later.now_ms = 1
    boots = [Talk(), Talk(session=b"other"), later]
    assert len({talk.poll().boot_id for talk in boots}) == 3


def test_no_token_comes_twice_when_the_serial_runs_out(talk):
    talk.gate._serial = wire.MAX_SERIAL - 1
    last, first = talk.poll(), talk.poll()
    assert (last.serial, first.serial) == (wire.MAX_SERIAL, 1)
    assert last.boot_id != first.boot_id


_writes = st.tuples(st.just("write"), st.integers(0, 3))
_deliveries = st.tuples(st.just("deliver"), st.integers(0, 2))
_others = st.tuples(st.sampled_from(["wait", "restart host"]), st.integers(0, 900))


@some.seeded(150)
@given(st.lists(_writes | _deliveries | _others, min_size=15, max_size=50))
def test_outputs_follow_the_newest_command_in_any_order_of_delivery(steps):
    talk = Talk()
    talk.poll()
    written, newest = [(talk.write(), 0, 0)], 0
    for number, (what, amount) in enumerate(steps):
        if what == "write":
            written.append((talk.write(amount), amount, talk.now_ms))
        elif what == "deliver":
            index = max(0, len(written) - 1 - amount)
            talk.deliver(written[index][0])
            newest = max(newest, index)
        elif what == "wait":
            talk.energised_at(talk.now_ms + amount)
        else:
            talk.command = Command(wire.POLL, 7, number.to_bytes(5), 0)
        _, wanted, written_ms = written[newest]
        allowed = wanted if talk.now_ms < written_ms + LEASE_MS else 0
        assert talk.gate.energise & ~allowed == 0
