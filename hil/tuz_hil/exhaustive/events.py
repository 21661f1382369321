"""What can happen to an installation, and the faults among it."""

from enum import StrEnum
from typing import Any, NamedTuple


class FaultKind(StrEnum):
    CUT = "cut link"
    HOST = "host restart"
    JOURNAL = "full disk"
    WELD = "welded relay"
    DEAD = "dead relay"
    POINTS = "failed points"
    REBOOT = "board restart"
    HEAD = "head fault"
    MISS = "missed axle"
    PHANTOM = "phantom axle"


# These can end, and then any fault can follow. The others stay the run's one fault.
PASSING = (
    *(FaultKind.CUT, FaultKind.HOST, FaultKind.JOURNAL),
    *(FaultKind.WELD, FaultKind.DEAD, FaultKind.POINTS),
)


class Fault(NamedTuple):
    kind: FaultKind
    subject: str = ""
    way: int = 0  # of a phantom axle


class Event(NamedTuple):
    """`Installation` has a method for each kind."""

    kind: str
    subject: str = ""
    value: Any = None
