"""Each scenario in by-rule/ fails once its rule is taken out of the product."""

from pathlib import Path
from pkgutil import resolve_name

import pytest

from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import load_scenario

FOLDER = Path(__file__).parent / "by-rule"

# The function that holds the rule, and what it returns instead. `args` are its arguments.
WITHOUT = {
    "a1-any-failure-closes": ("supervisor.readings:lose_board", "None"),
    "a2-board-restart": ("supervisor.sections:disturb", "None"),
    "a2-negative-count": ("supervisor.sections:_conclude", "None"),
    "a2-wheel-on-a-head": ("supervisor.sections:head_reading", "HeadReading()"),
    "a3-following-and-opposing": ("supervisor.obstacles:require_free", "None"),
    "a4-occupied-track": ("supervisor.entries:_may_enter", "True"),
    "a4-one-entry-at-a-time": ("supervisor.entries:_other_train_first", "False"),
    "a4-points-to-a-free-track": ("supervisor.entries:track_ahead", "args[1].entry_track"),
    "a5-work-train": ("supervisor.obstacles:_require_unblocked", "None"),
    "a6-entry-without-release": ("supervisor.draft:Draft.alarm", "None"),
    "a6-noted-order": ("supervisor.movements:_by_order", "False"),
    "a7-unproven-magnet": ("supervisor.obstacles:require_far_end_closed", "None"),
    "b1-three-ways-to-ask": ("supervisor.workings.reservation:request_for_through_run", "None"),
    "b2-one-grant-one-track": ("supervisor.workings.reservation:_require_grantable", "None"),
    "b3-lapse-and-withdrawal": ("supervisor.workings.reservation:withdraw", "None"),
    "b4-own-request-waits": ("supervisor.workings.reservation:request_for_through_run", "None"),
    "b4-refusal-is-forgotten": (
        "supervisor.operators:_book",
        "args[0].state.own_requests.setdefault("
        "'Münsingen toward Oberheutal', reservation.OwnRequest(track='1', until_ms=1 << 60))",
    ),
    "b5-train-in-the-throat": ("supervisor.workings.reservation:_nothing_beyond_magnets", "True"),
    "b5-train-past-the-magnet": ("supervisor.workings.reservation:_nothing_beyond_magnets", "True"),
    "b6-indicators-must-go-dark": ("supervisor.entries:indicators_dark", "True"),
    "b7-neighbour": ("supervisor.outputs:_drive_neighbours", "None"),
    "c1-both-leave-at-once": ("supervisor.draft:Draft.alarm", "None"),
    "c2-section-lamps": ("supervisor.outputs:_open_line_clear", "True"),
    "c3-advance-magnet": (
        "supervisor.topology:Topology.with_advance",
        "tuple(filter(None, args[1:]))",
    ),
    "c4-switched-out": ("supervisor.obstacles:_beyond_switched_out_station", "None"),
    "c5-locked-into-the-siding": ("supervisor.sections:_sidings_locked", "True"),
    "d2-key-releases-one-track": ("supervisor.workings.grants:review_grants", "None"),
    "d3-second-key": ("supervisor.draft:Draft.alarm", "None"),
    "e1-kennlicht": (
        "line.signals:Group.output",
        "args[0].pins.append(OutputPin(name=args[1], gpio=UNPLACED)) or args[1]",
    ),
    "e2-consent-and-window": ("supervisor.draft:Draft.shunting", "False"),
    "e3-local-release": ("supervisor.shunting:_lets_out_a_second_train", "True"),
    "e4-no-consent-against-a-train": ("supervisor.shunting:_require_no_train", "None"),
    "e4-only-the-limit-stops-shunting": ("supervisor.outputs:_shunting_magnets", "()"),
    "e5-spare-key": ("supervisor.shunting:_key_taken", "None"),
    "f1-no-reset-in-doubt": ("supervisor.resets:_require_quiet", "None"),
    "f2-sweep-must-run-through": ("supervisor.sections:_swept", "args[0].axles == 0"),
    "f3-direct-reset": ("supervisor.resets:_require_found_clear", "None"),
    "f4-general-reset": ("supervisor.operators:_require_well_formed", "None"),
    "f5-local-reset": ("supervisor.resets:local_reset", "None"),
    "f6-counted-actions": ("supervisor.draft:Draft.note_counted", "None"),
    "g1-single-train": ("supervisor.obstacles:_rest_of_part", "[]"),
    "g2-no-simultaneous-entries": ("supervisor.entries:_both_at_once", "True"),
}


def test_every_scenario_names_the_rule_that_it_needs():
    assert sorted(path.stem for path in FOLDER.glob("*.toml")) == sorted(WITHOUT)


@pytest.mark.slow
@pytest.mark.parametrize("name", WITHOUT)
def test_scenario_fails_without_its_rule(name, monkeypatch):
    function, instead = WITHOUT[name]
    # The code is swapped, not the name, because other modules have imported the function.
    stand_in = eval(f"lambda *args, **keys: {instead}")
    monkeypatch.setattr(resolve_name(f"tuz_host.{function}"), "__code__", stand_in.__code__)
    assert play(load_scenario(FOLDER / f"{name}.toml"), skip_quiet=True).failures
