"""From reset to service, a reported fault or maintenance, on the emulator."""

from dataclasses import replace

import pytest

from tests.firmware.plans import (
    BUS_PLAN,
    JUMPER,
    KEY,
    PLAN,
    RELAY,
    RS485,
    booted_desk,
    make_desk,
    record,
)
from tuz_hil.emulator import SerialLine, board_files
from tuz_hil.emulator.desk import Desk
from tuz_host.line.board_config import board_config
from tuz_protocol import wire
from tuz_protocol.host import digest_of
from tuz_protocol.messages import Notice

SECOND = 1_000_000


def test_boot_drives_no_output_and_reports_the_digest_of_what_it_loaded():
    desk = make_desk()
    changes = [record(desk, pin.gpio) for pin in PLAN.outputs]
    state = desk.await_boot().state
    assert (state.fault, state.digest) == (wire.NO_FAULT, digest_of(board_config(PLAN)))
    assert changes == [[], [], []]


def test_every_boot_has_its_own_id_even_without_randomness():
    desk = make_desk(constant_random=True)
    first_poll, ids = desk.channel.command(wire.POLL), set()
    for _ in range(3):
        desk.board.restart()
        desk.clock.run_for(SECOND)
        desk.line.host.write(first_poll)
        desk.clock.run_for(SECOND)
        desk.poll()
        ids.add(desk.channel.latest.boot_id)
    assert len(ids) == 3


@pytest.mark.parametrize(
    ("config", "fault"),
    [
        (None, wire.NO_CONFIGURATION),
        (b"", wire.BAD_CONFIGURATION),
        (board_config(PLAN).replace(b"1500", b"4500"), wire.BAD_CONFIGURATION),
        (board_config(replace(PLAN, uart=replace(RS485, uart=1))), wire.BAD_CONFIGURATION),
    ],
)
def test_without_a_sound_configuration_nothing_is_driven(config, fault):
    files = board_files(PLAN, KEY) | {"tuz.cfg": config}
    desk = booted_desk(files={path: data for path, data in files.items() if data is not None})
    state = desk.poll(7)
    assert (state.fault, state.energised, desk.board.level(RELAY)) == (fault, 0, 0)


@pytest.mark.parametrize("key", [b"", KEY[:31]])
def test_without_a_key_the_board_says_so(key):
    desk = make_desk(BUS_PLAN, board_files(BUS_PLAN, key))
    assert desk.await_boot() == Notice(PLAN.address, wire.NO_KEY)


def test_a_board_that_cannot_count_its_boots_does_not_serve():
    desk = make_desk()
    desk.board.flash_writable = False
    desk.await_boot()
    assert (desk.poll(1).fault, desk.board.level(RELAY)) == (wire.NO_STORAGE, 0)


@pytest.mark.parametrize(("version", "serves"), [((1, 23, 9), 0), ((1, 24, 0), 1), ((2, 0, 0), 1)])
def test_old_micropython_is_refused_with_a_message(version, serves):
    desk, said = make_desk(version=version), []
    desk.line.listen(lambda data, _: said.append(data))
    desk.await_boot()
    assert desk.poll(1).fault == (wire.NO_FAULT if serves else wire.OLD_MICROPYTHON)
    assert desk.board.level(RELAY) == serves
    assert (b"needs MicroPython 1.24" not in b"".join(said)) == serves


def test_ctrl_c_reaches_a_board_that_is_not_in_service():
    desk = booted_desk(files=board_files(PLAN, b""))
    desk.line.host.write(b"\3")
    desk.clock.run_for(3 * SECOND)
    assert (desk.board.running, desk.board.boots) == (False, 1)


def test_the_jumper_leaves_the_board_at_the_repl_without_a_watchdog():
    desk = make_desk()
    desk.board.set_input(JUMPER, 0)
    desk.clock.run_for(10 * SECOND)
    assert (desk.board.running, desk.board.error, desk.board.boots) == (False, None, 1)


def test_maintenance_by_command_lasts_until_the_next_reset():
    desk = booted_desk()
    desk.poll(1)
    assert desk.ask(kind=wire.MAINTAIN).obeyed
    assert desk.board.level(RELAY) == 0
    desk.clock.run_for(10 * SECOND)
    assert (desk.board.running, desk.board.boots, desk.board.watchdog_resets) == (False, 2, 0)
    desk.board.restart()
    assert desk.await_boot().state.fault == wire.NO_FAULT


@pytest.mark.parametrize("config", [board_config(PLAN), b"damaged"], ids=["service", "fault"])
def test_ctrl_c_cannot_come_between_maintenance_and_its_reset(config):
    desk = booted_desk(files=board_files(PLAN, KEY) | {"tuz.cfg": config})
    assert desk.ask(kind=wire.MAINTAIN).obeyed
    desk.line.host.write(b"\3")
    desk.clock.run_for(10 * SECOND)
    assert (desk.board.running, desk.board.boots, desk.board.watchdog_resets) == (False, 2, 0)


def test_a_board_on_a_bus_answers_on_usb_too():
    desk = booted_desk(BUS_PLAN)
    over_usb = Desk(desk.clock, desk.board, SerialLine.usb(desk.clock, desk.board), PLAN, KEY)
    assert over_usb.poll() == desk.poll()
