"""The line file, key by key, with the bounds of every setting. docs/line-file.md explains them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from tuz_host.line.plan import KeyRelease, PointsKind, Working
from tuz_host.tomlfile import Flag, Km, Name, Number, Table, Whole
from tuz_protocol import wire

FORMAT = 1
MAX_STATIONS = 250
MAX_TRACKS = 8
MAX_KEY_LOCKS = 6
MAX_ITEMS = 1000
DEFAULT_BAUD = 115_200

SideKey = Literal["toward_start", "toward_end"]


def _plain(name: str) -> str:
    if not (name.isascii() and name.isalnum() and len(name) <= 8):
        raise ValueError("A track's name is up to 8 letters and digits, such as 1 or 2a.")
    return name


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError(
            "This has a control character. Put text with a backslash in 'single quotes'."
        )
    return text.strip()


TrackName = Annotated[Name, AfterValidator(_plain)]
Text = Annotated[str, Field(min_length=1, max_length=400), AfterValidator(_printable)]
Speed = Annotated[Number, Field(ge=1, le=160)]
PlaceNumber = Annotated[Whole, Field(ge=1, le=999)]


class TimingTable(Table):
    silence_ms: Annotated[Whole, Field(ge=200, le=5000)] = 1000
    grant_s: Annotated[Whole, Field(ge=5, le=3600)] = 600
    section_key_s: Annotated[Whole, Field(ge=5, le=600)] = 120
    run_on_s: Annotated[Whole, Field(ge=30, le=600)] = 60
    key_window_s: Annotated[Whole, Field(ge=5, le=120)] = 30
    reset_quiet_s: Annotated[Whole, Field(ge=10, le=600)] = 10
    local_reset_s: Annotated[Whole, Field(ge=10, le=600)] = 120
    order_s: Annotated[Whole, Field(ge=30, le=7200)] = 1800


class BoardDefaults(Table):
    profile: Text = "pico"
    lease_ms: Annotated[Whole, Field(ge=200, le=wire.MAX_LEASE_MS)] = 1500
    filter_us: Annotated[Whole, Field(ge=5, le=200)] = 20
    debounce_ms: Annotated[Whole, Field(ge=5, le=100)] = 20


class BoardTable(BoardDefaults):
    port: Name | None = None
    url: Text | None = None
    address: Annotated[Whole, Field(ge=1, le=wire.MAX_ADDRESS)] | None = None
    pins: dict[Text, Annotated[Whole, Field(ge=0, le=47)]] = Field(default_factory=dict)


class PortTable(Table):
    name: Name
    url: Text
    baud: Annotated[Whole, Field(ge=2400, le=1_000_000)] = DEFAULT_BAUD


class PointsTable(Table):
    kind: PointsKind
    km: Km
    signal: Flag = True


class TrackTable(Table):
    stop_board: Km | None = None
    magnet: Flag = True
    magnet_500hz: Km | None = None
    head: Km | None = None
    buffer_stop: Km | None = None


class SideTable(Table):
    entry_board: Km
    entry_500hz: Km | None = None
    outer_head: Km | None = None
    shunting_limit: Km | None = None
    limit_500hz: Km | None = None
    points: PointsTable | None = None
    track_heads: Km | None = None
    entry_track: TrackName | None = None
    exit_track: TrackName | None = None
    track: dict[TrackName, TrackTable] = Field(default_factory=dict)
    request_keys: Flag = True
    clear_lamp: Flag = False
    local_reset: Flag = False
    neighbour: Name | None = None


class PlaceTable(Table):
    name: Name
    number: PlaceNumber
    km: Km
    port: Name | None = None
    key_release: KeyRelease = KeyRelease.CONSENT


class StationTable(PlaceTable):
    tracks: Annotated[tuple[TrackName, ...], Field(min_length=1, max_length=MAX_TRACKS)] = ("1",)
    buffer_stop: Km | None = None
    simultaneous_entries: Flag = False
    through_request: Flag = False
    switchable: Flag = False
    magnet_lamps: Flag = False
    key_locks: Annotated[Whole, Field(ge=0, le=MAX_KEY_LOCKS)] = 0
    key_locks_at: SideKey | None = None
    toward_start: SideTable | None = None
    toward_end: SideTable | None = None


class SidingTable(PlaceTable):
    facing: SideKey
    length_m: Annotated[Number, Field(ge=1, le=5000)]
    after: Name | None = None


class HaltTable(Table):
    name: Name
    km: Km
    after: Name | None = None


class SectionTable(Table):
    between: Annotated[tuple[Name, ...], Field(min_length=2, max_length=2)]
    working: Working | None = None
    speed_kmh: Speed | None = None
    key_colour: Name | None = None


class JumpTable(Table):
    after: Name
    km: Km
    becomes: Km
    then: Literal["rising", "falling"]


class DistrictTable(Table):
    name: Name
    from_km: Km | None = None
    to_km: Km | None = None


class LineFile(Table):
    format: Annotated[Whole, Field(ge=1, le=FORMAT)]
    name: Name
    speed_kmh: Speed
    working: Working
    kilometres: Literal["rising", "falling"] = "rising"
    timing: TimingTable = Field(default_factory=TimingTable)
    every_board: BoardDefaults = Field(default_factory=BoardDefaults)
    station: Annotated[tuple[StationTable, ...], Field(min_length=2, max_length=MAX_STATIONS)]
    section: Annotated[tuple[SectionTable, ...], Field(max_length=MAX_STATIONS)] = ()
    siding: Annotated[tuple[SidingTable, ...], Field(max_length=MAX_STATIONS)] = ()
    halt: Annotated[tuple[HaltTable, ...], Field(max_length=MAX_ITEMS)] = ()
    km_jump: Annotated[tuple[JumpTable, ...], Field(max_length=MAX_STATIONS)] = ()
    district: Annotated[tuple[DistrictTable, ...], Field(max_length=MAX_STATIONS)] = ()
    port: Annotated[tuple[PortTable, ...], Field(max_length=MAX_ITEMS)] = ()
    board: Annotated[dict[Name, BoardTable], Field(max_length=MAX_ITEMS)] = Field(
        default_factory=dict
    )
