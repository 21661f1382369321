"""Each time limit that is no setting, to the millisecond."""

import pytest

from tests.host.supervisor.field import BACK, OUT, WHO, field
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Reading


def at(f, moment_ms):
    f.jump(moment_ms - f.now_ms)


def read_at(f, moment_ms):
    at(f, moment_ms)
    for board in f.plan.boards:
        f.feed(Reading(board, f.now_ms, f.report(board)))


@pytest.mark.parametrize(
    ("code", "after_ms"),
    [("link.no_answer", 1000), ("points.not_detected", 15_000), ("points.not_dark", 3000)],
)
def test_a_passing_fault_is_listed_once_it_has_lasted(code, after_ms):
    f = field()
    points = f.plan.ends[OUT].points
    if code == "link.no_answer":
        f.lose("43Y")
    elif code == "points.not_detected":
        f.force(points.detection["2"], False)
    else:
        f.force(points.dark_proof, False)
        f.request()
    ((key, fault),) = f.state.faults.items()
    at(f, fault.since_ms + after_ms - 1)
    assert (fault.code, f.faults) == (code, set())
    f.jump(1)
    assert f.faults == {key}


def test_a_train_across_a_head_keeps_its_authority_for_60_s_from_its_last_wheel():
    f = field()
    f.stand("Oberheutal", axles=8)
    f.request(BACK)
    f.over_outer(BACK, 2)
    f.wait(30)
    f.over_outer(BACK, 2)
    at(f, f.section().last_wheel_ms + 59_999)
    assert BACK in f.state.passages
    f.jump(1)
    assert BACK not in f.state.passages


def test_a_key_window_ends_on_a_reading_half_a_second_after_the_lock_has_closed():
    f = field()
    f.turn("44ES1.button")
    f.do(actions.ConsentToShunting, place="Münsingen")
    closed_ms = f.state.locks["44ES1"].until_ms
    read_at(f, closed_ms + 500)
    assert set(f.state.locks) == {"44ES1"}
    read_at(f, closed_ms + 501)
    assert f.state.locks == {}


def test_b7_the_neighbour_has_1200_ms_to_object():
    f, end = field(), "Marbach toward Engstingen"
    f.feed(actions.Request(who=WHO, end=end))
    asked_ms = f.now_ms
    f.settle()
    read_at(f, asked_ms + 1200)
    assert not f.open(end)
    read_at(f, asked_ms + 1201)
    assert f.open(end)


def test_a7_a_new_command_gives_the_relay_its_full_second():
    f = field()
    f.force("43M1Y.feedback", True)
    f.request(BACK)
    f.wait(0.8)
    f.forced["43M1Y.feedback"] = False
    f.feed(actions.Withdraw(who=WHO, end=BACK))
    f.now_ms += 1
    f.feed(Reading("43Y", f.now_ms, f.report("43Y")))
    f.wait(0.8)
    assert f.faults == set()
    f.wait(0.3)
    assert f.faults == {"magnet.stuck/43M1Y"}
