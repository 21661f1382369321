"""Derives one end of a station: its magnets, heads, keys and points, with their names and signals.

Nothing here depends on whether the station has another end, so that names and pins stay as they
are when the line grows.
"""

from dataclasses import replace

from tuz_host.line.magnets import MagnetBuilder
from tuz_host.line.plan import (
    Direction,
    Exit,
    Head,
    Neighbour,
    Points,
    PointsKind,
    RequestKey,
    Section,
    SectionKind,
    StationEnd,
    Working,
)
from tuz_host.line.route import SIDE_KEYS, Site
from tuz_host.line.side import Side
from tuz_host.line.signals import Group, new_group
from tuz_host.line.wiring import ResetSequence
from tuz_host.tomlscan import KeyPath


class EndBuilder:
    def __init__(self, site: Site, outward: Direction, origins: dict[str, KeyPath]) -> None:
        self._side = side = Side(site, outward, origins)
        self._throat = (
            f"{site.table.name} throat {side.letter}"
            if site.counted and len(side.tracks) > 1
            else None
        )
        self.letter = side.letter
        self.groups: list[Group] = []  # in the order in which they get pins
        self.head_groups: list[Group] = []
        self._magnets = MagnetBuilder(side, self.groups)
        self.magnets = self._magnets.magnets
        self.key_contacts: tuple[str, ...] = ()
        self.heads = self._heads() if site.counted else {}  # by track; None is the outer head
        self.end = self._end()
        self.neighbour = self._neighbour()

    def throat(self) -> Section | None:
        if self._throat is None:
            return None
        positions = [head.position_m for head in self.heads.values()]
        return Section(
            name=self._throat,
            kind=SectionKind.THROAT,
            start_m=min(positions),
            end_m=max(positions),
            heads=tuple(head.name for head in self.heads.values()),
            place=self._side.site.table.name,
        )

    def track_end(self, track: str) -> tuple[float, Head | None]:
        """Where a track ends on this side, and the head that bounds it there."""
        if (km := self._side.tracks[track].buffer_stop) is not None:
            return self._side.at(km, "track", track, "buffer_stop"), None
        if head := self.heads.get(track if self._throat else None):
            return head.position_m, head
        return (self.end.points.position_m if self.end.points else self.end.boundary_m), None

    def _heads(self) -> dict[str | None, Head]:
        kms: dict[str | None, tuple[float | None, tuple[str, ...]]] = {
            None: (self._side.table.outer_head, ("outer_head",))
        }
        for name in self._side.open_tracks if self._throat else ():
            own = self._side.tracks[name].head
            shared = (self._side.table.track_heads, ("track_heads",))
            kms[name] = shared if own is None else (own, ("track", name, "head"))
        positions = {
            key: self._side.at(km, *keys) for key, (km, keys) in kms.items() if km is not None
        }
        line = self._side.stretch.name if self._side.stretch.counted else None
        heads = {}
        for ordinal, track in enumerate(self._side.by_rising_km(positions), 1):
            inside: str | None = self._side.site.track_section(track or self._side.entry_track)
            inside, outside = (inside, self._throat) if track else (self._throat or inside, line)
            below, above = (
                (inside, outside) if self._side.outward is Direction.UP else (outside, inside)
            )
            name = f"{self._side.number}K{ordinal}{self.letter}"
            self._side.origins[name] = (*self._side.path, *kms[track][1])
            heads[track] = Head(
                name=name,
                place=self._side.site.table.name,
                board="",  # known once the pins are given out
                position_m=positions[track],
                track=track,
                below=below,
                above=above,
            )
        for track in positions:
            new_group(self.head_groups).head(heads[track].name)
        return heads

    def _end(self) -> StationEnd:
        site, table = self._side.site, self._side.table
        toward = (
            self._side.stretch.upper
            if self._side.outward is Direction.UP
            else self._side.stretch.lower
        )
        name = f"{site.table.name} toward {toward}"
        self._side.origins[name] = self._side.path
        exit_magnets = self._magnets.add_exits()
        entry_group = new_group(self.groups)
        keys = self._keys()
        spring = table.points is not None and table.points.kind is PointsKind.SPRING
        points = self._points(entry_group if spring else new_group(self.groups))
        proof = tuple(points.detection.values()) if points and spring else ()
        entry_magnet = (
            self._magnets.add_entry(entry_group, proof) if self._side.stretch.counted else None
        )
        if site.table.magnet_lamps:
            self._magnets.add_lamps()
        lamp = f"{self._side.number}L{self.letter}.clear"
        return StationEnd(
            name=name,
            station=site.table.name,
            outward=self._side.outward,
            toward=toward,
            line_section=self._side.stretch.name,
            boundary_m=self._side.at(table.entry_board, "entry_board"),
            outer_head=self.heads[None].name if self.heads else None,
            throat=self._throat,
            entry_track=self._side.entry_track,
            usual_exit_track=self._usual_exit_track(),
            entry_magnet=entry_magnet,
            limit_magnet=exit_magnets.get(None),
            exits=tuple(
                Exit(
                    track=track,
                    stop_board_m=self._side.stop_board_m(track),
                    magnet=exit_magnets.get(track),
                    key=keys.get(track),
                )
                for track in self._side.open_tracks
            ),
            points=points,
            clear_lamp=new_group(self.groups).output(lamp) if table.clear_lamp else None,
            local_reset=self._local_reset() if table.local_reset else None,
        )

    def _usual_exit_track(self) -> str:
        far = getattr(self._side.site.table, SIDE_KEYS[self._side.outward.opposite])
        through = far.entry_track if far and far.entry_track in self._side.open_tracks else None
        return self._side.table.exit_track or through or self._side.entry_track

    def _keys(self) -> dict[str, RequestKey]:
        working = self._side.stretch.working
        if working is Working.OCCUPANCY or not self._side.table.request_keys:
            return {}
        # One board reads them all, so that a request and a withdrawal arrive in their order.
        group = new_group(self.groups)
        withdraw = None
        if working is Working.RESERVATION:
            withdraw = group.input(f"{self._side.number}A{self.letter}.withdraw", counted=True)
        stops = {track: self._side.stop_board_m(track) for track in self._side.open_tracks}
        order = self._side.by_rising_km(
            {track: self._side.site.position_m if at is None else at for track, at in stops.items()}
        )
        keys = {}
        for track in self._side.open_tracks:
            name = f"{self._side.number}A{order.index(track) + 1}{self.letter}"
            request = group.input(f"{name}.request", counted=True)
            lamp = group.output(f"{name}.lamp")
            keys[track] = RequestKey(name=name, request=request, withdraw=withdraw, lamp=lamp)
        return keys

    def _points(self, group: Group) -> Points | None:
        table = self._side.table.points
        if table is None:
            return None
        name = f"{self._side.number}W{self.letter}"
        self._side.origins[name] = (*self._side.path, "points")
        spring = table.kind is PointsKind.SPRING
        tracks = [self._side.entry_track] if spring else self._side.open_tracks
        detection = {track: group.input(f"{name}.track_{track}") for track in tracks}
        proof = tuple(detection.values())
        position_m = self._side.at(table.km, "points")
        points = Points(
            name=name, kind=table.kind, position_m=position_m, detection=detection, signal=None
        )
        if not table.signal:
            return points
        if spring:
            self.key_contacts = tuple(
                group.input(f"{self._side.number}ES{lock + 1}.key_in_{self.letter}")
                for lock in range(self._side.site.table.key_locks)
            )
            return replace(
                points, signal=group.output(f"{name}.kennlicht", proof + self.key_contacts)
            )
        return replace(
            points,
            signal=group.output(f"{name}.sh1", needs_any=proof),
            darken=group.output(f"{name}.darken"),
            dark_proof=group.input(f"{name}.dark_proof"),
        )

    def _local_reset(self) -> str:
        name = f"{self._side.number}R{self.letter}"
        group = new_group(self.groups)
        button, key = group.input(f"{name}.button"), group.input(f"{name}.key")
        group.sequences.append(ResetSequence(name=name, button=button, key=key))
        return name

    def _neighbour(self) -> Neighbour | None:
        if self._side.table.neighbour is None:
            return None
        name = f"{self._side.number}N{self.letter}"
        group = new_group(self.groups)
        return Neighbour(
            name=self._side.table.neighbour,
            station=self._side.site.table.name,
            their_magnets_effective=group.input(f"{name}.their_magnets"),
            their_section_clear=group.input(f"{name}.their_clear"),
            our_magnets_effective=group.output(f"{name}.our_magnets"),
            our_section_clear=group.output(f"{name}.our_clear"),
        )
