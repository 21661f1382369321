"""A check that cannot fail shows nothing: each planted fault must be found."""

import pytest

from tuz_hil import planted
from tuz_hil.campaign.day import run_day
from tuz_hil.exhaustive.cases import choose
from tuz_hil.exhaustive.findings import Violation
from tuz_hil.exhaustive.search import search
from tuz_hil.planted import PLANTED, plant
from tuz_host.errors import InputError, TuzError
from tuz_host.line.load import load_line
from tuz_host.supervisor import obstacles

BY_SEARCH = {
    "occupied-is-free": ("reservation/plain/drivers", Violation.EXIT),
    "unknown-is-free": ("occupancy/plain/restart", Violation.EXIT),
    "restart-trusted": ("occupancy/plain/restart", Violation.CLEAR),
    "host-forgets-axles": ("occupancy/plain/outage", Violation.CLEAR),
    "unseen-wheels-dropped": ("occupancy/plain/outage", Violation.CLEAR),
    "silence-unnoticed": ("occupancy/plain/outage", Violation.NO_ALARM),
    "head-fault-ignored": ("occupancy/plain/outage", Violation.CLEAR),
    "entry-ignores-track": ("reservation/plain/drivers", Violation.ENTRY),
    "entry-stays-released": ("reservation/throat/drivers", Violation.ENTRY),
    "occupancy-stays-open": ("occupancy/plain/races", Violation.EXIT),
    "one-axle-is-noise": ("reservation/plain/drivers", Violation.CLEAR),
    "first-axle-clears": ("occupancy/plain/axles", Violation.CLEAR),
    "clear-on-one-reading": ("occupancy/plain/races", Violation.CLEAR),
    "proof-from-old-reading": ("reservation/plain/any-order", Violation.BOTH_ENDS),
    "far-end-not-proven": ("section-key/plain/any-order", Violation.BOTH_ENDS),
    "no-run-on": ("reservation/plain/drivers", Violation.HEAD_ON),
    "no-alarm-after-withdrawal": ("reservation/plain/drivers", Violation.NO_ALARM),
    "both-enter-at-once": ("occupancy/loop/drivers", Violation.TWO_LET_IN),
}
# The others need a race of milliseconds, or break a rule that the referee does not judge.
BY_CAMPAIGN = {
    "occupied-is-free": "garden",
    "restart-trusted": "garden",
    "host-forgets-axles": "garden",
    "unseen-wheels-dropped": "garden",
    "first-axle-clears": "garden",
    "entry-stays-released": "garden",
    "one-axle-is-noise": "garden",
    "occupancy-stays-open": "wutachtalbahn",
}
MAX_DAYS = 100
REFEREE = ("exit", "both_ends", "entry", "clear")


@pytest.mark.parametrize("name", PLANTED)
def test_the_search_finds_it(name):
    (case,), violation = choose([BY_SEARCH[name][0]], long=False), BY_SEARCH[name][1]
    with plant(name):
        assert search(case).violation is violation


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize(("name", "line"), BY_CAMPAIGN.items())
def test_the_campaign_finds_it(name, line):
    plan = load_line(line)
    with plant(name):
        days = (run_day(plan, line, seed) for seed in range(MAX_DAYS))
        day = next((day for day in days if day.finding and day.finding.rule in REFEREE), None)
    assert day is not None
    assert run_day(plan, line, day.seed).finding is None, "the day fails without the fault too"


def test_a_fault_is_gone_afterwards_whatever_happens():
    code = obstacles.require_free.__code__
    with pytest.raises(ZeroDivisionError), plant("occupied-is-free"):
        _ = 1 / (obstacles.require_free.__code__ is code)
    assert obstacles.require_free.__code__ is code


def test_a_fault_that_no_longer_fits_is_an_error(monkeypatch):
    stale = PLANTED["occupied-is-free"]._replace(right="no such words")
    monkeypatch.setitem(planted.PLANTED, "occupied-is-free", stale)
    with pytest.raises(TuzError, match="has changed"), plant("occupied-is-free"):
        pass
    with pytest.raises(InputError, match="no-run-on"), plant("no-runon"):
        pass
