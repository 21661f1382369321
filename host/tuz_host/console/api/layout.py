"""The line as the API describes it: what is where. It does not change while the supervisor runs."""

from pydantic import BaseModel, ConfigDict

from tuz_host.console.labels import Text, label
from tuz_host.line.lookup import km_at
from tuz_host.line.plan import (
    Direction,
    MagnetRole,
    Plan,
    PointsKind,
    Section,
    SectionKind,
    Siding,
    Station,
    StationEnd,
    Working,
)


class _Copied(BaseModel):
    """Has the fields of its namesake in the plan that the API promises to keep."""

    model_config = ConfigDict(from_attributes=True)


class TrackLayout(_Copied):
    name: str
    section: str | None
    start_m: float
    end_m: float


class ExitLayout(_Copied):
    track: str
    stop_board_m: float | None
    magnet: str | None


class PointsLayout(_Copied):
    name: str
    kind: PointsKind
    position_m: float


class MagnetLayout(_Copied):
    name: str
    role: MagnetRole
    station: str
    direction: Direction
    position_m: float
    advance: str | None


class HaltLayout(_Copied):
    name: str
    position_m: float


class DistrictLayout(_Copied):
    name: str
    places: list[str]
    sections: list[str]


class StationLayout(BaseModel):
    name: str
    km: float
    start_m: float
    end_m: float
    tracks: list[TrackLayout]
    ends: list[str]
    key_locks: list[str]
    switchable: bool


class SidingLayout(BaseModel):
    name: str
    position_m: float
    line_section: str
    section: str
    facing: Direction
    key_locks: list[str]


class EndLayout(BaseModel):
    name: str
    label: Text
    station: str
    outward: Direction
    toward: str
    line_section: str
    boundary_m: float
    outer_head_m: float | None
    throat: str | None
    usual_exit_track: str
    entry_magnet: str | None
    limit_magnet: str | None
    exits: list[ExitLayout]
    points: PointsLayout | None
    local_reset: bool


class SectionLayout(BaseModel):
    name: str
    label: Text
    kind: SectionKind
    counted: bool
    dead_end: bool
    start_m: float
    end_m: float
    place: str | None
    ends: list[str]
    working: Working | None
    key_colour: str | None
    neighbour: str | None


class Layout(BaseModel):
    """Positions are metres along the line. `up` is toward the last station."""

    name: str
    stations: dict[str, StationLayout]
    sidings: dict[str, SidingLayout]
    ends: dict[str, EndLayout]
    sections: dict[str, SectionLayout]
    magnets: dict[str, MagnetLayout]
    halts: list[HaltLayout]
    districts: list[DistrictLayout]


def layout_of(plan: Plan) -> Layout:
    return Layout(
        name=plan.name,
        stations={name: _station(plan, station) for name, station in plan.stations.items()},
        sidings={name: _siding(siding) for name, siding in plan.sidings.items()},
        ends={name: _end(plan, end) for name, end in plan.ends.items()},
        sections={name: _section(plan, section) for name, section in plan.sections.items()},
        magnets={name: MagnetLayout.model_validate(m) for name, m in plan.magnets.items()},
        halts=[HaltLayout.model_validate(halt) for halt in plan.halts],
        districts=[DistrictLayout.model_validate(district) for district in plan.districts],
    )


def _station(plan: Plan, station: Station) -> StationLayout:
    return StationLayout(
        name=station.name,
        km=km_at(plan, station.position_m),
        start_m=station.start_m,
        end_m=station.end_m,
        tracks=[TrackLayout.model_validate(track) for track in station.tracks.values()],
        ends=list(station.ends),
        key_locks=[lock.name for lock in station.key_locks],
        switchable=station.switchable,
    )


def _siding(siding: Siding) -> SidingLayout:
    return SidingLayout(
        name=siding.name,
        position_m=siding.position_m,
        line_section=siding.line_section,
        section=siding.section,
        facing=siding.facing,
        key_locks=[lock.name for lock in siding.key_locks],
    )


def _end(plan: Plan, end: StationEnd) -> EndLayout:
    return EndLayout(
        name=end.name,
        label=label(plan, end.name),
        station=end.station,
        outward=end.outward,
        toward=end.toward,
        line_section=end.line_section,
        boundary_m=end.boundary_m,
        outer_head_m=plan.heads[end.outer_head].position_m if end.outer_head else None,
        throat=end.throat,
        usual_exit_track=end.usual_exit_track,
        entry_magnet=end.entry_magnet,
        limit_magnet=end.limit_magnet,
        exits=[ExitLayout.model_validate(way) for way in end.exits],
        points=PointsLayout.model_validate(end.points) if end.points else None,
        local_reset=end.local_reset is not None,
    )


def _section(plan: Plan, section: Section) -> SectionLayout:
    sides = {plan.heads[head].above == section.name for head in section.heads}
    return SectionLayout(
        name=section.name,
        label=label(plan, section.name),
        kind=section.kind,
        counted=bool(section.heads),
        dead_end=len(sides) == 1,
        start_m=section.start_m,
        end_m=section.end_m,
        place=section.place,
        ends=list(section.ends),
        working=section.working,
        key_colour=section.key_colour,
        neighbour=section.neighbour.name if section.neighbour else None,
    )
