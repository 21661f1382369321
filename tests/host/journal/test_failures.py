"""Real failures of SQLite and of its files. Each must close the magnets and say why."""

import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.host.journal.box import LINE, NORD, same_stored
from tuz_host.journal.backup import back_up
from tuz_host.journal.verify import verify
from tuz_host.journal.writer import Journal
from tuz_host.supervisor import actions
from tuz_host.supervisor.storage import StoreError

posix = pytest.mark.skipif(os.name != "posix", reason="Windows protects files that are open")


@pytest.fixture
def granted(box):
    assert box.request(NORD) is None
    assert box.open(NORD)
    return box


def assert_halts(box, code):
    assert box.do(actions.HandOver, to="x" * 2000, who="y" * 2000) == "halted"
    assert box.state.halt.code == code
    assert str(box.path) in box.state.faults[f"{code}/{box.plan.name}"].detail
    assert not box.state.drives


def assert_recovers(box, code):
    box.wait(6)
    assert box.state.halt is None
    assert not box.open(NORD)
    assert code in box.codes()
    assert "duty.handed_over" not in box.codes()
    assert not verify(box.path).findings
    assert same_stored(box.reader.state_at(box.now_ms), box.state)


def test_a_full_disk_halts_until_there_is_room(granted):
    granted.journal._database.execute("PRAGMA max_page_count = 1")
    assert_halts(granted, "journal.full")
    granted.over_outer(NORD, 2)
    granted.wait(6)
    assert granted.state.halt
    granted.journal._database.execute("PRAGMA max_page_count = 100000")
    assert_recovers(granted, "journal.full")
    granted.start()
    assert granted.section(LINE).axles == 2


def test_another_programs_write_lock_halts_until_it_lets_go(granted):
    with closing(sqlite3.connect(granted.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert_halts(granted, "journal.unwritable")
    assert_recovers(granted, "journal.unwritable")


@posix
def test_writes_that_the_system_refuses_halt_until_it_takes_them(granted):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        assert_halts(granted, "journal.unwritable")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert_recovers(granted, "journal.unwritable")


def replace_by_backup(path):
    os.replace(back_up(path, path.parent / "copy.sqlite")[0], path)


def overwrite_with_backup(path):
    shutil.copyfile(back_up(path, path.parent / "copy.sqlite")[0], path)


def edit_by_sql(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM entries WHERE id = 2")


MISHAPS = {
    "deleted": os.unlink,
    "folder deleted": lambda path: shutil.rmtree(path.parent),
    "log deleted": lambda path: os.unlink(f"{path}-wal"),
    "truncated": lambda path: os.truncate(path, 0),
    "log truncated": lambda path: os.truncate(f"{path}-wal", 5000),
    "replaced": replace_by_backup,
    "overwritten": overwrite_with_backup,
    "edited": edit_by_sql,
}


@posix
@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_file_changed_under_the_host_halts_it_for_good(granted, mishap):
    MISHAPS[mishap](granted.path)
    assert_halts(granted, "journal.damaged")
    granted.wait(12)
    assert granted.state.halt.code == "journal.damaged"


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE commits SET changes = replace(changes, '\"axles\":4', '\"axles\":0')",
        "DELETE FROM commits WHERE id = 3",
        "DELETE FROM commits WHERE id = 1",
        "UPDATE commits SET base = id",
        "UPDATE commits SET base = 'x'",
        "UPDATE commits SET changes = x'ff00'",
        "UPDATE commits SET at_ms = 0",
        "DELETE FROM commits",
        "DELETE FROM entries WHERE id = (SELECT max(id) FROM entries)",
        "DROP TABLE commits",
        "PRAGMA writable_schema = ON;"
        "UPDATE sqlite_master SET sql = replace(sql, 'PRIMARY KEY', '')",
        "PRAGMA application_id = 7",
        "PRAGMA user_version = 0",
    ],
)
def test_an_altered_state_never_loads(box, script):
    box.stop()
    box.sql(script)
    for _ in range(2):  # the first refusal must have given the lock back
        with pytest.raises(StoreError, match="tuz book restore") as refusal:
            Journal(box.path)
        assert refusal.value.code == "journal.damaged"


def loads_as(box):
    """Refused, distrusted or intact. Anything else fails the test."""
    try:
        with Journal(box.path) as journal:
            state = journal.load()[1]
    except StoreError as error:
        assert error.code in ("journal.damaged", "journal.unwritable")
        return "refused"
    if same_stored(state, box.state):
        return "intact"
    assert all(section.trust == "uncommissioned" for section in state.sections.values())
    assert state.mode.counter >= box.state.mode.counter
    return "distrusted"


def put_back(box, files):
    for path in box.folder.iterdir():
        path.unlink()
    for name, content in files.items():
        (box.folder / name).write_bytes(content)


def test_no_spoilt_byte_gives_a_wrong_state(granted):
    granted.stop()
    files = {path.name: path.read_bytes() for path in granted.folder.iterdir()}
    sound = files["journal.sqlite"]
    used = [at for at in range(100, len(sound)) if sound[at]]
    chance, outcomes = random.Random(1), set()
    for at in chance.sample(used, 120):
        spoilt = bytearray(sound)
        spoilt[at] ^= 1 << chance.randrange(8)
        put_back(granted, {**files, "journal.sqlite": spoilt})
        outcomes.add(loads_as(granted))
    assert {"refused", "intact"} <= outcomes


@pytest.mark.parametrize(
    ("length", "outcome"), [(0, "distrusted"), (50, "refused"), (9000, "refused")]
)
def test_a_journal_cut_short_while_stopped(box, length, outcome):
    box.stop()
    os.truncate(box.path, length)
    assert loads_as(box) == outcome


@posix
def test_a_log_spoilt_by_a_power_cut_does_not_pass_for_an_earlier_day(granted, tmp_path):
    """SQLite drops the log from its first bad frame on, and says nothing."""
    copy = "import shutil, sys; shutil.copytree(*sys.argv[1:])"  # closing here would drop our locks
    subprocess.run([sys.executable, "-c", copy, granted.folder, tmp_path / "cut"], check=True)
    files = {path.name: path.read_bytes() for path in (tmp_path / "cut").iterdir()}
    granted.stop()
    put_back(granted, files)
    assert loads_as(granted) == "intact"
    log = bytearray(files["journal.sqlite-wal"])
    log[-10_000] ^= 1
    put_back(granted, {**files, "journal.sqlite-wal": log})
    assert loads_as(granted) == "distrusted"


def test_a_mark_that_lags_is_no_cause_for_doubt(box):
    mark = box.path.with_suffix(".mark")
    earlier = mark.read_bytes()
    box.request(NORD)
    box.stop()
    mark.write_bytes(earlier)
    assert loads_as(box) == "intact"


@pytest.mark.parametrize("content", [b"", b"\xff" * 90, b"tuz-mark-1 1 00 0 0\n"])
def test_a_spoilt_mark_is_cause_for_doubt_once(box, content):
    box.stop()
    box.path.with_suffix(".mark").write_bytes(content + b"\n" * 200)
    assert loads_as(box) == "distrusted"
    box.start()
    box.commission()
    box.stop()
    assert loads_as(box) == "intact"


def test_another_programs_file_is_left_alone(tmp_path):
    path = tmp_path / "journal.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE members (name)")
    before = path.read_bytes()
    with pytest.raises(StoreError, match="not a journal of TuZ"):
        Journal(path)
    assert path.read_bytes() == before


def test_a_folder_that_cannot_be_made_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError) as refusal:
        Journal(tmp_path / "file" / "journal.sqlite")
    assert refusal.value.code == "journal.unwritable"
