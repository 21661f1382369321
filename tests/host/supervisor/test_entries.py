"""Rules A4 and G2."""

import pytest

from tests.host.supervisor.field import (
    BACK,
    EAST,
    FROM_MARBACH,
    FROM_SCHELKLINGEN,
    OUT,
    WEST,
    field,
)
from tuz_host.supervisor import actions

ONE_AT_A_TIME = ("simultaneous_entries = true", "simultaneous_entries = false")


def approached(*edits):
    f = field("albbahn", *edits)
    f.send(FROM_MARBACH)
    assert f.let_in(WEST)
    return f


def test_a4_only_the_entry_ahead_of_the_train_is_released():
    assert approached().released() == {"44M1X"}


def test_a4_the_entry_closes_at_the_first_wheel_and_stays_closed():
    f = approached()
    f.set_head("44K1Y", damped=True)
    f.poll("44Y")
    assert not f.let_in(WEST)
    f.arrive(WEST)
    assert (f.let_in(WEST), f.state.entries, f.alarms) == (False, {}, set())


def test_a4_the_entry_closes_when_the_train_goes_back():
    f = approached()
    f.arrive(FROM_MARBACH)
    assert (f.let_in(WEST), f.state.entries) == (False, {})


@pytest.mark.parametrize(
    "spoil",
    [
        lambda f: f.stand("Münsingen", "1"),
        lambda f: f.do(actions.Block, section="Münsingen track 1"),
        lambda f: f.do(actions.Block, section="Münsingen throat Y"),
        lambda f: (f.stand("Münsingen", "2"), f.over_track_head(WEST, "2", 1)),
        lambda f: f.force("44ES2.key_in", False),
        lambda f: f.force(f.plan.ends[WEST].points.detection["1"], False),
        lambda f: f.force(f.plan.ends[WEST].points.dark_proof, False),
        lambda f: f.lose("44X"),
        lambda f: f.lose("44S"),
    ],
)
def test_a4_the_way_in_must_be_clear(spoil):
    f = approached()
    spoil(f)
    assert not f.let_in(WEST)


def test_a4_the_track_that_the_points_lead_to_counts():
    f = approached()
    f.stand("Münsingen", "1")
    detection = f.plan.ends[WEST].points.detection
    f.force(detection["1"], False)
    f.force(detection["2"], True)
    assert f.let_in(WEST)
    f.arrive(WEST, "2")
    assert f.state.grants["Münsingen–Oberheutal"].track == "2"


def test_a4_two_trains_enter_at_once_where_the_station_allows_it():
    f = approached()
    f.send(BACK)
    assert (f.let_in(WEST), f.let_in(OUT)) == (True, True)


def test_a4_elsewhere_the_second_waits_until_the_first_is_in():
    f = approached(ONE_AT_A_TIME)
    f.send(BACK)
    assert (f.let_in(WEST), f.let_in(OUT)) == (True, False)
    f.over_outer(WEST, -4)
    assert not f.let_in(OUT)
    f.over_track_head(WEST, "1", -3)
    assert not f.let_in(OUT)
    f.over_track_head(WEST, "1", -1)
    assert f.let_in(OUT)


def test_a4_a_train_is_not_taken_to_be_in_while_its_throat_is_out_of_reach():
    f = approached()
    f.over_outer(WEST, -4)
    f.lose("44Y")
    assert f.state.entries[WEST].running_in


def test_a4_a_train_is_not_taken_to_be_in_because_its_throat_is_disturbed():
    f = approached(ONE_AT_A_TIME)
    f.send(BACK)
    f.over_outer(WEST, -4)
    f.set_head("44K1Y", faults=1)
    f.settle()
    f.wait(61)
    assert (f.shows("Münsingen throat Y"), f.let_in(OUT)) == ("disturbed", False)
    f.over_track_head(WEST, "1", -4)
    assert f.let_in(OUT)


def test_a4_the_first_keeps_its_turn_while_its_magnet_is_closed():
    f = approached(ONE_AT_A_TIME)
    f.send(BACK)
    f.do(actions.Block, section="Münsingen track 1")
    assert (f.let_in(WEST), f.let_in(OUT)) == (False, False)


def test_a4_a_train_that_cannot_come_in_does_not_hold_up_the_other():
    f = field("albbahn", ONE_AT_A_TIME)
    f.stand("Münsingen", "1")
    f.send(FROM_MARBACH)
    f.send(BACK)
    assert (f.let_in(WEST), f.let_in(OUT)) == (False, True)


@pytest.mark.parametrize("other_lies_for", ["1", None])
def test_a4_two_trains_are_never_let_toward_one_track(other_lies_for):
    f = approached()
    f.send(BACK)
    detection = f.plan.ends[OUT].points.detection
    f.force(detection["2"], False)
    if other_lies_for:
        f.force(detection[other_lies_for], True)
    assert (f.let_in(WEST), f.let_in(OUT)) == (False, False)


def test_a4_a_station_with_one_track_takes_one_train():
    f = field()
    f.send(OUT)
    f.send(FROM_SCHELKLINGEN)
    assert (f.let_in(BACK), f.let_in(EAST)) == (True, False)
    f.arrive(BACK)
    assert (f.let_in(EAST), f.state.entries) == (False, {})


@pytest.mark.parametrize(("movement", "released"), [("enter", False), ("leave", True)])
def test_a4_an_order_to_enter_at_the_other_end_takes_the_turn(movement, released):
    f = field()
    f.order(EAST, movement)
    f.send(OUT)
    assert f.let_in(BACK) == released


def test_a7_no_entry_relies_on_a_stuck_entry_magnet_at_the_other_end():
    f = field()
    f.do(actions.Block, section="Münsingen track 2")
    f.weld("44M4Y")
    f.send(FROM_MARBACH)
    assert f.let_in(WEST)
    f.send(BACK)
    assert not f.let_in(WEST)


@pytest.mark.parametrize("fault", ["stuck", "dead", "pzb"])
def test_g2_no_simultaneous_entries_while_a_magnet_or_pzb_is_faulty(fault):
    f = field()
    if fault == "stuck":
        f.weld("44M2Y")
        f.do(actions.Block, section="Münsingen track 2")
        f.stand("Marbach")
        f.order(FROM_MARBACH)
        f.leave(FROM_MARBACH)
        f.do(actions.Unblock, section="Münsingen track 2")
    elif fault == "dead":
        f.force("44M1X.feedback", True)
        f.send(FROM_MARBACH)
        f.wait(2)
    else:
        assert f.do(actions.NotePzbFault, station="Münsingen", faulty=True) is None
        assert f.only("pzb.faulty") == ("action", "Münsingen", {})
        f.send(FROM_MARBACH)
    f.send(BACK)
    assert (f.let_in(WEST), f.let_in(OUT)) == (True, False)


def test_g2_simultaneous_entries_return_once_the_pzb_fault_is_taken_back():
    f = field()
    for station, faulty in [("Marbach", True), ("Münsingen", True), ("Münsingen", False)]:
        f.do(actions.NotePzbFault, station=station, faulty=faulty)
    assert f.only("pzb.sound") == ("action", "Münsingen", {})
    assert f.state.mode.faulty_pzb == {"Marbach"}
    f.send(FROM_MARBACH)
    f.send(BACK)
    assert (f.let_in(WEST), f.let_in(OUT)) == (True, True)


def test_a4_a_terminus_has_no_other_end_to_wait_for():
    f = field()
    f.send(EAST)
    assert f.let_in(FROM_SCHELKLINGEN)


def test_a4_an_approaching_train_keeps_its_turn_over_a_restart():
    f = approached()
    f.restart_host()
    assert not f.state.entries[WEST].running_in
