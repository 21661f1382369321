"""Rule G, and what every action must bring."""

import pytest

from tests.host.supervisor.field import (
    BACK,
    EAST,
    FROM_MARBACH,
    FROM_SCHELKLINGEN,
    OUT,
    SECTION,
    WEST,
    WHO,
    field,
)
from tuz_host.supervisor import actions, operators
from tuz_host.supervisor.events import Halt, Resume
from tuz_host.supervisor.state import Maintenance

WORK = {"task": "change relay", "minutes": 30, "precautions": "blocked", "consent": "dispatcher2"}


def single(f, *split, **values):
    values = {"routes_secured": True, "stop_blocks_locked": bool(split), **values}
    return f.do(actions.StartSingleTrain, split=split, **values)


def test_g1_needs_its_confirmations_and_a_station_that_can_split():
    f = field()
    assert single(f, routes_secured=False) == "routes_not_confirmed"
    assert single(f, "Münsingen", stop_blocks_locked=False) == "stop_blocks_not_confirmed"
    assert (single(f, "Oberheutal"), f.refusal.subject) == ("cannot_split", "Oberheutal")
    assert f.do(actions.EndSingleTrain) == "nothing_to_withdraw"
    assert f.state.mode.single_train is None


@pytest.mark.parametrize(
    "first",
    [
        lambda f: f.request(BACK),
        lambda f: f.send(BACK),
        lambda f: f.order(BACK),
        lambda f: (f.request(BACK), f.do(actions.Withdraw, end=BACK)),
        lambda f: f.reset(SECTION),
    ],
    ids=["grant", "train", "order", "run-on", "not known to be clear"],
)
def test_g1_the_whole_line_holds_one_train(first):
    f = field()
    assert single(f) is None
    assert f.only("single_train.whole")[:2] == ("action", f.plan.name)
    first(f)
    assert (f.request(FROM_MARBACH), f.refusal.subject) == ("single_train", SECTION)
    assert f.do(actions.EndSingleTrain) is None
    assert f.only("single_train.ended") == ("action", f.plan.name, {})
    assert f.request(FROM_MARBACH) is None


def test_g1_two_parts_hold_one_train_each():
    f = field()
    assert single(f, "Münsingen") is None
    assert f.only("single_train.split") == ("action", f.plan.name, {"split": "Münsingen"})
    f.restart_host()
    f.settle()
    assert (f.request(OUT), f.request(WEST)) == (None, None)
    assert f.request(FROM_SCHELKLINGEN) == "single_train"
    assert f.request("Marbach toward Engstingen") == "single_train"


def test_g1_the_one_train_runs_through():
    f = field()
    f.stand("Marbach", "2")
    single(f)
    f.send()
    f.arrive()
    assert f.open(EAST)


def test_g1_two_grants_that_stand_when_it_begins_both_end():
    f = field("viechtach")
    for end in ("Gotteszell toward Teisnach", "Viechtach toward Teisnach"):
        f.turn(f.key(end, "1").request)
    single(f)
    assert f.released() == set()


def test_g1_under_occupancy_one_train_on_the_line_closes_every_exit():
    f = field("madonnenlandbahn")
    single(f)
    f.send("Buchen toward Walldürn", "2")
    assert f.released() == {"14M1X"}


def test_g4_maintenance_is_entered_and_ended():
    f = field()
    started_ms = f.now_ms
    assert f.do(actions.StartMaintenance, **WORK) is None
    assert f.only("maintenance.started") == ("maintenance", "1", WORK)
    f.restart_host()
    work = Maintenance(task="change relay", minutes=30, who=WHO, since_ms=started_ms)
    assert f.state.maintenance == {"1": work}
    assert f.do(actions.EndMaintenance, work="1") is None
    assert f.only("maintenance.ended") == ("maintenance", "1", {"task": "change relay"})
    assert (f.do(actions.EndMaintenance, work="1"), f.refusal.subject) == ("unknown_name", "1")
    f.do(actions.StartMaintenance, **WORK)
    assert list(f.state.maintenance) == ["2"]


@pytest.mark.parametrize(
    ("minutes", "code"), [(0, "minutes"), (1, None), (527_040, None), (527_041, "minutes")]
)
def test_g4_maintenance_has_a_planned_length(minutes, code):
    assert field("garden").do(actions.StartMaintenance, **{**WORK, "minutes": minutes}) == code


def test_open_works_are_bounded():
    f = field("viechtach")
    refusals = [f.feed(actions.StartMaintenance(who=WHO, **WORK)) for _ in range(101)]
    assert [note.code for note in refusals if note] == ["refused.too_many_works"]


def test_g4_a_shift_is_handed_over_for_a_district_or_the_whole_line():
    f = field("madonnenlandbahn")
    first, second = (district.name for district in f.plan.districts)
    f.do(actions.HandOver, to="dispatcher2", district=first)
    assert f.only("duty.handed_over") == ("handover", first, {"to": "dispatcher2"})
    f.do(actions.HandOver, to="dispatcher3", district=second)
    f.restart_host()
    assert f.state.on_duty == {first: "dispatcher2", second: "dispatcher3"}
    assert f.do(actions.HandOver, to="dispatcher2", district="x") == "unknown_name"
    f.do(actions.HandOver, to="dispatcher4")
    assert f.state.on_duty == {"": "dispatcher4"}
    assert f.noted("duty.handed_over")[-1].subject == f.plan.name


@pytest.mark.parametrize(
    ("action", "values", "code", "subject"),
    [
        (actions.Request, {"end": "x"}, "unknown_name", "x"),
        (actions.Block, {"section": "x"}, "unknown_name", "x"),
        (actions.ConsentToShunting, {"place": "x"}, "unknown_name", "x"),
        (actions.SwitchStation, {"station": "x", "out": True}, "unknown_name", "x"),
        (actions.StartSingleTrain, {"split": ("Marbach", "x")}, "unknown_name", "x"),
        (
            actions.GeneralReset,
            {"revision": 0, "reason": "r", "manager": "m", "standing": {"x": 1}},
            "unknown_name",
            "x",
        ),
        (actions.Block, {"section": SECTION, "who": " "}, "missing", "who"),
        (actions.Block, {"section": SECTION, "reason": "x" * 2001}, "too_long", "reason"),
        (actions.HandOver, {"to": "a\ud800"}, "not_text", "to"),
        (actions.HandOver, {"to": ""}, "missing", "to"),
        (actions.StartMaintenance, {**WORK, "consent": ""}, "missing", "consent"),
    ],
)
def test_a_malformed_action_is_refused(action, values, code, subject):
    f = field()
    assert (f.do(action, **values), f.refusal.subject) == (code, subject)


def test_the_longest_text_is_taken():
    assert field().do(actions.Block, section=SECTION, reason="x" * 2000) is None


def test_every_action_has_a_rule():
    assert set(operators.RULES) == set(actions.Action.__subclasses__())


@pytest.mark.parametrize("line", ["albbahn", "madonnenlandbahn", "viechtach"])
def test_a1_a_halt_drops_every_output_at_once(line):
    f = field(line)
    assert f.state.drives
    f.feed(Halt("journal.full", "no space"))
    assert f.state.drives == {}
    assert not any(magnet.released for magnet in f.state.magnets.values())
    assert f.only("journal.full") == ("fault", f.plan.name, {"detail": "no space"})
    assert f.state.faults[f"journal.full/{f.plan.name}"].detail == "no space"


def test_a1_nothing_given_before_or_asked_during_a_halt_comes_to_life_after_it():
    f = field()
    f.request()
    f.feed(Halt("journal.full"))
    assert f.do(actions.Block, section=SECTION) == "halted"
    f.turn(f.key(WEST, "1").request)
    f.feed(Resume())
    f.settle()
    assert (f.released(), f.faults, f.section().blocked) == (set(), set(), None)


def test_no_key_is_freed_during_a_halt():
    f = field("madonnenlandbahn")
    f.feed(Halt("journal.full"))
    f.turn("13ES1.button")
    assert f.state.locks == {}
