"""Steps at the keys and locks along the line, and their counterparts at the dispatcher's desk."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tuz_hil.sim.railway import Railway
from tuz_hil.sim.stage import Probe, Stage
from tuz_hil.sim.verbs.base import DISPATCHER, Act, Attempt, BadKey, Count, Names, Step, ask, need
from tuz_host.line.plan import KeyLock, Place, RequestKey, StationEnd
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Note
from tuz_host.supervisor.state import LockPhase
from tuz_host.tomlfile import Flag, Name


def _noted(contact: str, *codes: str, **details: str) -> Probe:
    """Success is one of these notes after the contact was worked, and no refusal of it."""

    def probe(notes: Sequence[Note]) -> bool | None:
        worked = False
        for note in notes:
            worked |= (note.code, note.subject) == ("key.worked", contact)
            if note.details.get("asked") == contact:
                return False
            facts = {"subject": note.subject, **note.details}
            if worked and note.code in codes and details.items() <= facts.items():
                return True
        return None

    return probe


def _likely_track(railway: Railway, end: StationEnd) -> str:
    """That of a train which waits to leave here; failing that, the usual one."""
    tracks = [end.usual_exit_track, *(way.track for way in end.exits)]
    trains = railway.trains.values()
    station = railway.plan.stations[end.station]
    behind = [railway.plan.ends[name].line_section for name in station.ends if name != end.name]
    expected = any(
        train.heading is end.outward
        and train.low_m < railway.plan.sections[name].end_m
        and railway.plan.sections[name].start_m < train.high_m
        for train in trains
        for name in behind
    )
    for heading in (end.outward,) if expected else (end.outward, end.outward.opposite):
        held = {train.tracks.get(end.station) for train in trains if train.heading is heading}
        if track := next((track for track in tracks if track in held), None):
            return track
    return end.usual_exit_track


class _AtRequestKey(Attempt):
    station: Name
    toward: Name
    track: Name | None = None
    by: Literal["key", "dispatcher"] = "key"

    def bind(self, names: Names) -> Act:
        end = names.end(self.station, self.toward)
        given = None if self.track is None else names.track(end, self.track)

        def act(stage: Stage) -> None:
            track = given or _likely_track(stage.world.railway, end)
            key = next((way.key for way in end.exits if way.track == track), None)
            self._act(stage, end, track, key)

        return act

    def _act(self, stage: Stage, end: StationEnd, track: str, key: RequestKey | None) -> None:
        raise NotImplementedError


class Request(_AtRequestKey):
    do: Literal["request"]

    def _act(self, stage: Stage, end: StationEnd, track: str, key: RequestKey | None) -> None:
        way = f"{end.station} track {track} toward {end.toward}"
        what = f"The request from {way}"
        stage.supersede(end.name)
        if self.by == "dispatcher":
            request = actions.Request(who=DISPATCHER, end=end.name, track=track)
            stage.conclude(
                what, self.expected, ask(stage, f"for a grant from {way}", lambda _: request)
            )
        elif key is None:
            stage.tell(f"There is no key to turn at {way}.")
            stage.conclude(what, self.expected, False)
        else:
            stage.tell(f"The crew turns key {key.name} at {way}.")
            stage.world.lineside.press(key.request)
            granted = _noted(
                key.request, "grant.given", station=end.station, toward=end.toward, track=track
            )
            stage.attempt(what, end.name, self.expected, granted)


class Cancel(_AtRequestKey):
    do: Literal["cancel"]
    must_succeed: ClassVar[bool] = False

    def _act(self, stage: Stage, end: StationEnd, track: str, key: RequestKey | None) -> None:
        what = f"The withdrawal at {end.name}"
        if self.by == "dispatcher":
            withdrawal = actions.Withdraw(who=DISPATCHER, end=end.name)
            doing = f"to withdraw the grant of {end.name}"
            stage.conclude(what, self.expected, ask(stage, doing, lambda _: withdrawal))
        elif key is None or key.withdraw is None:
            stage.tell(f"There is no key to turn left at {end.name}.")
            stage.conclude(what, self.expected, False)
        else:
            stage.tell(f"The crew turns key {key.name} at {end.name} to the left.")
            stage.world.lineside.press(key.withdraw)
            codes = "grant.withdrawn", "request.withdrawn"
            withdrawn = _noted(key.withdraw, *codes, station=end.station)
            stage.attempt(what, key.withdraw, self.expected, withdrawn)


def _locks(names: Names, station: str, number: int | None) -> tuple[Place, Sequence[KeyLock]]:
    place = names.place(station)
    if not place.key_locks:
        raise BadKey("station", f"{place.name} has no key lock.")
    if number and number > len(place.key_locks):
        raise BadKey("lock", f"{place.name} has no lock {number}, only {len(place.key_locks)}.")
    return place, place.key_locks[number - 1 : number] if number else place.key_locks


def _freed(stage: Stage, lock: KeyLock) -> bool:
    engine = stage.world.host.engine
    record = engine.state.locks.get(lock.name) if engine else None
    return record is not None and record.phase is LockPhase.FREED


class ShuntRequest(Attempt):
    do: Literal["shunt_request"]
    station: Name
    lock: Count = 1
    must_succeed: ClassVar[bool] = False

    def bind(self, names: Names) -> Act:
        place, (lock,) = _locks(names, self.station, self.lock)

        def act(stage: Stage) -> None:
            stage.tell(f"The crew presses the button at key lock {lock.name} in {place.name}.")
            stage.world.lineside.press(lock.button)
            heard = _noted(lock.button, "shunting.requested", "shunting.freed", lock=lock.name)
            what = f"The request to shunt at {place.name}"
            stage.supersede(place.name)
            stage.attempt(what, ("button", place.name), self.expected, heard)

        return act


class ShuntConsent(Attempt):
    do: Literal["shunt_consent"]
    station: Name

    def bind(self, names: Names) -> Act:
        place, locks = _locks(names, self.station, None)
        consent = actions.ConsentToShunting(who=DISPATCHER, place=place.name)
        what = f"The consent to shunting at {place.name}"

        def give(stage: Stage) -> bool | None:
            engine = stage.world.host.engine
            records = [engine.state.locks.get(lock.name) for lock in locks] if engine else []
            asked = any(record and record.phase is LockPhase.REQUESTED for record in records)
            if not asked and any(_freed(stage, lock) for lock in locks):
                stage.tell(f"The key at {place.name} is free already and needs no consent.")
                return True
            # The dispatcher answers a request, so one that is on its way is waited for.
            if not asked and stage.awaits(("button", place.name)):
                return None
            return ask(stage, f"to let {place.name} shunt", lambda _: consent)

        def act(stage: Stage) -> None:
            stage.supersede(place.name)
            stage.attempt(what, what, self.expected, lambda _: give(stage))

        return act


class TakeKey(Attempt):
    do: Literal["take_key"]
    station: Name
    lock: Count = 1
    spare: Flag = False

    def bind(self, names: Names) -> Act:
        place, (lock,) = _locks(names, self.station, self.lock)

        def act(stage: Stage) -> None:
            holder = stage.world.lineside.locks[lock.name]
            if self.spare:
                stage.tell(f"The crew opens lock {lock.name} in {place.name} with the spare.")
                holder.take_spare()
            else:
                stage.tell(f"The crew pulls at the key of {lock.name} in {place.name}.")
            what = f"Taking the key at {place.name}"
            stage.attempt(
                what, place.name, self.expected, lambda _: self.spare or holder.take() or None
            )

        return act


class ReturnKey(Step):
    do: Literal["return_key"]
    station: Name
    lock: Count | None = None

    def bind(self, names: Names) -> Act:
        place, locks = _locks(names, self.station, self.lock)
        station = names.plan.stations.get(place.name)
        ends = [names.plan.ends[name] for name in station.ends] if station else []

        def act(stage: Stage) -> None:
            lineside = stage.world.lineside
            stage.tell(f"The crew locks the hand points at {place.name} and returns the key.")
            for end in ends:  # the key comes out of the points only in their normal position
                if not lineside.points[end.name].powered:
                    stage.world.railway.throw_points(end.name, end.entry_track)
            for lock in locks:
                lineside.locks[lock.name].put_back()

        return act


class LocalReset(Attempt):
    do: Literal["local_reset"]
    station: Name
    toward: Name
    moves: Annotated[list[Literal["hold", "turn", "back", "let_go"]], Field(max_length=8)] = Field(
        default=["hold", "turn", "back", "let_go"]
    )

    def bind(self, names: Names) -> Act:
        end = names.end(self.station, self.toward)
        sequence = need(end.local_reset, "station", f"{end.name} has no local reset.")

        def act(stage: Stage) -> None:
            stage.tell(f"The crew works the local reset at {end.name}: {', '.join(self.moves)}.")
            stage.world.lineside.local_reset(sequence, self.moves)
            done = _noted(sequence, "reset.local_sweep", "reset.local_direct")
            stage.attempt(f"The local reset at {end.name}", sequence, self.expected, done)

        return act


class Neighbour(Attempt):
    do: Literal["neighbour_request", "neighbour_cancel", "cut_neighbour", "restore_neighbour"]
    station: Name
    toward: Name

    def bind(self, names: Names) -> Act:
        section = names.plan.sections[names.end(self.station, self.toward).line_section]
        name = need(section.neighbour, "station", f"{section.name} has no neighbour.").name

        def act(stage: Stage) -> None:
            neighbour, succeeded = stage.world.lineside.neighbours[section.name], True
            if self.do == "neighbour_request":
                succeeded = neighbour.request()
                stage.tell(f"{name} {'grants' if succeeded else 'cannot grant'} {section.name}.")
            elif self.do == "neighbour_cancel":
                neighbour.withdraw()
                stage.tell(f"{name} withdraws its grant of {section.name}.")
            else:
                cut = self.do == "cut_neighbour"
                neighbour.connect(not cut)
                stage.tell(f"The wires to {name} are {'cut' if cut else 'mended'}.")
            stage.conclude(f"The request of {name}", self.expected, succeeded)

        return act


Steps = (
    Request | Cancel | ShuntRequest | ShuntConsent | TakeKey | ReturnKey | LocalReset | Neighbour
)
