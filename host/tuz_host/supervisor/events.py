"""What the field tells the supervisor, and what the supervisor tells the field and the books."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

TOTALS_WRAP = 1 << 16


@dataclass(frozen=True, slots=True)
class HeadReading:
    """Totals since the board started. Only `forward` and `backward` are subtracted."""

    forward: int = 0  # modulo TOTALS_WRAP
    backward: int = 0
    faults: int = 0  # any change means that wheels may have been missed
    partials: int = 0  # wheels that went back without passing
    damped: bool = False
    faulty: bool = False  # a fault that still stands


@dataclass(frozen=True, slots=True)
class Report:
    """One authentic answer from a board that runs the planned configuration."""

    boot_id: int  # differs after every restart of the board
    heads: Mapping[str, HeadReading]
    active: frozenset[str]  # inputs
    turns: Mapping[str, int]  # totals of counted inputs and sequences; any change is a turn
    energised: frozenset[str]  # outputs, after the board has obeyed the poll


@dataclass(frozen=True, slots=True)
class Reading:
    board: str
    asked_ms: int  # when the poll's outputs were decided; the board sampled after that
    report: Report


@dataclass(frozen=True, slots=True)
class LinkFault:
    """Why a board gives no readings. Silence alone needs no event."""

    board: str
    code: str  # from the fault table


@dataclass(frozen=True, slots=True)
class Tick:
    """Only time has passed."""


@dataclass(frozen=True, slots=True)
class Halt:
    """The host can no longer answer for its decisions, so nothing may carry current."""

    code: str  # from the fault table
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Resume:
    """The cause of the halt has gone."""


class Drive(StrEnum):
    """An output without a drive is off."""

    ON = "on"
    FLASH = "flash"


class NoteKind(StrEnum):
    INPUT = "input"
    DECISION = "decision"
    REFUSAL = "refusal"
    FAULT = "fault"
    ALARM = "alarm"
    ACTION = "action"
    COUNTED = "counted"  # rule F6
    MAINTENANCE = "maintenance"
    HANDOVER = "handover"


@dataclass(frozen=True, slots=True)
class Note:
    """One line for the books. `messages.say` puts it into words."""

    kind: NoteKind
    code: str
    subject: str
    details: Mapping[str, str | int] = field(default_factory=dict)
    who: str = ""  # empty for the system itself
    counter: int | None = None
