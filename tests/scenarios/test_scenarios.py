"""Every scenario file passes through the real firmware, frames and supervisor."""

from pathlib import Path

import pytest

from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import load_scenario, showcase

HERE = Path(__file__).parent
SHORT_S = 100


def scenarios(*folders):
    paths = [path for folder in folders for path in sorted((HERE / folder).glob("*.toml"))]
    assert {path.parent.name for path in paths} == set(folders)
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.stem}")


@scenarios("core")
def test_core_scenario_passes_and_if_it_is_short_with_every_poll(path):
    scenario = load_scenario(path)
    assert play(scenario, skip_quiet=scenario.steps[-1].t_s > SHORT_S).failures == ()


@scenarios("rules", "by-rule", "accidents")
def test_scenario_passes_with_quiet_stretches_skipped(path):
    assert play(load_scenario(path), skip_quiet=True).failures == ()


@scenarios("core", "rules", "by-rule", "accidents")
@pytest.mark.slow
@pytest.mark.timeout(600)
def test_scenario_passes_with_every_poll(path):
    assert play(load_scenario(path)).failures == ()


@scenarios("days")
@pytest.mark.slow
@pytest.mark.timeout(600)
def test_operating_day(path):
    result = play(load_scenario(path), skip_quiet=True)
    assert result.failures == ()
    assert result.duration_s > 10 * 3600


def test_showcase_has_a_crossing_and_then_a_driver_who_is_stopped():
    result = play(showcase(), skip_quiet=True)
    assert result.failures == ()
    assert [line.text for line in result.story if line.kind == "tripped"] == [
        "Magnet 46M2X at the stop board of Marbach trips Goods at 8 km/h."
    ]
