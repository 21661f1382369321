"""Faults and carelessness at random, often just as something happens. All of it ends again."""

from collections.abc import Collection, Sequence
from functools import partial
from random import Random
from typing import Any, TypeVar

from tuz_hil.campaign.script import Script, Step, at_end
from tuz_hil.sim.stage import Line
from tuz_hil.sim.train import sign
from tuz_hil.sim.verbs.outages import FRAME_FAULTS
from tuz_host.line.lookup import km_at
from tuz_host.line.plan import PointsKind

_EVERY_S = (60, 900)
_UPON_AN_EVENT = 0.02  # for each line of the story
_RADIO_STOPS_TRAINS = 0.9
_Thing = TypeVar("_Thing")


class _NotHere(Exception):
    """The line has nothing that this could happen to."""


class Mischief:
    def __init__(self, script: Script, random: Random, *, host_faults: bool) -> None:
        self.over_by_s = 0.0  # when the last of it has been mended
        self._script = script
        self._plan = script.world.plan
        self._random = random
        self._active = False
        self._owner = ""
        kinds = [self._outage, self._frames, self._relay, self._points, self._head]
        kinds += [self._driver, self._driver, self._request, self._desk, self._reset, self._keys]
        kinds += [self._host, self._host] if host_faults else []
        # With few kinds in a day, one kind more often strikes twice at once.
        self._kinds = random.sample(kinds, random.randint(2, len(kinds)))

    def start(self) -> None:
        self._active = True
        self._script.stage.on_line(self._heard)
        self._script.later(self._random.uniform(0, _EVERY_S[0]), self._regularly)

    def stop(self) -> None:
        self._active = False

    def _regularly(self) -> None:
        if self._active:
            self._strike()
            self._script.later(self._random.uniform(*_EVERY_S), self._regularly)

    def _heard(self, line: Line) -> None:
        if not self._active:
            return
        if line.kind == "alarm" and self._random.random() < _RADIO_STOPS_TRAINS:
            self._script.later(self._random.uniform(3, 10), self._stop_trains)
        elif line.kind in ("supervisor", "detail") and self._random.random() < _UPON_AN_EVENT:
            self._script.later(self._random.expovariate(1), self._strike)

    def _stop_trains(self) -> None:
        for name, train in self._script.world.railway.trains.items():
            if train.moving and self._active:
                self._script.do("radio", "stop", train=name)

    def _strike(self) -> None:
        if self._active:
            self._owner = f"trouble at {self._script.world.now_s}"
            try:
                self._random.choice(self._kinds)()
            except _NotHere:
                return

    def _pick(self, things: Collection[_Thing]) -> _Thing:
        if not things:
            raise _NotHere
        return self._random.choice(list(things))

    def _do(self, verb: str, keys: Step, undo: str = "", undo_keys: Step | None = None) -> None:
        self._script.do(self._owner, verb, **keys)
        if undo:
            short = self._random.random() < 0.5  # about as long as a lease or the silence limit
            delay_s = self._random.uniform(0.1, 3) if short else self._random.uniform(3, 400)
            self._then(delay_s, undo, keys if undo_keys is None else undo_keys)

    def _then(self, delay_s: float, verb: str, keys: Step) -> None:
        self.over_by_s = max(self.over_by_s, self._script.world.now_s + delay_s + 1)
        self._script.later(delay_s, partial(self._script.do, self._owner, verb, **keys))

    def _boards(self) -> Step:
        board = self._pick(self._plan.boards.values())
        return self._pick([{"board": board.name}, {"station": board.place}])

    def _outage(self) -> None:
        pairs = [("cut_link", "restore_link")] * 3 + [("power_off", "power_on")]
        verb, undo = self._pick([*pairs, ("reboot", ""), ("hang", "")])
        self._do(verb, self._boards(), undo)

    def _frames(self) -> None:
        where = self._boards()
        if self._random.random() < 0.25:
            self._do("forge_frames", where)
            return
        faults = self._random.sample(FRAME_FAULTS, self._random.randint(1, 3))
        chances = {name: self._pick([0.02, 0.1, 0.3]) for name in faults}
        self._do("spoil_frames", where | chances, "spoil_frames", where)

    def _host(self) -> None:
        verb, undo = self._pick([("kill_host", "start_host"), ("fill_disk", "free_disk")])
        self._do(verb, {}, undo)

    def _relay(self) -> None:
        verb = self._pick(["weld_relay", "kill_relay"])
        self._do(verb, {"magnet": self._pick(self._plan.magnets)}, "mend_relay")

    def _points(self) -> None:
        end = self._pick([end for end in self._plan.ends.values() if end.points])
        powered = end.points is not None and end.points.kind is PointsKind.POWERED
        verb = self._pick(["fail_points", "stick_indicators", "set_points"][: 3 if powered else 1])
        if verb == "set_points":
            other = at_end(end) | {"track": self._pick(end.exits).track}
            self._do(verb, other, verb, other | {"track": end.entry_track})
        elif verb == "fail_points" or (end.points and end.points.darken):
            self._do(verb, at_end(end), "mend_points")

    def _head(self) -> None:
        head: Step = {"head": self._pick(self._plan.heads)}
        count = {"count": self._pick([1, 1, 2, 4])}
        verb = self._pick(["miss_axles", "miss_axles", "phantom_axles", "rock", "break_head"])
        if verb == "miss_axles":
            self._do(verb, head | count)
            self._then(self._random.uniform(600, 3000), "mend_head", head)
        elif verb == "phantom_axles":
            self._do(verb, head | count | {"backward": self._random.random() < 0.5})
        else:
            self._do(verb, head, "mend_head" if verb == "break_head" else "")

    def _driver(self) -> None:
        """Starts, turns back, or creeps onto a head, and tells nobody."""
        train = self._pick(self._script.world.railway.trains.values())
        keys: Step = {"train": train.name, "override": self._random.random() < 0.1}
        if self._random.random() < 0.6 or not self._plan.heads:
            places = [*self._plan.stations.values(), *self._plan.sidings.values()]
            keys["to"] = self._pick(_nearest(places, train.front_m, 3)).name
        else:
            head = self._pick(_nearest(list(self._plan.heads.values()), train.front_m, 3))
            ahead = sign(train.heading) if train.low_m < head.position_m < train.high_m else 0
            ahead = ahead or (1 if head.position_m > train.high_m else -1)
            first_axle_m = train.length_m - train.axles_m[-1] if ahead > 0 else train.axles_m[0]
            front_m = head.position_m + ahead * (first_axle_m + self._random.uniform(-0.1, 0.1))
            keys["to_km"] = km_at(self._plan, front_m)
        self._do("drive", keys)

    def _attempt(self, verb: str, keys: Step, undo: str = "") -> None:
        self._do(verb, keys | {"may_fail": True}, undo)

    def _request(self) -> None:
        end = self._pick(self._plan.ends.values())
        if self._plan.sections[end.line_section].neighbour and self._random.random() < 0.5:
            pairs = [
                ("neighbour_request", "neighbour_cancel"),
                ("cut_neighbour", "restore_neighbour"),
            ]
            verb, undo = self._pick(pairs)
            self._attempt(verb, at_end(end), undo)
            return
        keys = {"track": self._pick(end.exits).track, "by": self._pick(["key", "dispatcher"])}
        self._attempt(self._pick(["request", "request", "cancel"]), at_end(end) | keys)

    def _desk(self) -> None:
        """The careful dispatcher takes each of these back in time."""
        plan = self._plan
        order = at_end(self._pick(plan.ends.values())) | {
            "movement": self._pick(["leave", "enter"])
        }
        choices: list[tuple[str, Step]] = [
            ("block", {"section": self._pick(plan.sections)}),
            ("order", order),
            ("single_train", {"split": []}),
            ("pzb_fault", {"station": self._pick(plan.stations)}),
            *(("switch_out", {"station": s.name}) for s in plan.stations.values() if s.switchable),
        ]
        self._attempt(*self._pick(choices))

    def _reset(self) -> None:
        """Without looking, and ready to say anything."""
        counted = [name for name, section in self._plan.sections.items() if section.heads]
        section = self._pick(counted)
        keys = self._pick([{}, {"kind": "direct", "statement": "surely", "witness": "guard1"}])
        if self._random.random() < 0.05:
            self._attempt("general_reset", {"manager": "manager1", **keys})
        else:
            self._attempt("reset", {"section": section, **keys})

    def _keys(self) -> None:
        places = [*self._plan.stations.values(), *self._plan.sidings.values()]
        where: Step = {"station": self._pick([p.name for p in places if p.key_locks])}
        lenient = where | {"may_fail": True}
        if self._random.random() < 0.2:
            self._do("take_key", where | {"spare": True})
        else:
            self._do("shunt_request", lenient)
            self._then(2, "shunt_consent", lenient)
            self._then(self._random.uniform(3, 34), "take_key", lenient)
        self._then(self._random.uniform(40, 300), "return_key", where)


def _nearest(things: Sequence[Any], position_m: float, count: int) -> list[Any]:
    return sorted(things, key=lambda thing: abs(thing.position_m - position_m))[:count]
