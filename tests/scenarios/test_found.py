"""Scenarios for the faults that the searches have found."""

from pathlib import Path

import pytest

from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import load_scenario

FOUND = sorted(Path(__file__).with_name("found").glob("*.toml"))
# A board that starts while its link is cut shows no sign of being busy.
EVERY_POLL = {"leaves-after-a-restart-unseen"}


@pytest.mark.parametrize("path", FOUND, ids=lambda path: path.stem)
def test_the_fault_stays_mended(path):
    assert play(load_scenario(path), skip_quiet=path.stem not in EVERY_POLL).failures == ()
