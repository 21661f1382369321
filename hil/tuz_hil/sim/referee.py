"""Judges safety from where the vehicles really are and which relays really carry current.

It shares no code with the supervisor. It reads the plan's geometry and is handed plain values.
A wrong state is a violation once it has outlasted the time that the system is allowed to react in.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tuz_host.line.plan import Direction, Plan, Section, StationEnd, Working

MAX_VIOLATIONS = 1000
RULES = {
    "exit": "Exit magnet {0} is released toward {1}, which holds {2}.",
    "both_ends": "Both ends of {0} are released.",
    "entry": "Entry magnet {0} is released toward {2} in {1}.",
    "clear": "{0} is called clear with {1} in it.",
}


class Wheelbase(NamedTuple):
    """A train from its lowest to its highest axle. No head can see an overhang."""

    train: str
    low_m: float
    high_m: float
    tracks: Mapping[str, str]  # by station or siding


class Scene(NamedTuple):
    trains: Sequence[Wheelbase] = ()
    commanded: Collection[str] = ()  # magnets whose relay carries current
    released: Collection[str] = ()  # magnets that really let a train pass
    called_clear: Collection[str] = ()
    shunting: Collection[str] = ()  # stations
    points: Mapping[str, str] = {}  # by station end: the track that they really lead to
    links_sound: bool = True


@dataclass(frozen=True)
class Violation:
    rule: str
    since_us: int
    text: str


_Wrong = tuple[str, ...]  # a rule, and the names in its sentence


class Referee:
    def __init__(self, plan: Plan) -> None:
        self.violations: list[Violation] = []
        self._plan = plan
        # A reading older than the silence limit counts for nothing. Where a board cannot be
        # told so, its lease has to run out as well.
        self._reaction_us = plan.timing.silence_ms * 1000
        self._lease_us = max(board.lease_ms for board in plan.boards.values()) * 1000
        self._counted = [section for section in plan.sections.values() if section.heads]
        self._since_us: dict[_Wrong, int] = {}
        self._reported: set[_Wrong] = set()
        self._excused_us: dict[str, int] = {}
        self._links_sound = True
        self._unsound_us: int | None = None  # when a link was last in trouble

    @property
    def due_us(self) -> int | None:
        """When to judge again, even if nothing changes."""
        waiting = (us for wrong, us in self._since_us.items() if wrong not in self._reported)
        return min(map(self._deadline_us, waiting), default=None)

    def excuse(self, section: str, now_us: int) -> None:
        """Its count was falsified, by a miscount or a person, until it is truly clear again."""
        self._excused_us[section] = now_us

    def judge(self, scene: Scene, now_us: int) -> list[Violation]:
        """Call it after every change, and at `due_us`. Returns what is new."""
        if not (scene.links_sound and self._links_sound):
            self._unsound_us = now_us
        self._links_sound = scene.links_sound
        new = []
        for wrong, since_us in self._since_us.items():
            if wrong not in self._reported and now_us >= self._deadline_us(since_us):
                self._reported.add(wrong)
                new.append(Violation(wrong[0], since_us, RULES[wrong[0]].format(*wrong[1:])))
        self._since_us = {
            wrong: self._since_us.get(wrong, now_us) for wrong in self._wrongs(scene, now_us)
        }
        self._reported.intersection_update(self._since_us)
        self.violations += new[: MAX_VIOLATIONS - len(self.violations)]
        return new

    def _deadline_us(self, since_us: int) -> int:
        slow_us = self._reaction_us + self._lease_us
        lately = self._unsound_us is not None and self._unsound_us >= since_us - slow_us
        return since_us + (self._reaction_us if self._links_sound and not lately else slow_us)

    def _wrongs(self, scene: Scene, now_us: int) -> Iterator[_Wrong]:
        held = {
            section.name: train.train
            for train in scene.trains
            for section in self._counted
            if train.low_m < section.end_m
            and section.start_m < train.high_m
            and self._holds(section, train)
        }
        for name, since_us in list(self._excused_us.items()):
            settled = now_us > since_us + self._reaction_us + self._lease_us
            if held.pop(name, None) is None and name in scene.called_clear and settled:
                del self._excused_us[name]
        for name, train in held.items():
            if name in scene.called_clear:
                yield "clear", name, train
        if scene.commanded:
            yield from self._wrong_magnets(scene, held)

    def _holds(self, section: Section, train: Wheelbase) -> bool:
        if section.track:
            return train.tracks.get(section.place or "") == section.track
        for siding in self._plan.sidings.values():
            if siding.name in train.tracks:
                up = siding.facing is Direction.UP
                return train.low_m < siding.position_m if up else train.high_m > siding.position_m
        return True

    def _wrong_magnets(self, scene: Scene, held: Mapping[str, str]) -> Iterator[_Wrong]:
        opened: set[str] = set()
        for end in self._plan.ends.values():
            line = self._plan.sections[end.line_section]
            if exits := _open_exits(end, scene):
                if line.name in opened and line.working is not Working.OCCUPANCY:
                    yield "both_ends", line.name
                opened.add(line.name)
                if line.name in held:
                    yield from (("exit", name, line.name, held[line.name]) for name in exits)
            if end.entry_magnet and end.entry_magnet in scene.commanded:
                tracks = self._plan.stations[end.station].tracks
                for name in (end.throat, tracks[scene.points[end.name]].section):
                    if name and name in held:
                        yield "entry", end.entry_magnet, name, held[name]


def _open_exits(end: StationEnd, scene: Scene) -> list[str]:
    magnets = [end.limit_magnet]
    limit_holds = end.limit_magnet is not None and end.limit_magnet not in scene.released
    if not (end.station in scene.shunting and limit_holds):  # rule E4
        magnets += (way.magnet for way in end.exits)
    return [name for name in magnets if name and name in scene.commanded]
