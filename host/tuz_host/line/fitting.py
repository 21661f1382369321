"""Whether a station's keys fit its place on the line: none missing, none that nothing reads."""

from tuz_host.line.plan import Direction, Working
from tuz_host.line.route import SIDE_KEYS, Site
from tuz_host.line.schema import SideTable, TrackTable
from tuz_host.tomlfile import Table
from tuz_host.tomlscan import KeyPath
from tuz_host.words import fold, quote, suggest


class _Keys:
    def __init__(self, site: Site, table: Table, *path: str) -> None:
        self._document = site.document
        self._given = table.model_fields_set
        self._path: KeyPath = (*site.path, *path)

    def need(self, applies: bool, key: str, why: str) -> None:
        if applies and key not in self._given:
            raise self._document.error((*self._path, key), f"This key is missing: {why}.")

    def refuse(self, applies: bool, keys: str, why: str) -> None:
        for key in keys.split():
            if applies and key in self._given:
                raise self._document.error((*self._path, key), f"This has no effect: {why}.")


def check_fit(site: Site) -> None:
    table, name = site.table, site.table.name
    keys = _Keys(site, table)
    workings = [stretch.working for stretch in site.stretches.values()]
    terminus = len(workings) == 1
    if len({fold(track) for track in table.tracks}) < len(table.tracks):
        raise site.document.error((*site.path, "tracks"), "A track is listed twice.")
    for direction, key in SIDE_KEYS.items():
        beyond = direction in site.stretches
        keys.need(beyond, key, f"the line goes on from {name}. Add a table [station.{key}]")
        keys.refuse(not beyond, key, f"the line ends at {name}")
    keys.need(terminus, "buffer_stop", f"the line ends at {name}")
    keys.refuse(not terminus, "buffer_stop", f"the line goes on from {name} on both sides")
    keys.refuse(not table.key_locks, "key_locks_at key_release", f"{name} has no key_locks")
    no_such_end = bool(table.key_locks_at and getattr(table, table.key_locks_at) is None)
    keys.refuse(no_such_end, "key_locks_at", f"the line ends on that side of {name}")
    keys.refuse(
        table.through_request and (terminus or Working.RESERVATION not in workings),
        "through_request",
        "it needs a through station beside a section worked by reservation",
    )
    keys.refuse(
        table.switchable and workings != [Working.OCCUPANCY] * 2,
        "switchable",
        "it needs a section worked by occupancy on each side",
    )
    for direction in site.stretches:
        _check_side(site, direction, getattr(table, SIDE_KEYS[direction]))


def _check_side(site: Site, direction: Direction, side: SideTable) -> None:
    stretch, name, key = site.stretches[direction], site.table.name, SIDE_KEYS[direction]
    keys = _Keys(site, side, key)
    several = len(site.table.tracks) > 1
    keys.need(site.counted, "outer_head", f"axles are counted at {name}")
    keys.need(several, "entry_track", f"{name} has several tracks")
    keys.refuse(not several, "points track_heads", f"{name} has one track")
    keys.refuse(not site.counted, "outer_head track_heads", f"no axles are counted at {name}")
    uncounted = f"{stretch.name} is worked by section key"
    keys.refuse(not stretch.counted, "entry_500hz clear_lamp local_reset", uncounted)
    unreserved = stretch.working is not Working.RESERVATION
    keys.refuse(
        unreserved, "request_keys neighbour", f"{stretch.name} is not worked by reservation"
    )
    keys.refuse(side.shunting_limit is None, "limit_500hz", "there is no shunting_limit")
    named: list[tuple[KeyPath, str | None]] = [(("track", track), track) for track in side.track]
    named += [((use,), getattr(side, use)) for use in ("entry_track", "exit_track")]
    for path, track in named:
        if track is not None and track not in site.table.tracks:
            message = f"{name} has no track {quote(track)}. {suggest(track, site.table.tracks)}"
            raise site.document.error((*site.path, key, *path), message)
    for track in site.table.tracks:
        table = side.track.get(track, TrackTable())
        open_here = table.buffer_stop is None
        headless = site.counted and several and open_here and table.head is None
        keys.need(headless, "track_heads", f"track {track} needs a counting head at this end")
        keys.refuse(not open_here and track == side.entry_track, "entry_track", "a buffer stop")
        keys.refuse(not open_here and track == side.exit_track, "exit_track", "a buffer stop")
        _check_track(site, _Keys(site, table, key, "track", track), table)


def _check_track(site: Site, keys: _Keys, table: TrackTable) -> None:
    several = len(site.table.tracks) > 1
    keys.refuse(not several, "head buffer_stop", "this is the station's only track")
    keys.refuse(not site.counted, "head", "no axles are counted here")
    keys.refuse(table.buffer_stop is not None, "stop_board head", "the track ends on this side")
    keys.refuse(table.stop_board is None, "magnet magnet_500hz", "there is no stop_board")
    keys.refuse(not table.magnet, "magnet_500hz", "the stop board has no magnet")
