"""What all steps share: a time, and names that are looked up before anything runs."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Annotated, ClassVar, Self, TypeVar

from pydantic import Field, model_validator

from tuz_hil.sim.stage import Stage
from tuz_host.errors import InputError
from tuz_host.line import lookup
from tuz_host.line.plan import Place, Plan, Section, Station, StationEnd
from tuz_host.supervisor.actions import Action
from tuz_host.supervisor.state import State
from tuz_host.tomlfile import Flag, Name, Number, Table, Whole
from tuz_host.words import match

MAX_T_S = 7 * 24 * 3600
DISPATCHER = "dispatcher1"

Act = Callable[[Stage], object]
Pair = Annotated[list[Name], Field(min_length=2, max_length=2)]
Text = Annotated[str, Field(strict=True, max_length=1000)]
Count = Annotated[Whole, Field(ge=1, le=1000)]
_Thing = TypeVar("_Thing")


class BadKey(InputError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


@contextmanager
def blame(key: str) -> Iterator[None]:
    try:
        yield
    except BadKey:
        raise
    except InputError as error:
        raise BadKey(key, str(error)) from None


def need(thing: _Thing | None, key: str, why: str = "This key is missing.") -> _Thing:
    if thing is None:
        raise BadKey(key, why)
    return thing


class Names:
    """The line and the trains that steps may name."""

    def __init__(self, plan: Plan, trains: Collection[str]) -> None:
        self.plan = plan
        self._trains = trains

    def one_of(self, name: str, valid: Collection[str], key: str) -> str:
        with blame(key):
            return match(name, valid, key)

    def train(self, name: str) -> str:
        return self.one_of(name, self._trains, "train")

    def station(self, name: str | None, key: str = "station") -> Station:
        with blame(key):
            return lookup.find_station(self.plan, need(name, key))

    def place(self, name: str | None, key: str = "station") -> Place:
        with blame(key):
            return lookup.find_place(self.plan, need(name, key))

    def end(self, station: str | None, toward: str | None) -> StationEnd:
        here = self.station(station)
        with blame("toward"):
            return lookup.end_toward(self.plan, here.name, need(toward, "toward"))

    def track(self, end: StationEnd, name: str) -> str:
        with blame("track"):
            return lookup.find_track(self.plan.stations[end.station], name).name

    def section(self, between: list[str] | None, section: str | None) -> Section:
        if between and section:
            raise BadKey("section", "Give `between` or `section`, not both.")
        with blame("section" if section else "between"):
            if section:
                return lookup.find_section(self.plan, section)
            return lookup.section_between(self.plan, *need(between, "between"))


class Step(Table):
    t: Annotated[Number, Field(ge=0, le=MAX_T_S)]
    uses_journal: ClassVar[bool] = False

    def bind(self, names: Names) -> Act:
        """Raises `BadKey` if the step does not fit the line."""
        raise NotImplementedError

    def refuse_with(self, key: str, *others: str) -> None:
        for other in others:
            if {key, other} <= self.model_fields_set:
                raise BadKey(other, f"This has no effect together with `{key}`.")


class Attempt(Step):
    """A step that may not succeed."""

    refused: Flag | None = None
    may_fail: Flag = False
    must_succeed: ClassVar[bool] = True  # where the step does not say

    @model_validator(mode="after")
    def _refuse_both(self) -> Self:
        if self.may_fail and self.refused is not None:
            raise ValueError("Give `refused` or `may_fail`, not both.")
        return self

    @property
    def expected(self) -> bool | None:
        if self.refused is not None:
            return not self.refused
        return True if self.must_succeed and not self.may_fail else None

    def at_desk(self, doing: str, action: Callable[[State], Action]) -> Act:
        """`doing` goes on from "The dispatcher asks"."""

        def act(stage: Stage) -> None:
            succeeded = ask(stage, doing, action)
            stage.conclude(f"Asking {doing}", self.expected, succeeded)

        return act


def ask(stage: Stage, doing: str, action: Callable[[State], Action]) -> bool:
    engine = stage.world.host.engine
    if engine is None:
        stage.tell(f"The dispatcher cannot ask {doing}: the host is down.")
        return False
    stage.tell(f"The dispatcher asks {doing}.")
    return engine.act(action(engine.state)) is None
