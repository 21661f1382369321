"""Steps that move trains and set their way."""

from typing import Annotated, Literal

from pydantic import Field

from tuz_hil.sim.stage import Stage
from tuz_hil.sim.verbs.base import Act, Attempt, BadKey, Names, Step, blame, need
from tuz_host.line.lookup import position_at
from tuz_host.tomlfile import Flag, Km, Name, Number
from tuz_host.words import match

MAX_KMH = 500


class Drive(Step):
    do: Literal["drive"]
    train: Name
    to: Name | None = None
    to_km: Km | None = None
    kmh: Annotated[Number, Field(ge=0.01, le=MAX_KMH)] | None = None
    override: Flag = False

    def bind(self, names: Names) -> Act:
        train, to, to_m = names.train(self.train), None, None
        if self.to_km is None:
            halts = {halt.name: halt.position_m for halt in names.plan.halts}
            places = [*names.plan.stations, *names.plan.sidings, *halts]
            with blame("to"):
                to = match(need(self.to, "to", "Give `to` or `to_km`."), places, "station or halt")
            to_m = halts.get(to)
        elif self.to is None:
            with blame("to_km"):
                to_m = position_at(names.plan, self.to_km)
        else:
            raise BadKey("to_km", "Give `to` or `to_km`, not both.")
        place = to if to_m is None else None
        text = f"{train} sets off for {to or f'km {self.to_km:.3f}'}"
        text += f" at {self.kmh:g} km/h" if self.kmh else ""
        text += ", overriding the magnets." if self.override else "."

        def act(stage: Stage) -> None:
            stage.tell(text)
            stage.world.railway.drive(train, place, to_m=to_m, kmh=self.kmh, override=self.override)

        return act


class Stop(Step):
    do: Literal["stop"]
    train: Name

    def bind(self, names: Names) -> Act:
        train = names.train(self.train)

        def act(stage: Stage) -> None:
            stage.tell(f"{train} brakes.")
            stage.world.railway.stop(train)

        return act


class SetPoints(Attempt):
    do: Literal["set_points"]
    station: Name
    toward: Name
    track: Name

    def bind(self, names: Names) -> Act:
        end = names.end(self.station, self.toward)
        track = names.track(end, self.track)
        if all(way.track != track for way in end.exits):
            raise BadKey("track", f"Track {track} cannot be reached from {end.toward}.")
        locks = [lock.name for lock in names.plan.stations[end.station].key_locks]

        def act(stage: Stage) -> None:
            lineside = stage.world.lineside
            locked = bool(locks) and all(lineside.locks[name].key_in for name in locks)
            free = lineside.points[end.name].powered or not locked
            if free:
                stage.tell(f"The points of {end.name} are set for track {track}.")
                stage.world.railway.throw_points(end.name, track)
            else:
                stage.tell(f"The points of {end.name} cannot be set: their key is in its lock.")
            stage.conclude(f"Setting the points of {end.name}", self.expected, free)

        return act


class Wait(Step):
    do: Literal["wait"]

    def bind(self, names: Names) -> Act:
        return lambda stage: None


Steps = Drive | Stop | SetPoints | Wait
