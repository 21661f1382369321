"""The desk's commands against the real console, engine and journal, over loopback."""

from contextlib import ExitStack
from datetime import UTC, datetime

import pytest

from tests.host.journal.box import Box, tuz
from tuz_host.console import feed
from tuz_host.console.server import Console
from tuz_host.desk import asking

__all__ = ["tuz"]


class Running:
    """What the console needs of an engine, for whichever engine the box has at the moment."""

    box = None

    def __getattr__(self, name):
        return getattr(self.box.engine, name)


class Desk:
    def __init__(self, box, line, tuz, monkeypatch):
        self.box, self._line, self._tuz, self._monkeypatch = box, line, tuz, monkeypatch

    def __call__(self, command, *words, typed=None):
        """With `typed`, somebody sits at a terminal and types those lines."""
        self._monkeypatch.setattr(asking, "interactive", lambda: typed is not None)
        lines = "".join(f"{line}\n" for line in typed or ())
        where = ["--state", self.box.folder]
        result = self._tuz(*command.split(), self._line, *where, *words, typed=lines)
        self.box.settle()
        return result

    def done(self, command, *words, typed=None):
        status, text = self(command, *words, typed=typed)
        assert status == 0, text
        return text

    def fails(self, status, command, *words, typed=None):
        found, text = self(command, *words, typed=typed)
        assert found == status, text
        return text


@pytest.fixture
def open_desk(tmp_path, tuz, monkeypatch):
    monkeypatch.setenv("TUZ_WHO", "dispatcher1")
    monkeypatch.setattr(feed, "STALLED_AFTER_S", 3600)  # the box runs in virtual time
    monkeypatch.setattr(feed, "HEARTBEAT_S", 0)
    with ExitStack() as held:

        def opened(line="garden"):
            running = Running()
            box = running.box = Box(tmp_path / line, line)
            held.callback(box.stop)

            def wall_clock():
                return datetime.fromtimestamp((box.wall_offset_ms + box.now_ms) / 1000, UTC)

            held.enter_context(Console(running, box.folder, None, wall_clock=wall_clock))
            return Desk(box, line, tuz, monkeypatch)

        yield opened


@pytest.fixture
def desk(open_desk):
    """The garden railway, commissioned, with four axles in Nord."""
    opened = open_desk()
    opened.box.commission({"Nord track 1": 4})
    return opened
