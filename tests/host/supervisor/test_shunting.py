"""Rule E."""

import pytest

from tests.host.supervisor.field import BACK, FROM_MARBACH, OUT, WEST, field
from tuz_host.supervisor import actions

LOCK = {"lock": "44ES1"}
BUCHEN = "Buchen toward Bödigheim"


def consent(f):
    return f.do(actions.ConsentToShunting, place="Münsingen")


def consented():
    f = field()
    f.turn("44ES1.button")
    assert consent(f) is None
    return f


def test_e1_kennlicht_and_entry_need_the_spring_points_but_leaving_does_not():
    f = field("madonnenlandbahn")
    points = f.plan.ends[BUCHEN].points
    assert f.on(points.signal)
    f.force(points.detection["2"], False)
    assert (f.on(points.signal), f.open(BUCHEN)) == (False, True)
    f.send("Bödigheim toward Buchen", "2")
    assert not f.let_in(BUCHEN)


def test_e2_the_key_needs_the_button_and_then_consent():
    f = field()
    assert (consent(f), f.refusal.subject) == ("not_requested", "Münsingen")
    f.turn("44ES1.button")
    assert not f.on("44ES1.release")
    assert f.only("shunting.requested") == ("action", "Münsingen", LOCK)
    assert f.request() is None, "a request alone changes nothing"
    f.do(actions.Withdraw, end=OUT)
    assert consent(f) is None
    assert (f.on("44ES1.release"), f.on("44ES1.lamp"), f.on("44ES2.release")) == (True, True, False)
    assert f.only("shunting.consented") == ("action", "Münsingen", {})
    assert f.only("shunting.freed") == ("decision", "Münsingen", LOCK)


def test_e2_after_30_s_both_steps_must_be_repeated():
    f = consented()
    f.wait(29)
    f.turn("44ES1.button")
    assert f.on("44ES1.release")
    f.wait(1)
    assert not f.on("44ES1.release")
    f.wait(0.6)
    assert f.only("shunting.lapsed") == ("decision", "Münsingen", LOCK)
    assert (consent(f), f.request()) == ("not_requested", None)


def test_e2_a_key_pulled_at_the_last_moment_is_no_alarm_and_still_protected():
    f = consented()
    f.wait(30)
    f.turn("44ES1.button")
    assert f.request() == "shunting"
    f.force("44ES1.key_in", False)
    assert f.alarms == set()


def test_e2_a_request_that_nobody_answers_lapses():
    f = field()
    f.turn("44ES1.button")
    f.wait(500)
    f.turn("44ES1.button")
    f.wait(599)
    assert "44ES1" in f.state.locks
    f.wait(1)
    assert consent(f) == "not_requested"


def test_e2_no_train_leaves_until_the_key_is_back():
    f = consented()
    assert (f.request(), f.refusal.subject) == ("shunting", "Münsingen")
    f.force("44ES1.key_in", False)
    assert not f.on("44ES1.release")
    f.turn("44ES1.button")
    f.wait(3600)
    assert f.request() == "shunting"
    f.force("44ES1.key_in", None)
    assert f.only("shunting.key_out") == ("action", "Münsingen", LOCK)
    assert f.only("shunting.key_back") == ("decision", "Münsingen", LOCK)
    assert (f.released(), f.request(), f.alarms) == (set(), None, set())


def test_a_key_lock_out_of_reach_is_neither_in_nor_out():
    f = field()
    f.lose("44S")
    assert (f.request(), f.alarms) == ("key_unseen", set())
    f.regain()
    f.force("44ES1.key_in", False)
    f.lose("44S")
    assert f.state.locks["44ES1"].phase == "out"


def test_e3_the_local_button_frees_the_key_and_puts_the_signals_to_hp0():
    f = field("madonnenlandbahn")
    f.turn("13ES1.button")
    assert f.on("13ES1.release")
    ends = [f.plan.ends[name] for name in f.plan.stations["Buchen"].ends]
    assert not any(f.on(end.points.signal) for end in ends)
    assert f.released("Buchen") == {"13M2X", "13M2Y"}


def test_e3_the_local_button_does_nothing_in_front_of_an_arriving_train():
    f = field("madonnenlandbahn")
    f.send("Bödigheim toward Buchen", "2")
    f.turn("13ES1.button")
    assert (f.on("13ES1.release"), f.let_in(BUCHEN)) == (False, True)


def test_e4_consent_is_refused_while_a_train_holds_a_grant_out():
    f = field()
    f.request(WEST)
    f.turn("44ES1.button")
    assert consent(f) == "grant_out"
    assert (f.refusal.subject, f.refusal.details["toward"]) == ("Münsingen", "Marbach")


@pytest.mark.parametrize("where", ["approaching", "held outside", "in the throat"])
def test_e4_consent_is_refused_while_a_train_is_on_its_way_in(where):
    f = field("albbahn", ("through_request = true", "through_request = false"))
    if where == "held outside":
        f.stand("Münsingen")
    f.send(FROM_MARBACH)
    if where == "in the throat":
        f.over_outer(WEST, -4)
    f.turn("44ES1.button")
    assert consent(f) == "on_its_way_in"
    assert (f.refusal.subject, f.refusal.details["origin"]) == ("Münsingen", "Marbach")


def test_e4_only_the_limits_stop_a_shunting_movement():
    f = consented()
    assert f.released() == {"44M2X", "44M3X", "44M2Y"}
    points = f.plan.ends[OUT].points
    assert (f.on(points.signal), f.on(points.darken)) == (True, False)


def test_e4_a_train_may_be_sent_toward_a_shunting_station_but_is_not_let_in():
    f = consented()
    f.send(BACK)
    assert not f.let_in(OUT)


def test_e4_the_stop_boards_stay_effective_where_no_limit_is_proven_behind_them():
    f = consented()
    f.force("44M4X.feedback", False)
    assert f.released() == {"44M2Y"}


@pytest.mark.parametrize("magnet", ["44M4X", "44M1Y", "44M1X"])
def test_a7_the_key_is_held_while_a_limit_or_entry_magnet_is_not_proven(magnet):
    f = consented()
    f.force(f"{magnet}.feedback", False)
    assert not f.on("44ES1.release")


def test_e5_a_key_out_without_consent_is_an_alarm_and_counts_as_shunting():
    f = field()
    f.request()
    f.turn("44ES2.button")
    f.force("44ES2.key_in", False)
    assert f.only("alarm.key_out") == ("alarm", "Münsingen", {"lock": "44ES2"})
    assert f.released() == {"44M2X", "44M3X", "44M2Y"}
    assert f.state.grants == {}


def test_e5_consent_for_one_lock_does_not_cover_another():
    f = consented()
    f.force("44ES3.key_in", False)
    assert f.alarms == {"alarm.key_out/Münsingen"}


def test_e3_pressing_again_neither_prolongs_the_window_nor_forgets_a_key_that_is_out():
    f = field("madonnenlandbahn")
    f.turn("13ES1.button")
    freed = f.state.locks["13ES1"]
    f.wait(10)
    f.turn("13ES1.button")
    assert f.state.locks["13ES1"] == freed
    f.force("13ES1.key_in_Y", False)
    f.turn("13ES1.button")
    assert (f.state.locks["13ES1"].phase, len(f.noted("shunting.freed"))) == ("out", 1)
