"""Rules A7 and E6."""

import pytest

from tests.host.supervisor.field import BACK, OUT, WHO, field
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Reading


@pytest.mark.parametrize("magnet", ["43M1Y", "44M2X", "44M3X", "44M4X"])
def test_a7_a_stuck_exit_magnet_at_either_end_is_a_fault_and_refuses_both_ways(magnet):
    f = field()
    f.weld(magnet)
    assert f.faults == {f"magnet.stuck/{magnet}"}
    for end in (OUT, BACK):
        assert (f.request(end), f.refusal.subject) == ("not_proven", magnet)
    f.force(f"{magnet}.feedback", None)
    assert (f.faults, f.request()) == (set(), None)


def test_a7_a_grant_ends_the_moment_the_far_magnet_loses_its_proof():
    f = field()
    f.request()
    f.forced["43M1Y.feedback"] = False
    f.poll("43Y")
    assert (f.open(OUT), f.faults) == (False, set())
    assert f.only("refused.not_proven") == ("decision", "43M1Y", {})


def test_a7_a_relay_has_one_second_to_drop():
    f = field()
    f.forced["43M1Y.feedback"] = False
    f.poll("43Y")
    f.jump(999)
    f.poll("43Y")
    assert f.faults == set()
    f.poll("43Y")
    assert f.faults == {"magnet.stuck/43M1Y"}


def test_a7_the_second_starts_again_after_the_board_was_out_of_reach():
    f = field()
    f.force("43M1Y.feedback", False)
    f.cut.add("43Y")
    f.wait(5)
    f.regain()
    assert not f.state.magnets["43M1Y"].stuck


def test_a7_a_stuck_magnet_stays_a_fault_while_its_board_is_out_of_reach():
    f = field()
    f.weld("43M1Y")
    f.lose("43Y")
    assert "magnet.stuck/43M1Y" in f.faults
    f.restart_host()
    assert "magnet.stuck/43M1Y" in f.faults


def test_a7_a_board_out_of_reach_proves_nothing():
    f = field()
    f.lose("43Y")
    assert not f.state.magnets["43M1Y"].proven


def test_a7_a_relay_that_the_board_still_energises_is_not_proven():
    f = field()
    f.forced["43M1Y.feedback"] = True
    f.held_on.add("43M1Y.relay")
    f.settle()
    assert f.request() == "not_proven"


def test_a7_a_reading_from_before_the_command_proves_nothing():
    f = field()
    old = f.report("43Y")
    f.feed(actions.Request(who=WHO, end=BACK))
    assert not f.state.magnets["43M1Y"].proven
    f.now_ms += 5
    f.feed(actions.Withdraw(who=WHO, end=BACK))
    f.feed(Reading("43Y", f.now_ms, old))
    assert not f.state.magnets["43M1Y"].proven
    f.poll("43Y")
    assert f.state.magnets["43M1Y"].proven


def test_a7_a_magnet_commanded_released_is_never_proven():
    f = field()
    old = f.report("43Y")
    f.feed(actions.Request(who=WHO, end=BACK))
    for _ in range(3):
        f.jump(900)
        f.feed(Reading("43Y", f.now_ms, old))
    record = f.state.magnets["43M1Y"]
    assert (record.proven, record.dead, record.stuck) == (False, False, False)


def test_a_relay_that_does_not_pick_up_is_a_fault_until_it_does():
    f = field()
    f.force("43M1Y.feedback", True)
    f.request(BACK)
    f.wait(1.1)
    assert f.faults == {"magnet.dead/43M1Y"}
    f.do(actions.Withdraw, end=BACK)
    f.force("43M1Y.feedback", None)
    f.restart_host()
    f.settle()
    assert f.faults == {"magnet.dead/43M1Y"}
    f.request(BACK)
    f.wait(5)
    assert f.faults == set()


def test_e6_the_lamp_is_steady_for_effective_flashes_for_released_and_else_is_dark():
    f = field("viechtach")
    lamp = f.plan.magnets["30M2X"].lamp
    assert f.state.drives[lamp] == "on"
    f.turn(f.key("Gotteszell toward Teisnach", "1").request)
    assert (f.state.drives[lamp], f.state.drives["30M2X.relay"]) == ("flash", "on")
    f.forced["30M2X.feedback"] = False
    f.wait(120)
    assert not f.on(lamp)
