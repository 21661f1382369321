"""Example lines as emulated boards on ptys, and `tuz` pointed at them."""

import os
from contextlib import ExitStack

import pytest
from typer.testing import CliRunner

from tuz_hil.emulator import Field, RealTime, Scheduler
from tuz_host.cli.main import build_app
from tuz_host.line.load import load_line
from tuz_host.provision.keys import KeyStore


class Layout:
    def __init__(self, stack, line, folder):
        self.line, self.folder, self.plan = line, folder, load_line(line)
        keys = {name: KeyStore(folder).ensure(name) for name in self.plan.boards}
        feedback = {magnet.relay: magnet.feedback for magnet in self.plan.magnets.values()}
        clock = Scheduler()
        self.field = Field(clock, self.plan.boards, self.plan.ports, keys, feedback=feedback)
        live = stack.enter_context(RealTime(clock))
        self.call = live.call
        stack.callback(live.call, self.field.close)
        self.urls = {name: live.serve_pty(served) for name, served in self.field.lines.items()}

    def install(self, board, changed_files):
        """A file given as None is removed."""
        emulated = self.field.boards[board]
        for path, content in changed_files.items():
            if content is None:
                del emulated.files[path]
            else:
                emulated.files[path] = content
        self.call(emulated.restart)

    def arguments(self, command, *more):
        connect = [f"--connect={port}={url}" for port, url in self.urls.items()]
        return [command, self.line, *more, "--state", str(self.folder), *connect]

    def tuz(self, command, *more):
        return CliRunner().invoke(
            build_app(), self.arguments(command, *more), catch_exceptions=False
        )


@pytest.fixture
def layout(tmp_path):
    if os.name != "posix":
        pytest.skip("needs ptys")
    with ExitStack() as stack:
        yield lambda line: Layout(stack, line, tmp_path / "state")
