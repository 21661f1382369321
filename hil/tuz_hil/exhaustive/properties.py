"""What must hold, judged from where the trains are and what the relays and the display do.

What needs no reaction time is judged at every event, and the rest whenever the installation has
come to rest. Nothing here comes from the supervisor's code or reads its records.
"""

from collections.abc import Iterator
from itertools import combinations

from tuz_hil.exhaustive.findings import Finding, Hazard, Violation
from tuz_hil.exhaustive.lineside import View
from tuz_hil.exhaustive.scene import Basis, Scene, Train
from tuz_hil.exhaustive.track import Step, Track
from tuz_host.line.plan import Section, SectionKind, Working

_EXPLAINS = {
    Basis.NONE: Hazard.LEAVES_UNRELEASED,
    Basis.WAITED: Hazard.WAITED_OUT,
    Basis.FOLLOWED: Hazard.CLOSE_BEHIND,
}


class Properties:
    def __init__(self, track: Track) -> None:
        self._plan = plan = track.plan
        self._spots = track.spots
        self._gate_of_magnet = track.gate_of_magnet
        self._exits = {
            name: frozenset(filter(None, (end.limit_magnet, *(way.magnet for way in end.exits))))
            for name, end in plan.ends.items()
        }
        self._exclusive = [
            (name, self._exits[section.ends[0]], self._exits[section.ends[1]])
            for name, section in plan.sections.items()
            if section.working in (Working.RESERVATION, Working.SECTION_KEY)
        ]

    def at_every_event(self, scene: Scene, view: View) -> Iterator[Finding]:
        if released := view.commanded | view.powered:
            for name, lower, upper in self._exclusive:
                if lower & released and upper & released:
                    yield Finding(Violation.BOTH_ENDS, name)
        for name in sorted(scene.never_empty & view.clear):
            yield _by_count(Violation.CLEAR, name, view)

    def at_rest(self, scene: Scene, view: View, held: frozenset[str]) -> Iterator[Finding]:
        for name in sorted(held & view.clear):
            yield _by_count(Violation.CLEAR, name, view)
        if released := view.commanded | view.powered:
            yield from self._magnets(released, view, held)
        for train in scene.trains:
            if (gate := train.owed) and gate.board not in view.unreachable:
                kind = Hazard.TAKEN_FOR_ANOTHER if train.covered else Violation.NO_ALARM
                if gate.end.outer_head in view.lost:
                    kind = Hazard.LOST_WHEELS
                elif gate.end.line_section in view.misled:
                    kind = Hazard.WRONG_COUNT
                yield Finding(kind, gate.end.name)
        for one, other in combinations(scene.trains, 2):
            if _silently_opposed(one, other) and one.left and not view.unreachable:
                kind = Hazard.LOST_WHEELS if view.lost else Violation.SILENT_MEETING
                where = one.left.end.line_section
                yield Finding(Hazard.WRONG_COUNT if where in view.misled else kind, where)

    def _magnets(
        self, released: frozenset[str], view: View, held: frozenset[str]
    ) -> Iterator[Finding]:
        for name, end in self._plan.ends.items():
            line = self._plan.sections[end.line_section]
            if line.heads and line.name in held and self._exits[name] & released:
                yield _by_count(Violation.EXIT, line.name, view)
            if end.entry_magnet not in released:
                continue
            if (track := dict(view.points).get(name)) is None:
                yield Finding(Violation.ENTRY, name)
                continue
            for section in (end.throat, self._plan.stations[end.station].tracks[track].section):
                if section and section in held:
                    yield _by_count(Violation.ENTRY, section, view)

    def on_moving(self, was: Train, step: Step, scene: Scene, view: View) -> Iterator[Finding]:
        train, *others = scene.trains
        entered = self._spots[step.to].counted - self._spots[was.spot].counted
        for other in others:
            for name in entered & self._spots[other.spot].counted:
                section = self._plan.sections[name]
                if section.kind is SectionKind.LINE:
                    yield Finding(_meeting_on_the_line(section, train, other, view), name)
                else:
                    yield Finding(_meeting_in_a_station(was, step, other), name)
            if step.magnet and train.gate and _both_let_in(train, other):
                station = self._plan.stations[train.gate.end.station]
                if not station.simultaneous_entries:
                    wrong = view.misled or view.lost
                    kind = Hazard.WRONG_COUNT if wrong else Violation.TWO_LET_IN
                    yield Finding(kind, station.name)


def _by_count(violation: Violation, section: str, view: View) -> Finding:
    return Finding(Hazard.WRONG_COUNT if section in view.misled else violation, section)


def _silently_opposed(one: Train, other: Train) -> bool:
    if one.left is None or other.left is None or one.left is other.left:
        return False
    told = any(train.alarmed or train.owed for train in (one, other))
    return one.left.end.line_section == other.left.end.line_section and not told


def _let_in(train: Train) -> bool:
    return train.gate is not None and not train.gate.leaving and train.basis >= Basis.FOLLOWED


def _both_let_in(one: Train, other: Train) -> bool:
    if not (one.gate and other.gate and _let_in(one) and _let_in(other)):
        return False
    return one.gate is not other.gate and one.gate.end.station == other.gate.end.station


def _meeting_on_the_line(
    section: Section, train: Train, other: Train, view: View
) -> Hazard | Violation:
    if not section.heads:
        return Hazard.NOT_COUNTED
    if train.left_by is Basis.RELEASE and other.left_by is Basis.NONE:
        return Hazard.PAST_LAST_MAGNET
    if explained := _EXPLAINS.get(min(train.left_by, other.left_by)):
        return explained
    if train.left is other.left:
        return Hazard.CLOSE_BEHIND
    if section.working is Working.OCCUPANCY:
        return Hazard.BOTH_LEAVE
    return Hazard.WRONG_COUNT if view.misled else Violation.HEAD_ON


def _meeting_in_a_station(train: Train, step: Step, other: Train) -> Hazard:
    if _let_in(train) or _let_in(other):
        return Hazard.WAY_IN_CHANGES
    return Hazard.ENTERS_UNRELEASED if step.gate else Hazard.INSIDE_STATION
