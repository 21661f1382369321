"""Careful crews who keep their trains running, and ask for orders where TuZ will not let them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from random import Random

from tuz_hil.campaign import ways
from tuz_hil.campaign.housekeeping import Housekeeping
from tuz_hil.campaign.script import Script, at_end
from tuz_hil.sim import layout
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.train import Train
from tuz_host.line.lookup import end_toward
from tuz_host.line.plan import KeyRelease, Station, StationEnd, Working
from tuz_host.supervisor.state import SectionState

PATIENCE_S = 200  # longer than any wait that the rules impose on a free line
_LOOK_EVERY_S = (4, 40)
_WAITING_LOOKS_S = (2, 12)
_ASK_AGAIN_S = 45
_THROUGH_RUN = 0.3
_TURN_BACK = 0.1  # at each look while no train has a way, which ends any deadlock
_TURN_BACK_UNFORCED = 0.005
_SHUNT = 0.25  # of the stops


@dataclass(eq=False)
class Crew:
    train: Train
    berth: Station | None  # the last one
    route: list[Station] = field(default_factory=list)  # given to it by the dispatcher
    under_way: bool = False
    by_order: bool = False
    since_s: float = 0.0  # when it was given the route
    asks_again_s: float = 0.0
    has_shunting: bool = False  # to do at this stop
    shunting_until_s: float = 0.0


class Traffic:
    """`on_journey(crew, sections)` hears of each arrival, `on_order(crew, end)` of each order."""

    def __init__(self, stage: Stage, random: Random) -> None:
        self.script = Script(stage)
        self.crews: dict[str, Crew] = {}
        self.counts: Counter[str] = Counter()
        self.housekeeping = Housekeeping(self.script, random, self._wanted_ends)
        self.on_journey: Callable[[Crew, list[str]], None] = lambda crew, sections: None
        self.on_order: Callable[[Crew, StationEnd], None] = lambda crew, end: None
        self._world = stage.world
        self._railway = stage.world.railway
        self._plan = stage.world.plan
        self._random = random

    def start(self) -> None:
        for name, train in self._railway.trains.items():
            self.crews[name] = Crew(train, ways.berth_of(self._railway, train))
            self._look_again(self.crews[name], _WAITING_LOOKS_S)
        self.housekeeping.start()

    def _look_again(self, crew: Crew, within_s: tuple[int, int]) -> None:
        self.script.later(self._random.uniform(*within_s), partial(self._look, crew))

    def _look(self, crew: Crew) -> None:
        if not crew.train.moving and self._world.now_s >= crew.shunting_until_s:
            berth = ways.berth_of(self._railway, crew.train)
            if crew.under_way or berth is not crew.berth:
                self._arrive(crew, berth)
            if berth is None:
                self._rescue(crew)
            elif crew.route or self._choose(crew, berth):
                self._try_to_leave(crew, berth)
        waiting = crew.route and not crew.under_way
        self._look_again(crew, _WAITING_LOOKS_S if waiting else _LOOK_EVERY_S)

    def _arrive(self, crew: Crew, berth: Station | None) -> None:
        if berth and crew.berth and berth is not crew.berth:
            low_m, high_m = sorted((berth.position_m, crew.berth.position_m))
            sections = [
                name
                for name, section in self._plan.sections.items()
                if section.ends and low_m < (section.start_m + section.end_m) / 2 < high_m
            ]
            self.counts["movements"] += len(sections)
            self.counts["through runs"] += len(sections) > 1
            self.counts["crossings"] += any(
                other is not crew and berth.name in other.train.tracks
                for other in self.crews.values()
            )
            crew.has_shunting = self._random.random() < _SHUNT
            self.on_journey(crew, sections)
        crew.berth, crew.route, crew.under_way = berth or crew.berth, [], False

    def _is_free(self, crew: Crew, route: list[Station]) -> bool:
        others = [other for other in self.crews.values() if other is not crew]
        # A second train waits outside a station that is shunting or takes one at a time, and the
        # own request of a train from beyond would take the way of one that runs through.
        for other in others:
            if other.shunting_until_s > self._world.now_s and other.berth in route:
                return False
            for station in (station for station in route if station in other.route):
                if not station.simultaneous_entries or len(route) + len(other.route) > 2:
                    return False
        claims = [ways.claim(self._railway, other.train, other.route) for other in others]
        return ways.is_free(self._railway, ways.claim(self._railway, crew.train, route), claims)

    def _choose(self, crew: Crew, berth: Station) -> bool:
        has_work, crew.has_shunting = crew.has_shunting, False
        if has_work and berth.key_locks and self._shunt(crew, berth):
            return False
        track = crew.train.tracks[berth.name]
        ends = [self._plan.ends[name] for name in berth.ends]
        ends = [end for end in ends if any(way.track == track for way in end.exits)]
        ends.sort(key=lambda end: end.outward is not crew.train.heading)
        all_wait = not any(other.route for other in self.crews.values())
        if self._random.random() < (_TURN_BACK if all_wait else _TURN_BACK_UNFORCED):
            ends.reverse()
        end = ends[0]
        route = [self._plan.stations[end.toward]]
        if not self._is_free(crew, route):
            return False
        beyond = self._beyond(route[0], end)
        if beyond and self._random.random() < _THROUGH_RUN and self._is_free(crew, route + beyond):
            route += beyond
        crew.route, crew.since_s = route, self._world.now_s
        return True

    def _beyond(self, station: Station, start: StationEnd) -> list[Station]:
        """The next station, if a train can run through this one without stopping."""
        end = layout.end_facing(self._plan, station, start.outward)
        if end is None:
            return []
        working = self._plan.sections[end.line_section].working
        runs_through = working is Working.OCCUPANCY or (
            working is Working.RESERVATION and station.through_request
        )
        return [self._plan.stations[end.toward]] if runs_through else []

    def _wanted_ends(self) -> set[str]:
        """Where a grant is, or will be, some train's."""
        ends = set()
        for crew in self.crews.values():
            stations = [crew.berth, *crew.route] if crew.berth else []
            for here, there in pairwise(stations):
                if here is not there:
                    ends.add(end_toward(self._plan, here.name, there.name).name)
        return ends

    def _try_to_leave(self, crew: Crew, berth: Station) -> None:
        name, track = crew.train.name, crew.train.tracks[berth.name]
        end = end_toward(self._plan, berth.name, crew.route[0].name)
        way = next(way for way in end.exits if way.track == track)
        relays = [self._world.lineside.relays[m] for m in (way.magnet, end.limit_magnet) if m]
        released = all(relay.released for relay in relays)
        working = self._plan.sections[end.line_section].working
        if not self._is_free(crew, crew.route):
            crew.route = []
        elif released and self._has_time(end) and self._way_in_is_clear(crew):
            speed = self._random.choice([{}, {}, {"kmh": round(self._plan.speed_kmh * 0.6)}])
            self._drive(crew, by_order=False, **speed)
        elif self._world.now_s > crew.since_s + PATIENCE_S:
            del crew.route[1:]
            self.on_order(crew, end)
            self.script.attempt(name, "order", **at_end(end), train=name)
            self._enter_by_order(crew)
        elif working is not Working.OCCUPANCY and self._world.now_s > crew.asks_again_s:
            crew.asks_again_s = self._world.now_s + _ASK_AGAIN_S
            by_key = way.key and (working is Working.SECTION_KEY or self._random.random() < 0.7)
            by = {} if by_key else {"by": "dispatcher"}
            self.script.attempt(name, "request", **at_end(end), track=track, **by)

    def _has_time(self, end: StationEnd) -> bool:
        """Nobody starts on a grant that is about to lapse."""
        engine = self._world.host.engine
        grant = engine.state.grants.get(end.line_section) if engine else None
        if engine is None or grant is None:
            return True
        timing = self._plan.timing
        keyed = self._plan.sections[end.line_section].working is Working.SECTION_KEY
        lasts_ms = timing.section_key_ms if keyed else timing.grant_ms
        return grant.until_ms - engine.now_ms() > lasts_ms * 0.8

    def _way_in_is_clear(self, crew: Crew) -> bool:
        engine = self._world.host.engine
        if engine is None:
            return False
        tracks = ways.claim(self._railway, crew.train, crew.route).tracks
        names = []
        for station in crew.route:
            end = ways.arrival_end(self._railway, crew.train, station)
            names += [end.line_section, end.throat, station.tracks[tracks[station.name]].section]
        states = {engine.state.sections[name].state for name in names if name}
        return states <= {SectionState.CLEAR, SectionState.NOT_COUNTED}

    def _rescue(self, crew: Crew) -> None:
        """A train that stands anywhere else is brought into a station by order."""
        for station in ways.stations_around(self._railway, crew.train):
            if self._is_free(crew, [station]):
                crew.route = [station]
                self._enter_by_order(crew)
                return

    def _enter_by_order(self, crew: Crew) -> None:
        name, station = crew.train.name, crew.route[-1]
        if not station.start_m < crew.train.front_m < station.end_m:
            end = ways.arrival_end(self._railway, crew.train, station)
            self.script.attempt(name, "order", **at_end(end), movement="enter", train=name)
        self.counts["runs by order"] += 1
        self._drive(crew, by_order=True, override=True)

    def _drive(self, crew: Crew, *, by_order: bool, **keys: object) -> None:
        crew.under_way, crew.by_order = True, by_order
        self.script.do(
            crew.train.name, "drive", train=crew.train.name, to=crew.route[-1].name, **keys
        )

    def _shunt(self, crew: Crew, berth: Station) -> bool:
        for other in self.crews.values():
            near = other.berth is berth or berth in other.route
            if other is not crew and near:
                return False
        do = partial(self.script.attempt, crew.train.name, station=berth.name)
        do("shunt_request")
        if berth.key_release is KeyRelease.CONSENT:
            self.script.later(3, partial(do, "shunt_consent"))
        self.script.later(6, partial(do, "take_key"))
        put_back = partial(self.script.do, crew.train.name, "return_key", station=berth.name)
        self.script.later(60, put_back)
        crew.shunting_until_s = self._world.now_s + 65
        return True
