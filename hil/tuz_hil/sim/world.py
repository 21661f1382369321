"""A whole line in one process: railway, emulated boards, the real host, and a referee over all."""

from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import Self

from tuz_hil.emulator import Field, Scheduler
from tuz_hil.sim.host import Host
from tuz_hil.sim.links import Links
from tuz_hil.sim.railway import Railway
from tuz_hil.sim.referee import Referee, Scene, Violation, Wheelbase
from tuz_hil.sim.skipping import Skipper
from tuz_hil.sim.timeline import US_PER_S, Timer
from tuz_host.errors import TuzError
from tuz_host.line.plan import Plan
from tuz_host.supervisor.actions import Declare
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.messages import say
from tuz_host.supervisor.state import LockPhase, SectionState
from tuz_protocol.wire import KEY_BYTES

COMMISSIONER = "commissioner1"
_LOOK_EVERY_S = 0.1
_COMMISSIONING_LIMIT_S = 120


class World:
    """The boards belong to the thread that first runs `clock`."""

    def __init__(
        self, plan: Plan, *, seed: int = 0, journal: Path | None = None, skip_quiet: bool = False
    ) -> None:
        self.plan = plan
        self.ready = False  # commissioned
        self.clock = Scheduler()
        keys = {name: Random(f"{seed} {name}").randbytes(KEY_BYTES) for name in plan.boards}
        self.field = Field(self.clock, plan.boards, plan.ports, keys, seed=seed)
        self.railway = Railway(self.clock, plan, self.field)
        self.timeline = self.railway.timeline
        self.lineside = self.railway.lineside
        self.links = Links(plan, self.field, self.lineside.pins, seed)
        self.host = Host(plan, self.timeline, self.field, keys, journal, seed)
        self.referee = Referee(plan)
        self.on_violation: Callable[[Violation], None] = lambda violation: None
        skipper = Skipper(plan, self.field, self.lineside.pins, self.host)
        self._run_until_us = skipper.run_until if skip_quiet else self.clock.run_until
        self._zero_us = 0
        self._next_judgement: Timer | None = None
        self._judging = False
        self._place_of = {
            lock.name: place.name for place in plan.stations.values() for lock in place.key_locks
        }
        self.lineside.pins.on_change(self._judge_soon)
        self.lineside.on_miscount = self._miscounted
        self.links.on_trouble = self._judge
        self.host.on_notes(self._noted)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.host.kill()
        self.field.close()

    @property
    def now_s(self) -> float:
        """Since the line was commissioned."""
        return self.seconds(self.timeline.now_us)

    def seconds(self, timeline_us: int) -> float:
        return (timeline_us - self._zero_us) / US_PER_S

    def at(self, t_s: float, action: Callable[[], object]) -> Timer:
        return self.timeline.at(self._zero_us + round(t_s * US_PER_S), action)

    def after(self, delay_s: float, action: Callable[[], object]) -> Timer:
        return self.timeline.after(delay_s, action)

    def run_until(self, t_s: float) -> None:
        self._run_until_us(self._zero_us + round(t_s * US_PER_S))

    def run_for(self, duration_s: float) -> None:
        self.run_until(self.now_s + duration_s)

    def start(self, on_ready: Callable[[], object] = lambda: None) -> None:
        """Commission the line as the clock runs: boards up, and each train declared."""
        self.host.start()
        self.after(_LOOK_EVERY_S, lambda: self._declare_sections(on_ready))

    def commission(self) -> None:
        self.start()
        if not self.clock.run_while(lambda: not self.ready, _COMMISSIONING_LIMIT_S * US_PER_S):
            silent = [name for name, health in self.host.health().items() if not health.answers]
            raise TuzError(f"The simulated line did not start. Silent boards: {', '.join(silent)}.")

    def _declare_sections(self, on_ready: Callable[[], object]) -> None:
        engine = self.host.engine
        if engine is None or len(engine.state.asked_ms) < len(self.plan.boards):
            self.after(_LOOK_EVERY_S, lambda: self._declare_sections(on_ready))
            return
        for name, record in engine.state.sections.items():
            if record.state is SectionState.DISTURBED:
                declaration = Declare(
                    who=COMMISSIONER,
                    section=name,
                    revision=engine.state.sections[name].revision,
                    axles=self.railway.axles_in(name),
                    statement="Walked before the first train.",
                )
                if refusal := engine.act(declaration):
                    raise TuzError(f"The simulated line cannot be commissioned. {say(refusal)}")
        settling_s = self.plan.timing.silence_ms / 1000  # every board is read twice in that time
        self.after(settling_s, lambda: self._open(on_ready))

    def _open(self, on_ready: Callable[[], object]) -> None:
        self.ready, self._zero_us = True, self.timeline.now_us
        on_ready()

    def _miscounted(self, name: str) -> None:
        head = self.plan.heads[name]
        for section in filter(None, (head.below, head.above)):
            self.referee.excuse(section, self.timeline.now_us)

    def _noted(self, notes: Sequence[Note]) -> None:
        engine = self.host.engine
        for note in notes:
            if engine and note.kind is NoteKind.COUNTED and note.code.startswith("reset."):
                general = note.code.startswith("reset.general")
                for name in self.plan.sections if general else [note.subject]:
                    if engine.state.sections[name].axles < self.railway.axles_in(name):
                        self.referee.excuse(name, self.timeline.now_us)
        if not notes or any(note.kind is not NoteKind.INPUT for note in notes):
            self._judge_soon()

    def _judge_soon(self) -> None:
        """Once for all that changes in one instant."""
        if not self._judging:
            self._judging = True
            self.timeline.after(0, self._judge)

    def _judge(self) -> None:
        self._judging = False
        for violation in self.referee.judge(self._scene(), self.timeline.now_us):
            self.on_violation(violation)
        if self._next_judgement:
            self._next_judgement.cancel()
        if (due_us := self.referee.due_us) is not None:
            self._next_judgement = self.timeline.at(due_us, self._judge)

    def _scene(self) -> Scene:
        engine, relays = self.host.engine, self.lineside.relays.items()
        sections = engine.state.sections.items() if engine else ()
        locks = engine.state.locks.items() if engine else ()
        trains = [(train, train.low_m) for train in self.railway.trains.values()]
        return Scene(
            trains=[
                Wheelbase(train.name, at + train.axles_m[0], at + train.axles_m[-1], train.tracks)
                for train, at in trains
            ],
            commanded={name for name, relay in relays if relay.powered},
            released={name for name, relay in relays if relay.released},
            called_clear={name for name, each in sections if each.state is SectionState.CLEAR},
            shunting={
                self._place_of.get(name, "")
                for name, lock in locks
                if lock.phase is not LockPhase.REQUESTED
            },
            points={name: points.lie for name, points in self.lineside.points.items()},
            links_sound=self.links.sound and engine is not None,
        )
