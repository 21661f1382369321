import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest

from tests.host.link.desk import wait_until
from tuz_host.errors import TuzError
from tuz_host.journal.guard import lock_journal
from tuz_host.link.session import Channel
from tuz_host.provision.keys import KeyStore
from tuz_host.runtime.site import open_site
from tuz_protocol import wire

RELAY = "1M2X.relay"


class Terminal:
    def __init__(self, process):
        self.process = process
        self.lines = []
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.lines.append(" ".join(line.split()))

    def type(self, text):
        print(text, file=self.process.stdin, flush=True)

    def expect(self, text):
        wait_until(lambda: any(text in line for line in self.lines), 60)

    def end(self):
        self._reader.join(60)
        return self.process.wait(60)


@contextmanager
def tuz_io(place, *more):
    program = [sys.executable, "-c", "from tuz_host.cli.main import main; main()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*program, *place.arguments("io", *more)], text=True, **pipes) as process:
        try:
            yield Terminal(process)
        finally:
            process.kill()


def test_inputs_are_shown_and_only_a_confirmed_output_is_pulsed(layout):
    place, rises = layout("garden"), []
    for name in place.field.outputs:
        place.call(place.field.watch, name, lambda level, name=name: level and rises.append(name))
    with tuz_io(place, "Nord", "--pulse-ms", "1500") as terminal:
        terminal.expect("1A1X.request open, turns 0")
        place.call(place.field.set_contact, "1A1X.request", True)
        place.call(place.field.pass_wheels, "1K1X", 2)
        terminal.expect("1A1X.request closed, turns 1")
        terminal.expect("1K1X free, forward 2, backward 0")
        terminal.type("1M2X.rely\n3\ny")
        terminal.expect("Nothing was switched")
        assert rises == []
        terminal.type("1\nyes\nq")
        assert terminal.end() == 0
    assert set(rises) == {RELAY}
    assert not place.call(place.field.energised, RELAY)
    for shown in ("This releases magnet 1M2X", f"{RELAY} ON", "1M2X.feedback open"):
        terminal.expect(shown)


def test_an_output_that_the_board_holds_off_is_explained(layout):
    place = layout("madonnenlandbahn")
    board, output = next(
        (b, o) for b in place.plan.boards.values() for o in b.outputs if o.needs_all
    )
    with tuz_io(place, board.name, "--pulse-ms", "500") as terminal:
        terminal.type(f"{output.name}\nyes")
        terminal.expect(f"did not come on. The board holds it off without {output.needs_all[0]}")


def test_it_ends_when_another_host_polls_the_board(layout):
    place = layout("garden")
    other = Channel(place.plan.boards["1X"].address, KeyStore(place.folder).find("1X"), os.urandom)
    with tuz_io(place, "1X") as terminal:
        terminal.expect("Type the number")

        def interfere():
            place.call(place.field.lines["1X"].inject, other.command(wire.POLL))
            time.sleep(0.05)
            return terminal.process.poll() is not None

        wait_until(interfere)
        assert terminal.end() == 1
        terminal.expect("another host is polling it")


@pytest.mark.parametrize("command", [("io", "1X"), ("doctor",), ("monitor", "1X", "--poll")])
def test_no_tool_speaks_while_a_supervisor_runs(layout, command):
    place, spoken = layout("garden"), []
    place.call(place.field.lines["1X"].listen, lambda data, _: spoken.append(data))
    lock = lock_journal(open_site("garden", place.folder).journal_path)
    with pytest.raises(TuzError, match="a supervisor or another tool"):
        place.tuz(*command)
    lock.release()
    assert spoken == []


def test_a_board_that_cannot_be_worked_is_an_error(layout):
    place = layout("garden")
    place.install("1X", {"tuz.cfg": None})
    with pytest.raises(TuzError, match="no configuration"):
        place.tuz("io", "1X")
