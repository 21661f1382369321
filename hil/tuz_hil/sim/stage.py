"""Where steps are played: it keeps the story, and whether everything went as it was meant to."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from tuz_hil.sim.driver import Happening
from tuz_hil.sim.referee import Violation
from tuz_hil.sim.world import World
from tuz_host.line.plan import SectionKind
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.messages import say

MAX_LINES = 100_000
MAX_FAILURES = 1000
SUCCEEDS_WITHIN_S = 2.0
_LOOKS_PER_S = 20

# From the notes since an attempt began: has it succeeded? None while that is open.
Probe = Callable[[Sequence[Note]], bool | None]


class Line(NamedTuple):
    t_s: float
    # step, arrived, tripped, collision, supervisor, detail, alarm, holds, failure or violation
    kind: str
    text: str


class Failure(NamedTuple):
    t_s: float
    rule: str  # "expectation", or the referee's rule
    place: str  # file and line of the step, if one is to blame
    text: str


@dataclass(eq=False)
class _Attempt:
    what: str
    topic: Hashable
    expected: bool | None
    probe: Probe
    place: str
    notes: list[Note] = field(default_factory=list)


class Stage:
    def __init__(self, world: World) -> None:
        self.world = world
        self.story: deque[Line] = deque(maxlen=MAX_LINES)
        self.failures: list[Failure] = []
        self.seen: Counter[str] = Counter()  # codes of notes and kinds of happenings
        self.place = ""  # of the step being played
        self._attempts: list[_Attempt] = []
        self._listeners: list[Callable[[Line], None]] = []
        world.host.on_notes(self._noted)
        world.railway.on_happening(self._happened)
        world.on_violation = self._violated

    @property
    def waiting(self) -> bool:
        return bool(self._attempts)

    def awaits(self, topic: Hashable) -> bool:
        return any(attempt.topic == topic for attempt in self._attempts)

    def on_line(self, listener: Callable[[Line], None]) -> None:
        self._listeners.append(listener)

    def tell(self, text: str, kind: str = "step") -> None:
        self.story.append(Line(self.world.now_s, kind, text))
        for listener in self._listeners:
            listener(self.story[-1])

    def check(self, holds: bool, expected: str, found: str) -> None:
        if holds:
            self.tell(f"As expected: {found}.", "holds")
        else:
            self._fail("expectation", self.place, f"Expected {expected}, but {found}.")

    def conclude(self, what: str, expected: bool | None, succeeded: bool) -> None:
        self._conclude(what, expected, succeeded, self.place)

    def attempt(self, what: str, topic: Hashable, expected: bool | None, probe: Probe) -> None:
        """Watch for up to two seconds whether something succeeds."""
        self.supersede(topic)
        attempt = _Attempt(what, topic, expected, probe, self.place)
        self._attempts.append(attempt)
        self._look(attempt, round(SUCCEEDS_WITHIN_S * _LOOKS_PER_S))

    def supersede(self, topic: Hashable) -> None:
        """From now on a success is a later step's, and no fault of one meant to be refused."""
        for attempt in [a for a in self._attempts if a.topic == topic and a.expected is False]:
            self._look(attempt, 0)

    def _look(self, attempt: _Attempt, looks_left: int) -> None:
        if attempt not in self._attempts:
            return
        succeeded = attempt.probe(attempt.notes)
        if succeeded is None and looks_left:
            self.world.after(1 / _LOOKS_PER_S, partial(self._look, attempt, looks_left - 1))
            return
        self._attempts.remove(attempt)
        self._conclude(attempt.what, attempt.expected, bool(succeeded), attempt.place)

    def _conclude(self, what: str, expected: bool | None, succeeded: bool, place: str) -> None:
        if expected is not None and succeeded != expected:
            outcome = "succeeded, but was meant to be refused" if succeeded else "did not succeed"
            self._fail("expectation", place, f"{what} {outcome}.")
        elif expected is False:
            self.tell(f"As expected: {what[0].lower()}{what[1:]} did not succeed.", "holds")

    def _fail(self, rule: str, place: str, text: str) -> None:
        if len(self.failures) < MAX_FAILURES:
            self.failures.append(Failure(self.world.now_s, rule, place, text))
        self.tell(text, "failure" if rule == "expectation" else "violation")

    def _violated(self, violation: Violation) -> None:
        lasted_s = self.world.now_s - self.world.seconds(violation.since_us)
        self._fail(violation.rule, "", f"{violation.text} That has lasted {lasted_s:.1f} s.")

    def _happened(self, happening: Happening) -> None:
        self.seen[happening.kind] += 1
        self.tell(happening.text, happening.kind)

    def _noted(self, notes: Sequence[Note]) -> None:
        if not self.world.ready:
            return
        for attempt in self._attempts:
            attempt.notes += notes
        for note in notes:
            self.seen[note.code] += 1
            self.tell(say(note), self._kind_of(note))

    def _kind_of(self, note: Note) -> str:
        if note.kind is NoteKind.ALARM:
            return "alarm"
        section = self.world.plan.sections.get(note.subject)
        in_station = section is not None and section.kind is not SectionKind.LINE
        routine = note.kind is NoteKind.DECISION and (
            note.code.startswith("magnet.") or (in_station and note.code.startswith("section."))
        )
        told = note.code == "key.worked_unseen"
        return "detail" if routine or (note.kind is NoteKind.INPUT and not told) else "supervisor"
