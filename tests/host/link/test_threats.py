"""Bad and hostile lines between the real poller and the real firmware."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.host.link.desk import key_of
from tests.protocol import strategies as some
from tuz_hil.emulator import LineFaults
from tuz_host.link.client import BoardRefused, enter_maintenance
from tuz_host.supervisor.events import Drive
from tuz_protocol import framing, host, wire
from tuz_protocol.messages import Command

LEASE_MS = 1500


def record(bus, from_host):
    frames = []
    bus.line.listen(lambda data, hosts: frames.append(data) if hosts == from_host else None)
    return frames


def test_deletion_of_everything_drops_the_relay_and_loses_no_axle(bus_of):
    bus = bus_of(1)
    bus.line.cut = True
    bus.field.pass_wheels("b1.head", 4)
    bus.run(LEASE_MS)
    assert not bus.field.energised("b1.relay")
    bus.line.cut = False
    bus.run(1500)
    assert bus.desk.readings("b1")[-1].report.heads["b1.head"].forward == 4


@pytest.mark.parametrize("restart", [False, True])
def test_replayed_polls_energise_nothing(bus_of, restart):
    bus = bus_of(1)
    board = bus.field.boards["b1"]
    polls = record(bus, from_host=True)
    board.restart()
    bus.run(3000)
    bus.line.host.write(bus.poller.stop())
    if restart:
        board.restart()
    bus.run(1000)
    assert bus.changes["b1"][-1][1] == 0
    bus.changes["b1"].clear()
    for poll in polls:
        bus.line.inject(poll)
        bus.run(30)
    assert bus.changes["b1"] == []


def test_replayed_reports_give_no_reading(bus_of):
    bus = bus_of(1)
    reports = record(bus, from_host=False)
    bus.start_host()
    bus.run(1000)
    bus.field.tap("b1").cut = True
    bus.start_host()
    bus.desk.events.clear()
    for _ in range(30):
        bus.line.inject(b"".join(reports), to_host=True)
        bus.run(100)
    assert bus.desk.readings("b1") == []
    assert bus.poller.health["b1"].bad_frames["stale"] == 30 * len(reports) > 0


def test_a_replayed_report_does_not_pass_for_maintenance(bus_of):
    bus = bus_of(1)
    reports = record(bus, from_host=False)
    bus.run(400)
    bus.poller.stop()
    bus.line.host.on_data = None
    bus.field.tap("b1").cut = True
    recording, plan = b"".join(reports), bus.plans["b1"]
    bus.line.listen(lambda *_: bus.line.inject(recording, to_host=True))
    with pytest.raises(BoardRefused):
        enter_maintenance(bus.line.host, plan, key_of(plan), lambda: bus.clock.now_us / 1e6)
    assert bus.line.struck["inject"]


@pytest.mark.parametrize("seed", range(3))
def test_a_bad_line_never_energises_late_or_shows_an_old_count(bus_of, seed):
    bus, draw = bus_of(2, seed=seed), Random(seed)
    kinds = ("lose", "corrupt", "noise", "delay", "repeat", "reorder")
    bus.line.faults = LineFaults(**dict.fromkeys(kinds, 0.06))
    for wheels in range(1, 13):
        bus.decide("b1", {"relay": Drive.ON})
        bus.clock.run_until(bus.field.pass_wheels("b1.head", 1))
        passed_ms = bus.clock.now_ms
        bus.run(draw.randrange(300, 1500))
        bus.decide("b1", {})
        bus.run(LEASE_MS)
        assert not bus.field.energised("b1.relay")
        bus.changes["b1"].clear()
        bus.run(1000)
        assert bus.changes["b1"] == []
        for reading in bus.desk.readings("b1"):
            if reading.asked_ms >= passed_ms:
                assert reading.report.heads["b1.head"].forward == wheels
    assert all(bus.line.struck[kind] for kind in kinds)
    bus.line.faults = None
    bus.run(3000)
    bus.energise_all()


@pytest.mark.parametrize("examples", [60, pytest.param(2500, marks=pytest.mark.slow)])
def test_no_frame_without_the_key_energises_anything(bus_of, examples):
    """The forger hears every report, so the commands are right in all but the tag."""
    bus = bus_of(1)
    reports = record(bus, from_host=False)
    bus.decide("b1", {})
    bus.run(500)
    bus.changes["b1"].clear()
    board = bus.field.boards["b1"]
    boots = board.boots

    @some.seeded(examples)
    @given(some.streams, some.exactly(wire.TAG_BYTES), st.sampled_from([wire.POLL, wire.MAINTAIN]))
    def attack(stream, tag, kind):
        bus.clock.run_while(lambda: len(reports[-1]) < 20, 1_000_000)  # past the notices
        bus.run(20)
        last = host.decode(*framing.Reader().feed(reports[-1]))
        token = last.boot_id, last.serial
        command = Command(kind, 1, last.session, last.sequence + 1, *token, 0xFFFFFF)
        (packet,) = framing.Reader().feed(host.encode(command, bytes(32)))
        bus.line.inject(stream + framing.frame(packet[: -wire.TAG_BYTES] + tag))
        bus.run(100)
        assert bus.changes["b1"] == []
        assert (board.running, board.boots) == (True, boots)

    attack()
    assert bus.poller.health["b1"].bad_frames["notice"] > examples / 2
