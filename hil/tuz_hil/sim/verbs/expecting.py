"""The step that holds the world against what the scenario says of it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Literal

from pydantic import BeforeValidator

from tuz_hil.sim.stage import Stage
from tuz_hil.sim.verbs.base import Act, BadKey, Names, Pair, Step, Text, need
from tuz_hil.sim.verbs.failures import exit_magnets
from tuz_host.faults import FAULTS
from tuz_host.supervisor.messages import MESSAGES
from tuz_host.supervisor.state import SectionState
from tuz_host.tomlfile import Flag, Name, Whole


def _flag_or_name(value: object) -> bool | str:
    if isinstance(value, bool):
        return value
    if not isinstance(value, str):
        raise ValueError("Expected false, or a station's name in quotes.")
    return value


# Each key that only says where to look, and the keys that say what must be found there.
_NEEDS = {
    "train": ("at", "tripped"),
    "between": ("state", "axles"),
    "section": ("state", "axles"),
    "station": ("released", "kennlicht"),
    "toward": ("released", "kennlicht"),
    "magnet": ("released",),
    "output": ("energised",),
}


class Expect(Step):
    do: Literal["expect"]
    train: Name | None = None
    at: Name | None = None
    tripped: Annotated[bool | str, BeforeValidator(_flag_or_name)] | None = None
    between: Pair | None = None
    section: Text | None = None
    state: SectionState | None = None
    axles: Whole | None = None
    station: Name | None = None
    toward: Name | None = None
    magnet: Name | None = None
    released: Flag | None = None
    kennlicht: Flag | None = None
    output: Name | None = None
    energised: Flag | None = None
    alarm: Flag | None = None
    collision: Flag | None = None
    fault: Name | None = None
    booked: Name | None = None
    counter: Whole | None = None

    def bind(self, names: Names) -> Act:
        for key, wanted in _NEEDS.items():
            if key in self.model_fields_set and self.model_fields_set.isdisjoint(wanted):
                raise BadKey(key, f"Say what is expected of it: {' or '.join(wanted)}.")
        checks = [*self._of_train(names), *self._of_field(names), *self._of_supervisor(names)]
        if not checks:
            raise BadKey("do", "This step expects nothing. Add `train` and `at`, for example.")
        return lambda stage: [check(stage) for check in checks]

    def _of_train(self, names: Names) -> Iterator[Act]:
        if self.at:
            train = names.train(need(self.train, "train"))
            yield partial(_stands_at, train, names.place(self.at, "at").name)
        if (tripped := self.tripped) is not None:
            by = tripped if isinstance(tripped, bool) else names.station(tripped, "tripped").name
            yield partial(_tripped, names.train(need(self.train, "train")), by)
        if self.collision is not None:
            words = "no trains have collided", "trains have collided"
            yield _flag(self.collision, words, lambda stage: stage.seen["collision"] > 0)

    def _of_field(self, names: Names) -> Iterator[Act]:
        plan = names.plan
        if self.released is not None:
            if self.magnet:
                self.refuse_with("magnet", "station", "toward")
                magnets = [names.one_of(self.magnet, plan.magnets, "magnet")]
                subject = f"magnet {magnets[0]}"
            else:
                end = names.end(self.station, self.toward)
                magnets, subject = exit_magnets(end), f"the exit of {end.name}"
            yield _flag(
                self.released,
                (f"{subject} is barred", f"{subject} is released"),
                lambda stage: any(stage.world.lineside.relays[name].released for name in magnets),
            )
        if self.kennlicht is not None:
            end = names.end(self.station, self.toward)
            lamp = end.points.signal if end.points else None
            signal = need(lamp, "kennlicht", f"{end.name} has none.")
            words = f"the Kennlicht of {end.name} is dark", f"the Kennlicht of {end.name} burns"
            yield _flag(self.kennlicht, words, lambda stage: stage.world.field.energised(signal))
        if self.energised is not None:
            outputs = [pin.name for board in plan.boards.values() for pin in board.outputs]
            output = names.one_of(need(self.output, "output"), outputs, "output")
            words = f"{output} is off", f"{output} is on"
            yield _flag(self.energised, words, lambda stage: stage.world.field.energised(output))

    def _of_supervisor(self, names: Names) -> Iterator[Act]:
        if self.state:
            yield partial(_in_state, names.section(self.between, self.section).name, self.state)
        if self.axles is not None:
            yield partial(_holds_axles, names.section(self.between, self.section).name, self.axles)
        if self.alarm is not None:
            yield _flag(self.alarm, ("no alarm stands", "the top alarm stands"), _alarm_stands)
        if self.fault:
            fault = names.one_of(self.fault, FAULTS, "fault")
            words = f"the fault {fault} is not listed", f"the fault {fault} is listed"
            yield _flag(True, words, partial(_fault_stands, fault))
        if self.booked:
            code = names.one_of(self.booked, [*MESSAGES, *FAULTS], "booked")
            words = f"{code} has not been booked", f"{code} has been booked"
            yield _flag(True, words, lambda stage: stage.seen[code] > 0)
        if self.counter is not None:
            yield partial(_counter_reads, self.counter)


def _flag(expected: bool, words: tuple[str, str], look: Callable[[Stage], bool]) -> Act:
    def check(stage: Stage) -> None:
        found = look(stage)
        stage.check(found == expected, f"that {words[expected]}", words[found])

    return check


def _stands_at(train: str, place: str, stage: Stage) -> None:
    driver = stage.world.railway.drivers[train]
    found = f"{train} {'is moving' if driver.train.moving else 'stands'} {driver.where()}"
    stage.check(driver.at == place, f"that {train} stands in {place}", found)


def _tripped(train: str, by: bool | str, stage: Stage) -> None:
    def words(by: bool | str | None) -> str:
        where = f" at {by}" if isinstance(by, str) else ""
        return f"{train} was {'' if by else 'not '}tripped{where}"

    found = stage.world.railway.trains[train].tripped
    holds = bool(found) == by if isinstance(by, bool) else found == by
    stage.check(holds, f"that {words(by)}", words(found))


def _in_state(section: str, state: SectionState, stage: Stage) -> None:
    engine = stage.world.host.engine
    found = engine.state.sections[section].state if engine else SectionState.UNKNOWN
    stage.check(found is state, f"that {section} is {state}", f"{section} is {found}")


def _holds_axles(section: str, axles: int, stage: Stage) -> None:
    engine = stage.world.host.engine
    found = engine.state.sections[section].axles if engine else "no"
    stage.check(found == axles, f"{axles} axles", f"{section} has {found} axles counted in")


def _counter_reads(steps: int, stage: Stage) -> None:
    engine = stage.world.host.engine
    commissioning = sum(bool(section.heads) for section in stage.world.plan.sections.values())
    found = engine.state.mode.counter - commissioning if engine else "no"
    stage.check(found == steps, f"{steps} counted actions", f"the counter shows {found} of them")


def _alarm_stands(stage: Stage) -> bool:
    engine = stage.world.host.engine
    return engine is not None and bool(engine.state.alarms)


def _fault_stands(code: str, stage: Stage) -> bool:
    engine = stage.world.host.engine
    faults = engine.state.faults.values() if engine else ()
    return any(fault.standing and fault.code == code for fault in faults)
