import shutil
import threading

import pytest

from tests.host.journal.box import LINE, NORD, SUED, Box
from tuz_host.errors import InputError, TuzError
from tuz_host.faults import FAULTS
from tuz_host.journal.backup import back_up, restore
from tuz_host.journal.guard import JournalInUse
from tuz_host.journal.reader import Reader
from tuz_host.journal.verify import verify
from tuz_host.supervisor import actions


@pytest.fixture
def old_backup(box, tmp_path):
    """Made while the line was clear. Since then a train has left by order: the counter reads 4."""
    box.do(actions.Block, section="Süd track 1", reason="buffer stop")
    path, _ = back_up(box.path, tmp_path / "backup.sqlite")
    assert box.order(NORD) is None
    box.leave(NORD)
    return path


def assert_starts_safely(box, counter, code="journal.restored"):
    box.start()
    assert {box.shows(name) for name in box.plan.sections} == {"disturbed"}
    assert box.request(SUED) is not None
    assert box.state.mode.counter == counter
    assert code in FAULTS
    assert box.codes().count(code) == 1
    box.commission({LINE: 4})
    box.start()
    assert (box.shows("Nord track 1"), box.state.mode.counter) == ("clear", counter + 3)
    assert not verify(box.path).findings


def test_backups_are_sound_while_the_supervisor_writes(box, tmp_path):
    verdicts = []

    def copy():
        verdicts.extend(back_up(box.path, tmp_path / f"{n}.sqlite")[1] for n in range(8))

    copying = threading.Thread(target=copy)
    copying.start()
    for _ in range(500):
        assert box.do(actions.HandOver, to="dispatcher2") is None
        if not copying.is_alive():
            break
    copying.join()
    assert [verdict.findings for verdict in verdicts] == [()] * 8
    assert len(list(Reader(tmp_path / "7.sqlite").all_entries())) == verdicts[-1].entries
    assert {path.name for path in tmp_path.iterdir()} == {
        "state",
        *(f"{n}.sqlite" for n in range(8)),
    }


def test_a_backup_replaces_nothing(box, tmp_path):
    with pytest.raises(InputError, match="never replaces"):
        back_up(box.path, box.path)
    with pytest.raises(InputError, match="cannot be written"):
        back_up(box.path, tmp_path / "no" / "such.sqlite")


def test_a_restored_backup_forgets_counts_and_keeps_the_counter(box, old_backup):
    box.stop()
    aside = restore(old_backup, box.path)
    assert "order.to_leave" in [e.note.code for e in Reader(aside / box.path.name).all_entries()]
    assert_starts_safely(box, counter=4)
    assert box.section("Süd track 1").blocked == "buffer stop"


def test_a_backup_copied_back_by_hand_is_no_more_believed(box, old_backup):
    box.stop()
    shutil.copy(old_backup, box.path)
    assert_starts_safely(box, counter=4)


@pytest.mark.parametrize(("given", "counter"), [(None, 20_000), (57, 57), (0, 3)])
def test_on_a_new_disk_the_counter_jumps_unless_it_is_given(box, old_backup, given, counter):
    box.stop()
    shutil.rmtree(box.folder)
    assert restore(old_backup, box.path, given) is None
    assert_starts_safely(box, counter)


def test_a_mark_saved_with_the_backup_vouches_for_nothing(box, tmp_path):
    path, _ = back_up(box.path, tmp_path / "backup.sqlite")
    box.stop()
    shutil.copy(path, box.path)
    assert_starts_safely(box, counter=20_000)


def test_the_counter_outlives_a_journal_moved_aside(box, tmp_path):
    box.stop()
    box.path.rename(tmp_path / "kept.sqlite")
    assert_starts_safely(box, counter=3, code="journal.begun_anew")


def test_sections_without_heads_come_back_blocked(tmp_path):
    box = Box(tmp_path / "state", "viechtach")
    path, _ = back_up(box.path, tmp_path)
    box.stop()
    restore(path, box.path)
    box.start()
    assert all("restored" in section.blocked for section in box.state.sections.values())
    box.stop()


def test_nothing_is_restored_under_a_running_supervisor(box, old_backup):
    with pytest.raises(JournalInUse):
        restore(old_backup, box.path)
    assert box.do(actions.HandOver, to="dispatcher2") is None


def test_a_backup_that_was_cut_short_is_not_restored(box, old_backup):
    box.stop()
    before, journal, box.path = box.path.read_bytes(), box.path, old_backup
    box.sql("DELETE FROM commits WHERE id > 1; DELETE FROM entries WHERE id > 4;")
    with pytest.raises(TuzError, match="no longer ends where it did"):
        restore(old_backup, journal)
    assert journal.read_bytes() == before
