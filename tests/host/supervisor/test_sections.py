"""Rules A1 and A2, and the principles on totals and on a consistent picture."""

import pytest

from tests.host.supervisor.field import BACK, OUT, SECTION, Field, field, plan_of
from tuz_host.line.examples import EXAMPLES
from tuz_host.supervisor.events import LinkFault, Reading

THROAT = "Münsingen throat X"


@pytest.mark.parametrize("line", EXAMPLES)
def test_a1_nothing_is_released_before_commissioning(line):
    fresh = Field(plan_of(line))
    assert fresh.released() == set()
    for name, section in fresh.plan.sections.items():
        assert fresh.shows(name) == ("disturbed" if section.heads else "not_counted")
        assert (f"section.uncommissioned/{name}" in fresh.faults) == bool(section.heads)


def test_a1_an_idle_line_has_every_magnet_effective_and_no_fault():
    f = field()
    f.wait(3600)
    assert (f.released(), f.faults, f.notes) == (set(), set(), [])
    assert all(magnet.proven for magnet in f.state.magnets.values())


def test_a2_a_wheel_on_a_head_occupies_both_sides():
    f = field()
    f.set_head("44K3X", damped=True)
    f.poll("44X")
    assert (f.shows(), f.shows(THROAT)) == ("occupied", "occupied")
    f.wait(600)
    assert (f.shows(), f.shows(THROAT)) == ("occupied", "occupied")
    assert f.only("head.damped") == ("input", "44K3X", {})


def test_a2_a_wheel_that_goes_back_counts_nothing():
    f = field()
    f.wheels("44K3X")
    assert (f.shows(), f.section().axles, f.alarms) == ("clear", 0, set())
    assert f.section().entered_ms is None
    assert f.only("head.free") == ("input", "44K3X", {})


def test_a2_axles_in_occupy_until_all_are_out():
    f = field()
    f.send()
    assert (f.shows(), f.section().axles) == ("occupied", 4)
    f.over_outer(BACK, -3)
    assert (f.shows(), f.section().axles) == ("occupied", 1)
    f.notes.clear()
    f.over_outer(BACK, -1)
    assert (f.shows(), f.section().entered_ms, f.section().headings) == ("clear", None, set())
    assert f.only("head.counted") == ("input", "43K1Y", {"up": 1, "down": 0})
    assert f.only("section.clear") == ("decision", SECTION, {"axles": 0})


def test_the_time_of_the_first_axle_is_kept_while_more_follow():
    f = field()
    f.count("44K3X", up=1)
    f.poll("44X")
    first_ms = f.now_ms
    f.wait(5)
    f.over_outer(OUT, 1)
    assert f.section().entered_ms == first_ms


def test_a2_a_negative_count_disturbs():
    f = field()
    f.over_outer(BACK, -1)
    assert f.shows() == "disturbed"
    assert f"section.negative_count/{SECTION}" in f.faults
    assert f.only("section.negative_count") == ("fault", SECTION, {})
    f.over_outer(BACK, 1)
    assert f.shows() == "disturbed"


@pytest.mark.parametrize("change", [{"faults": 1}, {"faulty": True}])
def test_a2_a_head_fault_disturbs_both_sides(change):
    f = field()
    f.set_head("44K3X", **change)
    f.settle()
    assert {f"section.head_fault/{SECTION}", f"section.head_fault/{THROAT}"} <= f.faults
    assert ("head.faulty/44K3X" in f.faults) == ("faulty" in change)
    f.set_head("44K3X", faulty=False)
    f.settle()
    assert (f.shows(), f.shows("Münsingen track 1")) == ("disturbed", "clear")


def test_a_standing_head_fault_changes_the_section_only_once():
    f = field()
    f.set_head("44K3X", faulty=True)
    f.settle()
    revision = f.section().revision
    f.turn(f.key(OUT, "1").withdraw)
    assert f.section().revision == revision


def test_a2_a_restart_disturbs_the_sections_of_that_board_alone():
    f = field()
    f.reboot("43Y")
    disturbed = {name for name in f.plan.sections if f.shows(name) == "disturbed"}
    assert disturbed == {SECTION, "Oberheutal track 1"}
    assert f"section.board_restarted/{SECTION}" in f.faults
    assert f.only("board.restarted") == ("fault", "43Y", {})


def test_a_restart_does_not_pass_for_a_train_or_a_turn():
    f = field()
    f.send()
    f.turn(f.key(OUT, "1").withdraw, f.key(OUT, "1").request)
    f.turns.clear()
    f.notes.clear()
    f.reboot("44X")
    assert f.section().axles == 4
    assert not f.noted("head.counted") + f.noted("key.worked")


def test_a2_a_silent_board_makes_unknown_exactly_at_the_limit():
    f = field()
    f.cut.add("43Y")
    f.jump(f.state.asked_ms["43Y"] + 999 - f.now_ms)
    assert f.shows() == "clear"
    f.jump(1)
    assert (f.shows(), f.state.in_reach["43Y"]) == ("unknown", False)
    f.wait(1)
    assert f.faults == {"link.no_answer/43Y"}


def test_a_board_that_comes_back_needs_two_readings_and_no_reset():
    f = field()
    f.lose("43Y")
    f.wait(1)
    f.cut.clear()
    f.poll("43Y")
    assert (f.shows(), f.state.in_reach["43Y"]) == ("unknown", True)
    f.poll("43Y")
    assert f.shows() == "unknown"
    f.poll("44X")
    assert (f.shows(), f.faults) == ("clear", set())
    assert f.only("fault.gone") == ("fault", "43Y", {"fault": "link.no_answer"})


def test_a_board_that_comes_back_with_a_wheel_on_its_head_shows_occupied():
    f = field()
    f.lose("43Y")
    f.set_head("43K1Y", damped=True)
    f.regain()
    assert f.shows() == "occupied"


def test_a_link_fault_puts_the_board_out_of_reach_and_names_the_cause():
    f = field()
    f.feed(LinkFault("43Y", "link.wrong_key"))
    assert (f.shows(), f.faults) == ("unknown", {"link.wrong_key/43Y"})
    f.feed(LinkFault("43Y", "link.garbled"))
    assert f.faults == {"link.garbled/43Y"}
    f.settle()
    f.lose("43Y")
    f.wait(1)
    assert f.faults == {"link.no_answer/43Y"}


def test_no_axle_is_lost_while_a_cable_is_cut():
    f = field()
    f.send()
    f.lose("43Y")
    f.count("43K1Y", up=4)
    f.regain()
    assert (f.shows(), f.section("Oberheutal track 1").axles) == ("clear", 4)


def test_totals_wrap():
    f = field()
    f.count("44K3X", up=65534, down=65534)
    f.settle()
    f.count("44K3X", up=5, down=2)
    f.settle()
    assert f.section().axles == 3


def test_zero_is_not_clear_until_every_head_was_read_again():
    """One train leaves as the next enters, and the leaving is read first."""
    f = field()
    f.send()
    f.count("43K1Y", up=4)
    f.count("44K3X", up=4)
    f.poll("43Y", "43Y")
    assert (f.shows(), f.section().axles) == ("occupied", 0)
    f.settle()
    assert (f.shows(), f.section().axles) == ("occupied", 4)


def test_a_reading_asked_for_before_the_change_confirms_nothing():
    f = field()
    f.send()
    f.count("43K1Y", up=4)
    f.poll("43Y")
    changed_ms = f.now_ms
    f.poll("43Y")
    f.feed(Reading("44X", changed_ms, f.report("44X")))
    assert f.shows() == "occupied"
    f.feed(Reading("44X", changed_ms + 1, f.report("44X")))
    assert f.shows() == "clear"


def test_a_passing_negative_count_does_not_disturb():
    f = field()
    f.stand("Münsingen")
    f.count("44K1X", up=4)
    f.count("44K3X", up=4)
    f.count("43K1Y", up=4)
    f.poll("43Y")
    assert (f.shows(), f.section().axles) == ("occupied", -4)
    f.settle()
    assert f.shows() == "clear"


@pytest.mark.parametrize("same_report", [True, False])
def test_an_overtaken_reading_is_ignored(same_report):
    f = field()
    asked_ms = f.state.asked_ms["44X"]
    f.count("44K3X", up=0 if same_report else 1)
    f.feed(Reading("44X", asked_ms - 1, f.report("44X")))
    assert (f.state.asked_ms["44X"], f.section().axles) == (asked_ms, 0)
    f.feed(Reading("44X", asked_ms, f.report("44X")))
    assert f.section().axles == (0 if same_report else 1)


@pytest.mark.parametrize(("age_ms", "taken"), [(999, True), (1000, False)])
def test_a_reading_as_old_as_the_silence_brings_no_board_back(age_ms, taken):
    f = field()
    f.lose("44X")
    f.feed(Reading("44X", f.now_ms - age_ms, f.report("44X")))
    assert f.state.in_reach["44X"] == taken


def test_contacts_are_booked_as_they_change():
    f = field()
    f.force("44M2X.feedback", False)
    f.force("44M2X.feedback", None)
    assert f.only("contact.open") == f.only("contact.closed") == ("input", "44M2X.feedback", {})
    assert [note.code for note in f.notes] == ["contact.open", "contact.closed"]
