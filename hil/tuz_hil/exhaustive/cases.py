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
    _case(OCCUPANCY, "plain", "wheels", stops_on_heads=True, trains=1, burst=2),
    _case(OCCUPANCY, "plain", "axles", axles=2, trains=1),
    _case(OCCUPANCY, "plain", "races", burst=2),
    _case(OCCUPANCY, "plain", "restart", Kind.REBOOT),
    _case(OCCUPANCY, "plain", "outage", Kind.HOST, Kind.CUT, Kind.HEAD, trains=1),
    _case(OCCUPANCY, "loop", "drivers"),
    _case(KEY, "plain", "drivers", Kind.CUT),
    _case(KEY, "plain", "any-order", trains=0, burst=None, delayed=1),
)
_RELAYS = (Kind.WELD, Kind.DEAD)
_COUNTS = (Kind.HEAD, Kind.MISS, Kind.PHANTOM)
_OUTAGES = (Kind.CUT, Kind.HOST)
LONG = (
    _case(RESERVATION, "through", "drivers"),
    _case(OCCUPANCY, "loop", "restart", Kind.REBOOT),
    _case(RESERVATION, "throat", "host", Kind.HOST),
    _case(OCCUPANCY, "loop", "races", burst=2),
    _case(RESERVATION, "throat", "races", burst=2),
    _case(OCCUPANCY, "plain", "wheels-host", Kind.HOST, stops_on_heads=True, trains=1),
    _case(RESERVATION, "plain", "any-order-weld", Kind.WELD, trains=0, burst=None, delayed=1),
    _case(RESERVATION, "plain", "counts", *_COUNTS),
    _case(RESERVATION, "throat", "wheels", stops_on_heads=True),
    _case(OCCUPANCY, "plain", "wheels-axles", axles=2, stops_on_heads=True),
    _case(RESERVATION, "plain", "wheels", stops_on_heads=True),
    _case(RESERVATION, "plain", "axles", axles=2),
    _case(RESERVATION, "plain", "outage", *_OUTAGES),
    _case(RESERVATION, "plain", "any-order-outage", *_OUTAGES, trains=0, burst=None, delayed=2),
    _case(RESERVATION, "plain", "relays", *_RELAYS),
    _case(RESERVATION, "plain", "races", burst=3),
    _case(RESERVATION, "plain", "delays", burst=2, delayed=1),
    _case(RESERVATION, "plain", "sweeps", Kind.REBOOT, sweeps=True),
    _case(RESERVATION, "plain", "blocks", Kind.JOURNAL, blocks=True),
    _case(RESERVATION, "throat", "cut", Kind.CUT, trains=1),
    _case(RESERVATION, "throat", "points", Kind.POINTS, throws=True),
    _case(OCCUPANCY, "plain", "meetings", burst=3, beyond_meetings=True),
    _case(OCCUPANCY, "plain", "delays", burst=2, delayed=2),
    _case(OCCUPANCY, "plain", "two-in-outage", *_OUTAGES, Kind.JOURNAL),
    _case(OCCUPANCY, "plain", "relays", *_RELAYS),
    _case(OCCUPANCY, "plain", "counts", *_COUNTS),
    _case(OCCUPANCY, "plain", "restart-races", Kind.REBOOT, burst=2, trains=1),
    _case(OCCUPANCY, "throat", "points", Kind.POINTS, throws=True),
    _case(KEY, "plain", "faults", *_RELAYS, Kind.HOST, Kind.REBOOT, Kind.JOURNAL),
    _case(KEY, "plain", "any-order-outage", *_OUTAGES, trains=0, burst=None, delayed=1),
    _case(KEY, "throat", "drivers"),
)


def choose(names: Sequence[str], *, long: bool) -> list[Case]:
    """The longest come first, so that no core is left with one at the end."""
    every = [*LONG, *SHORT]
    if not names:
        return every if long else list(SHORT)
    starts = {case.name: [case.name.rsplit("/", cut)[0] for cut in range(3)] for case in every}
    valid = dict.fromkeys(start for some in starts.values() for start in some)
    wanted = {match(name, valid, "search") for name in names}
    return [case for case in every if wanted.intersection(starts[case.name])]
