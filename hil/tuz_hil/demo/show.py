"""Runs the simulated railway against the wall clock, as the supervisor that the console sees.

The emulated boards belong to the thread that calls `run`. Other threads hand it their wishes.
"""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from datetime import datetime
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from tuz_hil.demo import opening
from tuz_hil.demo.crews import Crews
from tuz_hil.demo.story import Story
from tuz_hil.demo.troubles import Troubles
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.world import World
from tuz_host.errors import TuzError
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Note
from tuz_host.supervisor.state import State

SLICE_S = 0.05
LONGEST_STEP_S = 2.0  # of simulated time: a slow computer runs slower rather than in jerks
ANSWER_S = 15.0
OPENING_LIMIT_S = 3 * 3600
AFTERGLOW_S = 60  # before the opening's last sentence gives way to others
_LOOK_EVERY_S = 0.5
# Two dispatchers would undo each other's work, so these send the simulated one home.
_DISPATCHING = (
    actions.Request,
    actions.Withdraw,
    actions.Block,
    actions.NoteOrder,
    actions.SwitchStation,
    actions.StartSingleTrain,
)
_Result = TypeVar("_Result")


class Show:
    def __init__(self, world: World, story: Story, *, albbahn: bool, speed: float) -> None:
        self.world, self.plan, self.story, self.speed = world, world.plan, story, speed
        self.trainee_dispatches = False
        self.opening_told = False
        self._wishes: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()
        self._closed: Future[Any] = Future()
        (opening.place_on_albbahn if albbahn else opening.place_anywhere)(world.railway)
        world.host.epoch_ms = time.time_ns() // 1_000_000
        self.stage = Stage(world)
        world.commission()
        if world.host.engine is None:
            raise TuzError("The simulated supervisor did not start.")
        self._engine = world.host.engine
        self.crews = Crews(self.stage, story, seed=1)
        self.troubles = Troubles(self.stage, self.crews, story)
        self._opening: opening.Steps | None = self._albbahn() if albbahn else self._first_run()
        world.after(0, self._go_on)

    @property
    def state(self) -> State:
        return self._engine.state

    @property
    def passed_ms(self) -> int:
        return self._engine.passed_ms

    def now_ms(self) -> int:
        return self._engine.now_ms()

    def wall_clock(self) -> datetime:
        wall_ms = self.world.host.epoch_ms + self.world.timeline.now_us // 1000
        return datetime.fromtimestamp(wall_ms / 1000).astimezone()

    def act(self, action: actions.Action) -> Note | None:
        def carry_out() -> Note | None:
            refusal = self._engine.act(action)
            if refusal is None and isinstance(action, _DISPATCHING):
                self.take_over()
            return refusal

        return self.call(carry_out)

    def call(self, wish: Callable[[], _Result]) -> _Result:
        """Carries a wish out in the railway's thread. Each caller waits, which bounds the queue."""
        future: Future[_Result] = Future()
        self._wishes.put((future, wish))
        wait([future, self._closed], ANSWER_S, FIRST_COMPLETED)
        if future.cancel():
            raise TuzError("The simulated railway does not answer.")
        return future.result()

    def close(self) -> None:
        """Lets go of those who still wait, so that the console can stop at once."""
        self._closed.set_result(None)

    def run(self, until: Callable[[], bool]) -> None:
        last_s = time.monotonic()
        while not until():
            with suppress(Empty):
                self._grant(*self._wishes.get(timeout=SLICE_S * min(1, 20 / self.speed)))
            now_s = time.monotonic()
            self.world.run_for(min((now_s - last_s) * self.speed, LONGEST_STEP_S))
            self._engine.tick()  # quiet stretches are skipped, and must not look like a stall
            last_s = now_s

    def take_over(self) -> None:
        if not self.trainee_dispatches:
            self.trainee_dispatches = True
            self._end_opening()
            self.crews.stop_autopilot()
            self.story.tell("taken_over")

    def hand_back(self) -> None:
        if not self.crews.autopilot:
            self.trainee_dispatches = False
            self._end_opening()
            self.crews.start_autopilot()
            self.story.tell("simulated_dispatcher")

    def interrupt_opening(self) -> None:
        """Once there is trouble, the opening's sentences might no longer be true."""
        if not self.trainee_dispatches:
            self.hand_back()

    @staticmethod
    def _grant(future: Future[Any], wish: Callable[[], Any]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(wish())
            except Exception as error:
                future.set_exception(error)

    def _albbahn(self) -> opening.Steps:
        self.crews.reporting = False
        yield from opening.albbahn_story(self.stage, self.crews, self.story)
        self.opening_told = True
        yield AFTERGLOW_S
        self.hand_back()

    def _first_run(self) -> opening.Steps:
        self.crews.start_autopilot()
        self.story.tell("simulated_dispatcher")
        yield lambda: self.crews.arrivals
        self._end_opening()

    def _end_opening(self) -> None:
        self._opening, self.opening_told, self.crews.reporting = None, True, True

    def _go_on(self, awaited: Callable[[], object] = lambda: True) -> None:
        if self._opening is None:
            return
        if self.world.now_s > OPENING_LIMIT_S:
            self._end_opening()
        elif not awaited():
            self.world.after(_LOOK_EVERY_S, lambda: self._go_on(awaited))
        elif callable(step := next(self._opening, 0)):
            self._go_on(step)
        else:
            self.world.after(step, self._go_on)
