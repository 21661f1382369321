"""Which role may take which action, and where."""

from dataclasses import dataclass

from tuz_host.console.access.users import Role
from tuz_host.console.problems import Denied
from tuz_host.line.plan import District, Plan
from tuz_host.supervisor import actions
from tuz_host.supervisor.actions import Action, Movement
from tuz_host.supervisor.state import State

_WORKS = (actions.StartMaintenance, actions.EndMaintenance)


@dataclass(frozen=True)
class Person:
    name: str
    role: Role
    districts: tuple[str, ...] = ()  # none: the whole line


def require_right(person: Person, action: Action, plan: Plan, state: State) -> None:
    if person.role is not Role.VIEWER and isinstance(action, _WORKS):
        return
    if person.role is not Role.DISPATCHER:
        raise Denied("role")
    own = [district for district in plan.districts if district.name in person.districts]
    if person.districts and not any(_within(district, action, plan, state) for district in own):
        raise Denied("district")


def _within(district: District, action: Action, plan: Plan, state: State) -> bool:
    """An action that is not named here concerns the whole line."""
    match action:
        case actions.Block() | actions.Unblock() | actions.Reset() | actions.Declare():
            return action.section in district.sections
        case actions.Request() | actions.Withdraw():
            return _leads_into(district, plan, action.end, Movement.LEAVE)
        case actions.NoteOrder():
            return _leads_into(district, plan, action.end, action.movement)
        case actions.CancelOrder():
            order = state.orders.get(action.end)
            movements = [order.movement] if order else list(Movement)
            return any(_leads_into(district, plan, action.end, way) for way in movements)
        case actions.ConsentToShunting():
            return action.place in district.places
        case actions.SwitchStation() | actions.NotePzbFault():
            return action.station in district.places
        case actions.HandOver():
            return action.district == district.name
        case actions.Acknowledge():
            return _concerns(district, state, action.alarm)
        case actions.StartSingleTrain():
            # Anybody may make the line safer. Changing a split that stands might not.
            return state.mode.single_train is None
    return False


def _leads_into(district: District, plan: Plan, name: str, movement: Movement) -> bool:
    """At a border, a movement belongs to the dispatcher of the track that it enters."""
    end = plan.ends.get(name)
    if end is None:
        return False
    if movement is Movement.LEAVE:
        return end.line_section in district.sections
    return end.station in district.places


def _concerns(district: District, state: State, key: str) -> bool:
    alarm = state.alarms.get(key)
    if alarm is None:
        return True  # the supervisor says so
    named = {alarm.subject, dict(alarm.details).get("station")}
    return not named.isdisjoint((*district.places, *district.sections))
