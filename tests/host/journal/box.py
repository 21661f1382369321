"""A signal box in virtual time: the ideal field, with the real engine and journal behind it."""

import sqlite3
from contextlib import closing

import pytest
from typer.testing import CliRunner

from tests.host.supervisor.field import Field, plan_of
from tuz_host.cli.main import build_app
from tuz_host.errors import TuzError
from tuz_host.journal.reader import Reader
from tuz_host.journal.writer import Journal
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.actions import Action
from tuz_host.supervisor.events import Tick
from tuz_host.supervisor.state import State
from tuz_host.supervisor.storage import changes

MAY_DAY_MS = 1_777_629_600_000  # 2026-05-01 10:00 UTC
LINE = "Nord–Süd"
NORD, SUED = "Nord toward Süd", "Süd toward Nord"
AWKWARD = 'a\x00b \x1b[2J\x1b]0;x\x07 [bold]{x} "; DROP TABLE entries; --\r\n\u202e😀'


class Box(Field):
    def __init__(self, folder, line="garden"):
        self.folder, self.path = folder, folder / "journal.sqlite"
        self.plan, self.notes, self.wall_offset_ms = plan_of(line), [], MAY_DAY_MS
        self.reader = Reader(self.path)
        self._open()
        super().__init__(self.plan)

    def _open(self):
        self.journal = Journal(self.path, lambda: self.wall_offset_ms + self.now_ms)
        self.now_ms = (self.journal.load() or [0])[0] + 1
        self.engine = Engine(self.plan, lambda: self.now_ms, self.journal)
        self.engine.on_notes(lambda notes: self.notes.extend(notes))
        self.state = self.engine.state

    def start(self, after_ms=0, plan=None):
        """As after a power cut that lasted so long."""
        self.stop()
        self.plan = plan or self.plan
        self.wall_offset_ms += after_ms
        self._open()
        self.settle()

    def stop(self):
        self.journal.close()

    def feed(self, event):
        refusal = None
        if isinstance(event, Action):
            refusal = self.engine.act(event)
        elif isinstance(event, Tick):
            self.engine.tick()
        else:
            self.engine.submit(event)
        self.state = self.engine.state
        return refusal

    def jump(self, ms):
        until_ms = self.now_ms + ms
        while self.now_ms < until_ms:
            self.now_ms = min(until_ms, self.now_ms + 800)
            self.poll()

    def commission(self, standing=None):
        for name, section in self.plan.sections.items():
            if section.heads:
                assert self.declare(name, (standing or {}).get(name, 0)) is None
        return self

    def codes(self):
        return [entry.note.code for entry in self.reader.all_entries()]

    def sql(self, script):
        with closing(sqlite3.connect(self.path)) as database:
            database.executescript(script)


def same_stored(one, other):
    return isinstance(one, State) and not changes(one, other)


class Terminal:
    """Runs `tuz` in this process. Errors come back as `main` would print them."""

    def __init__(self):
        self._app = build_app()

    def __call__(self, *words, typed=None):
        result = CliRunner().invoke(self._app, [str(word) for word in words], input=typed)
        if isinstance(result.exception, TuzError):
            return result.exception.exit_status, f"{result.output}tuz: {result.exception}\n"
        if result.exception and not isinstance(result.exception, SystemExit):
            raise result.exception
        return result.exit_code, result.output


@pytest.fixture
def box(tmp_path):
    """The garden railway, commissioned, with four axles in Nord."""
    made = Box(tmp_path / "state").commission({"Nord track 1": 4})
    yield made
    made.stop()


@pytest.fixture(scope="session")
def tuz():
    return Terminal()
