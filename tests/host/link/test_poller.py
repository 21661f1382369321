import re
from pathlib import Path

import pytest

from tests.host.link.desk import key_of
from tuz_host.faults import FAULTS
from tuz_host.link import causes
from tuz_host.link.client import BoardRefused, enter_maintenance
from tuz_host.supervisor.events import Drive
from tuz_protocol import framing, timing, wire

MANUAL = Path(__file__).parents[3] / "docs" / "protocol.md"


def capacity(baud, heads=1, turns=1):
    exchange_ms = timing.worst_exchange_ms(heads, turns, baud)
    return max(n for n in range(50) if timing.carries([exchange_ms] * n, 1500, 1000))


def test_a_sound_bus_is_polled_evenly_and_no_faster_than_needed(bus_of):
    bus = bus_of(8)
    bus.run(3600)
    for name, health in bus.poller.health.items():
        assert len(bus.desk.readings(name)) == 20
        assert bus.changes[name] == []
        assert 10 < health.round_trip_ms <= health.worst_round_trip_ms < 20
    assert not bus.line.struck


def test_the_poll_is_stamped_before_the_supervisor_is_asked(bus_of):
    bus = bus_of(1)
    calls = []
    bus.desk.now_ms = lambda: calls.append("now") or len(calls)
    bus.desk.drives = lambda board: calls.append("drives") or {}
    bus.run(360)
    assert calls == ["now", "drives"] * 2
    assert bus.desk.readings("b1")[-1].asked_ms in (1, 3)


def test_a_drop_goes_out_of_turn(bus_of):
    bus = bus_of(8)
    for name in bus.plans:
        bus.run(77)
        decided_ms = bus.clock.now_ms
        bus.decide(name, {})
        bus.run(30)
        assert [level for at_ms, level in bus.changes[name] if at_ms >= decided_ms] == [0]


@pytest.mark.parametrize("baud", [9600, 115200])
@pytest.mark.parametrize("living", [1, -1])
def test_dead_boards_do_not_starve_the_living_on_a_full_bus(bus_of, baud, living):
    bus = bus_of(capacity(baud), baud)
    alive, dead = list(bus.plans)[:living], list(bus.plans)[living:]
    for name in dead:
        bus.field.tap(name).cut = True
    bus.run(5000)
    for name in alive:
        assert bus.changes[name] == []
        assert bus.longest_gap_ms(name) < 700
    assert all(bus.desk.faults(name) == ["link.no_answer"] for name in dead)
    for name in dead:
        bus.field.tap(name).cut = False
    bus.run(5000)
    assert all(bus.field.energised(f"{name}.relay") for name in dead)
    assert all(health.fault is None for health in bus.poller.health.values())


@pytest.mark.parametrize("baud", [9600, 115200])
@pytest.mark.parametrize("lost", ["poll", "report"])
def test_deletion_of_one_frame_costs_no_lease_on_a_full_bus(bus_of, baud, lost):
    bus = bus_of(capacity(baud), baud)
    tap, timeouts = bus.field.tap("b1"), bus.poller.health["b1"].timeouts
    cuts = [True]

    def cut_once(data, from_host):
        ours = framing.Reader().feed(data)[0][2] == 1 and from_host == (lost == "poll")
        tap.cut = bool(ours and cuts and cuts.pop())

    bus.line.listen(cut_once)
    bus.run(3000)
    assert bus.poller.health["b1"].timeouts == timeouts + 1
    assert not any(bus.changes.values())
    assert bus.longest_gap_ms("b1") < 1000


def test_a_board_alone_rides_out_two_lost_polls(bus_of):
    bus = bus_of(1)
    timeouts = bus.poller.health["b1"].timeouts
    bus.run(200)
    bus.line.cut = True
    bus.clock.run_while(lambda: bus.poller.health["b1"].timeouts < timeouts + 2, 2_000_000)
    bus.line.cut = False
    bus.run(2000)
    assert bus.changes["b1"] == []
    assert bus.longest_gap_ms("b1") < 700


@pytest.mark.parametrize(("boards", "delay_ms"), [(1, 300), (2, 200)])
def test_a_slow_network_is_waited_for(bus_of, boards, delay_ms):
    bus = bus_of(boards)
    bus.line.host.on_data = lambda data: bus.clock.after(delay_ms * 1000, bus.step, data)
    bus.run(4000)
    bus.energise_all()
    before = bus.poller.health["b1"].timeouts
    bus.run(4000)
    assert bus.poller.health["b1"].timeouts == before
    assert not any(bus.changes.values())


def test_an_answer_counts_after_the_poller_has_moved_on(bus_of):
    bus = bus_of(2)
    held = []
    bus.line.host.on_data = held.append
    bus.clock.run_while(lambda: len(held) < 2, 1_000_000)
    bus.desk.events.clear()
    bus.step(b"".join(held))
    assert sorted(event.board for event in bus.desk.events) == ["b1", "b2"]


def test_echoes_and_rubbish_are_counted_and_do_no_harm(bus_of):
    bus = bus_of(1)
    bus.line.echo = True
    stranger = framing.frame(bytes([1, wire.NOTICE, 9, 0]))
    bus.line.inject(b"AT\r#half#bad\n#" + b"A" * 241 + stranger, to_host=True)
    bus.run(1800)
    bad = {kind: n for kind, n in bus.poller.health["b1"].bad_frames.items() if n}
    once = dict.fromkeys(["truncated", "corrupt", "oversized", "stranger"], 1)
    assert bad == once | {"noise_bytes": 3, "echo": 10}
    assert bus.changes["b1"] == []


def test_stop_drops_every_board_at_once_and_for_good(bus_of):
    bus = bus_of(8)
    bus.clock.run_while(lambda: bus.poller.awaited_bytes, 100_000)
    bus.line.host.write(bus.poller.stop())
    bus.run(50)
    assert not any(bus.field.energised(f"{name}.relay") for name in bus.plans)
    assert bus.poller.step(bus.clock.now_us + 1_000_000) == b""
    assert not bus.line.struck


def test_a_restarted_host_sees_the_same_boot_and_a_restarted_board_another(bus_of):
    bus = bus_of(1)
    bus.run(200)
    bus.start_host()
    bus.run(1000)
    assert len({reading.report.boot_id for reading in bus.desk.readings("b1")}) == 1
    bus.field.boards["b1"].restart()
    bus.run(3000)
    assert len({reading.report.boot_id for reading in bus.desk.readings("b1")}) == 2
    assert bus.poller.health["b1"].restarts == 1
    assert bus.field.energised("b1.relay")


def test_a_fault_is_told_once_and_hearsay_only_after_the_silence(bus_of):
    bus = bus_of(1)
    bus.field.boards["b1"].files["tuz.key"] = bytes(32)
    bus.field.boards["b1"].restart()
    bus.run(800)
    assert bus.desk.faults("b1") == []
    bus.run(6000)
    assert bus.desk.faults("b1")[-1] == "link.wrong_key"
    assert bus.desk.faults("b1").count("link.wrong_key") == 1


def test_flashing_reaches_the_pin(bus_of):
    bus = bus_of(1)
    bus.decide("b1", {"relay": Drive.FLASH})
    bus.run(3000)
    assert len(bus.changes["b1"]) >= 4


def test_maintenance_takes_the_key(bus_of):
    bus = bus_of(1)
    plan, board = bus.plans["b1"], bus.field.boards["b1"]
    bus.poller.stop()
    bus.line.host.on_data = None
    bus.run(100)

    def enter(key):
        enter_maintenance(bus.line.host, plan, key, lambda: bus.clock.now_us / 1e6)
        bus.run(2000)

    with pytest.raises(BoardRefused, match=r"link\.wrong_key"):
        enter(bytes(32))
    assert board.running
    enter(key_of(plan))
    assert not board.running
    assert not bus.field.energised("b1.relay")
    board.power_off()
    with pytest.raises(BoardRefused, match=r"link\.no_answer"):
        enter(key_of(plan))


def test_every_code_has_a_cause_and_a_remedy():
    named = [value for name, value in vars(causes).items() if re.fullmatch("[A-Z][A-Z_]+", name)]
    assert {*named, *map(causes.of_fault, range(256))} <= set(FAULTS)


def test_the_manual_gives_the_real_capacities():
    rows = re.findall(r"^\| (\d{4,}) \| (\d+) \| (\d+) \|$", MANUAL.read_text("utf-8"), re.M)
    assert len(rows) >= 5
    for baud, small, large in (map(int, row) for row in rows):
        assert (small, large) == (capacity(baud, 1, 2), capacity(baud, 4, 8))


def test_the_manual_names_real_tests():
    tests = "".join(path.read_text("utf-8") for path in MANUAL.parents[1].glob("tests/**/*.py"))
    named = re.findall(r"`(test_\w+)`", MANUAL.read_text("utf-8"))
    assert len(named) >= 7
    assert [name for name in named if f"def {name}(" not in tests] == []


def test_an_exchange_allows_for_the_silence_that_the_uart_waits_out():
    assert timing.exchange_bytes(1, 2) == 128
    assert timing.worst_exchange_ms(1, 2, 9600) == pytest.approx((1280 + 32) / 9.6 + 5 + 16)
