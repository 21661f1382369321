"""The whole firmware in service, on the emulator."""

from dataclasses import replace
from itertools import pairwise

import pytest

from tests.firmware.plans import (
    BUS_PLAN,
    BUTTON,
    KENNLICHT,
    KEY_IN,
    LAMP,
    PLAN,
    POINTS_1,
    POINTS_2,
    RELAY,
    REQUEST,
    RESET_KEY,
    booted_desk,
    make_desk,
    record,
)
from tuz_hil.emulator import firmware_files
from tuz_protocol import wire

MS = 1000
both_ports = pytest.mark.parametrize("plan", [PLAN, BUS_PLAN], ids=["usb", "rs485"])


def set_contacts(desk, *steps, hold_us=30 * MS):
    for gpio, closed in steps:
        desk.board.set_input(gpio, 0 if closed else None)
        desk.clock.run_for(hold_us)


def lease_relay(desk):
    """Returns when the board made the report that the lease counts from, and the pin's record."""
    changes, asked_us = record(desk, RELAY), desk.clock.now_us
    desk.poll()
    desk.clock.run_for(300 * MS)
    assert desk.poll(1).energised == 1
    return asked_us, changes


@both_ports
@pytest.mark.parametrize("ticks_start_ms", [0, 2**30 - 1000])
def test_a_lease_runs_from_the_report_before_it(plan, ticks_start_ms):
    desk = booted_desk(plan, ticks_start_ms=ticks_start_ms)
    asked_us, changes = lease_relay(desk)
    desk.clock.run_for(5000 * MS)
    assert [level for _, level in changes] == [1, 0]
    assert 1500 * MS <= changes[1][0] - asked_us <= 1510 * MS
    assert desk.board.boots == 1


def test_the_firmware_caps_the_lease():
    desk = booted_desk(replace(PLAN, lease_ms=60_000))
    asked_us, changes = lease_relay(desk)
    desk.clock.run_for(6000 * MS)
    assert (changes[1][0] - asked_us) // (10 * MS) == wire.MAX_LEASE_MS // 10


def test_a_stalled_loop_cannot_hold_a_relay_past_its_lease():
    desk = booted_desk()
    asked_us, changes = lease_relay(desk)
    desk.clock.run_until(asked_us + 1400 * MS)
    desk.board.stall(700 * MS)
    desk.clock.run_for(2000 * MS)
    assert changes[1][0] - asked_us <= 1510 * MS
    assert (len(changes), desk.board.boots) == (2, 1)


@both_ports
def test_renewed_leases_leave_no_gap(plan):
    desk = booted_desk(plan, ticks_start_ms=2**30 - 3000)
    changes = record(desk, RELAY)
    for _ in range(12):
        desk.poll(1)
        desk.clock.run_for(700 * MS)
    assert len(changes) == 1


@pytest.mark.parametrize("error", [MemoryError(), KeyboardInterrupt()])
def test_an_exception_drops_the_outputs_at_once_and_the_watchdog_restarts(error):
    desk = booted_desk()
    desk.poll(1)
    boot_id = desk.channel.latest.boot_id
    desk.board.fail(error)
    desk.clock.run_for(0)
    assert (desk.board.level(RELAY), desk.board.running) == (0, False)
    assert desk.await_boot().boot_id != boot_id
    assert desk.board.watchdog_resets == 1


def test_a_hang_is_ended_by_the_watchdog():
    desk = booted_desk()
    desk.poll(1)
    desk.board.hang()
    desk.clock.run_for(1000 * MS)
    assert (desk.board.level(RELAY), desk.board.watchdog_resets) == (0, 1)


def test_a_lamp_flashes_and_is_reported_in_both_phases():
    desk = booted_desk()
    lamp, relay = record(desk, LAMP), record(desk, RELAY)
    for _ in range(10):
        assert desk.poll(3, flash=2).energised == 3
        desk.clock.run_for(333 * MS)
    assert {(b[0] - a[0]) // MS for a, b in pairwise(lamp[1:])} <= {511, 512}
    assert (len(lamp) >= 6, len(relay)) == (True, 1)


def test_the_board_drops_the_kennlicht_without_the_host():
    desk = booted_desk()
    set_contacts(desk, (KEY_IN, True))
    assert desk.poll(4).energised == 0
    set_contacts(desk, (POINTS_2, True))
    assert desk.poll(4).energised == 4
    set_contacts(desk, (POINTS_1, True), (POINTS_2, False))
    changes, lost_us = record(desk, KENNLICHT), desk.clock.now_us
    set_contacts(desk, (POINTS_1, False))
    assert changes == [(lost_us + 20 * MS, 0)]


def test_a_short_bouncing_turn_between_polls_counts_once():
    desk = booted_desk()
    set_contacts(desk, *[(REQUEST, True), (REQUEST, False)] * 4, hold_us=3 * MS)
    set_contacts(desk, (REQUEST, True), (REQUEST, False))
    state = desk.poll()
    assert (state.turns, state.active) == (b"\1\0", 0)


def test_a_key_held_at_boot_is_no_turn():
    desk = make_desk()
    desk.board.set_input(REQUEST, 0)
    desk.await_boot()
    state = desk.poll()
    assert (state.turns, state.active) == (b"\0\0", 1)


def test_the_reset_sequence_is_counted():
    desk = booted_desk()
    set_contacts(desk, (BUTTON, True), (RESET_KEY, True), (BUTTON, False), (RESET_KEY, False))
    assert desk.poll().turns == b"\0\0"
    set_contacts(desk, (BUTTON, True), (RESET_KEY, True), (RESET_KEY, False), (BUTTON, False))
    assert desk.poll().turns == b"\0\1"


@both_ports
@pytest.mark.parametrize("noise", [b"\3\4AT+GCAP\r", b"#AQEH", b"#" + b"A" * 700, b"\0" * 60])
def test_noise_and_half_frames_do_not_disturb_service(plan, noise):
    desk = booted_desk(plan)
    desk.line.host.write(noise)
    desk.clock.run_for(1200 * MS)
    assert desk.poll(1).energised == 1
    assert desk.board.boots == 1


@both_ports
def test_a_frame_may_come_byte_by_byte(plan):
    desk = booted_desk(plan)
    for byte in desk.channel.command(wire.POLL, 1):
        desk.line.host.write(bytes([byte]))
        desk.clock.run_for(10 * MS)
    assert desk.board.level(RELAY) == 1


def test_endless_bytes_without_a_frame_do_not_starve_the_loop():
    desk = booted_desk(BUS_PLAN)
    desk.poll(1)
    for _ in range(60):
        desk.line.host.write(b"x")
        desk.clock.run_for(50 * MS)
    assert (desk.board.level(RELAY), desk.board.boots) == (0, 1)


def test_a_host_that_stops_reading_loses_its_lease_and_restarts_nothing():
    desk = booted_desk()
    desk.poll(1)
    desk.line.set_host_reading(False)
    for _ in range(12):
        desk.ask(1)
    assert (desk.board.level(RELAY), desk.board.boots) == (0, 1)
    desk.line.set_host_reading(True)
    desk.poll()
    assert desk.poll(1).energised == 1


def test_answers_stay_whole_when_nothing_shows_that_they_are_read():
    desk = booted_desk()
    for _ in range(10):
        desk.channel.latest = None
        assert not desk.ask().obeyed


def test_nothing_is_written_to_flash_in_service():
    desk = booted_desk()
    before = dict(desk.board.files)
    desk.poll(7)
    set_contacts(desk, (REQUEST, True), hold_us=5000 * MS)
    assert desk.board.files == before


INTERRUPTED_SET = b"""
from tuz_firmware.hardware import Drivers
drivers = Drivers([3, 4])
first = drivers._pins[0]
def interrupted(level):
    del first.value
    drivers.all_off()
first.value = interrupted
drivers.set(3)
drivers.set(0)
"""


def test_the_lease_timer_may_interrupt_the_setting_of_outputs():
    desk = make_desk(files=firmware_files() | {"main.py": INTERRUPTED_SET})
    changes = record(desk, 4)
    desk.clock.run_for(500 * MS)
    assert [level for _, level in changes] == [1, 0]


@pytest.mark.parametrize("unread_replies", range(1, 6))
def test_unread_replies_do_not_delay_the_kennlicht(unread_replies):
    desk = booted_desk()
    set_contacts(desk, (KEY_IN, True), (POINTS_1, True))
    desk.poll(4)
    desk.line.set_host_reading(False)
    desk.timeout_us = 10 * MS
    for _ in range(unread_replies):
        desk.ask(4)
    changes, lost_us = record(desk, KENNLICHT), desk.clock.now_us
    set_contacts(desk, (POINTS_1, False))
    assert [(time_us - lost_us, level) for time_us, level in changes] == [(20 * MS, 0)]
