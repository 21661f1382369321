"""Plays a scenario from commissioning to its last step."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tuz_hil.sim.scenario import BoundStep, Scenario
from tuz_hil.sim.stage import Failure, Line, Stage
from tuz_hil.sim.world import World

_LAST_LOOKS_S = 0.05


@dataclass(frozen=True)
class Result:
    source: str
    line: str
    duration_s: float
    collisions: int
    failures: tuple[Failure, ...]
    story: tuple[Line, ...]

    @property
    def passed(self) -> bool:
        return not self.failures


def set_trains(world: World, scenario: Scenario) -> None:
    for placement in scenario.trains:
        world.railway.put(placement)
    for clock in scenario.clocks:
        world.links.set_clock(clock.board, clock.drift_ppm, clock.wraps_after_s)


def schedule(stage: Stage, scenario: Scenario) -> None:
    """Once the world is ready."""
    for step in scenario.steps:
        stage.world.at(step.t_s, partial(_play_step, stage, step))


@contextmanager
def staged(scenario: Scenario, *, skip_quiet: bool = False) -> Iterator[Stage]:
    """The scenario's world at time 0, before any step."""
    with ExitStack() as stack:
        journal = None
        if scenario.uses_journal:
            journal = (
                Path(stack.enter_context(TemporaryDirectory(prefix="tuz-"))) / "journal.sqlite"
            )
        skip_quiet |= scenario.skip_quiet
        world = World(scenario.plan, seed=scenario.seed, journal=journal, skip_quiet=skip_quiet)
        stack.enter_context(world)
        set_trains(world, scenario)
        stage = Stage(world)
        world.commission()
        yield stage


def play(
    scenario: Scenario,
    *,
    skip_quiet: bool = False,
    on_line: Callable[[Line], None] = lambda line: None,
) -> Result:
    with staged(scenario, skip_quiet=skip_quiet) as stage:
        world = stage.world
        stage.on_line(on_line)
        for name, driver in world.railway.drivers.items():
            (track,) = driver.train.tracks.values()
            stage.tell(f"{name} stands {driver.where()}, on track {track}.", "arrived")
        schedule(stage, scenario)
        world.run_until(scenario.steps[-1].t_s if scenario.steps else 0)
        while stage.waiting:
            world.run_for(_LAST_LOOKS_S)
        return Result(
            scenario.source,
            scenario.plan.name,
            world.now_s,
            stage.seen["collision"],
            tuple(stage.failures),
            tuple(stage.story),
        )


def _play_step(stage: Stage, step: BoundStep) -> None:
    stage.place = step.place
    step.act(stage)
