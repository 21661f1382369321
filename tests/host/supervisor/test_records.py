"""What a record holds when it is new, after a reset and after a restart."""

from dataclasses import asdict, replace

import pytest

from tests.host.supervisor.field import BACK, EAST, OUT, SECTION, WHO, Field, field, plan_of
from tuz_host.line.plan import Direction
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import HeadReading
from tuz_host.supervisor.start import starting_state
from tuz_host.supervisor.state import Trust

DIRECT = {"kind": actions.ResetKind.DIRECT, "statement": "walked", "witness": "driver1"}


def held(record):
    return {name: value for name, value in asdict(record).items() if value}


def test_a_first_start_has_counted_released_and_proven_nothing():
    state = starting_state(plan_of("garden"), None, 7)
    assert held(state.mode) == {}
    assert [held(magnet) for magnet in state.magnets.values()] == [{"commanded_ms": 7}] * 4
    record = state.sections["Nord–Süd"]
    assert held(record).keys() == {"layout", "state", "trust"}
    assert (record.state, record.trust) == ("disturbed", "uncommissioned")
    assert (state.due_ms, state.revision) == (0, 0)


def test_the_layout_is_written_as_journals_have_stored_it():
    """Were its words to change, every section would need commissioning again."""
    record = starting_state(plan_of("garden"), None, 7).sections["Nord–Süd"]
    assert record.layout == "1K1X below at km 0.170 on 1X GP3; 2K1Y above at km 0.330 on 2Y GP3"


def test_a_restart_keeps_alarms_faults_duty_and_a_train_across_a_head():
    f = field()
    f.do(actions.HandOver, to="dispatcher2")
    f.weld("44M1X")
    f.stand("Oberheutal")
    f.over_outer(BACK, 2)
    before = f.state
    after = starting_state(f.plan, before, f.now_ms)
    for table in ("alarms", "faults", "on_duty", "passages"):
        assert getattr(after, table) == getattr(before, table) != {}


def test_a_key_pulled_just_before_a_restart_is_no_alarm():
    f = field()
    f.turn("44ES1.button")
    f.do(actions.ConsentToShunting, place="Münsingen")
    f.wait(5)
    f.restart_host()
    f.settle()
    f.force("44ES1.key_in", False)
    assert (f.state.locks["44ES1"].phase, f.alarms) == ("out", set())


def test_every_change_of_a_section_steps_its_revision_by_one():
    f = field()
    revision = f.section().revision
    f.do(actions.Block, section=SECTION)
    edited = plan_of("albbahn", ("outer_head = 38.013", "outer_head = 38.020"))
    assert f.section().revision == revision + 1
    assert starting_state(edited, f.state, f.now_ms).sections[SECTION].revision == revision + 2


def test_a_restarted_board_counts_from_zero():
    f = field()
    f.boots["43Y"] += 1
    f.heads["43K1Y"] = HeadReading(0, 0, 0, 0)
    f.settle()
    assert [note.code for note in f.notes if note.subject == "43K1Y"] == []


def test_a_head_books_its_wheels_and_a_section_its_axles():
    f = field()
    f.count("43K1Y", down=3)
    f.settle()
    assert f.only("head.counted") == ("input", "43K1Y", {"up": 0, "down": 3})
    assert [dict(n.details) for n in f.noted("section.occupied") if n.subject == SECTION] == [
        {"axles": 3}
    ]


@pytest.mark.parametrize(
    ("axles", "heading", "headings"),
    [(0, Direction.UP, set()), (1, None, set()), (1, Direction.UP, {Direction.UP})],
)
def test_a_declared_section_holds_what_was_declared(axles, heading, headings):
    f, name = Field(plan_of("garden")), "Nord–Süd"
    revision = f.section(name).revision
    declare = {"section": name, "revision": revision, "axles": axles, "heading": heading}
    f.feed(actions.Declare(who=WHO, statement="walked", **declare))
    record = f.section(name)
    assert (record.trust, record.headings, record.unswept) == (Trust.SOUND, headings, 0)
    assert (record.last_inward, record.entered_ms) == ((True, f.now_ms) if axles else (False, None))


def test_a_general_reset_trusts_and_books_the_trains_that_stay():
    f = field("garden")
    standing = {"Nord track 1": 4, "Süd track 1": 2}
    names = {"revision": f.state.revision, "reason": "works", "manager": "manager1"}
    assert f.do(actions.GeneralReset, standing=standing, **names, **DIRECT) is None
    assert {f.section(name).trust for name in standing} == {Trust.SOUND}
    assert f.only("reset.general_direct")[2]["standing"] == "Nord track 1: 4, Süd track 1: 2"


def test_f3_one_axle_decides_which_way_the_last_one_went():
    f = field()
    f.over_outer(OUT, 1)
    f.wait(11)
    assert f.reset(**DIRECT) == "last_axle_inward"
    f.over_outer(OUT, 1)
    f.over_outer(BACK, -1)
    f.wait(11)
    assert f.reset(**DIRECT) is None


def test_f3_an_axle_out_at_the_same_moment_as_one_in_may_have_been_before_it():
    f = field("madonnenlandbahn")
    throat = f.plan.sections["Buchen throat Y"]
    f.count(throat.heads[0], up=2)
    f.count(throat.heads[1], up=1)
    f.settle()
    assert (f.section(throat.name).axles, f.section(throat.name).last_inward) == (1, True)


def test_f2_a_reset_forgets_the_runs_before_it_and_a_sweep_restores_trust():
    f, name = field("madonnenlandbahn"), "Bödigheim–Buchen"
    f.wheels("11K3X", up=4)
    f.wheels("12K1X", up=4)
    assert (f.section(name).swept_below, f.section(name).swept_aside) == (4, -4)
    f.wait(11)
    assert f.reset(name) is None
    f.wheels("11K3X", up=2)
    f.wheels("13K1Y", up=2)
    assert (f.shows(name), f.section(name).trust) == ("clear", Trust.SOUND)


def test_an_emptied_section_forgets_when_its_train_came():
    f = field()
    f.send()
    f.arrive()
    f.over_outer(EAST, 4)
    assert (f.shows("Oberheutal track 1"), f.section("Oberheutal track 1").entered_ms) == (
        "clear",
        None,
    )


@pytest.mark.parametrize(
    ("action", "values", "required"),
    [
        (actions.NoteOrder, {"end": OUT, "movement": actions.Movement.LEAVE}, "reason"),
        (actions.Reset, {"section": SECTION, "revision": 0}, "reason"),
        (actions.GeneralReset, {"revision": 0}, "reason manager"),
        (actions.Declare, {"section": SECTION, "revision": 0, "axles": 1}, "statement"),
        (actions.StartMaintenance, {"minutes": 5}, "task precautions consent"),
    ],
)
def test_f6_nothing_is_booked_without_its_words(action, values, required):
    f = field()
    for blank in required.split():
        texts = dict.fromkeys(required.split(), "text") | {blank: " "}
        assert (f.do(action, **values, **texts), f.refusal.subject) == ("missing", blank)


def test_what_follows_from_an_action_is_booked_to_the_system():
    f = field()
    f.request(BACK)
    assert (f.noted("grant.given")[0].who, f.noted("magnet.released")[0].who) == (WHO, "")


def test_g1_neither_confirmation_is_taken_for_granted():
    f, split = field(), ("Marbach", "Münsingen")
    assert f.do(actions.StartSingleTrain) == "routes_not_confirmed"
    confirmed = {"split": split, "routes_secured": True}
    assert f.do(actions.StartSingleTrain, **confirmed) == "stop_blocks_not_confirmed"
    assert f.do(actions.StartSingleTrain, **confirmed, stop_blocks_locked=True) is None
    assert f.only("single_train.split")[2] == {"split": "Marbach, Münsingen"}


def test_a_key_that_the_last_report_did_not_have_was_not_turned():
    f = field()
    key = f.key(BACK, "1").request
    last = f.state.reports["43Y"]
    last = replace(last, turns={name: n for name, n in last.turns.items() if name != key})
    f.state = replace(f.state, reports={**f.state.reports, "43Y": last})
    f.turn(key)
    assert f.state.grants == {}


def test_a_section_declared_empty_has_no_first_axle_even_before_it_is_read_again():
    f, name = Field(plan_of("garden")), "Nord–Süd"
    f.lose("1X")
    f.cut.clear()
    f.poll("1X")
    declare = {"section": name, "revision": f.section(name).revision, "axles": 0}
    assert f.feed(actions.Declare(who=WHO, statement="walked", **declare)) is None
    assert (f.shows(name), f.section(name).entered_ms) == ("occupied", None)


def test_a_total_that_wraps_adds_only_the_axles_that_passed():
    f = field()
    f.boots["44X"] += 1
    f.set_head("44K3X", forward=65534, backward=65534)
    f.settle()
    f.count("44K3X", up=5, down=3)
    f.settle()
    assert f.noted("head.counted")[-1].details == {"up": 5, "down": 3}


def test_b5_a_restart_forgets_since_when_the_magnets_were_proven():
    f = field()
    f.request(BACK)
    f.do(actions.Withdraw, end=BACK)
    assert f.state.run_ons[BACK].proven_ms is not None
    assert starting_state(f.plan, f.state, f.now_ms).run_ons[BACK].proven_ms is None


def test_a_grant_at_an_end_that_has_left_the_line_file_is_dropped():
    f = field()
    assert f.request() is None
    state = starting_state(plan_of("garden"), f.state, f.now_ms)
    assert (state.grants, state.run_ons) == ({}, {})
