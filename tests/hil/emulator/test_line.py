from dataclasses import replace

import pytest

from tests.firmware.plans import BUS_PLAN, KEY, PLAN, RS485, booted_desk, edited, make_desk
from tuz_hil.emulator import REPLY_US, Board, LineFaults, Scheduler, SerialLine, board_files
from tuz_hil.emulator.desk import Desk
from tuz_protocol import wire
from tuz_protocol.timing import exchange_bytes, wire_ms


def bus(addresses, hints=True):
    clock = Scheduler()
    line, desks = SerialLine(clock), []
    for address in addresses:
        plan = replace(BUS_PLAN, address=address)
        board = Board(clock, board_files(plan, KEY), name=str(len(desks)))
        line.attach(board, RS485, address=address if hints else None)
        desks.append(Desk(clock, board, line, plan, KEY))
    clock.run_for(500_000)
    return line, desks


def heard_after_a_poll(desk):
    heard = []
    desk.line.host.on_data = heard.append
    desk.line.host.write(desk.channel.command(wire.POLL))
    desk.clock.run_for(5_000_000)
    return heard


@pytest.mark.parametrize("baud", [2400, 115200])
def test_an_exchange_takes_its_wire_time(baud):
    desk = make_desk(replace(PLAN, uart=replace(RS485, baud=baud)))
    desk.clock.run_for(500_000)
    times_us = []
    desk.line.host.on_data = lambda _: times_us.append(desk.clock.now_us - 500_000)
    desk.line.host.write(desk.channel.command(wire.POLL))
    desk.clock.run_for(1_000_000)
    assert times_us == [pytest.approx(wire_ms(exchange_bytes(2, 2), baud) * 1000 + REPLY_US, abs=2)]


def test_sparing_boards_foreign_frames_changes_nothing_on_the_wire():
    def traffic(hints):
        line, desks = bus([1, 2, 3], hints)
        seen = []
        line.host.on_data = lambda data: seen.append((line.clock.now_us, data))
        for turn in range(30):
            if turn == 10:
                desks[1].board.stall(70_000)
            line.host.write(desks[turn % 3].channel.command(wire.POLL))
            line.clock.run_for(25_000)
        return seen

    assert len(traffic(True)) == 29  # the stalled board keeps quiet, since the host has moved on
    assert traffic(True) == traffic(False)


def test_two_boards_with_one_address_collide():
    line, desks = bus([4, 4])
    assert desks[1].ask() is None
    assert line.struck == {"collision": 2}


@pytest.mark.parametrize("old", [b"self._driver.value(1)", b"self.stream.flush()"])
def test_a_board_is_heard_only_while_it_enables_its_driver(old):
    files = edited(board_files(BUS_PLAN, KEY), "tuz_firmware/hardware.py", old, b"pass")
    desk = make_desk(BUS_PLAN, files)
    desk.clock.run_for(500_000)
    assert (heard_after_a_poll(desk), desk.board.running) == ([], True)


@pytest.mark.parametrize("trouble", ["cut", "swapped"])
def test_a_tap_can_be_broken_and_mended(trouble):
    desk = booted_desk(BUS_PLAN)
    (tap,) = desk.line.taps.values()
    setattr(tap, trouble, True)
    assert desk.ask() is None
    setattr(tap, trouble, False)
    assert desk.ask()


def test_a_board_at_another_baud_rate_understands_nothing():
    clock = Scheduler()
    board, line = Board(clock, board_files(BUS_PLAN, KEY)), SerialLine(clock, 9600)
    line.attach(board, RS485)
    desk = Desk(clock, board, line, BUS_PLAN, KEY)
    clock.run_for(500_000)
    assert heard_after_a_poll(desk) == []


def test_an_echoing_adapter_reads_like_a_serial_port():
    line = SerialLine(Scheduler(), echo=True)
    line.host.write(b"AT\r")
    line.inject(b"!", to_host=True)
    assert (line.host.read(9), line.clock.now_us, line.struck) == (b"!AT\r", 100_000, {"inject": 1})


FRAMES = [b"#%03d\n" % number for number in range(200)]
SIGNS = {
    "lose": lambda got, struck: len(got) == len(FRAMES) - struck,
    "repeat": lambda got, struck: len(got) == len(FRAMES) + struck,
    "corrupt": lambda got, struck: sum(a != b for a, b in zip(got, FRAMES, strict=True)) == struck,
    "noise": lambda got, struck: sum(len(data) > 5 for data in got) == struck,
    "delay": lambda got, _: got != FRAMES and sorted(got) == FRAMES,
    "reorder": lambda got, _: got != FRAMES and sorted(got) == FRAMES,
}


@pytest.mark.parametrize("fault", SIGNS)
def test_each_fault_strikes_as_counted_and_as_seeded(fault):
    def arrivals():
        clock, got = Scheduler(), []
        board = Board(clock, {})
        line = SerialLine.usb(clock, board, seed=3)
        line.host.on_data = got.append
        line.faults = LineFaults(**{fault: 0.2})
        for frame in FRAMES[:-1]:
            board.usb.send(frame)
            clock.run_for(1000)
        line.faults = LineFaults()
        board.usb.send(FRAMES[-1])
        clock.run_for(5_000_000)
        return got, line.struck[fault]

    got, struck = arrivals()
    assert 20 < struck < 60
    assert SIGNS[fault](got, struck)
    assert arrivals() == (got, struck)
