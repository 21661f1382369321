"""All that the supervisor knows: tables of small immutable records, keyed by names from the plan.

A state is never changed once `step` has returned it. Times are milliseconds on the supervisor's
monotonic clock. The records are stored in the journal, so a new field needs a default.
"""

from dataclasses import dataclass, field
from enum import StrEnum

from tuz_host.line.plan import Direction
from tuz_host.supervisor.actions import Movement, Reset
from tuz_host.supervisor.events import Drive, Halt, Report

LINE = ""  # the key of the one record in the table `line`


class SectionState(StrEnum):
    CLEAR = "clear"
    OCCUPIED = "occupied"
    DISTURBED = "disturbed"
    UNKNOWN = "unknown"
    AWAITING_SWEEP = "awaiting_sweep"
    NOT_COUNTED = "not_counted"  # it has no heads


class Trust(StrEnum):
    SOUND = "sound"
    UNCOMMISSIONED = "uncommissioned"
    DISTURBED = "disturbed"
    SWEEP = "sweep"


class LockPhase(StrEnum):
    REQUESTED = "requested"
    FREED = "freed"
    OUT = "out"


@dataclass(frozen=True, slots=True, kw_only=True)
class SectionRecord:
    layout: str  # its heads as planned, to notice an edited line file
    state: SectionState
    trust: Trust = Trust.UNCOMMISSIONED
    cause: str = ""  # fault code, while disturbed
    axles: int = 0
    headings: frozenset[Direction] = frozenset()  # of the trains counted in
    shared: bool = False  # a train came in before another was known to be out
    last_inward: bool = False
    entered_ms: int | None = None  # when the first of the axles still counted in came
    last_wheel_ms: int | None = None
    changed_ms: int = 0  # every head must be read again after this (principle 5)
    swept_below: int = 0  # net axles in at the lower end since the reset
    swept_aside: int = 0  # net axles in from sidings since the reset
    unswept: int = 0  # axles that a reset erased and no sweep has yet shown to be gone
    blocked: str | None = None  # the reason given
    revision: int = 0

    @property
    def axles_unaccounted(self) -> int:
        """What a reset would write off."""
        return max(0, self.axles + self.unswept)


@dataclass(frozen=True, slots=True, kw_only=True)
class MagnetRecord:
    released: bool = False  # as commanded
    commanded_ms: int = 0
    proven: bool = False  # effective, by a reading taken since the command
    doubt_ms: int | None = None  # since when the feedback contradicts the command
    stuck: bool = False  # stayed released; holds until it is proven effective
    dead: bool = False  # stayed effective; holds until it is seen released


@dataclass(frozen=True, slots=True, kw_only=True)
class Grant:
    end: str
    track: str
    since_ms: int
    until_ms: int


@dataclass(frozen=True, slots=True, kw_only=True)
class OwnRequest:
    """A through train's request, waiting for its section (rule B4)."""

    track: str
    until_ms: int


@dataclass(frozen=True, slots=True, kw_only=True)
class RunOn:
    """A grant has ended, but its train may already be past the magnets (rule B5)."""

    track: str
    proven_ms: int | None = None
    unread: bool = False  # the outer head was out of reach, so the train may have left in time
    at_head: bool = False  # its first wheel reached the head in time


@dataclass(frozen=True, slots=True, kw_only=True)
class Passage:
    """A train going over an outer head, with the authority it had when its first wheel came."""

    may_leave: bool
    may_enter: bool
    released_into: str | None  # the track that the entry magnet was released for
    last_wheel_ms: int
    net_out: int = 0
    judged: frozenset[Movement] = frozenset()


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """The way in at this end belongs to an arriving train."""

    running_in: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    movement: Movement
    train: str
    until_ms: int
    covers: bool = True  # False after a restart: it may be days old, so it only protects


@dataclass(frozen=True, slots=True, kw_only=True)
class LockRecord:
    phase: LockPhase
    until_ms: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderedReset:
    reset: Reset
    until_ms: int


@dataclass(frozen=True, slots=True, kw_only=True)
class KeySighting:
    end: str
    track: str
    at_ms: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Alarm:
    code: str
    subject: str
    details: tuple[tuple[str, str], ...]
    since_ms: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Fault:
    code: str
    subject: str
    since_ms: int
    standing: bool  # False while it may still be a contact on its way
    detail: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Maintenance:
    task: str
    minutes: int
    who: str
    since_ms: int


@dataclass(frozen=True, slots=True, kw_only=True)
class LineRecord:
    counter: int = 0  # rule F6
    works: int = 0  # maintenance entries so far
    single_train: tuple[str, ...] | None = None  # the stations at which the line is split
    switched_out: frozenset[str] = frozenset()
    faulty_pzb: frozenset[str] = frozenset()  # stations


@dataclass(frozen=True, slots=True, kw_only=True)
class State:
    line: dict[str, LineRecord] = field(default_factory=dict)
    reports: dict[str, Report] = field(default_factory=dict)  # by board, the latest
    in_reach: dict[str, bool] = field(default_factory=dict)  # by board
    sections: dict[str, SectionRecord] = field(default_factory=dict)
    magnets: dict[str, MagnetRecord] = field(default_factory=dict)
    grants: dict[str, Grant] = field(default_factory=dict)  # by section
    own_requests: dict[str, OwnRequest] = field(default_factory=dict)  # by station end
    run_ons: dict[str, RunOn] = field(default_factory=dict)  # by station end
    passages: dict[str, Passage] = field(default_factory=dict)  # by station end
    entries: dict[str, Entry] = field(default_factory=dict)  # by station end
    orders: dict[str, Order] = field(default_factory=dict)  # by station end
    locks: dict[str, LockRecord] = field(default_factory=dict)  # by key lock, unless normal
    ordered_resets: dict[str, OrderedReset] = field(default_factory=dict)  # by section
    section_keys: dict[str, KeySighting] = field(default_factory=dict)  # by section
    alarms: dict[str, Alarm] = field(default_factory=dict)  # by "code/subject"
    faults: dict[str, Fault] = field(default_factory=dict)  # by "code/subject"
    maintenance: dict[str, Maintenance] = field(default_factory=dict)  # by number
    on_duty: dict[str, str] = field(default_factory=dict)  # by district; "" is the whole line
    drives: dict[str, Drive] = field(default_factory=dict)  # by output

    # The rest is not stored: it means nothing after a restart.
    asked_ms: dict[str, int] = field(default_factory=dict)  # by board in reach
    link_faults: dict[str, str] = field(default_factory=dict)  # by board
    halt: Halt | None = None
    awaited: frozenset[str] = frozenset()  # boards whose next reading matters even if unchanged
    due_ms: int = 0  # until then, time alone changes nothing but a board's silence

    @property
    def mode(self) -> LineRecord:
        return self.line[LINE]

    @property
    def revision(self) -> int:
        """Steps whenever any section changes."""
        return sum(record.revision for record in self.sections.values())


STORED_TABLES = (
    "line",
    "reports",
    "in_reach",
    "sections",
    "magnets",
    "grants",
    "own_requests",
    "run_ons",
    "passages",
    "entries",
    "orders",
    "locks",
    "ordered_resets",
    "section_keys",
    "alarms",
    "faults",
    "maintenance",
    "on_duty",
    "drives",
)
