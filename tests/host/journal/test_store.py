import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.host.journal.box import AWKWARD, LINE, NORD, SUED, Box, same_stored
from tests.host.supervisor.field import OUT, SECTION, plan_of
from tuz_host.journal import history
from tuz_host.journal.guard import JournalInUse
from tuz_host.journal.verify import verify
from tuz_host.journal.writer import Journal
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Note, NoteKind


def test_a_new_journal_has_no_state(tmp_path):
    with Journal(tmp_path / "new" / "journal.sqlite") as journal:
        assert journal.load() is None
    with Journal(tmp_path / "new" / "journal.sqlite") as journal:
        assert journal.load() is None


def test_commits_wait_for_the_disk(box):
    assert box.journal._database.execute("PRAGMA synchronous").fetchone() == (2,)
    assert box.journal._database.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_a_restart_keeps_counts_directions_blocks_sweeps_and_mode(tmp_path):
    box = Box(tmp_path, "albbahn").commission({"Münsingen track 1": 4})
    assert box.request(OUT) is None
    box.leave(OUT)
    assert box.do(actions.Block, section="Marbach–Münsingen", reason="tree") is None
    assert box.reset("Engstingen–Marbach") is None
    assert box.do(actions.StartSingleTrain, routes_secured=True) is None
    counter = box.state.mode.counter
    box.start(after_ms=3_600_000)
    assert (box.shows(SECTION), box.section(SECTION).axles) == ("occupied", 4)
    assert box.section(SECTION).headings == {"up"}
    assert box.section("Marbach–Münsingen").blocked == "tree"
    assert box.shows("Engstingen–Marbach") == "awaiting_sweep"
    assert box.shows("Münsingen track 1") == "clear"
    assert (box.state.mode.single_train, box.state.mode.counter) == ((), counter)
    assert not box.faults
    box.stop()


def test_an_unused_grant_does_not_come_back(box):
    assert box.request(NORD) is None
    assert box.open(NORD)
    box.start()
    box.wait(2)
    assert not box.state.grants
    assert not box.open(NORD)


def test_axles_that_passed_while_the_host_was_down_are_counted(box):
    box.stop()
    box.count(box.plan.ends[NORD].outer_head, up=4)
    box.start()
    assert (box.section(LINE).axles, box.shows("Nord track 1")) == (4, "clear")


def test_a_moved_head_disturbs_only_its_sections(box):
    box.start(plan=plan_of("garden", ("outer_head = 0.330", "outer_head = 0.335")))
    assert [box.shows(name) for name in box.plan.sections] == ["occupied", "disturbed", "disturbed"]


def test_quiet_polls_write_nothing(box):
    def files():
        return {p.name: (p.stat().st_size, p.stat().st_mtime_ns) for p in box.folder.iterdir()}

    assert box.request(NORD) is None
    box.wait(3)
    before, changed_rows = files(), box.journal._database.total_changes
    box.wait(300)
    assert box.open(NORD)
    assert (files(), box.journal._database.total_changes) == (before, changed_rows)


@pytest.mark.parametrize("jump_ms", [-50 * 365 * 86_400_000, -3_600_000, 400 * 86_400_000])
def test_a_wall_clock_jump_changes_no_decision(tmp_path, jump_ms):
    def day(name, jump_ms):
        box = Box(tmp_path / name).commission({"Nord track 1": 4})
        box.request(NORD)
        box.wall_offset_ms += jump_ms
        box.request(SUED)
        box.wait(590)
        assert box.open(NORD)
        box.wait(15)
        assert not box.open(NORD)
        box.start(after_ms=jump_ms)
        box.stop()
        return box, [(entry.at_ms, entry.note) for entry in box.reader.all_entries()]

    (steady, expected), (jumped, found) = day("steady", 0), day("jumped", jump_ms)
    jumps = [note.details for _, note in found if note.code == "clock.jumped"]
    assert jumps == [{"seconds": jump_ms // 1000}]
    assert [timed for timed in found if timed[1].code != "clock.jumped"] == expected
    assert same_stored(steady.state, jumped.state)


def test_a_second_supervisor_is_refused_and_the_first_goes_on(box):
    with pytest.raises(JournalInUse):
        Journal(box.path)
    assert box.request(NORD) is None


def test_a_second_process_is_refused_even_through_a_link(box, tmp_path):
    os.symlink(box.path, tmp_path / "other.sqlite")
    program = (
        "import sys, pathlib; from tuz_host.journal.writer import Journal; "
        "Journal(pathlib.Path(sys.argv[1]))"
    )
    other = [sys.executable, "-c", program, tmp_path / "other.sqlite"]
    assert "is in use by a running" in subprocess.run(other, capture_output=True, text=True).stderr


def test_a_reader_that_never_lets_go_holds_up_nothing(box):
    with box.reader.snapshot() as database:
        (seen,) = database.execute("SELECT count(*) FROM entries").fetchone()
        for _ in range(40):  # enough for a checkpoint to fall due
            assert box.do(actions.Block, section=LINE) is None
            assert box.do(actions.Unblock, section=LINE) is None
        assert database.execute("SELECT count(*) FROM entries").fetchone() == (seen,)
        with pytest.raises(sqlite3.OperationalError, match="readonly"):
            database.execute("DELETE FROM entries")
    assert len(box.codes()) == seen + 80


def test_awkward_text_is_kept_as_text(box):
    assert box.do(actions.Block, section=LINE, reason=AWKWARD, who=AWKWARD) is None
    box.start()
    assert box.section(LINE).blocked == AWKWARD
    (note,) = [e.note for e in box.reader.all_entries() if e.note.code == "section.blocked"]
    assert (note.details["reason"], note.who) == (AWKWARD, AWKWARD.replace("\0", "\ufffd"))
    assert not verify(box.path).findings


def test_lone_surrogates_do_not_halt_the_journal(box):
    bad = "x\ud800\udc80\udcff"
    given = Note(NoteKind.ACTION, bad, bad, {bad: bad}, bad)
    box.journal.commit(box.now_ms, [(box.now_ms, given)], {})
    note, kept = box.reader.entries(limit=1)[0].note, "x\ufffd\ufffd\ufffd"
    assert (note.subject, note.details, note.who) == (kept, {kept: kept}, kept)
    assert not verify(box.path).findings


def test_start_up_reads_a_bounded_part_of_the_journal(box, monkeypatch):
    monkeypatch.setattr(history, "WHOLE_EVERY", 10)
    for _ in range(30):
        box.do(actions.HandOver, to=f"dispatcher{box.now_ms}")
    box.stop()
    applied, apply = [], history.apply
    monkeypatch.setattr(history, "apply", lambda *given: applied.append(apply(*given)))
    with Journal(box.path) as journal:
        assert same_stored(journal.load()[1], box.state)
    assert 1 <= len(applied) <= 10


def test_a_change_stores_only_its_fields(box):
    box.do(actions.Block, section=LINE, reason="tree")
    with closing(sqlite3.connect(box.path)) as database:
        (text,) = database.execute("SELECT changes FROM commits ORDER BY id DESC").fetchone()
    assert "tree" in text
    assert "layout" not in text


_VALUES = st.none() | st.booleans() | st.integers(2, 4) | st.sampled_from(["", "a"])
_RECORDS = _VALUES | st.dictionaries(st.sampled_from("abc"), _VALUES | st.just({"a": 2}))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("xy"), st.booleans(), _RECORDS), max_size=8))
def test_edits_rebuild_any_sequence_of_records(steps):
    rebuilt, expected = {}, {}
    for name, gone, record in steps:
        key = ("table", name)
        edits = history.edits_for(rebuilt, {key: None if gone else json.dumps(record)})
        history.apply(rebuilt, json.loads(json.dumps(edits)))
        expected[key] = record
        if gone:
            del expected[key]
        assert rebuilt == expected
