"""Ports that misbehave. Whole updates run on the emulated chip, in tests/hil/chip."""

import traceback
from contextlib import nullcontext

import pytest

from tuz_hil.emulator import HostPort, Scheduler
from tuz_host.errors import TuzError
from tuz_host.line.load import load_line
from tuz_host.link.ports import PortError
from tuz_host.provision.flash import Flasher
from tuz_host.provision.keys import KeyStore
from tuz_host.provision.repl import ReplFiles, ReplLost

GARDEN = load_line("garden")
RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


class ScriptedPort(HostPort):
    def __init__(self, answer):
        self.clock = Scheduler()
        super().__init__(self.clock, lambda data: self.deliver(answer(data)))

    def seconds(self):
        return self.clock.now_us / 1e6


def flash(port, state, open_port=None):
    board = GARDEN.boards["1X"]
    Flasher(
        board=board,
        profile=GARDEN.profiles[board.profile],
        keys=KeyStore(state),
        open_port=open_port or (lambda: nullcontext(port)),
        clock=port.seconds,
        sleep=lambda seconds: port.clock.run_for(round(seconds * 1e6)),
    ).run()


@pytest.mark.parametrize("answer", [b"", b"ERROR\r\n", b"\0\xff" * 100])
def test_a_device_without_micropython_is_given_up_on_and_gets_no_key(tmp_path, answer):
    port = ScriptedPort(lambda data: answer)
    with pytest.raises(TuzError, match=r"no MicroPython prompt.*GP\d+ to ground.*tuz image"):
        flash(port, tmp_path)
    assert port.seconds() < 25
    assert KeyStore(tmp_path).boards() == []


def test_a_port_that_does_not_come_back_is_named(tmp_path):
    port = ScriptedPort(lambda data: b"")
    once = [port]

    def open_port():
        if not once:
            raise PortError("COM3", "link.port_missing", "no such port")
        return nullcontext(once.pop())

    with pytest.raises(TuzError, match=r"COM3: no such port.*usb:SERIAL"):
        flash(port, tmp_path, open_port)


def test_a_board_that_falls_silent_is_given_up_on(tmp_path):
    port = ScriptedPort(lambda data: b"\r\n>>> " if b"\x02" in data else b"")
    with pytest.raises(TuzError, match=r"did not finish: the board stopped answering.*again"):
        flash(port, tmp_path)


def test_what_the_board_echoes_is_never_shown(capsys):
    answers = {b"\r\x01": RAW_PROMPT, b"\x04": b"soft reboot\r\n" + RAW_PROMPT}
    answers[b"\x05A\x01"] = b"R\x01\x80\x00secret"
    port = ScriptedPort(lambda data: answers.get(data, b""))
    with pytest.raises(ReplLost, match="left the REPL") as caught:
        ReplFiles(port, port.seconds)
    assert "unexpected read" not in "".join(traceback.format_exception(caught.value))
    assert capsys.readouterr() == ("", "")
