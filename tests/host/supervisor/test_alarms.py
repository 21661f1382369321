"""Rule A6."""

import pytest

from tests.host.supervisor.field import BACK, EAST, OUT, SECTION, WHO, field
from tuz_host.supervisor import actions
from tuz_host.supervisor.messages import say_alarm

LEFT, ENTERED = f"alarm.left/{SECTION}", f"alarm.entered/{SECTION}"


def test_a6_a_run_in_good_order_raises_no_alarm():
    f = field()
    f.stand("Münsingen")
    f.request()
    f.over_track_head(OUT, "1", 4)
    for _ in range(4):
        f.over_outer(OUT, 1)
    for _ in range(4):
        f.over_outer(BACK, -1)
    assert (f.alarms, f.state.passages) == (set(), {})
    assert f.only("train.left") == ("decision", "Münsingen", {"toward": "Oberheutal"})
    assert f.only("train.entered") == ("decision", "Oberheutal", {"origin": "Münsingen"})


def test_a6_an_axle_without_a_release_raises_the_alarm_and_closes_the_far_end():
    f = field()
    f.stand("Münsingen")
    f.request(BACK)
    f.over_track_head(OUT, "1", 4)
    f.count("44K3X", up=1)
    f.poll("44X")
    assert (f.alarms, f.open(BACK)) == ({LEFT}, False)
    assert f.state.alarms[LEFT].since_ms == f.now_ms
    words = say_alarm(f.state.alarms[LEFT])
    assert SECTION in words
    assert "toward Oberheutal and toward Münsingen" in words
    f.over_outer(OUT, 3)
    details = {"station": "Münsingen", "toward": "Oberheutal"}
    assert f.only("alarm.left") == ("alarm", SECTION, details)


def test_a6_the_alarm_stands_until_it_is_acknowledged():
    f = field()
    f.stand("Münsingen")
    f.leave()
    f.arrive()
    f.wait(3600)
    f.restart_host()
    assert f.alarms == {LEFT}
    assert (f.do(actions.Acknowledge, alarm="x"), f.refusal.subject) == ("unknown_name", "x")
    assert f.do(actions.Acknowledge, alarm=LEFT) is None
    assert f.alarms == set()
    assert f.only("alarm.acknowledged") == ("action", SECTION, {})


def test_a6_a_following_train_is_not_covered_by_the_first_ones_grant():
    f = field()
    f.stand("Münsingen", "2")
    f.send()
    f.leave(OUT, "2")
    assert f.alarms == {LEFT}


@pytest.mark.parametrize(("pause_s", "alarms"), [(59, set()), (61, {LEFT})])
def test_a6_without_a_throat_a_long_pause_marks_another_train(pause_s, alarms):
    f = field()
    f.stand("Oberheutal", axles=8)
    f.request(BACK)
    f.over_outer(BACK, 2)
    f.wait(30)
    f.over_outer(BACK, 2)
    f.wait(pause_s)
    f.over_outer(BACK, 4)
    assert f.alarms == alarms


@pytest.mark.parametrize("how", ["in the throat", "on the head", "out of reach"])
def test_a6_a_train_may_stop_across_the_head(how):
    f = field()
    end, head = (OUT, "44K3X") if how == "in the throat" else (BACK, "43K1Y")
    f.stand(f.plan.ends[end].station)
    f.request(end)
    f.over_track_head(end, "1", 4)
    f.over_outer(end, 2)
    f.set_head(head, damped=how == "on the head")
    f.settle()
    if how == "out of reach":
        f.lose("43Y")
    f.wait(600)
    f.count(head, **{"up" if end == OUT else "down": 2})
    f.regain()
    assert (f.alarms, f.section().axles) == (set(), 4)


def test_a6_a_first_wheel_that_rocks_back_keeps_its_authority_and_its_protection():
    f = field()
    f.stand("Münsingen")
    f.request()
    f.over_track_head(OUT, "1", 4)
    f.wheels("44K3X")
    assert (f.shows(), f.request(BACK)) == ("clear", "run_on")
    f.over_outer(OUT, 4)
    assert f.alarms == set()


@pytest.mark.parametrize("rocks", [False, True])
def test_a6_a_train_that_runs_on_after_a_withdrawal_is_alarmed(rocks):
    f = field()
    f.stand("Münsingen")
    f.request()
    f.over_track_head(OUT, "1", 4)
    f.do(actions.Withdraw, end=OUT)
    if rocks:
        f.wheels("44K3X")
    f.over_outer(OUT, 4)
    assert f.alarms == {LEFT}


@pytest.mark.parametrize(("left_unseen", "alarms"), [(True, set()), (False, {LEFT})])
def test_a6_a_grant_covers_a_train_that_left_while_the_head_was_out_of_reach(left_unseen, alarms):
    f = field()
    f.stand("Oberheutal")
    f.request(BACK)
    f.lose("43Y")
    if not left_unseen:
        f.regain()
    f.count("43K1Y", down=4)
    f.regain()
    assert f.alarms == alarms


def test_a6_a_train_that_went_out_and_back_unseen_is_alarmed():
    f = field()
    f.stand("Oberheutal")
    f.lose("43Y")
    f.count("43K1Y", up=1, down=1)
    f.regain()
    assert f.alarms == {LEFT, ENTERED}


def test_a6_a_train_that_rolls_back_over_the_head_is_the_same_movement():
    f = field()
    f.send()
    f.over_outer(BACK, -2)
    f.over_outer(BACK, 1)
    f.count("43K1Y", up=1, down=1)
    f.settle()
    f.over_outer(BACK, -3)
    assert (f.alarms, f.shows()) == (set(), "clear")


def test_a6_a_train_that_has_arrived_needs_a_release_to_go_back():
    f = field()
    f.send(BACK)
    f.over_outer(OUT, -4)
    f.over_outer(OUT, 1)
    assert f.alarms == {LEFT}


def test_a6_an_axle_past_an_effective_entry_magnet_raises_the_alarm():
    f = field()
    f.stand("Oberheutal")
    f.send()
    f.over_outer(BACK, -1)
    assert f.alarms == {ENTERED}
    details = {"station": "Oberheutal", "origin": "Münsingen"}
    assert f.only("alarm.entered") == ("alarm", SECTION, details)


def test_a6_a_noted_order_is_booked_and_covers_one_train():
    f = field()
    f.stand("Münsingen", "1")
    f.stand("Münsingen", "2")
    counter = f.state.mode.counter
    assert f.order(OUT) is None
    assert not f.open(OUT)
    assert f.only("order.to_leave") == ("counted", OUT, {"train": "7", "reason": "works"})
    assert f.noted("order.to_leave")[0].counter == counter + 1
    f.leave(OUT, "1")
    assert f.alarms == set()
    assert f.only("order.used_to_leave") == ("decision", OUT, {"train": "7"})
    f.leave(OUT, "2")
    assert f.alarms == {LEFT}


@pytest.mark.parametrize(("movement", "alarms"), [("enter", set()), ("leave", {ENTERED})])
def test_a6_an_order_covers_only_its_own_movement(movement, alarms):
    f = field()
    f.stand("Oberheutal")
    f.order(BACK, movement)
    f.stand("Münsingen")
    f.leave()
    f.do(actions.Acknowledge, alarm=LEFT)
    f.arrive()
    assert f.alarms == alarms


def test_an_order_lapses_or_is_cancelled():
    f = field()
    f.order(OUT)
    f.order(EAST)
    assert (f.order(OUT, "enter"), f.refusal.subject) == ("order_stands", OUT)
    assert f.do(actions.CancelOrder, end=EAST) is None
    assert f.only("order.cancelled") == ("action", EAST, {})
    assert (f.do(actions.CancelOrder, end=EAST), f.refusal.subject) == ("nothing_to_withdraw", EAST)
    f.wait(1799)
    assert set(f.state.orders) == {OUT}
    f.wait(1)
    assert f.only("order.lapsed") == ("decision", OUT, {})
    assert f.state.orders == {}


@pytest.mark.parametrize(
    "opposing",
    [
        lambda f: f.request(BACK),
        lambda f: (f.request(BACK), f.do(actions.Withdraw, end=BACK)),
        lambda f: f.order(BACK),
        lambda f: f.send(BACK),
    ],
    ids=["grant", "run-on", "order", "train"],
)
def test_no_order_is_noted_against_another_train(opposing):
    f = field()
    opposing(f)
    assert f.order(OUT) == "opposing_train"
    assert (f.refusal.subject, f.refusal.details["station"]) == (SECTION, "Oberheutal")
    assert f.order(OUT, "enter") is None


def test_nothing_is_granted_against_a_noted_order():
    f = field()
    f.order(OUT)
    assert f.feed(actions.Request(who=WHO, end=BACK)).code == "refused.opposing_order"
    details = {"station": "Münsingen", "asked": "Request"}
    assert f.only("refused.opposing_order") == ("refusal", SECTION, details)
