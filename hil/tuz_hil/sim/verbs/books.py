"""Steps at the dispatcher's desk that only go into the books."""

from typing import Literal

from tuz_hil.sim.stage import Stage
from tuz_hil.sim.verbs.base import DISPATCHER, Act, Attempt, Count, Names, Text
from tuz_host.supervisor import actions
from tuz_host.tomlfile import Name


class Acknowledge(Attempt):
    do: Literal["acknowledge"]

    def bind(self, names: Names) -> Act:
        def act(stage: Stage) -> None:
            engine, done = stage.world.host.engine, []
            stage.tell("The dispatcher acknowledges the alarms.")
            if engine:
                wishes = [actions.Acknowledge(who=DISPATCHER, alarm=a) for a in engine.state.alarms]
                done = [engine.act(wish) is None for wish in wishes]
            stage.conclude("Acknowledging the alarms", self.expected, bool(done) and all(done))

        return act


class HandOver(Attempt):
    do: Literal["hand_over"]
    to: Name
    district: Name | None = None

    def bind(self, names: Names) -> Act:
        districts = [district.name for district in names.plan.districts]
        district = names.one_of(self.district, districts, "district") if self.district else ""
        action = actions.HandOver(who=DISPATCHER, to=self.to, district=district)
        return self.at_desk(f"to hand over to {self.to}", lambda _: action)


class StartWork(Attempt):
    do: Literal["start_work"]
    task: Text
    minutes: Count
    precautions: Text = ""

    def bind(self, names: Names) -> Act:
        action = actions.StartMaintenance(
            who=DISPATCHER,
            task=self.task,
            minutes=self.minutes,
            precautions=self.precautions,
            consent=DISPATCHER,
        )
        return self.at_desk("to enter maintenance work", lambda _: action)


class EndWork(Attempt):
    do: Literal["end_work"]
    work: Count = 1

    def bind(self, names: Names) -> Act:
        action = actions.EndMaintenance(who=DISPATCHER, work=str(self.work))
        return self.at_desk(f"to end work {self.work}", lambda _: action)


Steps = Acknowledge | HandOver | StartWork | EndWork
