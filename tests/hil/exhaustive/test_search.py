"""The short searches hold, and each inherent hazard has a witness."""

import re
from functools import cache

import pytest

from tuz_hil.exhaustive import search as searching
from tuz_hil.exhaustive.cases import LONG, SHORT
from tuz_hil.exhaustive.events import FaultKind
from tuz_hil.exhaustive.findings import Hazard
from tuz_hil.exhaustive.lines import LINES
from tuz_hil.exhaustive.search import search
from tuz_host.errors import TuzError
from tuz_host.line.plan import Working

CASES = {case.name: case for case in SHORT}
PASSES = "Train {} passes {}'s stop magnet {}, which is released."


@cache
def searched(name):
    return search(CASES[name])


@pytest.mark.parametrize("name", CASES)
def test_no_property_is_violated(name):
    result = searched(name)
    assert result.violation is None, "\n".join(result.stories[result.violation])
    assert result.transitions > result.states > 10


def test_the_searches_cover_every_working_line_and_fault():
    every = [*SHORT, *LONG]
    assert len({case.name for case in every}) == len(every)
    assert {case.working for case in SHORT} == set(Working)
    assert {case.line for case in every} == set(LINES)
    for working in (Working.RESERVATION, Working.OCCUPANCY):
        faults = {kind for case in every if case.working is working for kind in case.faults}
        assert faults == set(FaultKind)


def test_waiting_out_the_run_on_time_is_told_as_a_story():
    story = searched("reservation/plain/drivers").stories[Hazard.WAITED_OUT]
    assert re.search(r"which is released\..*Rule B5's time passes.* is given to ", " ".join(story))
    assert any(line.startswith("    ALARM: A train has entered West–East") for line in story)
    assert story[-1] == f"West–East: {Hazard.WAITED_OUT.value}"


def test_both_ends_can_leave_only_under_working_by_occupancy():
    story = searched("occupancy/plain/races").stories[Hazard.BOTH_LEAVE]
    assert {PASSES.format("A", "West", "1M2X"), PASSES.format("B", "East", "3M1Y")} <= set(story)
    assert Hazard.BOTH_LEAVE not in searched("reservation/plain/drivers").hazards


def test_a_search_that_outgrows_its_bound_is_an_error_and_no_success(monkeypatch):
    monkeypatch.setattr(searching, "MAX_STATES", 20)
    with pytest.raises(TuzError, match="more than 20 states"):
        search(SHORT[0])
