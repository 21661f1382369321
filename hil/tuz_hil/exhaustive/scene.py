"""Where the trains are, and as much of their past as the properties need.

Nothing here comes from the supervisor's code or reads its records.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from tuz_hil.exhaustive.lineside import NONE, View
from tuz_hil.exhaustive.track import Gate, Step, Track
from tuz_host.line.plan import SectionKind, Working
from tuz_host.supervisor.events import Note


class Basis(IntEnum):
    """How a train got past the last magnet. Of two trains, the lower explains their meeting."""

    NONE = 0  # it was effective or welded, or the train has turned back short of it
    WAITED = 1
    FOLLOWED = 2
    RELEASE = 3


class Cover(IntEnum):
    """Why a head cannot tell the next axle from those of an earlier movement."""

    MOVING = 0  # until a section beside the head is called clear, or after a long pause
    ROCKED = 1  # a granted train's first wheel came, and may have gone back
    BLIND = 2  # a release stood when the head went out of reach


class Train(NamedTuple):
    spot: int
    way: int = 0  # since the installation was last at rest: a train stops before it reverses
    gate: Gate | None = None  # whose magnet it has passed, and how
    basis: Basis = Basis.NONE
    left: Gate | None = None  # while it is in a line section: where it came in, and how
    left_by: Basis = Basis.NONE
    alarmed: bool = False
    owed: Gate | None = None  # an alarm, for crossing there without a release
    covered: bool = False  # but the head could not know


class Scene(NamedTuple):
    trains: tuple[Train, ...]
    covers: frozenset[tuple[Gate, Cover]] = frozenset()
    never_empty: frozenset[str] = NONE  # sections, since they were last called anything but clear


class Recorder:
    """Keeps a scene up to date."""

    def __init__(self, track: Track) -> None:
        self._plan = plan = track.plan
        self._spots = track.spots
        self._gate_of_magnet = track.gate_of_magnet
        self._gates = [gate for gate in track.gates if gate.board]
        self._gates_at = [
            [gate for gate in self._gates if spot.place is plan.heads[gate.end.outer_head or ""]]
            for spot in track.spots
        ]
        self._reserved = {
            gate
            for gate in self._gates
            if gate.leaving and plan.sections[gate.end.line_section].working is Working.RESERVATION
        }
        tracks = {name for name, s in plan.sections.items() if s.kind is SectionKind.TRACK}
        self._in_track = [spot.holds <= tracks for spot in track.spots]

    def held(self, trains: Iterable[Train]) -> frozenset[str]:
        return NONE.union(*(self._spots[train.spot].holds for train in trains))

    def moved(self, scene: Scene, train: Train, step: Step, view: View) -> Scene:
        """The train that has moved comes first."""
        others = [other for other in scene.trains if other is not train]
        gate, basis = train.gate, train.basis
        turned_back = gate and gate.way != step.way and step.wheel != "back"
        arrived = gate and not gate.leaving and step.wheel == "over" and self._in_track[step.to]
        if step.magnet and step.magnet.name in self._gate_of_magnet:
            gate = self._gate_of_magnet[step.magnet.name]
            basis = _basis(step.magnet.name, gate, others, view)
        elif turned_back:
            basis = Basis.NONE
        if basis is Basis.NONE:
            gate = None
        train = train._replace(spot=step.to, way=step.way, gate=gate, basis=basis)
        covers = scene.covers
        if step.gate:
            train = self._crossed(train, step.gate, self._covered(step.gate, scene, others))
        if step.wheel == "over":
            for passed in self._gates:
                if (passed.end.outer_head, passed.way) == (step.head, step.way):
                    covers = covers - {(passed, Cover.ROCKED)} | {(passed, Cover.MOVING)}
        if arrived:
            train = train._replace(gate=None, basis=Basis.NONE)
        if train.left and train.left.end.line_section not in self._spots[step.to].counted:
            train = train._replace(left=None, left_by=Basis.NONE, alarmed=False)
        trains = (train, *others)
        if covers:
            covers |= self._confused(covers, step, met=self.met(trains) or self.met(scene.trains))
        return Scene(trains, covers, scene.never_empty & self.held(trains))

    def met(self, trains: Iterable[Train]) -> bool:
        counted = [name for train in trains for name in self._spots[train.spot].counted]
        return len(counted) > len(set(counted))

    def _confused(
        self, covers: Iterable[tuple[Gate, Cover]], step: Step, *, met: bool
    ) -> set[tuple[Gate, Cover]]:
        """Where another train's axles keep the count up, reversing looks like rolling back."""
        counted = self._spots[step.to].counted if step.wheel == "over" else NONE
        ends = {
            gate.end.name
            for gate, _ in covers
            if met
            or (step.head != gate.end.outer_head and counted & {gate.inner, gate.end.line_section})
        }
        return {(gate, Cover.MOVING) for gate in self._gates if gate.end.name in ends}

    def _covered(self, gate: Gate, scene: Scene, others: list[Train]) -> bool:
        # Behind another train, a head cannot tell one that reverses from one that rolls back.
        ahead = gate.end.line_section if gate.leaving else gate.inner
        crowded = any(ahead in self._spots[other.spot].counted for other in others)
        return any(
            covered is gate or (crowded and covered.end is gate.end) for covered, _ in scene.covers
        )

    def _crossed(self, train: Train, gate: Gate, covered: bool) -> Train:
        basis = train.basis if train.gate is gate else Basis.NONE
        if not (covered and basis >= Basis.FOLLOWED):
            train = train._replace(owed=gate, covered=covered)
        if gate.leaving:
            train = train._replace(gate=None, basis=Basis.NONE, left=gate, left_by=basis)
        return train

    def observed(self, scene: Scene, before: View, view: View, alarms: Iterable[Note]) -> Scene:
        """After any event."""
        trains, covers, never_empty = scene
        for alarm in alarms:
            trains = tuple(_alarmed(train, alarm) for train in trains)
        if view.unreachable:
            commanded = before.commanded | view.commanded
            covers |= {
                (gate, Cover.BLIND)
                for gate in self._reserved
                if gate.board in view.unreachable and gate.magnets & commanded
            }
        for index, train in enumerate(trains):
            for gate in filter(None, (train.owed, *self._gates_at[train.spot])):
                released = gate.magnets & view.commanded
                if released or (gate, Cover.BLIND) in covers or (gate, Cover.ROCKED) in covers:
                    covers |= {(gate, Cover.MOVING)}
                    if gate in self._reserved and train.left is not gate:
                        covers |= {(gate, Cover.ROCKED)}
                if released:
                    train = self._released(train, gate)
                    trains = (*trains[:index], train, *trains[index + 1 :])
        if before.clear != view.clear:
            never_empty |= (before.clear - view.clear) & self.held(trains)
        return Scene(trains, covers, never_empty)

    def _released(self, train: Train, gate: Gate) -> Train:
        """A release counts for a train that is beyond the magnet, until its wheel is read."""
        if train.owed is gate:
            left_by = Basis.RELEASE if train.left is gate else train.left_by
            return train._replace(owed=None, covered=False, left_by=left_by)
        if self._spots[train.spot].first_wheel is gate and train.basis != Basis.FOLLOWED:
            return train._replace(gate=gate, basis=Basis.RELEASE)
        return train

    def waited(self, scene: Scene, end: str, *, at_rest: bool) -> Scene:
        """Rule B5's time has passed at this station end."""
        (gate,) = (gate for gate in self._reserved if gate.end.name == end)
        trains = []
        for train in scene.trains:
            if train.gate is gate:
                train = train._replace(basis=min(train.basis, Basis.WAITED))
            if train.left is gate:
                train = train._replace(left_by=min(train.left_by, Basis.WAITED))
            trains.append(train)
        over = {(gate, Cover.ROCKED)} if at_rest else set()
        return scene._replace(trains=tuple(trains), covers=scene.covers - over)

    def paused(self, scene: Scene, end: str, view: View) -> Scene:
        """No wheel has come at this end's outer head for a long time."""
        held = self.held(scene.trains)
        over = {
            (gate, Cover.MOVING)
            for gate in self._gates
            if gate.end.name == end and gate.end.throat not in held
            if self._quiet(gate, scene, view)
        }
        return scene._replace(covers=scene.covers - over)

    def rested(self, scene: Scene, view: View) -> Scene:
        """Once the properties have been judged at rest."""
        trains = []
        for train in scene.trains:
            if train.owed and train.owed.board not in view.unreachable:
                excused = train.left is train.owed  # it has been counted as a hazard
                train = train._replace(owed=None, covered=False, alarmed=train.alarmed or excused)
            trains.append(train._replace(way=0) if train.way else train)
        covers = frozenset(
            (gate, cover)
            for gate, cover in scene.covers
            if not (self._quiet(gate, scene, view) and _is_over(gate, cover, view))
        )
        return Scene(tuple(trains), covers, self.held(trains) - view.clear)

    def _quiet(self, gate: Gate, scene: Scene, view: View) -> bool:
        return gate.board not in view.unreachable and not any(
            gate in self._gates_at[train.spot] for train in scene.trains
        )


def _basis(magnet: str, gate: Gate, others: list[Train], view: View) -> Basis:
    if magnet not in view.released & view.powered:
        return Basis.NONE
    behind = any(gate in (other.gate, other.left) for other in others)
    return Basis.FOLLOWED if behind else Basis.RELEASE


def _is_over(gate: Gate, cover: Cover, view: View) -> bool:
    if cover is Cover.MOVING and gate.end.line_section in view.clear:
        return True
    if cover is Cover.ROCKED:  # without a throat, only rule B5's time ends it
        return gate.end.throat in view.clear
    return cover is Cover.BLIND or gate.inner in view.clear


def _alarmed(train: Train, alarm: Note) -> Train:
    leaving, owed = alarm.code == "alarm.left", train.owed
    named = leaving, alarm.subject, alarm.details.get("station")
    if owed and named == (owed.leaving, owed.end.line_section, owed.end.station):
        train = train._replace(owed=None, covered=False)
    if leaving and train.left and train.left.end.line_section == alarm.subject:
        train = train._replace(alarmed=True)
    return train
