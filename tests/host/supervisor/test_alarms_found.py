"""Rule A6 where the exhaustive search, or a reading, found an alarm missing."""

import pytest

from tests.host.supervisor.field import BACK, OUT, SECTION, field
from tuz_host.supervisor import actions

LEFT, ENTERED = f"alarm.left/{SECTION}", f"alarm.entered/{SECTION}"
FAR_HEAD, NEAR_HEAD = "44K3X", "43K1Y"


def acknowledge(f):
    for alarm in f.alarms:
        f.do(actions.Acknowledge, alarm=alarm)


def test_a_train_that_has_arrived_may_not_set_back_while_a_wheel_is_on_the_far_head():
    f = field()
    f.send()
    f.set_head(FAR_HEAD, damped=True)
    f.over_outer(BACK, -4)
    assert (f.state.passages.keys(), f.alarms) == ({OUT}, set())
    f.over_outer(BACK, 1)
    assert f.alarms == {LEFT}


@pytest.mark.parametrize("second_comes", ["before", "after"])
def test_a_train_that_has_arrived_may_not_set_back_against_a_following_one(second_comes):
    f = field()
    f.send()
    f.stand("Münsingen")
    f.order(OUT)
    if second_comes == "before":
        f.leave()
        f.over_outer(BACK, -4)
    else:  # the first is in, but nobody can know it
        f.lose("44X")
        f.over_outer(BACK, -4)
        f.leave()
        f.regain()
    assert (f.alarms, f.section().shared) == (set(), True)
    f.over_outer(BACK, 1)
    assert f.alarms == {LEFT}


@pytest.mark.parametrize("emptied_by", ["arrival", "reset"])
def test_a_section_is_shared_only_until_it_is_empty(emptied_by):
    f = field()
    f.send()
    f.stand("Münsingen")
    f.leave()
    assert f.section().shared
    if emptied_by == "arrival":
        f.arrive(axles=8)
    else:
        f.wait(11)
        assert f.reset() is None
    assert not f.section().shared


def test_a_train_may_not_set_back_into_a_section_whose_count_is_not_trusted():
    f = field()
    f.send()
    f.reboot("44X")
    f.over_outer(BACK, -2)
    assert f.alarms == set()
    f.over_outer(BACK, 1)
    assert f.alarms == {LEFT}


def test_a_train_that_came_back_needs_a_new_release():
    f = field()
    f.stand("Oberheutal")
    f.request(BACK)
    f.over_outer(BACK, 2)
    f.set_head(NEAR_HEAD, faults=1)
    f.over_outer(BACK, -2)
    assert f.alarms == {ENTERED}
    f.over_outer(BACK, 1)
    assert f.alarms == {ENTERED, LEFT}


def test_a_leaving_train_may_roll_back_but_one_that_is_out_may_not_return():
    f = field()
    f.stand("Oberheutal")
    f.request(BACK)
    f.over_outer(BACK, 2)
    f.over_outer(BACK, -1)
    assert f.alarms == set()
    f.set_head("43K1X", damped=True)
    f.over_outer(BACK, 3)
    f.over_outer(BACK, -1)
    assert f.alarms == {ENTERED}


def test_wheels_that_a_board_counted_since_its_restart_are_alarmed_and_need_a_witness():
    f = field()
    f.stand("Oberheutal")
    f.lose("43Y")
    f.reboot("43Y")
    f.count(NEAR_HEAD, down=4)
    f.regain()
    assert (f.alarms, f.shows(), f.section().axles) == ({LEFT}, "disturbed", 4)
    assert f.section().cause == "section.board_restarted"
    f.wait(11)
    assert f.reset(kind=actions.ResetKind.DIRECT, statement="walked") == "last_axle_inward"


@pytest.mark.parametrize("outage", ["link", "host"])
def test_a_grant_that_released_nothing_covers_no_train_that_left_unseen(outage):
    f = field()
    f.stand("Münsingen")
    f.force(f.plan.ends[OUT].points.dark_proof, False)
    assert (f.request(), f.open(OUT)) == (None, False)
    f.lose("44X") if outage == "link" else f.restart_host()
    f.count(FAR_HEAD, up=4)
    f.regain()
    assert f.alarms == {LEFT}


@pytest.mark.parametrize("axles_in", [2, 4])
def test_an_arriving_train_does_not_inherit_the_grant_that_it_ended(axles_in):
    f = field()
    f.request(BACK)
    f.lose("43Y")
    f.stand("Münsingen")
    f.leave()
    f.count(NEAR_HEAD, up=axles_in)
    f.regain()
    acknowledge(f)
    f.over_outer(BACK, axles_in + 1)
    assert LEFT in f.alarms


def test_a_block_ends_the_authority_of_a_wheel_that_rocked_back():
    f = field()
    f.stand("Münsingen")
    f.request()
    f.over_track_head(OUT, "1", 4)
    f.wheels(FAR_HEAD)
    f.do(actions.Block, section=SECTION, reason="tree")
    f.over_outer(OUT, 4)
    assert f.alarms == {LEFT}


@pytest.mark.parametrize("obstacle", ["train", "block", "order"])
def test_a_neighbour_releases_nothing_without_our_word(obstacle):
    f = field()
    ours, theirs, section = (
        "Marbach toward Engstingen",
        "Engstingen toward Marbach",
        "Engstingen–Marbach",
    )
    if obstacle == "train":
        f.send(ours, "2")
    elif obstacle == "block":
        f.do(actions.Block, section=section)
    else:
        f.order(ours)
    f.stand("Engstingen", "4")
    f.force(f.plan.sections[section].neighbour.their_magnets_effective, False)
    assert f.alarms == set()
    f.leave(theirs, "4")
    assert f.alarms == {f"alarm.left/{section}"}
