"""A journal once written keeps opening. The sample of format 1 is frozen."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.host.supervisor.field import SECTION, plan_of
from tuz_host.errors import InputError
from tuz_host.faults import FAULTS
from tuz_host.journal import schema
from tuz_host.journal.reader import Reader
from tuz_host.journal.verify import verify
from tuz_host.journal.writer import Journal
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.messages import MESSAGES
from tuz_host.supervisor.storage import StoreError

DATA = Path(__file__).with_name("data")
SEAL = "68-12732bc7de8c3bbc2d6b"


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "journal.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.executescript((DATA / "journal-v1.sql").read_text(encoding="utf-8"))
    path.with_suffix(".mark").write_bytes((DATA / "journal-v1.mark").read_text().encode())
    return path


def pragma(path, name):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(f"PRAGMA {name}").fetchall()


def test_format_1_verifies_and_reads(old):
    assert verify(old, SEAL).findings == ()
    notes = [entry.note for entry in Reader(old).all_entries()]
    assert len(notes) == 125
    assert {note.code for note in notes} <= MESSAGES.keys() | FAULTS.keys()


def test_a_supervisor_goes_on_from_format_1(old):
    with Journal(old) as journal:
        stored = journal.load()[1]
        state = Engine(plan_of("albbahn"), lambda: 0, journal).state
    assert stored.ordered_resets[SECTION].reset.reason == "miscount"
    assert (stored.sections[SECTION].axles, stored.sections[SECTION].headings) == (2, {"up"})
    assert (state.mode.counter, state.mode.faulty_pzb) == (17, {"Marbach"})
    assert state.sections["Marbach track 2"].blocked == "Bäume"
    assert state.maintenance["1"].task == "Weiche ölen"
    assert set(state.alarms) == {"alarm.left/Engstingen–Marbach"}
    assert verify(old, SEAL).findings == ()


def test_a_later_format_migrates_and_an_earlier_release_refuses_it(old, monkeypatch):
    now = len(schema.MIGRATIONS)
    with monkeypatch.context() as later:
        step = "ALTER TABLE entries ADD COLUMN remark TEXT;"
        later.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
        assert len(Reader(old).entries()) == 100
        with Journal(old) as journal:
            assert Engine(plan_of("albbahn"), lambda: 0, journal).state.halt is None
        assert pragma(old, "user_version") == [(now + 1,)]
        assert verify(old, SEAL).findings == ()
    for opening in (Journal, verify):
        with pytest.raises(InputError, match=f"has format {now + 1}"):
            opening(old)


def test_a_migration_that_fails_changes_nothing(old, monkeypatch):
    columns = pragma(old, "table_info(entries)")
    steps = ["ALTER TABLE entries ADD COLUMN remark TEXT;", "DROP TABLE no_such_table;"]
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, *steps])
    with pytest.raises(StoreError):
        Journal(old)
    assert (pragma(old, "user_version"), pragma(old, "table_info(entries)")) == ([(1,)], columns)
