from dataclasses import replace
from pathlib import Path

from tests.firmware.plans import BUS_PLAN, KEY, booted_desk
from tuz_hil.emulator import board_files
from tuz_host.line.board_config import CONFIG_FILE, board_config, configured_name

VERSION_1 = Path(__file__).with_name("board-v1.cfg").read_bytes()


def test_the_same_plan_keeps_its_bytes_and_so_its_digest():
    assert board_config(BUS_PLAN) == VERSION_1
    assert board_config(replace(BUS_PLAN, port="another", place="Nord")) == VERSION_1


def test_a_pin_with_another_meaning_changes_the_bytes():
    relay, lamp, kennlicht = BUS_PLAN.outputs
    swapped = (replace(relay, name=lamp.name), replace(lamp, name=relay.name), kennlicht)
    assert board_config(replace(BUS_PLAN, outputs=swapped)) != VERSION_1


def test_the_firmware_serves_with_version_1():
    desk = booted_desk(BUS_PLAN, board_files(BUS_PLAN, KEY) | {CONFIG_FILE: VERSION_1})
    assert desk.poll(1).energised == 1


def test_the_name_is_read_back():
    assert [configured_name(each) for each in (VERSION_1, b"", b"\n[]")] == ["1X", None, None]
