"""Derives one end of a station: its magnets, heads, keys and points, with their names and signals.

Nothing here depends on whether the station has another end, so that names and pins stay as they
are when the line grows.
"""

from dataclasses import replace

from tuz_host.line.plan import (
    Direction,
    Exit,
    Head,
    Magnet,
    MagnetRole,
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
from tuz_host.line.schema import SideTable, TrackTable
from tuz_host.line.signals import Group, new_group
from tuz_host.line.wiring import ResetSequence
from tuz_host.tomlscan import KeyPath


class EndBuilder:
    def __init__(self, site: Site, outward: Direction, origins: dict[str, KeyPath]) -> None:
        self._site = site
        self._origins = origins
        self._number = site.table.number
        self._stretch = site.stretches[outward]
        self._table: SideTable = getattr(site.table, SIDE_KEYS[outward])
        self._path = (*site.path, SIDE_KEYS[outward])
        self._tracks = {
            name: self._table.track.get(name, TrackTable()) for name in site.table.tracks
        }
        self._open = [name for name, track in self._tracks.items() if track.buffer_stop is None]
        self._entry_track = self._table.entry_track or site.table.tracks[0]
        self._throat = (
            f"{site.table.name} throat {site.letter(outward)}"
            if site.counted and len(self._tracks) > 1
            else None
        )
        self.outward = outward
        self.letter = site.letter(outward)
        self.groups: list[Group] = []  # in the order in which they get pins
        self.head_groups: list[Group] = []
        self.magnets: dict[str, Magnet] = {}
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
            place=self._site.table.name,
        )

    def track_end(self, track: str) -> tuple[float, Head | None]:
        """Where a track ends on this side, and the head that bounds it there."""
        if (km := self._tracks[track].buffer_stop) is not None:
            return self._at(km, "track", track, "buffer_stop"), None
        if head := self.heads.get(track if self._throat else None):
            return head.position_m, head
        return (self.end.points.position_m if self.end.points else self.end.boundary_m), None

    def _at(self, km: float, *keys: str) -> float:
        return self._site.locate(km, (*self._path, *keys))

    def _by_rising_km(self, positions: dict[str | None, float]) -> list[str | None]:
        return sorted(positions, key=lambda key: positions[key] * (1 if self._site.rising else -1))

    def _heads(self) -> dict[str | None, Head]:
        kms: dict[str | None, tuple[float | None, tuple[str, ...]]] = {
            None: (self._table.outer_head, ("outer_head",))
        }
        for name in self._open if self._throat else ():
            own = self._tracks[name].head
            shared = (self._table.track_heads, ("track_heads",))
            kms[name] = shared if own is None else (own, ("track", name, "head"))
        positions = {key: self._at(km, *keys) for key, (km, keys) in kms.items() if km is not None}
        line = self._stretch.name if self._stretch.counted else None
        heads = {}
        for ordinal, track in enumerate(self._by_rising_km(positions), 1):
            inside: str | None = self._site.track_section(track or self._entry_track)
            inside, outside = (inside, self._throat) if track else (self._throat or inside, line)
            below, above = (inside, outside) if self.outward is Direction.UP else (outside, inside)
            name = f"{self._number}K{ordinal}{self.letter}"
            self._origins[name] = (*self._path, *kms[track][1])
            heads[track] = Head(
                name=name,
                place=self._site.table.name,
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
        site, table = self._site, self._table
        toward = self._stretch.upper if self.outward is Direction.UP else self._stretch.lower
        name = f"{site.table.name} toward {toward}"
        self._origins[name] = self._path
        exit_magnets = self._exit_magnets()
        entry_group = new_group(self.groups)
        keys = self._keys()
        spring = table.points is not None and table.points.kind is PointsKind.SPRING
        points = self._points(entry_group if spring else new_group(self.groups))
        proof = tuple(points.detection.values()) if points and spring else ()
        entry_magnet = self._entry_magnet(entry_group, proof) if self._stretch.counted else None
        if site.table.magnet_lamps:
            self._add_magnet_lamps()
        lamp = f"{self._number}L{self.letter}.clear"
        return StationEnd(
            name=name,
            station=site.table.name,
            outward=self.outward,
            toward=toward,
            line_section=self._stretch.name,
            boundary_m=self._at(table.entry_board, "entry_board"),
            outer_head=self.heads[None].name if self.heads else None,
            throat=self._throat,
            entry_track=self._entry_track,
            usual_exit_track=self._usual_exit_track(),
            entry_magnet=entry_magnet,
            limit_magnet=exit_magnets.get(None),
            exits=tuple(
                Exit(
                    track=track,
                    stop_board_m=self._stop_board_m(track),
                    magnet=exit_magnets.get(track),
                    key=keys.get(track),
                )
                for track in self._open
            ),
            points=points,
            clear_lamp=new_group(self.groups).output(lamp) if table.clear_lamp else None,
            local_reset=self._local_reset() if table.local_reset else None,
        )

    def _usual_exit_track(self) -> str:
        far = getattr(self._site.table, SIDE_KEYS[self.outward.opposite])
        through = far.entry_track if far and far.entry_track in self._open else None
        return self._table.exit_track or through or self._entry_track

    def _stop_board_m(self, track: str) -> float | None:
        km = self._tracks[track].stop_board
        return None if km is None else self._at(km, "track", track, "stop_board")

    def _exit_magnets(self) -> dict[str | None, str]:
        """By track; None is the shunting limit."""
        positions: dict[str | None, float] = {}
        if self._table.shunting_limit is not None:
            positions[None] = self._at(self._table.shunting_limit, "shunting_limit")
        for name, table in self._tracks.items():
            if table.magnet and (position_m := self._stop_board_m(name)) is not None:
                positions[name] = position_m
        # Toward rising kilometres, the first number belongs to the other end's entry magnet.
        first = 2 if self.letter == "X" else 1
        names = {
            track: f"{self._number}M{ordinal}{self.letter}"
            for ordinal, track in enumerate(self._by_rising_km(positions), first)
        }
        for track, position_m in positions.items():
            role = MagnetRole.STOP if track else MagnetRole.LIMIT
            group = new_group(self.groups)
            magnet = self._magnet(group, names[track], role, position_m, track)
            keys = ("track", track, "stop_board") if track else ("shunting_limit",)
            self._origins[magnet.name] = (*self._path, *keys)
            if track:
                km = self._tracks[track].magnet_500hz
                self._add_advance(group, magnet, km, ("track", track, "magnet_500hz"))
            else:
                self._add_advance(group, magnet, self._table.limit_500hz, ("limit_500hz",))
        return names

    def _entry_magnet(self, group: Group, needs: tuple[str, ...]) -> str:
        # Toward falling kilometres, it follows all that the other end could have.
        tail = "1X" if self.letter == "Y" else f"{len(self._tracks) + 2}Y"
        position_m = self._at(self._table.entry_board, "entry_board")
        name = f"{self._number}M{tail}"
        magnet = self._magnet(group, name, MagnetRole.ENTRY, position_m, None, needs)
        self._origins[name] = (*self._path, "entry_board")
        self._add_advance(group, magnet, self._table.entry_500hz, ("entry_500hz",), needs)
        return name

    def _magnet(
        self,
        group: Group,
        name: str,
        role: MagnetRole,
        position_m: float,
        track: str | None,
        needs: tuple[str, ...] = (),
    ) -> Magnet:
        self.magnets[name] = Magnet(
            name=name,
            role=role,
            station=self._site.table.name,
            direction=self.outward.opposite if role is MagnetRole.ENTRY else self.outward,
            position_m=position_m,
            track=track,
            relay=group.output(f"{name}.relay", needs),
            feedback=group.input(f"{name}.feedback"),
        )
        return self.magnets[name]

    def _add_advance(
        self,
        group: Group,
        main: Magnet,
        km: float | None,
        keys: tuple[str, ...],
        needs: tuple[str, ...] = (),
    ) -> None:
        if km is None:
            return
        name, position_m = f"{main.name}-500", self._at(km, *keys)
        advance = self._magnet(group, name, MagnetRole.ADVANCE, position_m, main.track, needs)
        self._origins[name] = (*self._path, *keys)
        self.magnets[name] = replace(advance, direction=main.direction)
        self.magnets[main.name] = replace(main, advance=name)

    def _add_magnet_lamps(self) -> None:
        for name, magnet in self.magnets.items():
            if magnet.role is not MagnetRole.ADVANCE:
                lamp = new_group(self.groups).output(f"{name}.lamp")
                self.magnets[name] = replace(magnet, lamp=lamp)

    def _keys(self) -> dict[str, RequestKey]:
        working = self._stretch.working
        if working is Working.OCCUPANCY or not self._table.request_keys:
            return {}
        # One board reads them all, so that a request and a withdrawal arrive in their order.
        group = new_group(self.groups)
        withdraw = None
        if working is Working.RESERVATION:
            withdraw = group.input(f"{self._number}A{self.letter}.withdraw", counted=True)
        stops = {track: self._stop_board_m(track) for track in self._open}
        order = self._by_rising_km(
            {track: self._site.position_m if at is None else at for track, at in stops.items()}
        )
        keys = {}
        for track in self._open:
            name = f"{self._number}A{order.index(track) + 1}{self.letter}"
            request = group.input(f"{name}.request", counted=True)
            lamp = group.output(f"{name}.lamp")
            keys[track] = RequestKey(name=name, request=request, withdraw=withdraw, lamp=lamp)
        return keys

    def _points(self, group: Group) -> Points | None:
        table = self._table.points
        if table is None:
            return None
        name = f"{self._number}W{self.letter}"
        self._origins[name] = (*self._path, "points")
        spring = table.kind is PointsKind.SPRING
        tracks = [self._entry_track] if spring else self._open
        detection = {track: group.input(f"{name}.track_{track}") for track in tracks}
        proof = tuple(detection.values())
        position_m = self._at(table.km, "points")
        points = Points(
            name=name, kind=table.kind, position_m=position_m, detection=detection, signal=None
        )
        if not table.signal:
            return points
        if spring:
            self.key_contacts = tuple(
                group.input(f"{self._number}ES{lock + 1}.key_in_{self.letter}")
                for lock in range(self._site.table.key_locks)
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
        name = f"{self._number}R{self.letter}"
        group = new_group(self.groups)
        button, key = group.input(f"{name}.button"), group.input(f"{name}.key")
        group.sequences.append(ResetSequence(name=name, button=button, key=key))
        return name

    def _neighbour(self) -> Neighbour | None:
        if self._table.neighbour is None:
            return None
        name = f"{self._number}N{self.letter}"
        group = new_group(self.groups)
        return Neighbour(
            name=self._table.neighbour,
            station=self._site.table.name,
            their_magnets_effective=group.input(f"{name}.their_magnets"),
            their_section_clear=group.input(f"{name}.their_clear"),
            our_magnets_effective=group.output(f"{name}.our_magnets"),
            our_section_clear=group.output(f"{name}.our_clear"),
        )
