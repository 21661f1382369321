"""Trains and installation together: every move that can come next, and what it is found to do."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from tuz_hil.exhaustive.events import PASSING, Event, Fault, FaultKind
from tuz_hil.exhaustive.findings import Finding, Violation
from tuz_hil.exhaustive.host import WHO, Host
from tuz_hil.exhaustive.installation import Change, Installation
from tuz_hil.exhaustive.lines import small_line
from tuz_hil.exhaustive.properties import Properties
from tuz_hil.exhaustive.scene import Recorder, Scene, Train
from tuz_hil.exhaustive.track import DOWN, UP, Step, Track
from tuz_host.line.plan import PointsKind, Working
from tuz_host.supervisor import actions

MAX_CHANGES_TO_REST = 100
_AT_A_WHEEL = (FaultKind.HEAD, FaultKind.MISS)
_OF_ITS_OWN = ("exchange", "decide", "obey", "answer", "lease", "silence")
_BY_SPOT = attrgetter("spot")


@dataclass(frozen=True, kw_only=True)
class Case:
    """One search, and all its bounds."""

    name: str
    line: str
    working: Working
    trains: int = 2
    axles: int = 1
    stops_on_heads: bool = False  # otherwise a wheel passes a head in one step
    burst: int | None = 1  # events before the installation has come to rest; None: any number
    delayed: int = 0  # exchanges that may be on their way at once
    beyond_meetings: bool = False  # otherwise a run ends once two trains share a section
    faults: tuple[FaultKind, ...] = ()
    desk: bool = True  # the dispatcher requests and withdraws
    keys: bool = False  # the crews do
    blocks: bool = False
    sweeps: bool = False  # of a disturbed line section
    throws: bool = False  # powered points


class World(NamedTuple):
    installation: int
    scene: Scene


class Move(NamedTuple):
    event: Event | None  # None: the installation does not notice
    spot: int | None = None  # of the train that moves
    step: Step | None = None


class Outcome(NamedTuple):
    world: World
    unrest: int  # events since the installation was last at rest
    findings: list[Finding]
    changes: list[Change]


class Model:
    def __init__(self, case: Case, *, merge: bool = True) -> None:
        self.case = case
        self.plan = small_line(case.line, case.working)
        self.track = Track(self.plan, case.axles, stops_on_heads=case.stops_on_heads)
        self.host = Host(self.plan, merge=merge)
        self.installation = Installation(self.plan, self.host)
        self._trains = tuple(map(Train, self.track.ends_of_line[: case.trains]))
        self._recorder = Recorder(self.track)
        self._properties = Properties(self.track)
        self._requests = list(self._what_people_ask())
        self._faults = [Move(Event("fault", f.subject, f)) for f in self._standing_faults()]
        self._wheel_faults = [kind for kind in case.faults if kind in _AT_A_WHEEL]

    def standing(self) -> dict[str, int]:
        """The axles in each section at the start."""
        spots = (self.track.spots[train.spot] for train in self._trains)
        return {name: self.case.axles for spot in spots for name in spot.holds}

    def start(self) -> World:
        world = World(self.installation.commission(self.standing()), Scene(self._trains))
        return self._settle(Outcome(world, 0, [], [])).world

    def moves(self, world: World, unrest: int) -> Iterator[Move]:
        if not (unrest or self.case.beyond_meetings) and self._recorder.met(world.scene.trains):
            return
        parts = self.installation.parts[world.installation]
        view = self.installation.views[world.installation]
        if unrest or self.case.delayed:
            for change in self.installation.own_changes(world.installation):
                yield Move(change.event)
        waiting = [board.on_its_way is None for board in parts.boards]
        if waiting.count(False) < self.case.delayed:
            for name, idle in zip(self.plan.boards, waiting, strict=True):
                if idle and name not in view.unreachable:
                    yield Move(Event("decide", name))
        yield from self._train_moves(world, faultless=parts.fault is None)
        if parts.fault is None:
            yield from self._faults
        elif parts.fault.kind in PASSING:
            yield Move(Event("mend", parts.fault.subject, parts.fault))
        host_down = parts.fault is not None and parts.fault.kind is FaultKind.HOST
        for move in self._requests:
            if not (host_down and move.event and move.event.kind == "told"):
                yield move
        if not host_down:
            yield from self._at_the_host(world, parts.host)

    def _at_the_host(self, world: World, host: int) -> Iterator[Move]:
        shown = self.host.shown[host]
        for timer in shown.timers:
            yield Move(Event("told", timer.name, timer))
        for name in sorted(shown.disturbed) if self.case.sweeps else ():
            if self.plan.sections[name].ends:
                yield Move(Event("reset", name, name in self._recorder.held(world.scene.trains)))

    def _train_moves(self, world: World, *, faultless: bool) -> Iterator[Move]:
        spots, trains = self.track.spots, world.scene.trains
        points = dict(self.installation.views[world.installation].points)
        for train in trains:
            taken = [spots[other.spot].place for other in trains if other is not train]
            for step in spots[train.spot].steps:
                if train.way == -step.way or any(spots[step.to].place is p for p in taken):
                    continue
                # Points that have failed may lead anywhere.
                if step.points and points.get(step.points[0], step.points[1]) != step.points[1]:
                    continue
                if step.head is None:
                    yield Move(None, train.spot, step)
                    continue
                faults = self._wheel_faults if faultless and step.wheel == "over" else []
                for fault in (None, *faults):
                    event = Event("wheel", step.head, (step.wheel, step.way, fault))
                    yield Move(event, train.spot, step)

    def _what_people_ask(self) -> Iterator[Move]:
        case = self.case
        asked: list[actions.Action] = []
        turned: list[str | None] = []
        for name, end in self.plan.ends.items():
            keys = [way.key for way in end.exits if way.key]
            if case.keys:
                turned += [*(key.request for key in keys), *{key.withdraw for key in keys}]
            if case.desk and case.working is Working.RESERVATION:
                asked += [actions.Request(who=WHO, end=name, track=way.track) for way in end.exits]
            if case.desk and case.working is not Working.OCCUPANCY:
                asked.append(actions.Withdraw(who=WHO, end=name))
            if case.throws and end.points and end.points.kind is PointsKind.POWERED:
                yield from (Move(Event("throw", name, track)) for track in end.points.detection)
        for name, section in self.plan.sections.items():
            if case.blocks and section.ends:
                asked += [kind(who=WHO, section=name) for kind in (actions.Block, actions.Unblock)]
        yield from (Move(Event("turn", name)) for name in turned if name)
        yield from (Move(Event("told", "", action)) for action in asked)

    def _standing_faults(self) -> Iterator[Fault]:
        plan = self.plan
        subjects = {
            FaultKind.CUT: list(plan.boards),
            FaultKind.REBOOT: list(plan.boards),
            FaultKind.HOST: [""],
            FaultKind.JOURNAL: [""],
            FaultKind.WELD: list(plan.magnets),
            FaultKind.DEAD: list(plan.magnets),
            FaultKind.POINTS: [name for name, end in plan.ends.items() if end.points],
        }
        for kind in self.case.faults:
            yield from (Fault(kind, subject) for subject in subjects.get(kind, ()))
            if kind is FaultKind.PHANTOM:
                yield from (Fault(kind, head, way) for head in plan.heads for way in (UP, DOWN))

    def make(self, world: World, unrest: int, move: Move) -> Outcome | None:
        """None if the move changes nothing."""
        number, scene = world
        view = self.installation.views[number]
        change = self.installation.after(number, move.event) if move.event else None
        findings: list[Finding] = []
        if move.step:
            (train,) = (train for train in scene.trains if train.spot == move.spot)
            scene = self._recorder.moved(scene, train, move.step, view)
            findings += self._properties.on_moving(train, move.step, scene, view)
        elif change is None or (change.to == number and not change.alarms):
            return None
        else:
            scene = self._after_timer(world, change.event, at_rest=not unrest)
        outcome = Outcome(World(number, scene), unrest, findings, [])
        if change:
            outcome = self._follow(outcome, change)
        if change is None or change.event.kind not in _OF_ITS_OWN:
            unrest += 1
        burst = self.case.burst
        if (burst and unrest >= burst) or not self.installation.next_change(outcome.world[0]):
            return self._settle(outcome)
        trains = tuple(sorted(outcome.world.scene.trains, key=_BY_SPOT))
        world = World(outcome.world.installation, outcome.world.scene._replace(trains=trains))
        return outcome._replace(world=world, unrest=unrest if burst else 1)

    def _after_timer(self, world: World, event: Event, *, at_rest: bool) -> Scene:
        match getattr(event.value, "table", None):
            case "run_ons":
                return self._recorder.waited(world.scene, event.subject, at_rest=at_rest)
            case "passages" if at_rest:
                view = self.installation.views[world.installation]
                return self._recorder.paused(world.scene, event.subject, view)
        return world.scene

    def _follow(self, outcome: Outcome, change: Change) -> Outcome:
        (number, scene), unrest, findings, changes = outcome
        before, view = self.installation.views[number], self.installation.views[change.to]
        if view is not before or change.alarms or not changes:
            scene = self._recorder.observed(scene, before, view, change.alarms)
            findings += self._properties.at_every_event(scene, view)
        changes.append(change)
        return Outcome(World(change.to, scene), unrest, findings, changes)

    def _settle(self, outcome: Outcome) -> Outcome:
        for _ in range(MAX_CHANGES_TO_REST):
            if (change := self.installation.next_change(outcome.world.installation)) is None:
                break
            outcome = self._follow(outcome, change)
        else:
            outcome.findings.append(Finding(Violation.NO_REST, self.plan.name))
        number, scene = outcome.world
        view = self.installation.views[number]
        held = self._recorder.held(scene.trains)
        outcome.findings.extend(self._properties.at_rest(scene, view, held))
        scene = self._recorder.rested(scene, view)
        scene = scene._replace(trains=tuple(sorted(scene.trains, key=_BY_SPOT)))
        return Outcome(World(number, scene), 0, outcome.findings, outcome.changes)
