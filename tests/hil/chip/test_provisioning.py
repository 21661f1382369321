"""`tuz image` and `tuz flash` against real MicroPython on the emulated chip."""

import os
from contextlib import nullcontext
from dataclasses import replace

import pytest
from typer.testing import CliRunner

pytest.importorskip("rp2040py", reason="CHIP TEST NOT RUN: rp2040py is not installed")

from tuz_hil.chip.board import Chip, bench_micropython
from tuz_hil.chip.clock import ChipClock
from tuz_hil.chip.line import ChipLine
from tuz_hil.chip.serve import ChipServer
from tuz_host.cli.main import build_app
from tuz_host.errors import InputError, TuzError
from tuz_host.line.board_config import board_config
from tuz_host.line.load import load_line
from tuz_host.link import client
from tuz_host.link.session import Channel
from tuz_host.provision import flash, micropython, repl, uf2
from tuz_host.provision.bundle import precompile
from tuz_host.provision.firmware import BOOT_COUNT_FILE, board_files
from tuz_host.provision.flash import Flasher
from tuz_host.provision.keys import KeyStore
from tuz_protocol import host, wire

pytestmark = [pytest.mark.chip, pytest.mark.timeout(600)]

GARDEN = load_line("garden")
NORTH, SOUTH = GARDEN.boards["1X"], GARDEN.boards["2Y"]
LOST_KEY = b"?" * 32


@pytest.fixture
def keys(tmp_path):
    return KeyStore(tmp_path)


class Desk:
    """A chip on USB, with the host's side on the chip's clock."""

    def __init__(self, content, keys, jumper=False):
        self.keys, self.clock = keys, ChipClock()
        self.chip = Chip(self.clock, content)
        self.line = ChipLine.usb(self.clock, self.chip)
        self.line.host.timeout = 0.01
        self.raised = []
        for pin in NORTH.outputs:
            self.chip.watch(pin.gpio, self.raised.append)
        self.chip.set_input(NORTH.maintenance_gpio, 0 if jumper else None)
        self.restart()

    def restart(self):
        self.chip.restart()
        self.clock.run_for(600_000)
        self.line.host.reset_input_buffer()

    def seconds(self):
        return self.clock.now_us / 1e6

    def flash(self, **options):
        defaults = {"board": NORTH, "profile": GARDEN.profiles[NORTH.profile]}
        return Flasher(
            keys=self.keys,
            open_port=lambda: nullcontext(self.line.host),
            clock=self.seconds,
            sleep=lambda seconds: self.clock.run_for(round(seconds * 1e6)),
            **defaults | options,
        ).run()

    def ask(self, key):
        channel = Channel(NORTH.address, key, os.urandom)
        return client.Client(self.line.host, channel, self.seconds).ask(wire.POLL)

    def holds(self, plan):
        files = self.chip.files
        files.pop(BOOT_COUNT_FILE, None)
        return files == precompile(board_files(plan, self.keys.require(plan.name)))


def tuz(keys, *arguments):
    arguments = [*map(str, arguments), "--state", str(keys.path.parent)]
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False).output


def test_the_image_boots_and_is_the_way_back_from_a_lost_key(keys, tmp_path):
    desk = Desk(board_files(NORTH, LOST_KEY) | {"boot.py": b""}, keys)
    tuz(keys, "image", "garden", "Nord", "-o", tmp_path / "nord.uf2")
    assert desk.ask(keys.require("1X")) == "link.wrong_key"

    desk.chip.drop_image((tmp_path / "nord.uf2").read_bytes())
    desk.restart()
    state = desk.ask(keys.require("1X")).state
    assert (state.fault, state.digest) == (wire.NO_FAULT, host.digest_of(board_config(NORTH)))
    assert desk.holds(NORTH)
    assert LOST_KEY not in bytes(desk.chip.silicon.rp2040.flash)
    assert desk.raised == []


def test_the_command_sets_up_bare_micropython_through_a_real_port(keys, monkeypatch):
    # The command runs on the wall clock, and the chip far behind it.
    monkeypatch.setattr(client, "ANSWER_S", 5)
    monkeypatch.setattr(flash, "RESTART_WAIT_S", 300)
    monkeypatch.setattr(repl, "SILENCE_S", 300)
    desk = Desk(uf2.encode(bench_micropython().image), keys)
    with ChipServer(desk.line) as server:
        arguments = "flash", "garden", "1X", "--connect", f"{NORTH.port}={server.url}"
        said = server.serve_during(lambda: tuz(keys, *arguments))
    assert "answers with the planned configuration and key" in said
    assert desk.holds(NORTH)


def test_a_board_in_service_gets_a_new_key_and_moves_to_rs485(keys):
    old_key = keys.ensure("1X")
    old = board_files(replace(NORTH, address=99), old_key) | {"old/stale.txt": b"x"}
    desk = Desk(old, keys)
    keys.rotate("1X")
    moved = replace(
        NORTH, uart=next(b.uart for b in load_line("albbahn").boards.values() if b.uart)
    )
    outcome = desk.flash(board=moved)
    assert outcome.changes.written == ("tuz.cfg", "tuz.key")
    assert outcome.changes.removed == ("old/stale.txt",)
    assert desk.holds(moved)
    assert int.from_bytes(desk.chip.files[BOOT_COUNT_FILE], "little") == 2
    assert (desk.ask(old_key), keys.retired("1X"), desk.raised) == ("link.wrong_key", [], [])

    desk.line = ChipLine(desk.clock, moved.uart.baud)
    desk.line.attach(desk.chip, moved.uart)
    assert desk.ask(keys.require("1X")).state.digest == host.digest_of(board_config(moved))
    assert desk.line.struck == {}


def test_power_cuts_while_staging_and_switching_are_mended_by_flashing_again(keys):
    old_key = keys.ensure("1X")
    desk = Desk(board_files(NORTH, old_key), keys)
    keys.rotate("1X")

    def flash_until(command):
        def cut(data, from_host):
            if from_host and command in data and not cuts:
                cuts.append(desk.clock.after(3000, desk.chip.power_off))

        cuts = []
        desk.line.listen(cut)
        with pytest.raises(TuzError, match="did not finish"):
            desk.flash()
        desk.restart()

    flash_until(b"file.close()")
    assert desk.ask(old_key).state.fault == wire.NO_FAULT
    flash_until(b"os.rename(")
    boots = desk.chip.boots
    desk.clock.run_for(10_000_000)
    assert (desk.ask(old_key), desk.chip.boots) == ("link.not_running", boots)
    assert desk.flash().in_service
    assert desk.holds(NORTH)
    assert desk.raised == []


def test_the_jumper_is_the_other_way_back_from_a_lost_key(keys):
    desk = Desk(board_files(NORTH, LOST_KEY), keys, jumper=True)
    with pytest.raises(InputError, match=r"has a key that is not in.*--replace"):
        desk.flash()
    assert keys.boards() == []
    assert not desk.flash(replace=True).in_service
    desk.chip.set_input(NORTH.maintenance_gpio, None)
    desk.restart()
    assert desk.ask(keys.require("1X")).state.fault == wire.NO_FAULT


def test_another_board_is_refused_even_at_the_repl(keys):
    desk = Desk(board_files(SOUTH, keys.ensure("2Y")), keys, jumper=True)
    with pytest.raises(InputError, match="is board '2Y'"):
        desk.flash()
    assert desk.holds(SOUTH)


def test_somebody_s_program_another_chip_and_old_micropython_are_refused(keys, monkeypatch):
    program = {"main.py": b"import time\nwhile True: time.sleep(1)"}
    desk = Desk(program, keys)
    with pytest.raises(InputError, match=r"other files, such as 'main\.py'"):
        desk.flash()
    with pytest.raises(InputError, match="but this is a 'Raspberry Pi Pico"):
        desk.flash(profile=replace(GARDEN.profiles[NORTH.profile], chip="rp2350"))
    monkeypatch.setattr(micropython, "OLDEST_VERSION", (99, 0))
    with pytest.raises(InputError, match="too old"):
        desk.flash(replace=True)
    assert desk.chip.files == program


@pytest.mark.parametrize("unfinished", [b"", b"print('ab", b"\x05A\x01file.write(b'ab"])
def test_a_board_left_in_mid_command_by_a_killed_host_is_reached_again(keys, unfinished):
    desk = Desk({"notes.txt": b""}, keys)
    desk.line.host.write(b"\x01" + unfinished)
    desk.clock.run_for(20_000)
    with pytest.raises(InputError, match=r"notes\.txt"):  # so it got as far as the listing
        desk.flash()
