from dataclasses import replace

import pytest

from tests.host.console.box import plan_of
from tuz_host.console.access.attempts import MAX_PER_ADDRESS, MAX_PER_NAME, WINDOW_S, Attempts
from tuz_host.console.access.rights import Person, require_right
from tuz_host.console.access.users import Role
from tuz_host.console.problems import Denied
from tuz_host.supervisor import actions as a
from tuz_host.supervisor.start import starting_state
from tuz_host.supervisor.state import LINE, Alarm, LineRecord, Order

PLAN = plan_of("madonnenlandbahn")
BORDER = "Walldürn toward Buchen"  # the station is North's, the line section South's
BOTH = {"South", "North"}
ALARM = Alarm(
    code="alarm.left", subject="Buchen–Walldürn", details=(("station", "Walldürn"),), since_ms=0
)
STATE = replace(
    starting_state(PLAN, None, 0),
    alarms={"border": ALARM, "south": replace(ALARM, details=(("station", "Buchen"),))},
    orders={BORDER: Order(movement=a.Movement.ENTER, train="", until_ms=0)},
)
# Each action, and the districts whose dispatchers may take it.
CASES = [
    (a.Request, {"end": BORDER}, {"South"}),
    (a.Withdraw, {"end": BORDER}, {"South"}),
    (a.Block, {"section": "Buchen–Walldürn"}, {"South"}),
    (a.Unblock, {"section": "Walldürn track 1"}, {"North"}),
    (a.NoteOrder, {"end": BORDER, "movement": a.Movement.LEAVE, "reason": ""}, {"South"}),
    (a.NoteOrder, {"end": BORDER, "movement": a.Movement.ENTER, "reason": ""}, {"North"}),
    (a.CancelOrder, {"end": BORDER}, {"North"}),
    (a.Reset, {"section": "Sansenhecken siding", "revision": 0, "reason": ""}, {"South"}),
    (a.GeneralReset, {"revision": 0, "reason": "", "manager": ""}, set()),
    (
        a.Declare,
        {"section": "Buchen track 1", "revision": 0, "axles": 0, "statement": ""},
        {"South"},
    ),
    (a.ConsentToShunting, {"place": "Amorbach"}, {"North"}),
    (a.SwitchStation, {"station": "Buchen", "out": True}, {"South"}),
    (a.StartSingleTrain, {}, BOTH),
    (a.EndSingleTrain, {}, set()),
    (a.NotePzbFault, {"station": "Amorbach", "faulty": False}, {"North"}),
    (a.Acknowledge, {"alarm": "border"}, BOTH),
    (a.Acknowledge, {"alarm": "south"}, {"South"}),
    (a.HandOver, {"to": "x", "district": "North"}, {"North"}),
    (a.HandOver, {"to": "x"}, set()),
    (a.StartMaintenance, {"task": "", "minutes": 1, "precautions": "", "consent": ""}, BOTH),
    (a.EndMaintenance, {"work": "1"}, BOTH),
]


def may(action, role, *districts, state=STATE):
    try:
        require_right(Person("x", role, districts), action, PLAN, state)
    except Denied:
        return False
    return True


def test_the_cases_cover_every_action():
    assert {kind for kind, _, _ in CASES} == set(a.Action.__subclasses__())


@pytest.mark.parametrize(("kind", "values", "districts"), CASES)
def test_who_may(kind, values, districts):
    action = kind(who="x", **values)
    assert may(action, Role.DISPATCHER)
    assert not may(action, Role.VIEWER)
    assert may(action, Role.MAINTAINER) == (kind in (a.StartMaintenance, a.EndMaintenance))
    assert {name for name in BOTH if may(action, Role.DISPATCHER, name)} == districts


def test_a_district_that_left_the_line_file_gives_nothing():
    assert not may(a.Block(who="x", section="Buchen track 1"), Role.DISPATCHER, "Middle")


def test_a_limited_dispatcher_cannot_change_a_split_that_stands():
    state = replace(STATE, line={LINE: LineRecord(single_train=())})
    assert not may(a.StartSingleTrain(who="x"), Role.DISPATCHER, "South", state=state)


def test_guessing_is_limited_by_address_and_for_a_time():
    now_s = 0
    attempts = Attempts(lambda: now_s)
    for _ in range(MAX_PER_NAME):
        attempts.begin("one", "dispatcher1")
    with pytest.raises(Denied):
        attempts.begin("one", "DISPATCHER1")
    attempts.begin("other", "dispatcher1")
    for number in range(MAX_PER_ADDRESS - MAX_PER_NAME):
        attempts.begin("one", f"name{number}")
    with pytest.raises(Denied):
        attempts.begin("one", "yet another")
    now_s = WINDOW_S
    attempts.begin("one", "dispatcher1")
