"""Steps at the dispatcher's desk that bear on trains."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tuz_hil.sim.verbs.base import DISPATCHER, Act, Attempt, BadKey, Names, Pair, Text, blame, need
from tuz_host.line.lookup import find_section
from tuz_host.line.plan import Direction
from tuz_host.supervisor import actions
from tuz_host.supervisor.state import State
from tuz_host.tomlfile import Flag, Name, Whole

REASON = "as in the scenario"
Axles = Annotated[Whole, Field(ge=0, le=10_000)]


class _OnSection(Attempt):
    between: Pair | None = None
    section: Text | None = None


class Block(_OnSection):
    do: Literal["block", "unblock"]
    must_succeed: ClassVar[bool] = False

    def bind(self, names: Names) -> Act:
        section = names.section(self.between, self.section).name
        kind = actions.Block if self.do == "block" else actions.Unblock
        return self.at_desk(
            f"to {self.do} {section}", lambda _: kind(who=DISPATCHER, section=section)
        )


class Reset(_OnSection):
    do: Literal["reset"]
    kind: Literal["sweep", "direct"] = "sweep"
    statement: Text = ""
    witness: Text = ""
    local: Flag = False

    def bind(self, names: Names) -> Act:
        section = names.section(self.between, self.section).name

        def action(state: State) -> actions.Action:
            return actions.Reset(
                who=DISPATCHER,
                section=section,
                revision=state.sections[section].revision,
                reason=REASON,
                kind=actions.ResetKind(self.kind),
                statement=self.statement,
                witness=self.witness,
                local=self.local,
            )

        local = "local " if self.local else ""
        return self.at_desk(f"for a {local}{self.kind} reset of {section}", action)


class GeneralReset(Attempt):
    do: Literal["general_reset"]
    manager: Text = ""
    kind: Literal["sweep", "direct"] = "sweep"
    statement: Text = ""
    witness: Text = ""
    standing: dict[str, Axles] = Field(default_factory=dict)

    def bind(self, names: Names) -> Act:
        with blame("standing"):
            standing = {find_section(names.plan, n).name: at for n, at in self.standing.items()}

        def action(state: State) -> actions.Action:
            return actions.GeneralReset(
                who=DISPATCHER,
                revision=state.revision,
                reason=REASON,
                manager=self.manager,
                kind=actions.ResetKind(self.kind),
                statement=self.statement,
                witness=self.witness,
                standing=standing,
            )

        return self.at_desk(f"for a general {self.kind} reset", action)


class Declare(_OnSection):
    do: Literal["declare"]
    axles: Axles
    toward: Name | None = None

    def bind(self, names: Names) -> Act:
        section, heading = names.section(self.between, self.section), None
        if self.toward:
            station = names.station(self.toward, "toward")
            middle_m = (section.start_m + section.end_m) / 2
            heading = Direction.UP if station.end_m > middle_m else Direction.DOWN

        def action(state: State) -> actions.Action:
            return actions.Declare(
                who=DISPATCHER,
                section=section.name,
                revision=state.sections[section.name].revision,
                axles=self.axles,
                statement=REASON,
                heading=heading,
            )

        return self.at_desk(f"to declare {self.axles} axles in {section.name}", action)


class Order(Attempt):
    do: Literal["order"]
    station: Name
    toward: Name
    movement: Literal["leave", "enter"] = "leave"
    train: Name | None = None

    def bind(self, names: Names) -> Act:
        end = names.end(self.station, self.toward).name
        order = actions.NoteOrder(
            who=DISPATCHER,
            end=end,
            movement=actions.Movement(self.movement),
            reason=REASON,
            train=names.train(self.train) if self.train else "",
        )
        return self.at_desk(f"to note an order to {self.movement} at {end}", lambda _: order)


class CancelOrder(Attempt):
    do: Literal["cancel_order"]
    station: Name
    toward: Name

    def bind(self, names: Names) -> Act:
        action = actions.CancelOrder(who=DISPATCHER, end=names.end(self.station, self.toward).name)
        return self.at_desk(f"to cancel the order at {action.end}", lambda _: action)


class SingleTrain(Attempt):
    do: Literal["single_train"]
    split: Annotated[list[Name], Field(max_length=100)] | None = None
    off: Flag = False
    confirmed: Flag = True
    must_succeed: ClassVar[bool] = False

    def bind(self, names: Names) -> Act:
        if self.off:
            self.refuse_with("off", "split", "confirmed")
            ending = actions.EndSingleTrain(who=DISPATCHER)
            return self.at_desk("to end single-train working", lambda _: ending)
        split = need(self.split, "split", "Give `split`, which may be empty, or `off = true`.")
        stations = tuple(names.station(name, "split").name for name in split)
        if len(set(stations)) < len(stations):
            raise BadKey("split", "A station is listed twice.")
        action = actions.StartSingleTrain(
            who=DISPATCHER,
            split=stations,
            routes_secured=self.confirmed,
            stop_blocks_locked=self.confirmed,
        )
        return self.at_desk("for single-train working", lambda _: action)


class Switch(Attempt):
    do: Literal["switch_out", "switch_in"]
    station: Name

    def bind(self, names: Names) -> Act:
        station, out = names.station(self.station).name, self.do == "switch_out"
        action = actions.SwitchStation(who=DISPATCHER, station=station, out=out)
        return self.at_desk(f"to switch {station} {'out' if out else 'in'}", lambda _: action)


class PzbFault(Attempt):
    do: Literal["pzb_fault"]
    station: Name
    off: Flag = False

    def bind(self, names: Names) -> Act:
        station = names.station(self.station).name
        action = actions.NotePzbFault(who=DISPATCHER, station=station, faulty=not self.off)
        doing = f"to {'strike' if self.off else 'note'} a PZB fault at {station}"
        return self.at_desk(doing, lambda _: action)


Steps = (
    Block | Reset | GeneralReset | Declare | Order | CancelOrder | SingleTrain | Switch | PzbFault
)
