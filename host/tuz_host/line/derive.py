"""From a valid line file to the plan. Whether that plan is safe is for `findings` to say."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from tuz_host.line.boards import BoardBuilder
from tuz_host.line.fitting import check_fit
from tuz_host.line.km import km_of
from tuz_host.line.open_line import add_districts, add_halts, add_sidings
from tuz_host.line.plan import (
    Direction,
    KeyLock,
    Plan,
    Section,
    SectionKind,
    Station,
    Timing,
    Track,
)
from tuz_host.line.route import SIDE_KEYS, Site, lay_out
from tuz_host.line.schema import LineFile, TimingTable
from tuz_host.line.signals import Group, key_lock
from tuz_host.line.station_end import EndBuilder
from tuz_host.tomlfile import Document
from tuz_host.tomlscan import KeyPath

Ends = dict[Direction, EndBuilder]


def derive(
    document: Document, file: LineFile, folder: Path | None
) -> tuple[Plan, dict[str, KeyPath]]:
    """The plan, and for the names in it the keys that they come from."""
    origins: dict[str, KeyPath] = {}
    builder = BoardBuilder(document, file, folder, origins)
    sites = lay_out(document, file)
    stations: list[Station] = []
    sections: list[Section] = []
    ends: list[EndBuilder] = []
    for site in sites:
        check_fit(site)
        own = {way: EndBuilder(site, way, origins) for way in site.stretches}
        if ends:
            sections.append(_line_section(site, ends[-1], own[Direction.DOWN]))
        station, inside = _station(site, own, _wire(site, own, builder))
        stations.append(station)
        sections += inside
        ends += own.values()
    heads = sorted(
        (head for end in ends for head in end.heads.values()), key=lambda h: h.position_m
    )
    magnets = sorted((m for end in ends for m in end.magnets.values()), key=lambda m: m.position_m)
    plan = Plan(
        name=file.name,
        speed_kmh=file.speed_kmh,
        timing=_timing(file.timing),
        chainage=sites[0].chainage,
        stations={station.name: station for station in stations},
        sidings={},
        ends={end.end.name: end.end for end in ends},
        sections={section.name: section for section in sections},
        heads={head.name: head for head in heads},
        magnets={magnet.name: magnet for magnet in magnets},
        boards={},
        ports={},
    )
    plan = add_halts(add_sidings(plan, document, file, builder), document, file)
    names = [*plan.ends, *(section.name for section in sections), *plan.stations, *plan.sidings]
    _refuse_clashing_names(document, names)
    return _with_boards(add_districts(plan, document, file), builder), origins


def _refuse_clashing_names(document: Document, names: list[str]) -> None:
    for name, following in pairwise(sorted(names)):
        if name == following:
            message = f"Two parts of the line would be called {name!r}. Rename a station."
            raise document.error(("station",), message)


def _timing(table: TimingTable) -> Timing:
    seconds = table.model_dump(exclude={"silence_ms"})
    in_ms = {f"{key.removesuffix('_s')}_ms": value * 1000 for key, value in seconds.items()}
    return Timing(silence_ms=table.silence_ms, **in_ms)


def _wire(site: Site, ends: Ends, builder: BoardBuilder) -> tuple[KeyLock, ...]:
    """Gives out the station's pins, and returns its key locks."""
    table = site.table
    home = next((end for way, end in ends.items() if SIDE_KEYS[way] == table.key_locks_at), None)
    lock_groups: list[Group] = []
    locks = tuple(
        key_lock(
            f"{table.number}ES{index + 1}",
            home.groups if home else lock_groups,
            tuple(end.key_contacts[index] for end in ends.values() if end.key_contacts),
            own=not (home and home.key_contacts),
        )
        for index in range(table.key_locks)
    )
    for way, end in ends.items():
        # Beside a section key, an end gains its heads only with a counted section on the other
        # side. They come last, so that they move nothing.
        counted = site.stretches[way].counted
        groups = end.head_groups + end.groups if counted else end.groups + end.head_groups
        builder.place(table, site.path, end.letter, groups)
    builder.place(table, site.path, "S", lock_groups)
    return locks


def _station(site: Site, ends: Ends, locks: tuple[KeyLock, ...]) -> tuple[Station, list[Section]]:
    table = site.table
    buffer_m = site.position_m
    if table.buffer_stop is not None:
        buffer_m = site.locate(table.buffer_stop, (*site.path, "buffer_stop"))
    sides = [ends.get(Direction.DOWN), ends.get(Direction.UP)]
    start_m, end_m = (side.end.boundary_m if side else buffer_m for side in sides)
    if not start_m <= site.position_m <= end_m:
        raise site.document.error(
            (*site.path, "km"),
            f"{table.name} must lie inside its limits, {_span(site, start_m, end_m)}.",
        )
    tracks, sections = {}, []
    for name in table.tracks:
        bounds = [side.track_end(name) if side else (buffer_m, None) for side in sides]
        low_m, high_m = (position_m for position_m, _ in bounds)
        reached = any(out.track == name for end in ends.values() for out in end.end.exits)
        if low_m >= high_m or not reached:
            cause = (
                f"would run backward, {_span(site, low_m, high_m)}" if reached else "has no exit"
            )
            raise site.document.error((*site.path, "tracks"), f"Track {name} {cause}.")
        section = site.track_section(name) if site.counted else None
        tracks[name] = Track(name=name, section=section, start_m=low_m, end_m=high_m)
        if section:
            sections.append(
                Section(
                    name=section,
                    kind=SectionKind.TRACK,
                    start_m=low_m,
                    end_m=high_m,
                    heads=tuple(head.name for _, head in bounds if head),
                    place=table.name,
                    track=name,
                )
            )
    lower, upper = (side.throat() if side else None for side in sides)
    station = Station(
        name=table.name,
        number=table.number,
        position_m=site.position_m,
        boards=(),
        key_locks=locks,
        key_release=table.key_release,
        start_m=start_m,
        end_m=end_m,
        tracks=tracks,
        ends=tuple(end.end.name for end in ends.values()),
        simultaneous_entries=table.simultaneous_entries,
        through_request=table.through_request,
        switchable=table.switchable,
    )
    return station, [section for section in (lower, *sections, upper) if section]


def _span(site: Site, start_m: float, end_m: float) -> str:
    return f"from km {km_of(site.chainage, start_m):.3f} to km {km_of(site.chainage, end_m):.3f}"


def _line_section(site: Site, lower: EndBuilder, upper: EndBuilder) -> Section:
    """The section that leads to `site`."""
    stretch, path = site.stretches[Direction.DOWN], (*site.path, "toward_start")
    if lower.end.boundary_m >= upper.end.boundary_m:
        span = _span(site, lower.end.boundary_m, upper.end.boundary_m)
        message = f"The stations overlap: {stretch.name} would run backward, {span}."
        raise site.document.error((*path, "entry_board"), message)
    if lower.neighbour and upper.neighbour:
        raise site.document.error((*path, "neighbour"), f"{stretch.name} has a neighbour already.")
    start_m, end_m = (
        end.heads[None].position_m if end.heads else end.end.boundary_m for end in (lower, upper)
    )
    return Section(
        name=stretch.name,
        kind=SectionKind.LINE,
        start_m=start_m,
        end_m=end_m,
        heads=(lower.heads[None].name, upper.heads[None].name) if stretch.counted else (),
        ends=(lower.end.name, upper.end.name),
        working=stretch.working,
        speed_kmh=stretch.speed_kmh,
        key_colour=stretch.key_colour,
        neighbour=lower.neighbour or upper.neighbour,
    )


def _with_boards(plan: Plan, builder: BoardBuilder) -> Plan:
    boards, ports, profiles = builder.finish()
    reader = {head.name: name for name, board in boards.items() for head in board.heads}
    at: dict[str, tuple[str, ...]] = {}
    for name, board in boards.items():
        at[board.place] = (*at.get(board.place, ()), name)
    return replace(
        plan,
        stations={n: replace(place, boards=at.get(n, ())) for n, place in plan.stations.items()},
        sidings={n: replace(place, boards=at[n]) for n, place in plan.sidings.items()},
        heads={n: replace(head, board=reader[n]) for n, head in plan.heads.items()},
        boards=boards,
        ports=ports,
        profiles=profiles,
    )
