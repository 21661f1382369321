"""What a host knows after a power cut, and after an edit to the line file."""

import pytest

from tests.host.supervisor.field import BACK, EAST, OUT, SECTION, field, plan_of
from tuz_host.supervisor import actions
from tuz_host.supervisor.storage import state_from


def restarted(f, plan=None):
    f.restart_host(plan)
    assert f.released() == set()
    f.settle()
    return f


def test_no_section_is_clear_before_its_boards_have_answered():
    f = field("madonnenlandbahn")
    f.restart_host()
    assert {f.shows(name) for name in f.plan.sections} == {"unknown"}
    assert (set(f.state.in_reach.values()), f.faults) == ({False}, set())


def test_counts_directions_blocks_and_sweeps_survive():
    f = field()
    f.send()
    f.do(actions.Block, section="Engstingen–Marbach", reason="works")
    f.reset("Marbach–Münsingen")
    restarted(f)
    assert (f.shows(), f.section().axles, f.let_in(BACK)) == ("occupied", 4, True)
    assert f.section("Engstingen–Marbach").blocked == "works"
    assert f.shows("Marbach–Münsingen") == "awaiting_sweep"


def test_axles_that_passed_meanwhile_are_counted():
    f = field()
    f.send()
    f.over_outer(BACK, -1)
    f.count("43K1Y", up=3)
    assert (restarted(f).shows(), f.alarms) == ("clear", set())


def test_a_board_that_restarted_meanwhile_is_noticed():
    f = field()
    f.boots["43Y"] += 1
    assert restarted(f).shows() == "disturbed"


def test_no_grant_comes_back_but_its_train_is_still_protected():
    f = field()
    f.request(BACK)
    restarted(f)
    assert (f.released(), f.request(OUT)) == (set(), "run_on")
    f.wait(50)
    restarted(f).wait(50)
    assert f.request(OUT) == "run_on"
    f.wait(10)
    assert f.request(OUT) is None


def test_a_train_that_left_on_its_grant_meanwhile_is_not_alarmed():
    f = field()
    f.stand("Oberheutal")
    f.request(BACK)
    f.count("43K1Y", down=4)
    assert (restarted(f).shows(), f.alarms) == ("occupied", set())


def test_no_waiting_request_and_no_turn_made_meanwhile_is_acted_on():
    f = field()
    f.do(actions.Block, section="Oberheutal–Schelklingen")
    f.send()
    f.arrive()
    f.turns[f.key(BACK, "1").request] = 1
    restarted(f).do(actions.Unblock, section="Oberheutal–Schelklingen")
    assert f.released() == set()


def test_orders_and_the_turn_to_enter_survive():
    f = field()
    f.send(BACK)
    f.over_outer(OUT, -4)
    f.order(EAST)
    restarted(f)
    assert (set(f.state.orders), f.state.entries[OUT].running_in) == ({EAST}, True)


@pytest.mark.parametrize("taken", [True, False])
def test_shunting_survives_but_an_open_window_does_not(taken):
    f = field()
    f.turn("44ES1.button")
    f.do(actions.ConsentToShunting, place="Münsingen")
    f.turn("44ES2.button")
    f.forced["44ES1.key_in"] = not taken
    restarted(f).wait(1)
    assert (f.on("44ES1.release"), f.alarms) == (False, set())
    assert set(f.state.locks) == ({"44ES1"} if taken else set())


def test_an_order_from_before_the_restart_still_closes_the_far_end_but_silences_no_alarm():
    f = field()
    f.stand("Münsingen")
    f.order(OUT)
    assert restarted(f).request(BACK) == "opposing_order"
    f.leave()
    assert (f.alarms, f.state.orders) == ({f"alarm.left/{SECTION}"}, {})


def test_a_standing_fault_is_not_booked_twice():
    f = field()
    f.reboot("43Y")
    restarted(f)
    assert len(f.noted("section.board_restarted")) == 2  # one for each of its sections


def test_after_an_edit_only_sections_whose_heads_changed_are_disturbed():
    f = field()
    f.stand("Marbach")
    f.do(actions.Block, section=SECTION, reason="works")
    revision = f.section().revision
    restarted(f, plan_of("albbahn", ("outer_head = 38.013", "outer_head = 38.020")))
    disturbed = {name for name in f.plan.sections if f.shows(name) == "disturbed"}
    assert disturbed == {SECTION, "Oberheutal track 1"}
    assert (f.section("Marbach track 1").axles, f.section().blocked) == (4, "works")
    assert f.section().revision > revision


def test_a_journal_of_another_line_leaves_nothing_clear():
    f = field()
    f.send()
    f.request(EAST)
    f.do(actions.NotePzbFault, station="Marbach", faulty=True)
    f.do(actions.StartSingleTrain, split=("Marbach",), routes_secured=True, stop_blocks_locked=True)
    f.restart_host(plan_of("garden"))
    assert {f.shows(name) for name in f.plan.sections} == {"disturbed"}
    assert (f.state.mode.single_train, f.state.mode.faulty_pzb) == ((), set())


@pytest.mark.parametrize(
    ("edits", "out"), [((), {"Fützen"}), ((("switchable = true", ""),), set())]
)
def test_a_station_stays_switched_out_while_the_line_file_allows_it(edits, out):
    f = field("wutachtalbahn")
    f.do(actions.SwitchStation, station="Fützen", out=True)
    assert restarted(f, plan_of("wutachtalbahn", *edits)).state.mode.switched_out == out


@pytest.mark.parametrize("row", [{("halt", ""): "{}"}, {("sections", "x"): '{"axles": 1}'}])
def test_a_row_that_is_not_ours_is_refused(row):
    with pytest.raises(ValueError, match=r"no table 'halt'|validation error"):
        state_from(row)
