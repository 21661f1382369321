"""The table of one station end, with its defaults filled in and its kilometres as positions."""

from tuz_host.line.plan import Direction
from tuz_host.line.route import SIDE_KEYS, Site
from tuz_host.line.schema import SideTable, TrackTable
from tuz_host.tomlscan import KeyPath


class Side:
    def __init__(self, site: Site, outward: Direction, origins: dict[str, KeyPath]) -> None:
        self.site = site
        self.outward = outward
        self.origins = origins  # each name that is made, with the key that it comes from
        self.number = site.table.number
        self.letter = site.letter(outward)
        self.stretch = site.stretches[outward]
        self.table: SideTable = getattr(site.table, SIDE_KEYS[outward])
        self.path = (*site.path, SIDE_KEYS[outward])
        self.tracks = {name: self.table.track.get(name, TrackTable()) for name in site.table.tracks}
        self.open_tracks = [n for n, track in self.tracks.items() if track.buffer_stop is None]
        self.entry_track = self.table.entry_track or site.table.tracks[0]

    def at(self, km: float, *keys: str) -> float:
        return self.site.locate(km, (*self.path, *keys))

    def by_rising_km(self, positions: dict[str | None, float]) -> list[str | None]:
        return sorted(positions, key=lambda key: positions[key] * (1 if self.site.rising else -1))

    def stop_board_m(self, track: str) -> float | None:
        km = self.tracks[track].stop_board
        return None if km is None else self.at(km, "track", track, "stop_board")
