"""The spoken procedure: a dispatcher who knows where every train is gives no way to two of them."""

from collections.abc import Sequence

from tuz_hil.sim import layout
from tuz_hil.sim.collisions import Span, conflict, span_of
from tuz_hil.sim.railway import Railway
from tuz_hil.sim.train import Train
from tuz_host.line.plan import Direction, Station, StationEnd

ARRIVAL_MARGIN_M = 1.0


def berth_of(railway: Railway, train: Train) -> Station | None:
    """The station in one of whose tracks the whole train stands."""
    for name, track in train.tracks.items():
        if (station := railway.plan.stations.get(name)) and not train.moving:
            start_m, end_m = layout.extent_m(railway.plan, station, track)
            if start_m + ARRIVAL_MARGIN_M < train.low_m < train.high_m < end_m - ARRIVAL_MARGIN_M:
                return station
    return None


def stations_around(railway: Railway, train: Train) -> list[Station]:
    """The nearest on each side, by their tracks' middle."""
    stations = list(railway.plan.stations.values())
    middles_m = [sum(layout.extent_m(railway.plan, s, next(iter(s.tracks)))) / 2 for s in stations]
    below = sum(middle_m < train.low_m for middle_m in middles_m)
    around = stations[max(0, below - 1) : below + 1]
    return around[::-1] if train.heading is Direction.UP else around


def arrival_end(railway: Railway, train: Train, station: Station) -> StationEnd:
    ends = [railway.plan.ends[name] for name in station.ends]
    above = train.low_m > layout.fork_m(railway.plan, ends[0]) - train.length_m / 2
    return ends[-1 if above else 0]


def claim(railway: Railway, train: Train, stations: Sequence[Station]) -> Span:
    """The train's way through these stations, with the whole track at its end."""
    low_m, high_m, tracks = span_of(train)
    tracks = dict(tracks)
    for station in stations:
        points = railway.lineside.points[arrival_end(railway, train, station).name]
        tracks.setdefault(station.name, points.lie)
    for station in stations[-1:]:
        start_m, end_m = layout.extent_m(railway.plan, station, tracks[station.name])
        low_m, high_m = min(low_m, start_m), max(high_m, end_m)
    return Span(low_m, high_m, tracks)


def is_free(railway: Railway, wanted: Span, others: Sequence[Span]) -> bool:
    return not any(conflict(railway.plan, wanted, other) for other in others)
