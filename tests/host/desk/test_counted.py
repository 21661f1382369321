import re
from datetime import datetime

import pytest

from tests.host.journal.box import LINE, NORD, SUED
from tuz_host.desk import asking

RESET = ("desk reset", "nord-sued", "--reason", "miscount")


def code_in(text):
    return re.search(r"--confirm (\w+)", text)[1]


@pytest.fixture
def two_left(desk):
    """A train of four axles ran through, and two were missed on the way out."""
    desk.box.request(NORD)
    desk.box.leave(NORD)
    desk.entered = datetime.fromtimestamp(
        desk.box.reader.wall_ms(desk.box.section(LINE).entered_ms) / 1000
    )
    desk.box.arrive(SUED, axles=2)
    desk.box.wait(11)
    return desk


def test_the_first_step_shows_the_axles_and_their_time_across_a_restart(two_left):
    two_left.box.start(after_ms=72 * 3_600_000)
    two_left.box.wait(11)
    text = two_left.fails(1, *RESET)
    assert f"2 axles still counted in, since {two_left.entered:%Y-%m-%d %H:%M:%S} (3 days)" in text
    assert two_left.box.state.mode.counter == 3
    assert "The counter reads 4" in two_left.done(*RESET, "--confirm", code_in(text))
    assert two_left.box.shows(LINE) == "awaiting_sweep"


def test_a_code_holds_for_one_count_and_one_command(two_left):
    code = code_in(two_left.fails(1, *RESET))
    direct = ("--direct", "--statement", "walked", "--witness", "guard1")
    assert "has changed" in two_left.fails(1, *RESET, *direct, "--confirm", code)
    two_left.box.over_outer(SUED, 1)
    two_left.box.wait(11)
    assert "has changed" in two_left.fails(1, *RESET, "--confirm", code)
    assert two_left.box.state.mode.counter == 3


@pytest.mark.parametrize("typed", [[], [""], ["y"], ["no"]])
def test_only_yes_confirms(two_left, typed):
    assert "Nothing was done" in two_left.fails(1, *RESET, typed=typed)
    assert two_left.box.section(LINE).axles == 2


def test_a_direct_reset_asks_for_statement_and_second_person(two_left):
    assert "--witness is missing" in two_left.fails(2, *RESET, "--direct", "--statement", "walked")
    text = two_left.done(
        "desk reset", LINE, "--direct", typed=["miscount", "walked", "guard1", "yes"]
    )
    assert text.index("2 axles still counted in") < text.index("Why is the reset needed?")
    details = {"axles": 2, "reason": "miscount", "statement": "walked", "witness": "guard1"}
    assert two_left.box.only("reset.direct")[2] == details


def test_axles_erased_by_an_unswept_reset_are_still_shown(two_left):
    two_left.done(*RESET, typed=["yes"])
    text = two_left.fails(2, *RESET, "--direct", "--statement", "walked")
    assert "An earlier reset erased 2 axles" in text
    assert "--witness is missing" in text


@pytest.mark.parametrize(
    "command", [RESET, ("desk order", "süd", "nord", "--enter", "--reason", "x")]
)
def test_a_wheel_during_the_question_voids_the_answer(two_left, monkeypatch, command):
    def slow_to_agree(_question):
        two_left.box.over_outer(SUED, -1)
        two_left.box.wait(11)
        return True

    monkeypatch.setattr(asking, "agreed", slow_to_agree)
    assert "has changed" in two_left.fails(1, *command, typed=[])
    assert two_left.box.state.mode.counter == 3


def test_a_general_reset_shows_every_section(two_left):
    words = ("--standing", "süd track 1=4", "--reason", "storm", "--manager", "manager1")
    text = two_left.done("desk general-reset", *words, typed=["ja"])
    assert all(f"{name}: " in text for name in two_left.box.plan.sections)
    assert "erasing 2 axles. Süd track 1 keeps 4 axles." in text
    assert two_left.box.section("Süd track 1").axles == 4
    assert two_left.box.shows(LINE) == "awaiting_sweep"


def test_declaring_after_a_board_restart(desk):
    desk.box.reboot("2Y")
    words = ("--axles", "6", "--toward", "nord", "--statement", "seen")
    assert "by 6 axles, toward Nord" in desk.done("desk declare", LINE, *words, typed=["yes"])
    assert (desk.box.section(LINE).axles, desk.box.section(LINE).headings) == (6, {"down"})
    assert "no number of axles" in desk.fails(2, "desk declare", LINE, "--axles", "-1")


def test_an_order_shows_the_track_ahead(desk):
    order = ("desk order", "nord", "süd", "--train", "7", "--reason", "works")
    text = desk.fails(1, *order)
    assert f"{LINE}: clear" in text
    desk.done(*order, "--confirm", code_in(text))
    assert "order to leave for 7" in desk.done("status")
    desk.done("desk cancel-order", "nord", "süd")
    assert not desk.box.state.orders
    assert "has changed" in desk.fails(1, *order, "--confirm", code_in(text))


def test_a_local_reset_is_only_ordered(open_desk):
    desk = open_desk("wutachtalbahn")
    end = next(end for end in desk.box.commission().plan.ends.values() if end.local_reset)
    text = desk.done("desk reset", end.line_section, "--local", typed=["miscount", "yes"])
    assert "AzGrT" in text
    assert "local reset ordered" in desk.done("status")
    assert desk.box.shows(end.line_section) == "clear"
