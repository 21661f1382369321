"""What can be made to go wrong in the demo, where, and how each thing is mended."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from itertools import product

from tuz_hil.campaign import ways
from tuz_hil.campaign.script import at_end
from tuz_hil.demo.crews import Crews
from tuz_hil.demo.story import Story, sentence
from tuz_hil.sim.driver import Happening
from tuz_hil.sim.scenario import perform
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.train import Train
from tuz_hil.sim.verbs.base import DISPATCHER
from tuz_host.console.labels import Text, label
from tuz_host.line.plan import StationEnd
from tuz_host.line.wiring import BoardPlan
from tuz_host.supervisor.actions import Movement, NoteOrder
from tuz_host.supervisor.state import SectionState
from tuz_host.supervisor.topology import exit_from


class Kind(StrEnum):
    DRIVER_LEAVES = "driver_leaves"
    DRIVER_OVERRIDES = "driver_overrides"
    CABLE_CUT = "cable_cut"
    BOARD_RESTARTS = "board_restarts"
    RELAY_WELDS = "relay_welds"
    POINTS_FREEZE = "points_freeze"


@dataclass(frozen=True)
class Trouble:
    kind: Kind
    target: str
    label: Text
    values: dict[str, str]  # for the story
    cause: Callable[[], object]
    mend: Callable[[], object]
    over: Callable[[], bool] | None = None  # for one that can pass without being mended
    deferred: bool = False  # it only orders another for later


class Troubles:
    def __init__(self, stage: Stage, crews: Crews, story: Story) -> None:
        self._stage, self._crews, self._story = stage, crews, story
        self._world, self._plan = stage.world, stage.world.plan
        self._fixed = list(self._of_equipment())
        self._caused: dict[tuple[Kind, str], tuple[Trouble, float]] = {}
        self._at_next_stop: dict[str, Kind] = {}  # by train
        self._world.railway.on_happening(self._happened)

    def standing(self) -> list[Trouble]:
        # The supervisor needs a moment to notice a restart.
        settled_s = self._world.now_s - 5 * self._plan.timing.silence_ms / 1000
        for key, (trouble, since_s) in list(self._caused.items()):
            if trouble.over and since_s < settled_s and trouble.over():
                del self._caused[key]
        return [trouble for trouble, _ in self._caused.values()]

    def possible(self) -> list[Trouble]:
        found = [*self._of_drivers(), *self._fixed]
        return [each for each in found if each.over or (each.kind, each.target) not in self._caused]

    def cause(self, kind: Kind, target: str) -> bool:
        for trouble in self.possible():
            if (trouble.kind, trouble.target) == (kind, target):
                if not trouble.deferred:
                    self._caused[kind, target] = trouble, self._world.now_s
                code = "driver.deferred" if trouble.deferred else f"{kind}.caused"
                self._story.tell(code, **trouble.values)
                trouble.cause()
                return True
        return False

    def mend(self, kind: Kind, target: str) -> bool:
        if (kind, target) not in self._caused:
            return False
        trouble, _ = self._caused[kind, target]
        if trouble.over is None:
            del self._caused[kind, target]
        of_driver = kind in (Kind.DRIVER_LEAVES, Kind.DRIVER_OVERRIDES)
        self._story.tell(f"{'driver' if of_driver else kind}.mended", **trouble.values)
        trouble.mend()
        return True

    def _do(self, verb: str, **keys: object) -> Callable[[], None]:
        return partial(perform, self._stage, {"do": verb, **keys})

    def _of_equipment(self) -> Iterator[Trouble]:
        for name in self._plan.stations:
            cut, restore = (self._do(verb, station=name) for verb in ("cut_link", "restore_link"))
            yield Trouble(
                Kind.CABLE_CUT, name, label(self._plan, name), {"station": name}, cut, restore
            )
        yield from (self._restart(board) for board in self._plan.boards.values())
        for name, end in self._plan.ends.items():
            verbs = {Kind.RELAY_WELDS: ("weld_relay", "mend_relay")}
            if end.points:
                verbs[Kind.POINTS_FREEZE] = ("fail_points", "mend_points")
            for kind, pair in verbs.items():
                cause, mend = (self._do(verb, **at_end(end)) for verb in pair)
                yield Trouble(kind, name, label(self._plan, name), at_end(end), cause, mend)

    def _restart(self, board: BoardPlan) -> Trouble:
        values = {"station": board.place, "board": board.name}
        return Trouble(
            Kind.BOARD_RESTARTS,
            board.name,
            sentence("target.board", **values),
            values,
            cause=self._do("reboot", board=board.name),
            mend=partial(self._inspect, board),
            over=lambda: not self._disturbed_by(board),
        )

    def _disturbed_by(self, board: BoardPlan) -> list[str]:
        engine = self._world.host.engine
        heads = [self._plan.heads[pins.name] for pins in board.heads]
        names = dict.fromkeys(name for head in heads for name in (head.below, head.above) if name)
        return [
            n for n in names if engine and engine.state.sections[n].state is SectionState.DISTURBED
        ]

    def _inspect(self, board: BoardPlan) -> None:
        for section in self._disturbed_by(board):
            self._put_right(section)

    def _put_right(self, section: str) -> None:
        """As a dispatcher who has had it walked: by the same rules, which may refuse."""
        engine = self._world.host.engine
        attempt = partial(self._do, section=section, may_fail=True)
        if axles := self._world.railway.axles_in(section):
            attempt("declare", axles=axles)()
        elif engine and engine.state.sections[section].last_inward:
            attempt("reset")()
        else:
            attempt("reset", kind="direct", statement="walked", witness="guard1")()

    def _of_drivers(self) -> Iterator[Trouble]:
        kinds = [Kind.DRIVER_LEAVES]
        if self._plan.heads:  # where nothing is counted, nobody would notice an override
            kinds.append(Kind.DRIVER_OVERRIDES)
        for train, kind in product(self._world.railway.trains.values(), kinds):
            yield from (self._departure(kind, train, end) for end in self._crews.ways_out(train))
            if train.moving:
                yield self._deferred(kind, train.name)

    def _deferred(self, kind: Kind, train: str) -> Trouble:
        order = partial(self._at_next_stop.__setitem__, train, kind)
        text = sentence("target.next_stop", train=train)
        return Trouble(kind, train, text, {"train": train}, order, lambda: None, deferred=True)

    def _happened(self, happening: Happening) -> None:
        self._world.after(0, partial(self._stopped, happening.subject))

    def _stopped(self, name: str) -> None:
        train = self._world.railway.trains.get(name)
        if train and name in self._at_next_stop and (ends := self._crews.ways_out(train)):
            onward = min(ends, key=lambda end: end.outward is not train.heading)
            self.cause(self._at_next_stop.pop(name), f"{name} {onward.outward}")

    def _leave(self, train: Train, end: StationEnd, override: bool) -> None:
        self._crews.send(train.name, end.toward, override=override)
        way = exit_from(end, train.tracks[end.station])
        magnets = filter(None, (way.magnet if way else None, end.limit_magnet))
        if all(self._world.lineside.relays[name].released for name in magnets):
            self._story.tell("driver.unhindered", train=train.name, **at_end(end))

    def _departure(self, kind: Kind, train: Train, end: StationEnd) -> Trouble:
        values = {"train": train.name, **at_end(end)}
        override = kind is Kind.DRIVER_OVERRIDES
        return Trouble(
            kind,
            f"{train.name} {end.outward}",
            sentence("target.train", **values),
            values,
            cause=partial(self._leave, train, end, override),
            mend=partial(self._bring_back, train, end),
            over=lambda: ways.berth_of(self._world.railway, train) is not None,
        )

    def _bring_back(self, train: Train, end: StationEnd) -> None:
        engine = self._world.host.engine
        if engine and self._world.railway.axles_in(end.line_section):
            reason = "Setting back"
            engine.act(
                NoteOrder(who=DISPATCHER, end=end.name, movement=Movement.ENTER, reason=reason)
            )
        self._crews.send(train.name, end.station, override=True)
