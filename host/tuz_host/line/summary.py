"""A plan in a few lines of text, so that its author can see what TuZ made of the file."""

from collections.abc import Iterator

from tuz_host.line.lookup import km_at
from tuz_host.line.plan import Direction, Place, Plan
from tuz_host.line.wiring_checks import exchanges_ms


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def summary(plan: Plan) -> Iterator[str]:
    parts = (
        ("station", plan.stations),
        ("section", plan.sections),
        ("counting head", plan.heads),
        ("magnet", plan.magnets),
        ("board", plan.boards),
    )
    yield f"{plan.name}: {', '.join(count(len(items), noun) for noun, items in parts)}"
    yield ""
    width = max(map(len, [*plan.stations, *plan.sidings]))

    def row(place: Place, what: str) -> str:
        km = km_at(plan, place.position_m)
        return f"  km {km:7.3f}  {place.name:{width}}  {what}; {_named('board', place.boards)}"

    for station in plan.stations.values():
        yield row(station, _named("track", tuple(station.tracks)))
        end = plan.ends[station.ends[-1]]
        if end.outward is Direction.UP:
            section = plan.sections[end.line_section]
            length_km = (section.end_m - section.start_m) / 1000
            working = str(section.working).replace("_", " ")
            yield f"{'':14}| {length_km:.3f} km by {working} at {section.speed_kmh:g} km/h"
            for siding in plan.sidings.values():
                if siding.line_section == section.name:
                    yield row(siding, "siding")
    yield ""
    for port in plan.ports.values():
        boards = [plan.boards[name] for name in port.boards]
        if boards[0].uart:
            round_ms = sum(exchanges_ms(boards, port.baud))
            carries = f"{count(len(boards), 'board')}, a round in {round_ms:.0f} ms at most"
            yield f"  Port {port.name}: {port.url} at {port.baud} baud, {carries}"
        else:
            yield f"  Board {port.name}: {port.url}"


def _named(noun: str, names: tuple[str, ...]) -> str:
    return f"{noun}{'' if len(names) == 1 else 's'} {', '.join(names)}"
