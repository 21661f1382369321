import re

import pytest

from tests.host.journal.box import LINE, NORD
from tuz_host.desk import commissioning

TOLD = ("commission", "--statement", "walked")


@pytest.fixture
def new(open_desk, monkeypatch):
    monkeypatch.setattr(commissioning, "WAIT_FOR_BOARDS_S", 0)
    return open_desk()


def found(desk):
    return [(section.state, section.axles) for section in desk.box.state.sections.values()]


def test_guided(new):
    assert "Next: tuz commission" in new.done("status")
    typed = ["4", "", "two", "2", "sued", "CLEAR", "walked", "yes"]
    assert "The line is commissioned." in new.done("commission", typed=typed)
    assert found(new) == [("occupied", 4), ("occupied", 2), ("clear", 0)]
    assert new.box.section(LINE).headings == {"up"}
    assert "No section is waiting" in new.done("commission", typed=[])


@pytest.mark.parametrize("typed", [["clear"], ["clear"] * 3 + ["walked", "no"], [""] * 9])
def test_an_unfinished_dialogue_declares_nothing(new, typed):
    status, text = new("commission", typed=typed)
    assert status != 0
    assert "Nothing was done" in text
    assert found(new) == [("disturbed", 0)] * 3


def test_a_skipped_section_is_asked_about_next_time(new):
    text = new.fails(1, "commission", typed=["0", "skip", "0", "walked", "yes"])
    assert f"Still to be commissioned: {LINE}." in text
    new.done("commission", typed=["clear", "walked", "yes"])
    assert found(new) == [("clear", 0)] * 3


def test_without_a_terminal_nothing_is_clear_unless_said(new):
    assert "--rest-clear" in new.fails(2, *TOLD, "--yes")
    new.fails(1, *TOLD, "--yes", "--standing", "nord track 1=4")
    assert found(new) == [("occupied", 4), ("disturbed", 0), ("disturbed", 0)]
    assert "--confirm" in new.fails(1, *TOLD, "--rest-clear")
    new.done(*TOLD, "--rest-clear", "--yes")
    assert found(new) == [("occupied", 4), ("clear", 0), ("clear", 0)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--standing", "Nord track 7=4"], "no section"),
        (["--standing", "Nord track 1"], "SECTION=AXLES"),
        (["--standing", "Nord track 1=4000"], "no number of axles"),
        (["--standing", "Nord track 1=4", "--clear", "nord gleis 1"], "named twice"),
    ],
)
def test_a_mistyped_train_never_leaves_its_track_clear(new, words, message):
    assert message in new.fails(2, *TOLD, "--rest-clear", "--yes", *words)
    assert found(new) == [("disturbed", 0)] * 3


def test_yes_does_not_erase_counted_axles(new):
    new.box.over_outer(NORD, 4)
    new.box.wait(11)
    text = new.fails(1, *TOLD, "--rest-clear", "--yes")
    assert f"This ERASES axles counted into {LINE}." in text
    assert new.box.section(LINE).axles == 4
    new.done(*TOLD, "--rest-clear", "--confirm", re.search(r"--confirm (\w+)", text)[1])
    assert found(new) == [("clear", 0)] * 3


def test_a_silent_board_is_named_and_the_rest_is_done(new):
    new.box.lose("2Y")
    new.box.wait(2)
    text = new.fails(1, *TOLD, "--rest-clear", "--yes")
    assert "link.no_answer" in text
    assert [state for state, _ in found(new)] == ["clear", "disturbed", "disturbed"]
    new.box.lose("1X")
    assert "No board answers" in new.fails(1, *TOLD, "--rest-clear", "--yes")
