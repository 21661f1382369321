"""Everything that a random day does goes through here as a step, so that it can be played again."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tuz_hil.sim.scenario import MAX_STEPS, perform
from tuz_hil.sim.stage import Stage
from tuz_host.line.plan import StationEnd

Step = dict[str, Any]


class Recorded(NamedTuple):
    owner: str  # steps of one owner make sense only together: a train's, or a fault and its mending
    step: Step


def at_end(end: StationEnd) -> Step:
    return {"station": end.station, "toward": end.toward}


class Script:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.world = stage.world
        self.recorded: list[Recorded] = []  # as many as a scenario can hold beside its last step

    def do(self, owner: str, verb: str, **keys: Any) -> None:
        step = {"t": round(self.world.now_s, 3), "do": verb, **keys}
        if len(self.recorded) < MAX_STEPS - 1:
            self.recorded.append(Recorded(owner, step))
        perform(self.stage, step)

    def attempt(self, owner: str, verb: str, **keys: Any) -> None:
        self.do(owner, verb, **keys, may_fail=True)

    def later(self, delay_s: float, action: Callable[[], object]) -> None:
        """On a whole millisecond, which a scenario file can state exactly."""
        self.world.at(round(self.world.now_s + delay_s + 0.001, 3), action)
