"""Defaults and corners of the verbs, and that every kind of expectation can fail."""

import pytest

from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import load_scenario_text
from tuz_hil.sim.writer import scenario_text

OUT = {"station": "Münsingen", "toward": "Oberheutal"}
AT_STOP_BOARD = {"id": "A", "at": "Münsingen", "toward": "Oberheutal"}


def failures(*steps, line="albbahn", trains=()):
    listed = [{"t": t, "do": do, **keys} for t, do, keys in steps]
    text = scenario_text({"line": line, "trains": list(trains), "steps": listed})
    return [failure.text for failure in play(load_scenario_text(text), skip_quiet=True).failures]


def test_every_kind_of_expectation_can_fail():
    false = [
        {"train": "A", "at": "Marbach"},
        {"train": "A", "tripped": "Münsingen"},
        {"train": "A", "tripped": True},
        {"between": ["Marbach", "Münsingen"], "state": "occupied"},
        {"section": "Münsingen track 1", "axles": 3},
        OUT | {"released": True},
        OUT | {"kennlicht": False},
        {"magnet": "44M2X", "released": True},
        {"output": "44A1X.lamp", "energised": True},
        {"alarm": True},
        {"collision": True},
        {"fault": "magnet.stuck"},
        {"booked": "grant.given"},
        {"counter": 1},
    ]
    assert len(failures(*((0, "expect", each) for each in false), trains=[AT_STOP_BOARD])) == 14


def test_a_moving_train_is_at_no_station():
    steps = (
        (0, "drive", {"train": "A", "to_km": 34.6}),
        (5, "expect", {"train": "A", "at": "Münsingen"}),
    )
    assert "is moving" in failures(*steps, trains=[AT_STOP_BOARD])[0]


@pytest.mark.parametrize("by", ["key", "dispatcher"])
def test_a_last_step_is_judged_although_the_run_ends_with_it(by):
    assert "meant to be refused" in failures((1, "request", OUT | {"by": by, "refused": True}))[0]
    assert "did not succeed" in failures((0, "kill_host", {}), (1, "request", OUT | {"by": by}))[0]


def test_a_train_can_stop_at_a_halt():
    drive = 0, "drive", {"train": "A", "to": "Grafeneck", "override": True}
    where = 600, "expect", {"train": "A", "at": "Marbach"}
    assert "stands at km 28.780" in failures(drive, where, trains=[AT_STOP_BOARD])[0]


def test_steps_run_in_the_order_of_their_times_and_then_as_written():
    section = {"between": ["Oberheutal", "muensingen"]}
    steps = [(9, "request", OUT), (5, "block", section), (5, "unblock", section)]
    assert failures(*steps) == []


def test_a_request_without_a_track_is_for_the_train_that_waits():
    released = (3, "expect", {"magnet": "44M3X", "released": True})
    assert failures((1, "request", OUT), released, trains=[AT_STOP_BOARD | {"track": 2}]) == []
    assert failures((1, "request", OUT), released) != []


def test_a_request_where_there_is_no_key_does_not_succeed():
    end = {"station": "Schelklingen", "toward": "Oberheutal"}
    assert "did not succeed" in failures((1, "request", end))[0]
    buchen = {"station": "Buchen", "toward": "Walldürn", "refused": True}
    steps = (1, "request", buchen), (1, "request", buchen | {"by": "dispatcher"})
    assert failures(*steps, line="madonnenlandbahn") == []


def test_a_later_success_is_not_held_against_a_refused_step():
    station = {"station": "Münsingen"}
    refused = (1, "take_key", station | {"refused": True})
    later = [(1.5, verb, station) for verb in ("shunt_request", "shunt_consent", "take_key")]
    assert failures(refused, *later) == []


def test_consent_succeeds_where_the_local_button_has_freed_the_key():
    station = {"station": "Buchen"}
    steps = [
        (t, verb, station) for t, verb in enumerate(["shunt_request", "shunt_consent", "take_key"])
    ]
    assert (
        failures((0, "shunt_consent", station | {"refused": True}), *steps, line="madonnenlandbahn")
        == []
    )


def test_withdrawing_nothing_fails_only_if_the_step_says_so():
    assert failures((1, "cancel", OUT), (1, "cancel", OUT | {"by": "dispatcher"})) == []
    assert len(failures((1, "cancel", OUT | {"refused": False}))) == 1


def test_hand_points_move_only_with_their_key():
    end = {"station": "Blumberg-Zollhaus", "toward": "Fützen", "track": 3}
    key = {"station": "Blumberg-Zollhaus", "spare": True}
    steps = (1, "set_points", end | {"refused": True}), (2, "take_key", key), (3, "set_points", end)
    assert failures(*steps, line="wutachtalbahn") == []
