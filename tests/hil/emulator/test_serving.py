import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import serial

from tests.firmware.plans import KEY, PLAN
from tuz_hil.emulator import Field, RealTime, Scheduler
from tuz_hil.emulator.panel import Panel
from tuz_host.errors import InputError
from tuz_host.line.load import load_line
from tuz_host.line.wiring import PortPlan
from tuz_host.link.client import Client
from tuz_host.link.session import Channel
from tuz_host.provision.keys import KeyStore
from tuz_protocol import wire
from tuz_protocol.messages import Report

PORT = PortPlan(name="desk", url="", baud=115200, boards=("1X",))


def make_field(**options):
    return Field(Scheduler(), {"1X": PLAN}, {"desk": PORT}, {"1X": KEY}, **options)


def await_state(url, address, key, holds):
    deadline = time.monotonic() + 60
    with serial.serial_for_url(url, timeout=0.05) as port:
        client = Client(port, Channel(address, key, os.urandom))
        while not (isinstance(answer := client.ask(wire.POLL), Report) and holds(answer.state)):
            assert time.monotonic() < deadline, answer


@pytest.mark.parametrize("serve", [RealTime.serve_pty, RealTime.serve_tcp])
def test_pyserial_reaches_a_board_again_and_again(serve):
    field = make_field(feedback={"relay": "key in"})
    with RealTime(field.clock) as live:
        url = serve(live, field.lines["desk"])
        await_state(url, PLAN.address, KEY, lambda state: state.active == 0b1000)
        live.call(field.pass_wheels, "inner", 4)
        await_state(url, PLAN.address, KEY, lambda state: state.heads[1].forward == 4)


def test_errors_in_the_emulator_thread_come_out():
    clock = Scheduler()
    with pytest.raises(ZeroDivisionError), RealTime(clock) as live:
        with pytest.raises(KeyError):
            live.call({}.__getitem__, 0)
        live.call(clock.after, 0, lambda: 1 / 0)
        with pytest.raises(RuntimeError, match="not running"):
            while True:
                live.call(int)


def test_the_panel_works_contacts_and_cables():
    field = make_field()
    panel, (board, gpio) = Panel(field), field.inputs["reset key"]
    field.clock.run_for(500_000)
    panel.obey("PRESS Reset Key\n")
    assert board.level(gpio) == 0
    panel.obey("cut 1x")
    field.clock.run_for(500_000)
    assert (board.level(gpio), field.tap("1X").cut) == (1, True)
    assert "outer, inner" in panel.obey("list")


@pytest.mark.parametrize("typed", ["clse request", "close", "forward outer 0", "restart 9Z"])
def test_the_panel_refuses_what_it_does_not_know(typed):
    with pytest.raises(InputError):
        Panel(make_field()).obey(typed)


def test_tuz_emulate_serves_a_line_and_takes_commands(tmp_path):
    board = next(iter(load_line("garden").boards.values()))
    command = [Path(sys.executable).with_name("tuz"), "emulate", "garden", "--state", tmp_path]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as emulator:
        try:
            words = shlex.split(next(line for line in emulator.stdout if "tuz run" in line))
            url = dict(word.split("=") for word in words if "=" in word)[board.port]
            key = KeyStore(tmp_path).require(board.name)
            await_state(url, board.address, key, bool)
            print(f"backward {board.heads[0].name} 3", file=emulator.stdin, flush=True)
            await_state(url, board.address, key, lambda state: state.heads[0].backward == 3)
            emulator.send_signal(signal.SIGINT)
            assert emulator.wait(60) == 0
        finally:
            emulator.kill()


def test_the_example_in_the_manual_runs():
    manual = (Path(__file__).parents[3] / "docs/emulator.md").read_text(encoding="utf-8")
    names = {}
    exec(manual.partition("```python")[2].partition("```")[0], names)
    assert names["desk"].board.running
