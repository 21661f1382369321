"""Reads a scenario file. Every name in it is checked against its line before anything runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from tuz_hil.sim import vehicles
from tuz_hil.sim.placing import Placement, find_room
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.verbs import AnyStep
from tuz_hil.sim.verbs.base import Act, BadKey, Names, Text, blame
from tuz_hil.sim.writer import inline
from tuz_host.errors import InputError
from tuz_host.line.load import load_line
from tuz_host.line.plan import Plan, Station
from tuz_host.tomlfile import Document, Flag, Name, Number, Table, Whole, read_toml
from tuz_host.words import fold

FORMAT = 1
MAX_TRAINS = 50
MAX_STEPS = 10_000
MAX_AXLES = 400
MAX_LENGTH_M = 2000


class _TrainTable(Table):
    id: Name
    at: Name
    toward: Name
    track: Name | None = None
    axles: Annotated[Whole, Field(ge=2, le=MAX_AXLES)] = vehicles.DEFAULT_AXLES
    length_m: Annotated[Number, Field(gt=0, le=MAX_LENGTH_M)] = vehicles.DEFAULT_LENGTH_M
    vehicles: Annotated[list[Name], Field(min_length=1, max_length=60)] | None = None


class Clock(Table):
    """A board's clock as it is after each start."""

    board: Name
    drift_ppm: Annotated[Number, Field(ge=-50_000, le=50_000)] = 0
    wraps_after_s: Annotated[Number, Field(gt=0, le=1_000_000)] | None = None


class _File(Table):
    format: Annotated[Whole, Field(ge=1)] = FORMAT
    line: Text
    seed: Whole = 0
    skip_quiet: Flag = False
    clocks: Annotated[list[Clock], Field(max_length=1000)] = Field(default_factory=list)
    trains: Annotated[list[_TrainTable], Field(max_length=MAX_TRAINS)] = Field(default_factory=list)
    steps: Annotated[list[AnyStep], Field(max_length=MAX_STEPS)]


class _OneStep(Table):
    step: AnyStep


class BoundStep(NamedTuple):
    t_s: float
    place: str  # file and line
    act: Act


@dataclass(frozen=True, kw_only=True)
class Scenario:
    source: str
    plan: Plan
    trains: tuple[Placement, ...]
    steps: tuple[BoundStep, ...]  # by time; those of one moment in the order written
    clocks: tuple[Clock, ...] = ()
    seed: int = 0
    skip_quiet: bool = False
    uses_journal: bool = False


def load_scenario(path: Path) -> Scenario:
    return _read(read_toml(path), path.parent)


def load_scenario_text(text: str, source: str = "scenario", plan: Plan | None = None) -> Scenario:
    """`plan` stands in for the line that the text names."""
    return _read(Document(text, source), None, plan)


def showcase() -> Scenario:
    text = files("tuz_hil.sim").joinpath("showcase.toml").read_text(encoding="utf-8")
    return load_scenario_text(text, "showcase")


def perform(stage: Stage, step: Mapping[str, Any]) -> None:
    """Play one step now. It is written as in a scenario, but needs no `t`."""
    document = Document(f"step = {inline({**step, 't': 0})}", "step")
    parsed = document.validate(_OneStep).step
    with _blamed(document, "step"):
        act = parsed.bind(Names(stage.world.plan, stage.world.railway.trains))
    stage.place = ""
    act(stage)


@contextmanager
def _blamed(document: Document, *path: str | int) -> Iterator[None]:
    try:
        yield
    except BadKey as error:
        raise document.error((*path, error.key), str(error)) from None


def _read(document: Document, folder: Path | None, plan: Plan | None = None) -> Scenario:
    if not document.data:
        raise InputError(f"{document.source}: the file is empty. Give it a `line` and `steps`.")
    document.require_format(FORMAT)
    file = document.validate(_File)
    with document.at("line"):
        if not (file.line.strip() and file.line.isprintable()):
            raise InputError("Name an example or a line file.")
        plan = plan or load_line(file.line, folder)
    trains: list[Placement] = []
    for index, table in enumerate(file.trains):
        with _blamed(document, "trains", index):
            trains.append(_place(Names(plan, ()), trains, table))
    names = Names(plan, [train.name for train in trains])
    clocks, steps = [], []
    for index, clock in enumerate(file.clocks):
        with _blamed(document, "clocks", index):
            board = names.one_of(clock.board, plan.boards, "board")
        clocks.append(clock.model_copy(update={"board": board}))
    for index, step in enumerate(file.steps):
        place = f"{document.source}:{document.line(('steps', index))}"
        with _blamed(document, "steps", index):
            steps.append(BoundStep(step.t, place, step.bind(names)))
    return Scenario(
        source=document.source,
        plan=plan,
        trains=tuple(trains),
        steps=tuple(sorted(steps, key=lambda step: step.t_s)),
        clocks=tuple(clocks),
        seed=file.seed,
        skip_quiet=file.skip_quiet,
        uses_journal=any(step.uses_journal for step in file.steps),
    )


def _place(names: Names, placed: list[Placement], table: _TrainTable) -> Placement:
    if any(fold(other.name) == fold(table.id) for other in placed):
        raise BadKey("id", f"There is a train {table.id!r} already.")
    place = names.place(table.at, "at")
    names.place(table.toward, "toward")
    if isinstance(place, Station):
        end = names.end(place.name, table.toward)
        if table.track is not None:
            names.track(end, table.track)
    consist = _consist(names, table)
    with blame("at"):
        return find_room(names.plan, placed, table.id, table.at, table.toward, table.track, consist)


def _consist(names: Names, table: _TrainTable) -> vehicles.Consist:
    if table.vehicles:
        if both := sorted({"axles", "length_m"} & table.model_fields_set):
            raise BadKey(both[0], "This has no effect together with `vehicles`.")
        kinds = [names.one_of(name, vehicles.VEHICLES, "vehicles") for name in table.vehicles]
        return vehicles.coupled(kinds)
    if table.length_m < (least_m := table.axles * vehicles.MIN_LENGTH_PER_AXLE_M):
        raise BadKey("length_m", f"{table.axles} axles need a length_m of at least {least_m:g}.")
    return vehicles.on_bogies(table.axles, table.length_m)
