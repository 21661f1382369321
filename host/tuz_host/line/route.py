"""The line from end to end: where its stations lie and how the sections between them are worked."""

from dataclasses import dataclass, replace
from itertools import pairwise

from tuz_host.line.km import position_in, positions_of
from tuz_host.line.plan import Chainage, Direction, Working
from tuz_host.line.schema import LineFile, SideKey, StationTable
from tuz_host.tomlfile import Document
from tuz_host.tomlscan import KeyPath
from tuz_host.words import fold, match

SIDE_KEYS: dict[Direction, SideKey] = {Direction.DOWN: "toward_start", Direction.UP: "toward_end"}


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """The open line between two neighbouring stations."""

    lower: str
    upper: str
    working: Working
    speed_kmh: float
    key_colour: str | None = None
    path: KeyPath = ("working",)

    @property
    def name(self) -> str:
        return f"{self.lower}–{self.upper}"

    @property
    def counted(self) -> bool:
        return self.working is not Working.SECTION_KEY


@dataclass(frozen=True, kw_only=True)
class Site:
    """A station's table with its surroundings."""

    document: Document
    path: KeyPath
    table: StationTable
    position_m: float
    rising: bool  # its kilometres
    chainage: tuple[Chainage, ...]
    stretches: dict[Direction, Stretch]  # lower first

    @property
    def counted(self) -> bool:
        return any(stretch.counted for stretch in self.stretches.values())

    def letter(self, direction: Direction) -> str:
        return "X" if (direction is Direction.UP) == self.rising else "Y"

    def locate(self, km: float, path: KeyPath) -> float:
        """Where a kilometre comes twice, the one nearer to the station is meant."""
        positions = positions_of(self.chainage, km)
        if not positions:
            raise self.document.error(path, f"A kilometre jump leaves out km {km:.3f}.")
        return min(positions, key=lambda position: abs(position - self.position_m))

    def track_section(self, track: str) -> str:
        return f"{self.table.name} track {track}"


def lay_out(document: Document, file: LineFile) -> list[Site]:
    _refuse_doubles(document, file)
    chainage, places = _chain(document, file)
    stretches = _stretches(document, file)
    sites = []
    for index, (table, (position_m, rising)) in enumerate(zip(file.station, places, strict=True)):
        beside = ((Direction.DOWN, index - 1), (Direction.UP, index))
        sites.append(
            Site(
                document=document,
                path=("station", index),
                table=table,
                position_m=position_m,
                rising=rising,
                chainage=chainage,
                stretches={way: stretches[n] for way, n in beside if 0 <= n < len(stretches)},
            )
        )
    return sites


def _refuse_doubles(document: Document, file: LineFile) -> None:
    for kinds, key in (
        (("station", "siding", "halt"), "name"),
        (("station", "siding"), "number"),
        (("port",), "name"),
        (("district",), "name"),
    ):
        seen: dict[str, KeyPath] = {}
        for kind in kinds:
            for index, table in enumerate(getattr(file, kind)):
                path, value = (kind, index, key), getattr(table, key)
                first = seen.setdefault(fold(str(value)), path)
                if first != path:
                    line = document.line(first)
                    raise document.error(path, f"{value} is already used on line {line}.")


def _chain(
    document: Document, file: LineFile
) -> tuple[tuple[Chainage, ...], list[tuple[float, bool]]]:
    """The chainage, and each station's position and whether its kilometres rise."""
    names = [station.name for station in file.station]
    jumps_after: dict[str, list[int]] = {}
    for index, jump in enumerate(file.km_jump):
        with document.at("km_jump", index, "after"):
            jumps_after.setdefault(match(jump.after, names, "station"), []).append(index)
    # Positions count from km 0, so that they stay put when the line grows at its start.
    origin = Chainage(position_m=0.0, km=0.0, rising=file.kilometres == "rising")
    first_km = file.station[0].km
    chainage = [replace(origin, position_m=position_in(origin, first_km), km=first_km)]
    reached: list[tuple[float, str]] = []

    def advance(km: float, what: str, path: KeyPath) -> float:
        position_m = position_in(chainage[-1], km)
        if reached and position_m <= reached[-1][0]:
            raise document.error(
                path,
                f"km {km:.3f} does not come after {reached[-1][1]}. List the stations in their "
                "order; `kilometres` and [[km_jump]] say where kilometres fall or jump.",
            )
        reached.append((position_m, what))
        return position_m

    places = []
    for index, station in enumerate(file.station):
        position_m = advance(station.km, station.name, ("station", index, "km"))
        places.append((position_m, chainage[-1].rising))
        for number in jumps_after.get(station.name, ()):
            jump = file.km_jump[number]
            at_m = advance(jump.km, f"the jump to km {jump.becomes:.3f}", ("km_jump", number, "km"))
            chainage.append(
                Chainage(position_m=at_m, km=jump.becomes, rising=jump.then == "rising")
            )
    return tuple(chainage), places


def _stretches(document: Document, file: LineFile) -> list[Stretch]:
    names = [station.name for station in file.station]
    stretches = [
        Stretch(lower=lower, upper=upper, working=file.working, speed_kmh=file.speed_kmh)
        for lower, upper in pairwise(names)
    ]
    for index, table in enumerate(file.section):
        path = ("section", index)
        with document.at(*path, "between"):
            low, high = sorted(names.index(match(name, names, "station")) for name in table.between)
        if high != low + 1:
            raise document.error((*path, "between"), "These are not neighbouring stations.")
        if stretches[low].path[0] == "section":
            raise document.error((*path, "between"), "This section is described twice.")
        stretches[low] = replace(
            stretches[low],
            working=table.working or file.working,
            speed_kmh=table.speed_kmh or file.speed_kmh,
            key_colour=table.key_colour,
            path=path,
        )
    for stretch in stretches:
        if stretch.counted and stretch.key_colour:
            message = f"{stretch.name} is not worked by section key. Remove this key."
            raise document.error((*stretch.path, "key_colour"), message)
        if not stretch.counted and not stretch.key_colour:
            message = f"{stretch.name} is worked by section key. Give its [[section]] a key_colour."
            raise document.error(stretch.path, message)
    return stretches
