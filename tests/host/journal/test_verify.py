import pytest

from tests.host.journal.box import NORD, Box
from tuz_host.errors import InputError
from tuz_host.journal.chain import EntryRow
from tuz_host.journal.verify import verify
from tuz_host.supervisor import actions


def findings_after(box, script):
    box.stop()
    box.sql(script)
    return verify(box.path).findings


def test_a_running_journal_is_sound(box):
    verdict = verify(box.path)
    assert (verdict.findings, verdict.entries) == ((), len(box.codes()))


@pytest.mark.parametrize("column", EntryRow._fields[1:])
def test_every_column_of_an_entry_is_covered(box, column):
    findings = findings_after(box, f"UPDATE entries SET {column} = 77 WHERE id = 3")
    assert findings[0] == "Entry 3 was altered."


@pytest.mark.parametrize(
    ("script", "finding"),
    [
        ("DELETE FROM entries WHERE id = 1", "Entry 1 was removed."),
        ("DELETE FROM entries WHERE id IN (3, 4)", "Entries 3 to 4 were removed."),
        ("DELETE FROM commits WHERE id = 2", "State record 2 was removed."),
        ("UPDATE commits SET wall_ms = 0 WHERE id = 2", "State record 2 was altered."),
    ],
)
def test_it_names_the_place_and_nothing_else(box, script, finding):
    assert findings_after(box, script) == (finding,)


def test_the_last_entry_cannot_go_unseen(box):
    last = len(box.codes())
    script = f"DELETE FROM entries WHERE id = {last}"
    assert findings_after(box, script) == (f"Entry {last} was removed.",)


def test_an_added_entry_is_found(box):
    script = (
        "INSERT INTO entries SELECT 1 + max(id), 0, 0, kind, code, '', '{}', '', 0, hash "
        "FROM entries"
    )
    assert "belong to no state record" in findings_after(box, script)[-1]


CUT_THE_END = """
    DELETE FROM commits WHERE id > 4;
    DELETE FROM entries WHERE id > (SELECT max(last_entry) FROM commits);
"""


def test_the_mark_shows_a_neatly_cut_end(box):
    (finding,) = findings_after(box, CUT_THE_END)
    assert "its end was cut off" in finding
    box.path.with_suffix(".mark").unlink()
    (finding,) = verify(box.path).findings
    assert "journal.mark is missing" in finding


def test_only_a_seal_shows_a_journal_written_anew(box, tmp_path):
    seal = verify(box.path).seal
    box.request(NORD)
    assert not verify(box.path, f" {seal.upper()}").findings
    other = Box(tmp_path / "other").commission({"Nord track 1": 2})
    other.do(actions.HandOver, to="dispatcher2")
    other.stop()
    assert not verify(other.path).findings
    assert "does not fit" in verify(other.path, seal).findings[0]
    with pytest.raises(InputError, match="not a seal"):
        verify(box.path, seal[:-1])
