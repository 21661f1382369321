"""Steps in which lineside equipment fails or is mended."""

from typing import Literal

from tuz_hil.sim.stage import Stage
from tuz_hil.sim.verbs.base import Act, BadKey, Count, Names, Step, need
from tuz_host.line.plan import StationEnd
from tuz_host.tomlfile import Flag, Name


def exit_magnets(end: StationEnd) -> list[str]:
    return [name for name in (*(way.magnet for way in end.exits), end.limit_magnet) if name]


class _AtHead(Step):
    station: Name | None = None
    toward: Name | None = None
    head: Name | None = None

    def find_head(self, names: Names) -> str:
        if self.head:
            self.refuse_with("head", "station", "toward")
            return names.one_of(self.head, names.plan.heads, "head")
        end = names.end(self.station, self.toward)
        return need(end.outer_head, "station", f"{end.name} has no counting head.")


class MissAxles(_AtHead):
    do: Literal["miss_axles"]
    count: Count = 1

    def bind(self, names: Names) -> Act:
        head = self.find_head(names)

        def act(stage: Stage) -> None:
            stage.tell(f"Head {head} will overlook the next {self.count} axle(s).")
            stage.world.lineside.sensors[head].miss(self.count)

        return act


class PhantomAxles(_AtHead):
    do: Literal["phantom_axles"]
    count: Count = 1
    backward: Flag = False

    def bind(self, names: Names) -> Act:
        head = self.find_head(names)

        def act(stage: Stage) -> None:
            stage.tell(f"Head {head} counts {self.count} axle(s) that are not there.")
            stage.world.lineside.sensors[head].phantom(self.count, not self.backward)

        return act


class TouchHead(_AtHead):
    do: Literal["rock", "break_head", "mend_head"]

    def bind(self, names: Names) -> Act:
        head = self.find_head(names)

        def act(stage: Stage) -> None:
            sensor = stage.world.lineside.sensors[head]
            text, happen = {
                "rock": ("A wheel rocks onto head {} and back.", sensor.rock),
                "break_head": ("A wire of head {} breaks.", sensor.break_wire),
                "mend_head": ("Head {} is mended.", sensor.mend),
            }[self.do]
            stage.tell(text.format(head))
            happen()

        return act


class TouchRelay(Step):
    do: Literal["weld_relay", "kill_relay", "mend_relay"]
    station: Name | None = None
    toward: Name | None = None
    magnet: Name | None = None

    def bind(self, names: Names) -> Act:
        if self.magnet:
            self.refuse_with("magnet", "station", "toward")
            magnets = [names.one_of(self.magnet, names.plan.magnets, "magnet")]
        else:
            magnets = exit_magnets(names.end(self.station, self.toward))

        def act(stage: Stage) -> None:
            for name in magnets:
                relay = stage.world.lineside.relays[name]
                text, happen = {
                    "weld_relay": ("goes to released and sticks", relay.weld),
                    "kill_relay": ("drops and will not pick up again", relay.kill),
                    "mend_relay": ("is mended", relay.mend),
                }[self.do]
                stage.tell(f"The relay of magnet {name} {text}.")
                happen()

        return act


class TouchPoints(Step):
    do: Literal["fail_points", "mend_points", "stick_indicators"]
    station: Name
    toward: Name

    def bind(self, names: Names) -> Act:
        end = names.end(self.station, self.toward)
        planned = need(end.points, "station", f"{end.name} has no points with detection.")
        if self.do == "stick_indicators" and not planned.darken:
            raise BadKey("station", f"The points of {end.name} have no position indicators.")

        def act(stage: Stage) -> None:
            points = stage.world.lineside.points[end.name]
            text, happen = {
                "fail_points": ("lose their detection", points.fail),
                "mend_points": ("are mended", points.mend),
                "stick_indicators": ("can no longer go dark", points.stick_indicators),
            }[self.do]
            stage.tell(f"The points of {end.name} {text}.")
            happen()

        return act


Steps = MissAxles | PhantomAxles | TouchHead | TouchRelay | TouchPoints
