"""Rule A6 axle by axle: what a train across an outer head may do without an alarm."""

from dataclasses import replace

import pytest

from tests.host.supervisor.field import BACK, EAST, FROM_MARBACH, OUT, SECTION, WEST, field
from tuz_host.supervisor import actions

LEFT, ENTERED = f"alarm.left/{SECTION}", f"alarm.entered/{SECTION}"
HEAD = "43K1Y"  # of the end BACK, where `down` is outward


def half_way(movement, axles):
    """A train of four axles, of which so many have passed the head in good order."""
    f = field()
    if movement == "leaving":
        f.stand("Oberheutal")
        f.request(BACK)
    else:
        f.send()
    f.over_outer(BACK, axles if movement == "leaving" else -axles)
    return f


def against(f, movement, back, on=0):
    """In one reading, with a wheel left on the head."""
    f.count(HEAD, *((back, on) if movement == "leaving" else (on, back)))
    f.set_head(HEAD, damped=True)
    f.settle()


@pytest.mark.parametrize("axles", [1, 3])
@pytest.mark.parametrize(("movement", "alarm"), [("leaving", ENTERED), ("arriving", LEFT)])
def test_a_train_may_roll_back_as_far_as_it_came_and_no_further(movement, alarm, axles):
    f = half_way(movement, axles)
    against(f, movement, axles)
    assert f.alarms == set()
    against(f, movement, 1)
    assert f.alarms == {alarm}


@pytest.mark.parametrize("movement", ["leaving", "arriving"])
def test_wheels_both_ways_in_one_reading_are_a_train_that_rocks(movement):
    f = half_way(movement, 3)
    against(f, movement, back=1, on=1)
    assert f.alarms == set()


@pytest.mark.parametrize(("movement", "alarm"), [("leaving", ENTERED), ("arriving", LEFT)])
def test_an_axle_that_comes_back_to_no_train_is_a_new_movement(movement, alarm):
    f = half_way(movement, 3)
    f.count(HEAD, **{"down" if movement == "leaving" else "up": 1})
    f.set_head(HEAD, damped=True)
    f.settle()
    against(f, movement, 1)
    assert f.alarms == {alarm}


def test_a_train_that_rocks_on_its_way_out_does_not_share_the_section():
    f = field()
    f.stand("Oberheutal")
    f.request(BACK)
    f.wheels(HEAD, down=3, up=1)
    assert (f.section().shared, f.alarms) == (False, set())
    f = field()
    f.send()
    f.stand("Münsingen")
    f.wheels("44K3X", up=3, down=2)
    assert f.section().shared


def test_a_wheel_that_rocked_back_keeps_its_track_for_the_same_train_to_ask_again():
    f = field()
    f.stand("Oberheutal")
    f.request(BACK)
    f.wheels(HEAD)
    assert f.request(BACK) is None


def test_a_run_on_keeps_its_track_when_a_train_arrives():
    f = field()
    f.request(BACK)
    f.do(actions.Withdraw, end=BACK)
    f.over_outer(BACK, -1)
    assert f.state.run_ons[BACK].track == "1"


def test_a_request_by_hand_replaces_the_trains_own():
    f = field()
    f.send(FROM_MARBACH)
    f.request(OUT, "2")
    f.arrive(WEST)
    assert f.state.own_requests[OUT].track == "1"
    assert f.request(OUT, "2") is None
    f.do(actions.Block, section=SECTION)
    f.do(actions.Unblock, section=SECTION)
    assert (f.state.own_requests, f.state.grants) == ({}, {})


def test_a_train_that_leaves_by_order_takes_its_own_request_along():
    f = field()
    f.do(actions.Block, section="Oberheutal–Schelklingen")
    f.send()
    f.arrive()
    assert set(f.state.own_requests) == {EAST}
    f.order(EAST)
    f.leave(EAST)
    assert f.state.own_requests == {}


def test_a4_a_train_is_not_in_while_one_axle_is_in_a_disturbed_throat():
    f = field()
    f.send(FROM_MARBACH)
    f.over_outer(WEST, -4)
    f.set_head("44K1Y", faults=1)
    f.over_track_head(WEST, "1", -3)
    f.wait(61)
    assert f.state.entries[WEST].running_in


def test_a_grant_that_meets_an_opposing_order_ends_and_says_where():
    f = field()
    f.order(BACK)
    orders = f.state.orders
    f.do(actions.CancelOrder, end=BACK)
    f.request()
    f.state = replace(f.state, orders=orders, due_ms=0)  # no action leads here: a second defence
    f.settle()
    assert not f.open(OUT)
    assert f.only("refused.opposing_order") == ("decision", SECTION, {"station": "Oberheutal"})
