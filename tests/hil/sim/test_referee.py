"""Each of the referee's rules can fire, and allows exactly what the operating rules do."""

import pytest

from tuz_hil.sim.play import play
from tuz_hil.sim.referee import Referee, Scene, Wheelbase
from tuz_hil.sim.scenario import load_scenario_text
from tuz_host.line.load import load_line
from tuz_host.supervisor import entries, obstacles, sections
from tuz_host.supervisor.workings import grants, reservation

ALBBAHN = load_line("albbahn")
LINE = "Münsingen–Oberheutal"
ON_THE_LINE = [Wheelbase("A", 36_000, 36_020, {})]
ON_TRACK_2 = [Wheelbase("A", 34_700, 34_720, {"Münsingen": "2"})]
S = 1_000_000


def rules_broken(plan=ALBBAHN, lasting_us=10 * S, referee=None, points=None, **facts):
    normal = {name: end.entry_track for name, end in plan.ends.items()}
    facts.setdefault("released", facts.get("commanded", ()))
    scene, referee = Scene(points=normal | (points or {}), **facts), referee or Referee(plan)
    referee.judge(scene, 100 * S)
    return [violation.rule for violation in referee.judge(scene, 100 * S + lasting_us)]


@pytest.mark.parametrize("magnet", ["44M2X", "44M4X", "43M1Y"])
def test_an_exit_released_toward_a_vehicle(magnet):
    assert rules_broken(trains=ON_THE_LINE, commanded={magnet}) == ["exit"]
    assert rules_broken(trains=ON_TRACK_2, commanded={magnet}) == []


def test_both_ends_released_except_by_occupancy():
    assert rules_broken(commanded={"44M4X", "43M1Y"}) == ["both_ends"]
    assert rules_broken(load_line("viechtach"), commanded={"30M2X", "31M1Y"}) == ["both_ends"]
    assert rules_broken(load_line("madonnenlandbahn"), commanded={"13M3X", "14M1Y"}) == []


def test_an_entry_released_toward_the_track_that_the_points_really_lead_to():
    assert rules_broken(trains=ON_TRACK_2, commanded={"44M4Y"}) == ["entry"]
    thrown = {"Münsingen toward Oberheutal": "1"}
    assert rules_broken(trains=ON_TRACK_2, commanded={"44M4Y"}, points=thrown) == []
    in_throat = [Wheelbase("A", 35_000, 35_020, {})]
    assert rules_broken(trains=in_throat, commanded={"44M4Y"}, points=thrown) == ["entry"]


def test_a_section_called_clear_with_a_vehicle_in_it():
    assert rules_broken(trains=ON_THE_LINE, called_clear={LINE}) == ["clear"]
    assert rules_broken(trains=ON_TRACK_2, called_clear={LINE, "Münsingen track 1"}) == []


def test_a_stop_board_may_be_released_only_for_shunting_behind_an_effective_limit():
    facts = {"trains": ON_THE_LINE, "commanded": {"44M2X"}}
    assert rules_broken(**facts, shunting={"Münsingen"}) == []
    assert rules_broken(**facts, shunting={"Oberheutal"}) == ["exit"]
    assert rules_broken(**facts, shunting={"Münsingen"}, released={"44M2X", "44M4X"}) == ["exit"]


def test_a_second_train_may_follow_into_a_section_worked_by_key():
    ahead = [Wheelbase("A", 5000, 5020, {})]
    assert rules_broken(load_line("viechtach"), trains=ahead, commanded={"30M2X"}) == []


def test_a_train_wholly_in_the_siding_is_not_on_the_line():
    plan, clear = load_line("madonnenlandbahn"), {"Bödigheim–Buchen"}
    for low_m, tracks, rules in [
        (5500, {"Sansenhecken": "siding"}, []),
        (5470, {"Sansenhecken": "siding"}, ["clear"]),
        (5500, {}, ["clear"]),
    ]:
        trains = [Wheelbase("A", low_m, low_m + 20, tracks)]
        assert rules_broken(plan, trains=trains, called_clear=clear) == rules


@pytest.mark.parametrize(("links_sound", "allowed_us"), [(True, S), (False, 2_500_000)])
def test_the_reaction_time_is_allowed_and_no_more(links_sound, allowed_us):
    facts = {"trains": ON_THE_LINE, "called_clear": {LINE}, "links_sound": links_sound}
    assert rules_broken(lasting_us=allowed_us - 1, **facts) == []
    assert rules_broken(lasting_us=allowed_us, **facts) == ["clear"]


def test_an_excuse_holds_for_its_section_until_that_is_truly_clear():
    referee, wrong = Referee(ALBBAHN), {"called_clear": {LINE, "Münsingen track 2"}}
    referee.excuse(LINE, 0)
    assert rules_broken(referee=referee, trains=ON_THE_LINE, **wrong) == []
    assert rules_broken(referee=referee, trains=ON_TRACK_2, **wrong) == ["clear"]
    assert rules_broken(referee=referee, trains=ON_THE_LINE, **wrong) == ["clear"]


DRIVE = """
  { t = 1, do = "request", station = "Nord", toward = "Süd" },
  { t = 2, do = "drive", train = "A", to_km = 0.25 },
"""
ASK_BACK = '{ t = 70, do = "request", station = "Süd", toward = "Nord", may_fail = true },'
STANDING = '{ id = "B", at = "Süd", toward = "Nord" },'


@pytest.mark.parametrize(
    ("rule", "faults", "train", "steps"),
    [
        ("exit", [(obstacles, "require_free", None)], "", DRIVE + ASK_BACK),
        ("entry", [(entries, "_may_enter", True)], STANDING, DRIVE),
        ("clear", [(sections, "count", None)], "", DRIVE),
        (
            "both_ends",
            [(reservation, "_require_grantable", None), (grants, "open_tracks", ["1"])],
            "",
            "",
        ),
    ],
)
def test_a_faulty_supervisor_fails_a_run_that_expects_nothing(
    rule, faults, train, steps, monkeypatch
):
    scenario = load_scenario_text(f"""
        line = "garden"
        trains = [{{ id = "A", at = "Nord", toward = "Süd" }}, {train}]
        steps = [{steps} {{ t = 80, do = "wait" }}]
    """)
    assert play(scenario, skip_quiet=True).passed
    for module, function, result in faults:
        stand_in = eval(f"lambda *_, **__: {result!r}")
        monkeypatch.setattr(getattr(module, function), "__code__", stand_in.__code__)
    assert rule in {failure.rule for failure in play(scenario, skip_quiet=True).failures}


def test_a_train_that_the_head_overlooks_is_no_violation():
    result = play(
        load_scenario_text(f"""
            line = "garden"
            trains = [{{ id = "A", at = "Nord", toward = "Süd" }}]
            steps = [
              {{ t = 0, do = "miss_axles", station = "Nord", toward = "Süd", count = 4 }}, {DRIVE}
              {{ t = 80, do = "expect", between = ["Nord", "Süd"], state = "clear" }},
            ]
        """),
        skip_quiet=True,
    )
    assert result.passed
