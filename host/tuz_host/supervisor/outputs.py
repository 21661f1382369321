"""Works out afresh which outputs carry current. Whatever no rule names here is off (rule A1)."""

from tuz_host.line.plan import PointsKind, StationEnd, Working
from tuz_host.supervisor import entries, shunting
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.events import Drive
from tuz_host.supervisor.obstacles import promised
from tuz_host.supervisor.proving import command_magnets
from tuz_host.supervisor.topology import exit_from
from tuz_host.supervisor.workings import grants, occupancy

_OPEN_TRACKS = {
    Working.RESERVATION: grants.open_tracks,
    Working.SECTION_KEY: grants.open_tracks,
    Working.OCCUPANCY: occupancy.open_tracks,
}


def decide_outputs(draft: Draft) -> None:
    drives = draft.state.drives
    drives.clear()
    if draft.halt:
        command_magnets(draft, set())
        return
    released: set[str] = set()
    for end in draft.plan.ends.values():
        working = draft.plan.sections[end.line_section].working
        tracks = _OPEN_TRACKS[working](draft, end) if working else []
        released.update(_exit_magnets(draft, end, tracks), _shunting_magnets(draft, end))
        if entries.entry_released(draft, end):
            released.update(draft.topology.with_advance(end.entry_magnet))
        _drive_points(draft, end, leaving=bool(tracks))
        if end.clear_lamp and _open_line_clear(draft, end.line_section):
            drives[end.clear_lamp] = Drive.ON
    command_magnets(draft, released)
    # These follow the commands, so that none rests on a proof that this pass has given up.
    _drive_magnets(draft)
    _drive_locks(draft)
    _drive_neighbours(draft)


def _switch_on(draft: Draft, *outputs: str | None) -> None:
    draft.state.drives.update({output: Drive.ON for output in outputs if output})


def _exit_magnets(draft: Draft, end: StationEnd, tracks: list[str]) -> list[str]:
    # The line section is clear already while an arriving train still fouls the points.
    if not tracks or entries.running_in(draft, end) or not _points_allow_leaving(draft, end):
        return []
    magnets = list(draft.topology.with_advance(end.limit_magnet))
    for way in filter(None, (exit_from(end, track) for track in tracks)):
        magnets += draft.topology.with_advance(way.magnet)
        _switch_on(draft, way.key.lamp if way.key else None)
    return magnets


def _points_allow_leaving(draft: Draft, end: StationEnd) -> bool:
    """Rule B6. A leaving train trails spring points however they lie."""
    if end.points is None or end.points.kind is PointsKind.SPRING:
        return True
    return entries.track_ahead(draft, end) is not None and entries.indicators_dark(draft, end)


def _shunting_magnets(draft: Draft, end: StationEnd) -> tuple[str, ...]:
    """Rule E4, but only while a limit magnet is proven to stop the movement instead."""
    limit = draft.topology.with_advance(end.limit_magnet)
    if limit and draft.shunting(end.station) and draft.proven(limit):
        return draft.topology.stop_magnets[end.name]
    return ()


def _drive_points(draft: Draft, end: StationEnd, *, leaving: bool) -> None:
    points = end.points
    if points is None:
        return
    in_position = entries.track_ahead(draft, end) is not None
    if in_position and (points.kind is PointsKind.POWERED or draft.secured(end.station)):
        _switch_on(draft, points.signal)
    moving = leaving or end.name in draft.state.entries or end.name in draft.state.passages
    if moving and not draft.shunting(end.station):
        _switch_on(draft, points.darken)


def _open_line_clear(draft: Draft, section: str) -> bool:
    return draft.clear(section) and draft.state.sections[section].blocked is None


def _drive_magnets(draft: Draft) -> None:
    for name, magnet in draft.plan.magnets.items():
        record = draft.state.magnets[name]
        if record.released:
            draft.state.drives[magnet.relay] = Drive.ON
        # Rule E6. A lamp that shows neither says that the magnet cannot be relied on.
        if magnet.lamp and (record.released or record.proven):
            draft.state.drives[magnet.lamp] = Drive.FLASH if record.released else Drive.ON


def _drive_locks(draft: Draft) -> None:
    for name in draft.state.locks:
        place, lock = draft.topology.locks[name]
        if shunting.window_open(draft, lock) and shunting.protected(draft, place):
            _switch_on(draft, lock.release, lock.lamp)


def _drive_neighbours(draft: Draft) -> None:
    """Rule B7."""
    for name, section in draft.plan.sections.items():
        if section.neighbour is None:
            continue
        closed = all(draft.proven(draft.topology.last_magnets[end]) for end in section.ends)
        if closed and not promised(draft, name):
            _switch_on(draft, section.neighbour.our_magnets_effective)
        if _open_line_clear(draft, name):
            _switch_on(draft, section.neighbour.our_section_clear)
