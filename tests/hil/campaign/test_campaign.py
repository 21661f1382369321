import json
import subprocess
import sys

import pytest

from tuz_hil.campaign import report, search
from tuz_hil.campaign.day import MOVEMENTS, run_day
from tuz_hil.campaign.shrink import fewest
from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import load_scenario, load_scenario_text
from tuz_hil.sim.writer import scenario_text
from tuz_host.line.load import load_line
from tuz_host.supervisor import entries, obstacles, outputs

GARDEN = load_line("garden")
CLEAN_SEED, TROUBLED_SEED = 16, 6


def break_function(monkeypatch, function, instead):
    monkeypatch.setattr(function, "__code__", eval(f"lambda *_, **__: {instead}").__code__)


def first_failure(folder, seeds):
    totals = search.Totals()
    for day, cpu_s in search.days(["garden"], seeds.start, len(seeds), jobs=1):
        totals.add(day, cpu_s, folder)
        if totals.failures:
            return totals.failures[0]
    pytest.fail("the campaign found nothing")


def test_a_short_slice_on_two_cores_finds_nothing(tmp_path):
    command = [sys.executable, "-c", "from tuz_host.cli.main import main; main()", "campaign"]
    options = ["--seed", "1", "--runs", "3", "--jobs", "2", "--json"]
    done = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    totals = json.loads(done.stdout)
    assert (done.returncode, totals["failures"]) == (0, [])
    assert sorted(totals["lines"]) == ["garden", "madonnenlandbahn", "viechtach"]
    assert totals["movements"] >= MOVEMENTS * 2
    assert sum(map(bool, totals["struck"].values())) >= 8
    assert "3 of 3 days" in done.stderr


def test_a_day_without_trouble_has_no_braking_order_or_reset():
    day = run_day(GARDEN, "garden", CLEAN_SEED)
    assert day.clean and day.finding is None
    assert day.counts["movements"] >= MOVEMENTS
    assert day.counts["trips"] == day.counts["resets"] == day.counts["runs by order"] == 0


def test_a_day_is_the_same_from_its_seed_and_from_its_scenario():
    day = run_day(GARDEN, "garden", TROUBLED_SEED)
    assert not day.clean and day.counts["days that recovered"]
    assert run_day(GARDEN, "garden", TROUBLED_SEED) == day
    steps = [
        *(each.step for each in day.recorded),
        {"t": day.counts["railway seconds"], "do": "wait"},
    ]
    result = play(load_scenario_text(scenario_text(day.header | {"steps": steps})))
    assert result.passed
    assert sum(line.kind == "tripped" for line in result.story) == day.counts["trips"] > 0


@pytest.mark.slow
def test_an_unsafe_supervisor_is_found_and_shrunk_to_a_few_steps(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        break_function(patch, obstacles.require_free, None)
        failure = first_failure(tmp_path, range(40))
        scenario = load_scenario(failure.file)
        assert failure.finding.rule == play(scenario).failures[0].rule == "exit"
    assert len(scenario.steps) <= 5
    assert f"tuz campaign garden --seed {failure.seed} --runs 1" in report.describe(failure)
    assert play(scenario).passed


@pytest.mark.parametrize(
    ("function", "instead", "words"),
    [
        (entries.entry_released, False, "trips A"),
        (outputs._exit_magnets, [], "needs an order"),
    ],
)
@pytest.mark.parametrize("seed", [CLEAN_SEED, TROUBLED_SEED])
def test_a_supervisor_that_stops_trains_for_nothing_is_found(
    function, instead, words, seed, monkeypatch
):
    break_function(monkeypatch, function, instead)
    finding = run_day(GARDEN, "garden", seed).finding
    assert finding.rule == "availability" and words in finding.text


def test_false_braking_becomes_a_scenario_that_passes_once_it_is_mended(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        break_function(patch, entries.entry_released, False)
        scenario = load_scenario(first_failure(tmp_path, range(CLEAN_SEED, CLEAN_SEED + 1)).file)
        assert "was tripped" in play(scenario).failures[0].text
    assert play(scenario).passed


def test_an_exception_in_the_supervisor_is_a_finding_and_not_the_end(tmp_path, monkeypatch):
    break_function(monkeypatch, entries._is_done, "1 / 0")
    failure = first_failure(tmp_path, range(CLEAN_SEED, CLEAN_SEED + 1))
    assert failure.finding.rule == "crash"
    with pytest.raises(ZeroDivisionError):
        play(load_scenario(failure.file))


def test_shrinking_keeps_just_what_the_failure_needs():
    assert fewest(range(100), lambda rest: {3, 4, 77} <= set(rest)) == [3, 4, 77]
