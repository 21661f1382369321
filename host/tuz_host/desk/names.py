"""Finds the parts of the running line by the names that people type, in English or German."""

from tuz_host.console.api.layout import EndLayout, Layout, SectionLayout
from tuz_host.errors import InputError
from tuz_host.line.plan import Direction
from tuz_host.words import fold, match


def station(layout: Layout, typed: str) -> str:
    return match(typed, layout.stations, "station")


def place(layout: Layout, typed: str) -> str:
    return match(typed, [*layout.stations, *layout.sidings], "station or siding")


def section(layout: Layout, typed: str) -> SectionLayout:
    """A line section also goes by its two stations, in either order, with or without a dash."""
    if typed not in layout.sections:
        found = [each for each in layout.sections.values() if fold(typed) in _aliases(layout, each)]
        if len(found) == 1:
            return found[0]
    return layout.sections[match(typed, layout.sections, "section")]


def _aliases(layout: Layout, section: SectionLayout) -> set[str]:
    stations = [layout.ends[end].station for end in section.ends]
    pairs = (dash.join(order) for dash in "- " for order in (stations, stations[::-1]) if order)
    return {fold(name) for name in (section.name, section.label.de, *pairs)}


def end(layout: Layout, at: str, toward: str) -> EndLayout:
    """`toward` may be any station or siding on that side."""
    here, there = layout.stations[station(layout, at)], place(layout, toward)
    if here.name == there:
        raise InputError(f"Name a station other than {there} to give the direction.")
    outward = Direction.UP if _position_m(layout, there) > here.start_m else Direction.DOWN
    return next(layout.ends[name] for name in here.ends if layout.ends[name].outward is outward)


def heading(layout: Layout, standing_in: SectionLayout, toward: str) -> Direction:
    name = station(layout, toward)
    if name == standing_in.place:
        raise InputError(f"{standing_in.name} is in {name}. Name the station it will leave for.")
    middle_m = (standing_in.start_m + standing_in.end_m) / 2
    return Direction.UP if _position_m(layout, name) > middle_m else Direction.DOWN


def ahead(layout: Layout, of: SectionLayout, direction: Direction) -> str:
    """The station that a train reaches next, or else that it is heading for the buffer stop."""
    if of.ends:
        return layout.ends[of.ends[-1 if direction is Direction.UP else 0]].station
    ends = (each for each in layout.ends.values() if each.station == of.place)
    return next((each.toward for each in ends if each.outward is direction), "the buffer stop")


def _position_m(layout: Layout, name: str) -> float:
    if name in layout.sidings:
        return layout.sidings[name].position_m
    return (layout.stations[name].start_m + layout.stations[name].end_m) / 2
