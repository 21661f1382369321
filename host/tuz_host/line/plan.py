"""The plan: a line with everything derived and named, as the rest of the product reads it.

Elements refer to each other, and to the inputs and outputs of boards, by name. Positions are metres
along the line, rising from the first station of the file to the last whatever the kilometres do.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from tuz_host.line.wiring import BoardPlan, PortPlan, Profile


class Direction(StrEnum):
    UP = "up"  # toward the last station of the file
    DOWN = "down"

    @property
    def opposite(self) -> "Direction":
        return Direction.DOWN if self is Direction.UP else Direction.UP


class Working(StrEnum):
    RESERVATION = "reservation"
    OCCUPANCY = "occupancy"
    SECTION_KEY = "section_key"


class SectionKind(StrEnum):
    LINE = "line"
    THROAT = "throat"
    TRACK = "track"
    SIDING = "siding"


class MagnetRole(StrEnum):
    ENTRY = "entry"
    STOP = "stop"
    LIMIT = "limit"
    ADVANCE = "advance"  # 500 Hz


class PointsKind(StrEnum):
    SPRING = "spring"
    POWERED = "powered"


class KeyRelease(StrEnum):
    CONSENT = "consent"
    LOCAL = "local"


@dataclass(frozen=True, kw_only=True)
class Head:
    """A counting head. Its forward count (channel a before b) is a wheel moving up.

    A siding's head counts forward into the siding: the line is below it, the siding above.
    """

    name: str
    place: str  # station or siding
    board: str
    position_m: float
    track: str | None  # None on the single track
    below: str | None  # the section that a wheel moving down enters, if it is counted
    above: str | None


@dataclass(frozen=True, kw_only=True)
class Neighbour:
    """Contacts to another TuZ whose magnets guard the same line section (rule B7)."""

    name: str
    station: str  # where its trains join
    their_magnets_effective: str  # input
    their_section_clear: str  # input
    our_magnets_effective: str  # output
    our_section_clear: str  # output


@dataclass(frozen=True, kw_only=True)
class Section:
    name: str
    kind: SectionKind
    start_m: float
    end_m: float
    heads: tuple[str, ...]  # empty where nothing is counted
    place: str | None = None  # station or siding; None for a line section
    track: str | None = None
    # The rest is for line sections.
    ends: tuple[str, ...] = ()  # the lower station's end, then the upper station's
    working: Working | None = None
    speed_kmh: float | None = None
    key_colour: str | None = None
    neighbour: Neighbour | None = None


@dataclass(frozen=True, kw_only=True)
class Magnet:
    name: str
    role: MagnetRole
    station: str
    direction: Direction  # of the trains that it brakes
    position_m: float
    track: str | None
    relay: str  # output: energised releases the magnet
    feedback: str  # input: active while the relay has dropped
    lamp: str | None = None  # output (rule E6)
    advance: str | None = None  # the 500 Hz magnet that switches with this one


@dataclass(frozen=True, kw_only=True)
class RequestKey:
    """A request key, or the switch for a section key."""

    name: str
    request: str  # counted input
    withdraw: str | None  # counted input; the keys of one station end may share it
    lamp: str | None  # output


@dataclass(frozen=True, kw_only=True)
class Exit:
    """The way out of one track at one station end."""

    track: str
    stop_board_m: float | None
    magnet: str | None  # None where the shunting limit's magnet alone guards this track
    key: RequestKey | None


@dataclass(frozen=True, kw_only=True)
class Points:
    name: str
    kind: PointsKind
    position_m: float
    detection: Mapping[str, str]  # track -> input, active in the end position that leads there
    signal: str | None  # output: Kennlicht or Sh 1; without current the signal shows Hp 0
    darken: str | None = None  # output: puts out the position indicators (rule B6)
    dark_proof: str | None = None  # input: active while they are dark


@dataclass(frozen=True, kw_only=True)
class StationEnd:
    """One side of a station, facing one line section."""

    name: str
    station: str
    outward: Direction
    toward: str  # the next station
    line_section: str
    boundary_m: float  # the entry board or signal
    outer_head: str | None
    throat: str | None
    entry_track: str  # where arriving trains usually go, and always do without point detection
    usual_exit_track: str
    entry_magnet: str | None  # only where the line section is counted
    limit_magnet: str | None
    exits: tuple[Exit, ...]
    points: Points | None = None
    clear_lamp: str | None = None  # output: green with current, red without (rule C2)
    local_reset: str | None = None  # sequence that resets the line section (rule F5)


@dataclass(frozen=True, kw_only=True)
class KeyLock:
    name: str
    button: str  # counted input
    key_in: tuple[str, ...]  # inputs, one for each board that needs it; active while locked in
    release: str  # output
    lamp: str | None  # output


@dataclass(frozen=True, kw_only=True)
class Track:
    name: str
    section: str | None  # None where nothing is counted
    start_m: float
    end_m: float


@dataclass(frozen=True, kw_only=True)
class Place:
    name: str
    number: int
    position_m: float
    boards: tuple[str, ...]
    key_locks: tuple[KeyLock, ...] = ()
    key_release: KeyRelease = KeyRelease.CONSENT


@dataclass(frozen=True, kw_only=True)
class Station(Place):
    start_m: float  # entry board or buffer stop
    end_m: float
    tracks: Mapping[str, Track]
    ends: tuple[str, ...]  # lower first; a terminus has one
    simultaneous_entries: bool = False
    through_request: bool = False
    switchable: bool = False


@dataclass(frozen=True, kw_only=True)
class Siding(Place):
    """A siding on the open line that can lock a train in (rule C5)."""

    line_section: str
    section: str
    head: str
    facing: Direction  # of a train that runs into it
    length_m: float


@dataclass(frozen=True, kw_only=True)
class Halt:
    name: str
    position_m: float


@dataclass(frozen=True, kw_only=True)
class District:
    """The part of the line that one dispatcher may be limited to."""

    name: str
    places: tuple[str, ...]
    sections: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Chainage:
    """From here on, kilometres start at `km` and rise or fall with the position."""

    position_m: float
    km: float
    rising: bool


@dataclass(frozen=True, kw_only=True)
class Timing:
    silence_ms: int = 1000  # a board not read for so long is out of reach
    grant_ms: int = 600_000
    section_key_ms: int = 120_000
    run_on_ms: int = 60_000  # rule B5, where there is no throat section
    key_window_ms: int = 30_000
    reset_quiet_ms: int = 10_000
    local_reset_ms: int = 120_000
    order_ms: int = 1_800_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """Compared by identity, so that what is derived from a plan can be cached by it."""

    name: str
    speed_kmh: float
    timing: Timing
    chainage: tuple[Chainage, ...]
    stations: Mapping[str, Station]  # these mappings are in line order
    sidings: Mapping[str, Siding]
    ends: Mapping[str, StationEnd]
    sections: Mapping[str, Section]
    heads: Mapping[str, Head]
    magnets: Mapping[str, Magnet]
    boards: Mapping[str, BoardPlan]
    ports: Mapping[str, PortPlan]
    halts: tuple[Halt, ...] = ()
    districts: tuple[District, ...] = ()
    profiles: Mapping[str, Profile] = field(default_factory=dict)  # by `BoardPlan.profile`
