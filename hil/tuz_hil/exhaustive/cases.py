"""The searches. No one search can vary everything, so each varies a few things completely."""

from collections.abc import Sequence
from typing import Any

from tuz_hil.exhaustive.events import FaultKind as Kind
from tuz_hil.exhaustive.world import Case
from tuz_host.line.plan import Working
from tuz_host.words import match

RESERVATION, OCCUPANCY, KEY = Working.RESERVATION, Working.OCCUPANCY, Working.SECTION_KEY


def _case(working: Working, line: str, topic: str, *faults: Kind, **bounds: Any) -> Case:
    name = f"{working.replace('_', '-')}/{line}/{topic}"
    keys = bounds.pop("keys", working is KEY)
    return Case(name=name, line=line, working=working, faults=faults, keys=keys, **bounds)


SHORT = (
    _case(RESERVATION, "plain", "drivers", keys=True),
    _case(RESERVATION, "throat", "drivers"),
    _case(RESERVATION, "plain", "any-order", trains=0, burst=None, delayed=2),
    _case(OCCUPANCY, "plain", "wheels", stops_on_heads=True),
    _case(OCCUPANCY, "plain", "races", burst=2),
    _case(OCCUPANCY, "plain", "restart", Kind.REBOOT),
    _case(OCCUPANCY, "plain", "outage", Kind.HOST, trains=1),
    _case(OCCUPANCY, "loop", "drivers"),
    _case(KEY, "plain", "drivers", Kind.CUT),
)
LONG = ()


def choose(names: Sequence[str], *, long: bool) -> list[Case]:
    """The longest come first, so that no core is left with one at the end."""
    every = [*LONG, *SHORT]
    if not names:
        return every if long else list(SHORT)
    starts = {case.name: [case.name.rsplit("/", cut)[0] for cut in range(3)] for case in every}
    valid = dict.fromkeys(start for some in starts.values() for start in some)
    wanted = {match(name, valid, "search") for name in names}
    return [case for case in every if wanted.intersection(starts[case.name])]
