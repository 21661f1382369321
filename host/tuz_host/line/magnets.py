"""The magnets of one station end, numbered without regard to whether the other end exists."""

from dataclasses import replace

from tuz_host.line.plan import Magnet, MagnetRole
from tuz_host.line.side import Side
from tuz_host.line.signals import Group, new_group


class MagnetBuilder:
    def __init__(self, side: Side, groups: list[Group]) -> None:
        self._side = side
        self._groups = groups
        self.magnets: dict[str, Magnet] = {}

    def add_exits(self) -> dict[str | None, str]:
        """By track; None is the shunting limit."""
        positions: dict[str | None, float] = {}
        if self._side.table.shunting_limit is not None:
            positions[None] = self._side.at(self._side.table.shunting_limit, "shunting_limit")
        for name, table in self._side.tracks.items():
            if table.magnet and (position_m := self._side.stop_board_m(name)) is not None:
                positions[name] = position_m
        # Toward rising kilometres, the first number belongs to the other end's entry magnet.
        first = 2 if self._side.letter == "X" else 1
        names = {
            track: f"{self._side.number}M{ordinal}{self._side.letter}"
            for ordinal, track in enumerate(self._side.by_rising_km(positions), first)
        }
        for track, position_m in positions.items():
            role = MagnetRole.STOP if track else MagnetRole.LIMIT
            group = new_group(self._groups)
            magnet = self._magnet(group, names[track], role, position_m, track)
            keys = ("track", track, "stop_board") if track else ("shunting_limit",)
            self._side.origins[magnet.name] = (*self._side.path, *keys)
            if track:
                km = self._side.tracks[track].magnet_500hz
                self._add_advance(group, magnet, km, ("track", track, "magnet_500hz"))
            else:
                self._add_advance(group, magnet, self._side.table.limit_500hz, ("limit_500hz",))
        return names

    def add_entry(self, group: Group, needs: tuple[str, ...]) -> str:
        # Toward falling kilometres, it follows all that the other end could have.
        tail = "1X" if self._side.letter == "Y" else f"{len(self._side.tracks) + 2}Y"
        position_m = self._side.at(self._side.table.entry_board, "entry_board")
        name = f"{self._side.number}M{tail}"
        magnet = self._magnet(group, name, MagnetRole.ENTRY, position_m, None, needs)
        self._side.origins[name] = (*self._side.path, "entry_board")
        self._add_advance(group, magnet, self._side.table.entry_500hz, ("entry_500hz",), needs)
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
            station=self._side.site.table.name,
            direction=self._side.outward.opposite
            if role is MagnetRole.ENTRY
            else self._side.outward,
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
        name, position_m = f"{main.name}-500", self._side.at(km, *keys)
        advance = self._magnet(group, name, MagnetRole.ADVANCE, position_m, main.track, needs)
        self._side.origins[name] = (*self._side.path, *keys)
        self.magnets[name] = replace(advance, direction=main.direction)
        self.magnets[main.name] = replace(main, advance=name)

    def add_lamps(self) -> None:
        for name, magnet in self.magnets.items():
            if magnet.role is not MagnetRole.ADVANCE:
                lamp = new_group(self._groups).output(f"{name}.lamp")
                self.magnets[name] = replace(magnet, lamp=lamp)
