"""What an operator can ask of the supervisor. Places and sections go by their names in the plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from tuz_host.line.plan import Direction


class ResetKind(StrEnum):
    SWEEP = "sweep"
    DIRECT = "direct"


class Movement(StrEnum):
    LEAVE = "leave"
    ENTER = "enter"


@dataclass(frozen=True, kw_only=True)
class Action:
    who: str


@dataclass(frozen=True, kw_only=True)
class Request(Action):
    end: str
    track: str | None = None  # default: the one occupied track, else the usual one


@dataclass(frozen=True, kw_only=True)
class Withdraw(Action):
    end: str


@dataclass(frozen=True, kw_only=True)
class Block(Action):
    section: str
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Unblock(Action):
    section: str


@dataclass(frozen=True, kw_only=True)
class NoteOrder(Action):
    """A written order to pass the effective magnets at one station end (rule A6)."""

    end: str
    movement: Movement
    reason: str
    train: str = ""


@dataclass(frozen=True, kw_only=True)
class CancelOrder(Action):
    end: str


@dataclass(frozen=True, kw_only=True)
class Reset(Action):
    section: str
    revision: int  # of the section as the operator was shown it (rule F1)
    reason: str
    kind: ResetKind = ResetKind.SWEEP
    statement: str = ""
    witness: str = ""
    local: bool = False  # only order it; the AzGrT sequence at a station carries it out


@dataclass(frozen=True, kw_only=True)
class GeneralReset(Action):
    revision: int  # of the whole line: the sum of its sections' revisions
    reason: str
    manager: str
    kind: ResetKind = ResetKind.SWEEP
    statement: str = ""
    witness: str = ""
    standing: Mapping[str, int] = field(default_factory=dict)  # section -> axles that stay


@dataclass(frozen=True, kw_only=True)
class Declare(Action):
    """Say what stands on a disturbed section. Only commissioning may declare none."""

    section: str
    revision: int
    axles: int
    statement: str
    heading: Direction | None = None


@dataclass(frozen=True, kw_only=True)
class ConsentToShunting(Action):
    place: str


@dataclass(frozen=True, kw_only=True)
class SwitchStation(Action):
    station: str
    out: bool


@dataclass(frozen=True, kw_only=True)
class StartSingleTrain(Action):
    split: tuple[str, ...] = ()
    routes_secured: bool = False
    stop_blocks_locked: bool = False


@dataclass(frozen=True, kw_only=True)
class EndSingleTrain(Action):
    pass


@dataclass(frozen=True, kw_only=True)
class NotePzbFault(Action):
    """A train with faulty PZB approaches this station, or no longer does (rule G2)."""

    station: str
    faulty: bool


@dataclass(frozen=True, kw_only=True)
class Acknowledge(Action):
    alarm: str


@dataclass(frozen=True, kw_only=True)
class HandOver(Action):
    to: str
    district: str = ""


@dataclass(frozen=True, kw_only=True)
class StartMaintenance(Action):
    task: str
    minutes: int
    precautions: str
    consent: str  # the dispatcher's name


@dataclass(frozen=True, kw_only=True)
class EndMaintenance(Action):
    work: str  # its number
