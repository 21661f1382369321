"""Pictures in which every label of the diagram is there at once, and at its longest."""

from tuz_host.console.api.layout import layout_of
from tuz_host.console.api.painter import picture_of
from tuz_host.supervisor.start import starting_state

UNTIL_MS = 600_000


def crowded(plan, state):
    """The line, and a frame in which all counted sections are in this state."""
    picture = picture_of(plan, starting_state(plan, None, 0)).model_dump(mode="json")
    for name, section in plan.sections.items():
        shown = picture["sections"][name]
        shown["blocked"] = ""
        if section.heads:
            shown |= {"state": state, "axles": 88, "headings": ["up", "down"]}
        if section.heads and section.ends:
            shown["local_reset_until_ms"] = UNTIL_MS
        if section.ends:
            shown["grant"] = {"end": section.ends[0], "until_ms": UNTIL_MS}
        if section.key_colour:
            station = max((plan.ends[end].station for end in section.ends), key=len)
            shown["key"] = {"station": station, "track": next(iter(plan.stations[station].tracks))}
    for end in picture["ends"].values():
        end |= {"order": {"movement": "leave"}, "run_on": True}
    for lock in picture["locks"].values():
        lock["state"] = "requested"
    stations = plan.stations.values()
    picture["switched_out"] = [station.name for station in stations if station.switchable]
    picture["faulty_pzb"] = list(plan.stations)
    picture["single_train"] = [station.name for station in stations if len(station.tracks) > 1]
    return layout_of(plan).model_dump(mode="json"), {"now_ms": 0, "picture": picture}
