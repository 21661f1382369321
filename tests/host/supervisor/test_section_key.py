"""Rule D."""

from tests.host.supervisor.field import field
from tuz_host.supervisor.state import KeySighting

GOTTESZELL, TEISNACH = "Gotteszell toward Teisnach", "Teisnach toward Gotteszell"
RED = "Gotteszell–Teisnach"


def turned(end=TEISNACH, track="2"):
    f = field("viechtach")
    f.turn(f.key(end, track).request)
    return f


def test_d1_a_section_without_heads_is_never_called_clear_or_reset():
    f = field("viechtach")
    assert f.shows(RED) == "not_counted"
    assert (f.reset(RED), f.refusal.subject) == ("not_counted", RED)


def test_d2_the_key_releases_its_tracks_magnet_for_120_s():
    f = turned()
    f.wait(119)
    assert f.released() == {"31M1Y"}
    f.wait(1)
    assert f.released() == set()


def test_d2_the_dispatcher_cannot_stand_in_for_the_key():
    assert field("viechtach").request(GOTTESZELL) == "no_reservations"


def test_d2_a_turn_for_another_track_moves_the_release():
    f = turned()
    f.turn(f.key(TEISNACH, "1").request)
    assert (f.released(), f.alarms) == ({"31M2Y"}, set())


def test_d2_the_other_end_is_served_once_the_release_has_run_out():
    f = turned()
    f.wait(120)
    f.turn(f.key(GOTTESZELL, "1").request)
    assert (f.released(), f.alarms) == ({"30M2X"}, set())


def test_d3_every_turn_is_booked():
    f = turned()
    assert f.only("section_key.turned") == ("action", RED, {"station": "Teisnach", "track": "2"})
    at_ms = f.state.grants[RED].since_ms
    f.restart_host()
    assert f.state.section_keys == {RED: KeySighting(end=TEISNACH, track="2", at_ms=at_ms)}
    assert (f.state.grants, f.state.run_ons) == ({}, {})


def test_d3_a_second_key_is_refused_with_an_alarm():
    f = turned()
    key = f.key(GOTTESZELL, "1").request
    f.turn(key)
    assert f.released() == {"31M1Y"}
    details = {"station": "Gotteszell", "toward": "Teisnach"}
    assert f.only("alarm.second_key") == ("alarm", RED, details)
    details = {"station": "Teisnach", "track": "2", "asked": key}
    assert f.only("refused.given") == ("refusal", RED, details)


def test_a7_no_key_releases_while_the_far_magnets_are_out_of_reach():
    f = field("viechtach")
    f.lose("31Y")
    f.turn(f.key(GOTTESZELL, "1").request)
    assert (f.released(), f.noted("grant.given")) == (set(), [])


def test_a1_no_key_releases_while_a_magnet_of_its_own_end_is_stuck():
    f = field("viechtach")
    f.weld("31M2Y")
    f.turn(f.key(TEISNACH, "2").request)
    assert (f.released(), f.noted("grant.given")) == (set(), [])
