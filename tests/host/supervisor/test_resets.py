"""Rule F, and commissioning."""

import pytest

from tests.host.supervisor.field import BACK, OUT, SECTION, WHO, Field, field, plan_of
from tuz_host.line.plan import Direction
from tuz_host.supervisor import actions
from tuz_host.supervisor.actions import ResetKind
from tuz_host.supervisor.events import Halt

DIRECT = {"kind": ResetKind.DIRECT, "statement": "walked"}
DEAD_END = "Schelklingen track 1"
WUTACH, AZGRT = "Weizen–Fützen", "21RX"


def miscounted(line="albbahn", out=OUT, back=BACK, track="1"):
    """A train has run through, and the far head overlooked one axle."""
    f = field(line)
    f.send(out, track)
    f.arrive(back, axles=3)
    f.wait(10)
    f.notes.clear()
    return f


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda f: f.set_head("43K1Y", damped=True), "head_damped"),
        (lambda f: f.set_head("43K1Y", faulty=True), "head_faulty"),
        (lambda f: f.lose("43Y"), "head_out_of_reach"),
    ],
)
def test_f1_no_reset_unless_every_head_is_free_sound_and_in_reach(spoil, code):
    f = field()
    spoil(f)
    f.wait(20)
    assert (f.reset(), f.refusal.subject) == (code, "43K1Y")
    assert f.declare(SECTION, 4) == code
    assert general(f) == code


def test_f1_no_reset_within_10_s_of_the_last_wheel():
    f = field()
    f.wheels("43K1Y")
    f.wait(9.9)
    assert f.reset() == "recent_wheel"
    assert (f.refusal.subject, f.refusal.details["seconds"]) == (SECTION, 10)
    f.wait(0.1)
    assert f.reset() is None


@pytest.mark.parametrize(
    "change", [lambda f: f.wheels("44K3X"), lambda f: f.reboot("44X"), lambda f: f.lose("44X")]
)
def test_f1_a_confirmation_is_void_if_the_section_changed_meanwhile(change):
    f = field()
    f.reboot("43Y")
    shown, whole_line = f.section().revision, f.state.revision
    change(f)
    f.regain()
    f.wait(10)
    assert (f.reset(revision=shown), f.refusal.subject) == ("changed", SECTION)
    assert (f.declare(SECTION, 4, revision=shown), f.refusal.subject) == ("changed", SECTION)
    assert (general(f, revision=whole_line), f.refusal.subject) == ("changed", f.plan.name)


@pytest.mark.parametrize(("out", "back"), [(OUT, BACK), (BACK, OUT)])
def test_f2_a_sweep_reset_waits_for_a_train_to_run_through(out, back):
    f = field()
    f.reboot("43Y")
    assert f.reset() is None
    assert (f.shows(), f.request(), f.section().cause) == ("awaiting_sweep", "awaiting_sweep", "")
    f.over_outer(out, 4)
    f.over_outer(back, -3)
    assert f.shows() == "awaiting_sweep"
    f.over_outer(back, -1)
    assert f.shows() == "clear"
    assert f.only("section.swept") == ("decision", SECTION, {"axles": 4})


def test_f2_earlier_trains_and_one_that_turns_back_sweep_nothing():
    f = miscounted()
    f.reset()
    f.over_outer(OUT, 4)
    f.over_outer(OUT, -4)
    assert f.shows() == "awaiting_sweep"


def test_f2_a_train_that_was_forgotten_in_the_section_disturbs_it_on_leaving():
    f = miscounted()
    f.reset()
    f.over_outer(BACK, -1)
    assert f.shows() == "disturbed"


@pytest.mark.parametrize(("came_from", "state"), [(None, "awaiting_sweep"), ("siding", "clear")])
def test_f2_a_run_into_a_siding_sweeps_nothing_until_it_goes_on(came_from, state):
    f = field("madonnenlandbahn")
    section = "Bödigheim–Buchen"
    f.reset(section)
    f.wheels("11K3X", up=4)
    f.wheels("12K1X", up=4)
    if came_from:
        f.wheels("12K1X", down=4)
        f.wheels("13K1Y", up=4)
    assert f.shows(section) == state


def test_f2_a_dead_end_cannot_be_swept():
    f = field()
    assert (f.reset(DEAD_END), f.refusal.subject) == ("dead_end", DEAD_END)
    assert f.reset(DEAD_END, **DIRECT) is None


def test_f3_a_direct_reset_needs_a_statement():
    f = field()
    f.reboot("43Y")
    assert f.reset(kind=ResetKind.DIRECT, statement=" ") == "no_statement"
    assert f.refusal.subject == SECTION
    assert f.feed(_direct(f)) is None
    assert f.shows() == "clear"


def _direct(f):
    revision = f.section().revision
    return actions.Reset(who=WHO, section=SECTION, revision=revision, reason="r", **DIRECT)


@pytest.mark.parametrize("witness", ["", " ", " Dispatcher1 "])
def test_f3_axles_still_counted_in_need_a_second_person(witness):
    f = miscounted()
    assert f.reset(**DIRECT, witness=witness) == "no_witness"
    assert (f.refusal.subject, f.refusal.details["axles"]) == (SECTION, 1)
    assert f.reset(**DIRECT, witness="ganger1") is None
    assert (f.shows(), f.section().headings, f.section().entered_ms) == ("clear", set(), None)


def test_f3_no_direct_reset_after_an_axle_went_inward_not_even_by_way_of_a_sweep():
    f = field()
    f.send()
    f.wheels("43K1Y")
    f.wait(10)
    assert f.reset(**DIRECT, witness="ganger1") == "last_axle_inward"
    assert f.refusal.subject == SECTION
    f.reset()
    assert f.reset(**DIRECT, witness="ganger1") == "last_axle_inward"


def test_f3_a_sweep_reset_is_no_way_round_the_second_person():
    f = miscounted()
    f.reset()
    assert f.reset(**DIRECT) == "no_witness"
    assert f.reset(**DIRECT, witness="ganger1") is None


def test_f3_a_completed_sweep_accounts_for_the_erased_axles():
    f = miscounted()
    f.reset()
    f.over_outer(OUT, 4)
    f.over_outer(BACK, -4)
    f.wait(10)
    assert f.reset(**DIRECT) is None


def test_f3_an_axle_out_that_was_read_late_may_have_been_before_the_last_one_in():
    f = field()
    f.send()
    f.lose("43Y")
    f.count("43K1Y", up=4)
    f.wheels("44K3X", up=4)
    f.regain()
    f.wait(10)
    assert f.reset(**DIRECT, witness="ganger1") == "last_axle_inward"


def test_f3_of_axles_in_and_out_in_one_reading_the_last_may_have_gone_in():
    f = field()
    f.count("44K1X", up=2)
    f.count("44K3X", up=1)
    f.wait(0)
    f.wait(10)
    assert f.reset("Münsingen throat X", **DIRECT, witness="ganger1") == "last_axle_inward"


def general(f, **values):
    values = {"revision": f.state.revision, "reason": "storm", "manager": "manager1", **values}
    return f.do(actions.GeneralReset, **values)


def test_f4_a_general_reset_needs_the_manager_and_by_default_sweeps():
    f = miscounted()
    assert (general(f, manager=""), f.refusal.subject) == ("missing", "manager")
    assert general(f, standing={"Oberheutal track 1": 4}) is None
    assert f.section("Oberheutal track 1").axles == 4
    others = {name: f.shows(name) for name in f.plan.sections if f.shows(name) != "awaiting_sweep"}
    assert others == {
        "Engstingen track 4": "disturbed",
        "Oberheutal track 1": "occupied",
        DEAD_END: "disturbed",
    }
    assert f"section.dead_end/{DEAD_END}" in f.faults
    assert f.only("reset.general_sweep") == (
        "counted",
        f.plan.name,
        {
            "axles": 1,
            "reason": "storm",
            "manager": "manager1",
            "statement": "",
            "witness": "",
            "standing": "Oberheutal track 1: 4",
        },
    )


def test_f4_a_direct_general_reset_keeps_rule_f3_for_every_section_or_changes_none():
    f = miscounted()
    before = f.state.sections
    assert general(f, **DIRECT, witness="ganger1") == "last_axle_inward"
    assert general(f, **DIRECT, witness="ganger1", standing={"Oberheutal track 1": 2}) == "axles"
    assert f.state.sections == before
    assert general(f, **DIRECT, witness="ganger1", standing={"Oberheutal track 1": 4}) is None
    assert {name for name in f.plan.sections if f.shows(name) != "clear"} == {"Oberheutal track 1"}


def ordered(**values):
    f = miscounted("wutachtalbahn", "Weizen toward Fützen", "Fützen toward Weizen", "2")
    assert f.reset(WUTACH, local=True, **values) is None
    assert f.shows(WUTACH) == "occupied"
    assert f.only("reset.ordered") == ("action", WUTACH, {"reason": "miscount"})
    return f


def test_f5_the_local_sequence_carries_out_an_order_once():
    f = ordered(**DIRECT, witness="ganger1")
    f.wait(119)
    f.turn(AZGRT)
    assert f.shows(WUTACH) == "clear"
    assert [note.who for note in f.noted("reset.local_direct")] == [WHO]
    assert {note.who for note in f.noted("magnet.released")} == {""}
    f.turn(AZGRT)
    assert f.only("refused.not_ordered")[1] == WUTACH


def test_f5_the_order_is_valid_for_120_s():
    f = ordered()
    f.wait(120)
    f.turn(AZGRT)
    assert f.shows(WUTACH) == "occupied"
    assert f.only("reset.order_lapsed") == ("decision", WUTACH, {})


@pytest.mark.parametrize("change", [lambda f: f.wheels("21K3X"), lambda f: f.restart_host()])
def test_f5_the_order_is_void_after_a_wheel_or_a_restart(change):
    f = ordered()
    change(f)
    f.wait(11)
    f.turn(AZGRT)
    assert f.shows(WUTACH) == "occupied"


def test_f5_no_order_where_there_is_no_local_reset():
    f = field()
    assert (f.reset(local=True), f.refusal.subject) == ("no_local_reset", SECTION)


def test_f6_a_reset_steps_the_counter_and_is_booked_with_person_and_reason():
    f = miscounted()
    counter = f.state.mode.counter
    assert f.reset(reason="") == "missing"
    f.reset(**DIRECT, witness="ganger1")
    details = {"axles": 1, "reason": "miscount", "statement": "walked", "witness": "ganger1"}
    assert f.only("reset.direct") == ("counted", SECTION, details)
    f.restart_host()
    f.settle()
    f.reset()
    booked = [(note.counter, note.who) for note in f.notes if note.counter]
    assert booked == [(counter + 1, WHO), (counter + 2, WHO)]


def test_commissioning_declares_a_section_clear_or_says_what_stands_on_it():
    f = Field(plan_of("albbahn"))
    f.reboot("43Y")
    assert f.declare("Oberheutal track 1", 0, heading=Direction.UP) is None
    assert f.section("Oberheutal track 1").headings == set()
    f.notes.clear()
    declared_ms = f.now_ms
    assert f.declare(SECTION, 6, heading=Direction.UP) is None
    assert (f.shows(), f.section().entered_ms, f.let_in(BACK)) == ("occupied", declared_ms, True)
    assert f.only("reset.declared") == ("counted", SECTION, {"axles": 6, "reason": "walked"})
    assert f.reset(**DIRECT, witness="ganger1") == "last_axle_inward"
    f.arrive(axles=6)
    assert f.shows() == "clear"


@pytest.mark.parametrize(
    ("counted", "declared", "code"),
    [
        (0, 0, "axles"),
        (0, 1, None),
        (4, 3, "axles"),
        (4, 4, None),
        (4, 1000, None),
        (4, 1001, "axles"),
    ],
)
def test_declaring_is_no_way_round_a_reset(counted, declared, code):
    f = field()
    track = "Oberheutal track 1"
    f.stand("Oberheutal", axles=counted)
    assert (f.declare(track, declared), f.refusal.subject) == ("not_disturbed", track)
    f.reboot("43Y")
    assert f.declare(track, declared) == code
    assert f.shows(track) == ("disturbed" if code else "occupied")


def test_f3_an_axle_out_that_a_restarted_board_counted_may_not_have_been_the_last():
    f = field()
    f.over_outer(OUT, 2)
    f.boots["43Y"] += 1
    f.count("43K1Y", up=1)
    f.settle()
    f.wait(11)
    assert f.reset(witness="driver1", **DIRECT) == "last_axle_inward"


def test_f5_no_local_reset_is_carried_out_during_a_halt():
    f, end = field("wutachtalbahn"), "Lauchringen toward Weizen"
    section = f.plan.ends[end].line_section
    assert f.reset(section, local=True) is None
    f.feed(Halt("journal.full"))
    f.turn(f.plan.ends[end].local_reset)
    assert (f.shows(section), len(f.noted("refused.not_ordered"))) == ("clear", 1)
