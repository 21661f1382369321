"""What lies between the stations, or spans them: sidings, halts and dispatchers' districts."""

import math
from dataclasses import replace

from tuz_host.errors import InputError
from tuz_host.line.boards import BoardBuilder
from tuz_host.line.km import km_of
from tuz_host.line.lookup import find_station, position_at
from tuz_host.line.plan import (
    Direction,
    District,
    Halt,
    Head,
    Plan,
    Section,
    SectionKind,
    Siding,
)
from tuz_host.line.schema import HaltTable, LineFile, SidingTable
from tuz_host.line.signals import Group, key_lock, new_group
from tuz_host.tomlfile import Document
from tuz_host.tomlscan import KeyPath

SIDING_TRACK = "siding"


def _position(
    plan: Plan, document: Document, path: KeyPath, table: HaltTable | SidingTable
) -> float:
    within_m = None
    if table.after:
        with document.at(*path, "after"):
            start_m = find_station(plan, table.after).position_m
        following = (s.position_m for s in plan.stations.values() if s.position_m > start_m)
        within_m = (start_m, next(following, start_m))
    try:
        return position_at(plan, table.km, within_m)
    except InputError as error:
        hint = " `after` names the station before it." if len(plan.chainage) > 1 else ""
        raise document.error((*path, "km"), f"{error}{hint}") from None


def add_halts(plan: Plan, document: Document, file: LineFile) -> Plan:
    halts = [
        Halt(name=table.name, position_m=_position(plan, document, ("halt", index), table))
        for index, table in enumerate(file.halt)
    ]
    return replace(plan, halts=tuple(sorted(halts, key=lambda halt: halt.position_m)))


def add_sidings(plan: Plan, document: Document, file: LineFile, builder: BoardBuilder) -> Plan:
    placed = sorted(
        (_position(plan, document, ("siding", index), table), index)
        for index, table in enumerate(file.siding)
    )
    for position_m, index in placed:
        with document.at("siding", index, "km"):
            line = _section_around(plan, position_m)
        groups: list[Group] = []
        plan = _add_siding(plan, file.siding[index], line, position_m, groups)
        builder.place(file.siding[index], ("siding", index), "S", groups)
    return plan


def _section_around(plan: Plan, position_m: float) -> Section:
    for section in plan.sections.values():
        limits = [plan.ends[end].boundary_m for end in section.ends]
        if limits and section.heads and limits[0] < position_m < limits[1]:
            return section
    raise InputError("A siding must lie on the open line, in a section whose axles are counted.")


def _add_siding(
    plan: Plan, table: SidingTable, line: Section, position_m: float, groups: list[Group]
) -> Plan:
    facing = Direction.UP if table.facing == "toward_end" else Direction.DOWN
    step_m = 1 if facing is Direction.UP else -1
    rising = km_of(plan.chainage, position_m + step_m) > km_of(plan.chainage, position_m)
    far_m = position_m + step_m * table.length_m
    name = f"{table.name} siding"
    head = Head(
        name=f"{table.number}K1{'X' if rising else 'Y'}",
        place=table.name,
        board="",
        position_m=position_m,
        track=SIDING_TRACK,
        below=line.name,
        above=name,
    )
    new_group(groups).head(head.name)
    section = Section(
        name=name,
        kind=SectionKind.SIDING,
        start_m=min(position_m, far_m),
        end_m=max(position_m, far_m),
        heads=(head.name,),
        place=table.name,
        track=SIDING_TRACK,
    )
    siding = Siding(
        name=table.name,
        number=table.number,
        position_m=position_m,
        boards=(),
        key_locks=(key_lock(f"{table.number}ES1", groups, (), own=True),),
        key_release=table.key_release,
        line_section=line.name,
        section=name,
        head=head.name,
        facing=facing,
        length_m=table.length_m,
    )
    sections = {}
    for other in plan.sections.values():
        sections[other.name] = other
        if other is line:
            sections |= {line.name: replace(line, heads=(*line.heads, head.name)), name: section}
    heads = sorted([*plan.heads.values(), head], key=lambda each: each.position_m)
    return replace(
        plan,
        sidings={**plan.sidings, siding.name: siding},
        sections=sections,
        heads={each.name: each for each in heads},
    )


def add_districts(plan: Plan, document: Document, file: LineFile) -> Plan:
    places = {**plan.stations, **plan.sidings}
    middles = {
        name: places[section.place].position_m
        if section.place
        else (section.start_m + section.end_m) / 2
        for name, section in plan.sections.items()
    }
    districts = []
    for index, table in enumerate(file.district):
        with document.at("district", index, "from_km"):
            start_m = -math.inf if table.from_km is None else position_at(plan, table.from_km)
        with document.at("district", index, "to_km"):
            end_m = math.inf if table.to_km is None else position_at(plan, table.to_km)
        district = District(
            name=table.name,
            places=tuple(n for n, place in places.items() if start_m <= place.position_m <= end_m),
            sections=tuple(n for n, middle_m in middles.items() if start_m <= middle_m <= end_m),
        )
        if not district.places and not district.sections:
            message = "Nothing lies in it. from_km is the border nearer to the first station."
            raise document.error(("district", index), message)
        districts.append(district)
    return replace(plan, districts=tuple(districts))
