"""Rules A3, A5 and B."""

import pytest

from tests.host.supervisor.field import (
    BACK,
    EAST,
    FROM_MARBACH,
    OUT,
    SECTION,
    WEST,
    WHO,
    field,
)
from tuz_host.supervisor import actions

AT_MUENSINGEN = {"station": "Münsingen"}
NEIGHBOUR_END = "Marbach toward Engstingen"


def test_b2_a_grant_releases_the_magnets_of_its_track_and_lights_its_lamp():
    f = field()
    assert f.request(OUT, "2") is None
    assert f.released() == {"44M3X", "44M4X"}
    assert (f.on(f.key(OUT, "2").lamp), f.on(f.key(OUT, "1").lamp)) == (True, False)
    given = {**AT_MUENSINGEN, "toward": "Oberheutal", "track": "2"}
    assert f.only("grant.given") == ("decision", SECTION, given)
    assert f.noted("grant.given")[0].who == WHO
    assert {(n.kind, n.subject, n.who) for n in f.noted("magnet.released")} == {
        ("decision", "44M3X", ""),
        ("decision", "44M4X", ""),
    }


def test_b1_the_key_asks_for_its_own_track():
    f = field()
    key = f.key(OUT, "1")
    f.turn(key.request)
    assert f.released() == {"44M2X", "44M4X"}
    assert f.only("key.worked") == ("input", key.request, {})


@pytest.mark.parametrize(("occupied", "given"), [("", "1"), ("2", "2"), ("12", "1")])
def test_b1_the_dispatcher_gets_the_one_occupied_track_or_else_the_usual_one(occupied, given):
    f = field()
    for track in occupied:
        f.stand("Münsingen", track)
    f.request()
    assert f.state.grants[SECTION].track == given


def test_a_track_without_an_exit_is_refused():
    f = field()
    assert f.request(OUT, "9") == "no_exit"
    assert (f.refusal.subject, f.refusal.details["toward"]) == ("Münsingen", "Oberheutal")


@pytest.mark.parametrize(("end", "track"), [(BACK, "1"), (OUT, "2")])
def test_b2_there_is_one_grant_at_a_time(end, track):
    f = field()
    f.request(OUT, "1")
    assert f.request(end, track) == "given"
    details = {**AT_MUENSINGEN, "track": "1", "asked": "Request"}
    assert f.only("refused.given") == ("refusal", SECTION, details)
    assert f.refusal.who == WHO
    assert f.released() == {"44M2X", "44M4X"}


def test_asking_again_renews_a_grant():
    f = field()
    f.request()
    since_ms = f.state.grants[SECTION].since_ms
    f.wait(500)
    assert f.request() is None
    f.wait(500)
    assert f.open(OUT)
    assert f.state.grants[SECTION].since_ms == since_ms


@pytest.mark.parametrize("end", [OUT, BACK])
def test_a3_nothing_is_granted_into_an_occupied_section(end):
    f = field()
    f.send()
    assert (f.request(end), f.refusal.subject) == ("occupied", SECTION)
    assert not f.open(end)


def test_a3_the_first_wheel_closes_the_magnets_behind_the_train():
    f = field()
    f.request()
    f.set_head("44K3X", damped=True)
    f.poll("44X")
    assert (f.released("Münsingen"), f.state.grants) == (set(), {})
    assert f.only("grant.used") == ("decision", SECTION, AT_MUENSINGEN)
    assert {note.subject for note in f.noted("magnet.effective")} == {"44M2X", "44M4X"}


def test_b3_a_grant_lapses_after_600_s():
    f = field()
    given_ms = f.now_ms
    f.request()
    f.jump(given_ms + 599_999 - f.now_ms)
    assert f.open(OUT)
    f.jump(1)
    assert not f.open(OUT)
    assert f.only("grant.lapsed") == ("decision", SECTION, AT_MUENSINGEN)


def test_b3_the_key_turned_left_withdraws():
    f = field()
    f.request()
    f.turn(f.key(OUT, "1").withdraw)
    assert not f.open(OUT)
    assert f.only("grant.withdrawn") == ("decision", SECTION, AT_MUENSINGEN)


def test_b3_the_dispatcher_withdraws_at_the_end_that_holds_the_grant():
    f = field()
    f.request()
    assert (f.do(actions.Withdraw, end=BACK), f.refusal.subject) == ("nothing_to_withdraw", BACK)
    f.turn(f.key(BACK, "1").withdraw)
    assert f.open(OUT)
    assert f.do(actions.Withdraw, end=OUT) is None
    assert not f.open(OUT)


def test_of_two_turns_between_readings_the_withdrawal_wins():
    f = field()
    f.turn(f.key(OUT, "2").withdraw, f.key(OUT, "2").request)
    assert not f.open(OUT)


def test_b4_a_refused_request_is_not_remembered():
    f = field()
    f.send()
    key = f.key(OUT, "2").request
    f.turn(key)
    assert f.only("refused.occupied") == ("refusal", SECTION, {"asked": key})
    f.arrive()
    assert (f.shows(), f.open(OUT)) == ("clear", False)


def test_a_turn_made_while_the_link_was_down_is_never_acted_on():
    f = field()
    f.lose("44X")
    key = f.key(OUT, "1").request
    f.turn(key)
    f.regain()
    assert not f.open(OUT)
    assert f.only("key.worked_unseen") == ("input", key, {})
    assert not [note for note in f.notes if note.kind == "refusal"]


@pytest.mark.parametrize("board", ["44X", "43Y"])
def test_a1_a_lost_board_ends_a_grant_for_good(board):
    f = field()
    f.request()
    f.lose(board)
    assert f.only("grant.ended") == ("decision", SECTION, AT_MUENSINGEN)
    assert f.only("refused.unknown") == ("decision", SECTION, {})
    f.regain()
    assert not f.open(OUT)


def test_b1_a_through_train_asks_for_itself():
    f = field()
    f.send(FROM_MARBACH)
    f.over_outer(WEST, -1)
    assert f.released("Münsingen") == {"44M2X", "44M4X"}
    assert f.only("request.own") == ("decision", SECTION, AT_MUENSINGEN)
    assert f.state.own_requests == {}


def test_b1_a_through_train_asks_only_where_the_station_says_so():
    f = field("albbahn", ("through_request = true", "through_request = false"))
    f.send(FROM_MARBACH)
    f.arrive(WEST)
    assert not f.open(OUT)


def test_a_train_that_ran_past_the_entry_magnet_asks_for_nothing():
    f = field()
    f.do(actions.Block, section="Münsingen track 1")
    f.send(FROM_MARBACH)
    f.arrive(WEST)
    assert not f.noted("request.own")


def crossing():
    """A waits in Münsingen for B, which is on its way from Oberheutal."""
    f = field()
    f.send(BACK)
    f.send(FROM_MARBACH)
    f.arrive(WEST)
    assert not f.open(OUT)
    f.notes.clear()
    return f


def test_b4_a_trains_own_request_waits_so_that_two_can_cross():
    f = crossing()
    f.wait(590)
    f.over_outer(OUT, -4)
    assert SECTION in f.state.grants
    assert not f.open(OUT), "the arriving train still fouls the points"
    f.over_track_head(OUT, "2", -4)
    assert f.released("Münsingen") == {"44M2X", "44M4X", "44M1Y"}


def test_b4_a_trains_own_request_lapses():
    f = crossing()
    f.wait(600)
    assert f.only("request.lapsed") == ("decision", SECTION, AT_MUENSINGEN)
    f.arrive(OUT)
    assert not f.open(OUT)


def test_b3_a_waiting_request_can_be_withdrawn():
    f = crossing()
    assert f.do(actions.Withdraw, end=OUT) is None
    assert f.only("request.withdrawn") == ("decision", SECTION, AT_MUENSINGEN)
    f.arrive(OUT)
    assert not f.open(OUT)


def test_a_waiting_request_goes_with_its_train():
    f = crossing()
    f.leave(OUT)
    assert f.state.own_requests == {}


def test_a_waiting_request_ends_when_shunting_begins():
    f = crossing()
    f.force("44ES1.key_in", False)
    assert f.state.own_requests == {}


def test_b5_the_other_direction_waits_for_the_throat():
    f = field()
    f.stand("Münsingen")
    f.request()
    f.over_track_head(OUT, "1", 4)
    f.do(actions.Withdraw, end=OUT)
    f.wait(3600)
    assert (f.request(BACK), f.refusal.subject) == ("run_on", SECTION)
    assert f.refusal.details["station"] == "Münsingen"
    assert f.request(OUT, "2") == "run_on"
    f.over_track_head(OUT, "1", -4)
    assert f.only("grant.run_on_over") == ("decision", SECTION, AT_MUENSINGEN)
    assert f.request(BACK) is None


def test_b5_the_other_direction_waits_for_proof_and_then_for_the_throat_to_be_read():
    f = field()
    f.request()
    f.feed(actions.Withdraw(who=WHO, end=OUT))
    ask = actions.Request(who=WHO, end=BACK)
    assert f.feed(ask).code == "refused.not_proven"
    f.poll("44X")
    assert f.feed(ask).code == "refused.run_on"
    f.poll("44X")
    assert f.feed(ask) is None


def test_b5_without_a_throat_the_other_direction_waits_60_s_from_the_proof():
    f = field()
    f.request(BACK)
    f.forced["43M1Y.feedback"] = False
    f.do(actions.Withdraw, end=BACK)
    f.wait(100)
    del f.forced["43M1Y.feedback"]
    f.poll("43Y")
    f.jump(59_999)
    assert f.feed(actions.Request(who=WHO, end=OUT)).code == "refused.run_on"
    f.jump(1)
    assert f.request(OUT) is None


def test_b5_the_wait_starts_again_if_the_proof_is_lost():
    f = field()
    f.request(BACK)
    f.do(actions.Withdraw, end=BACK)
    f.wait(50)
    f.force("43M1Y.feedback", False)
    f.force("43M1Y.feedback", None)
    f.wait(50)
    assert f.request(OUT) == "run_on"


def test_b5_a_throat_does_not_replace_the_wait_where_there_is_no_limit_magnet():
    f = field("albbahn", ("shunting_limit = 35.106\n", ""), ("key_locks = 3\n", ""))
    f.request()
    f.do(actions.Withdraw, end=OUT)
    f.wait(59)
    assert f.request(BACK) == "run_on"
    f.wait(1)
    assert f.request(BACK) is None


def test_b5_the_same_train_may_ask_again_at_once():
    f = field()
    f.request(BACK)
    f.do(actions.Withdraw, end=BACK)
    assert f.request(BACK) is None
    assert f.state.run_ons == {}


def test_b5_does_not_hold_up_the_return_of_a_train_that_has_run_through():
    f = field("garden")
    f.send("Nord toward Süd")
    f.arrive("Süd toward Nord")
    assert f.request("Süd toward Nord") is None


def test_b6_powered_points_show_sh1_only_in_one_end_position():
    f = field()
    points = f.plan.ends[OUT].points
    assert f.on(points.signal)
    f.force(points.detection["1"], True)
    assert not f.on(points.signal)
    f.force(points.detection["2"], False)
    assert f.on(points.signal)
    f.force(points.detection["1"], False)
    assert not f.on(points.signal)
    assert (f.request(), f.refusal.subject) == ("points", points.name)
    f.wait(14)
    assert f.faults == set()
    f.wait(1)
    assert f.faults == {f"points.not_detected/{points.name}"}


def test_b6_magnets_close_while_powered_points_move_but_the_grant_stays():
    f = field()
    f.request()
    contact = f.plan.ends[OUT].points.detection["2"]
    f.force(contact, False)
    assert not f.open(OUT)
    f.force(contact, None)
    assert f.open(OUT)
    assert not f.noted("fault.gone")


def test_b6_magnets_stay_effective_unless_the_indicators_go_dark():
    f = field()
    points = f.plan.ends[OUT].points
    assert not f.on(points.darken)
    f.force(points.dark_proof, False)
    f.request()
    f.wait(3)
    assert (f.on(points.darken), f.open(OUT)) == (True, False)
    assert f.faults == {f"points.not_dark/{points.name}"}
    f.force(points.dark_proof, None)
    assert (f.open(OUT), f.faults) == (True, set())


def test_b6_the_indicators_stay_dark_until_the_train_has_gone():
    f = field()
    darken = f.plan.ends[OUT].points.darken
    f.stand("Münsingen")
    f.request()
    f.over_track_head(OUT, "1", 4)
    f.over_outer(OUT, 2)
    assert f.on(darken)
    f.over_outer(OUT, 2)
    assert not f.on(darken)


def neighbour_of(f):
    return f.plan.sections["Engstingen–Marbach"].neighbour


@pytest.mark.parametrize("word", ["their_magnets_effective", "their_section_clear"])
def test_b7_a_grant_needs_both_words_of_the_neighbour(word):
    f = field()
    f.force(getattr(neighbour_of(f), word), False)
    assert (f.request(NEIGHBOUR_END), f.refusal.subject) == ("neighbour", neighbour_of(f).name)


def test_b7_our_word_goes_before_our_magnets_do():
    f = field()
    ours, clear = neighbour_of(f).our_magnets_effective, neighbour_of(f).our_section_clear
    assert (f.on(ours), f.on(clear)) == (True, True)
    f.request(NEIGHBOUR_END)
    f.wait(1)
    assert (f.on(ours), f.on(clear), f.open(NEIGHBOUR_END)) == (False, True, False)
    f.held_on.add(ours)
    f.wait(0.3)
    assert not f.open(NEIGHBOUR_END)
    f.held_on.clear()
    f.settle()
    assert f.open(NEIGHBOUR_END)


def test_b7_our_words_follow_the_section_and_the_magnets():
    f = field()
    ours, clear = neighbour_of(f).our_magnets_effective, neighbour_of(f).our_section_clear
    f.do(actions.Block, section="Engstingen–Marbach")
    assert (f.on(ours), f.on(clear)) == (True, False)
    f.do(actions.Unblock, section="Engstingen–Marbach")
    f.send(NEIGHBOUR_END, "2")
    assert (f.on(ours), f.on(clear)) == (True, False)
    f.weld("46M1Y")
    assert not f.on(ours)


def test_b7_if_both_sides_grant_at_once_ours_ends_unreleased():
    f = field()
    f.request(NEIGHBOUR_END)
    f.force(neighbour_of(f).their_magnets_effective, False)
    f.wait(2)
    assert (f.state.grants, f.noted("magnet.released")) == ({}, [])


@pytest.mark.parametrize(
    ("end", "track", "alarmed"), [("Engstingen toward Marbach", "4", 0), (NEIGHBOUR_END, "2", 1)]
)
def test_b7_the_neighbours_release_covers_only_its_own_end(end, track, alarmed):
    f = field()
    f.stand(f.plan.ends[end].station, track)
    f.force(neighbour_of(f).their_magnets_effective, False)
    f.leave(end, track)
    assert len(f.alarms) == alarmed


def test_b7_a_train_from_the_neighbours_station_without_its_release_is_alarmed():
    f = field()
    f.stand("Engstingen", "4")
    f.leave("Engstingen toward Marbach")
    assert f.alarms == {"alarm.left/Engstingen–Marbach"}


@pytest.mark.parametrize("section", [SECTION, "Münsingen throat X", "Münsingen track 1"])
def test_a5_a_block_ends_a_grant_and_refuses_the_next(section):
    f = field()
    f.request()
    assert f.do(actions.Block, section=section, reason="tamping") is None
    assert not f.open(OUT)
    assert f.only("section.blocked") == ("action", section, {"reason": "tamping"})
    assert (f.request(), f.refusal.subject) == ("blocked", section)
    assert f.request(EAST) is None
    assert f.do(actions.Unblock, section=section) is None
    assert f.only("section.unblocked") == ("action", section, {})
    assert f.request() is None
    assert (f.do(actions.Unblock, section=section), f.refusal.subject) == ("not_blocked", section)


def test_a5_a_work_train_in_a_blocked_section_is_counted():
    f = field()
    f.stand("Münsingen")
    f.do(actions.Block, section=SECTION)
    assert f.request(BACK) == "blocked"
    f.order(OUT)
    f.leave()
    f.do(actions.Unblock, section=SECTION)
    assert (f.shows(), f.alarms) == ("occupied", set())


def test_b5_a_request_key_waits_for_the_run_on_as_the_dispatcher_does():
    f = field()
    f.request(BACK)
    f.do(actions.Withdraw, end=BACK)
    f.turn(f.key(OUT, "1").request)
    assert (f.released(), len(f.noted("refused.run_on"))) == (set(), 1)
