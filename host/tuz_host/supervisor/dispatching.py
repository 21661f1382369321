"""The dispatcher's everyday actions, and the entries of rule G."""

from tuz_host.line.plan import StationEnd, Working
from tuz_host.supervisor import actions
from tuz_host.supervisor.draft import Draft, Refused
from tuz_host.supervisor.entries import approaching
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.obstacles import ordered_out, require_free
from tuz_host.supervisor.state import Maintenance, Order, SectionState
from tuz_host.supervisor.topology import exit_from
from tuz_host.supervisor.workings import grants, reservation


def request(draft: Draft, action: actions.Request) -> None:
    end = draft.plan.ends[action.end]
    if draft.plan.sections[end.line_section].working is not Working.RESERVATION:
        raise Refused("refused.no_reservations", end.line_section)
    track = action.track or _likely_track(draft, end)
    if exit_from(end, track) is None:
        raise Refused("refused.no_exit", end.station, track=track, toward=end.toward)
    reservation.request(draft, end, track)


def _likely_track(draft: Draft, end: StationEnd) -> str:
    tracks = draft.plan.stations[end.station].tracks
    occupied = [
        way.track
        for way in end.exits
        if (section := tracks[way.track].section)
        and draft.state.sections[section].state is SectionState.OCCUPIED
    ]
    return occupied[0] if len(occupied) == 1 else end.usual_exit_track


def withdraw(draft: Draft, action: actions.Withdraw) -> None:
    end = draft.plan.ends[action.end]
    if not grants.grant_at(draft, end) and end.name not in draft.state.own_requests:
        raise Refused("refused.nothing_to_withdraw", end.name)
    reservation.withdraw(draft, end)


def block(draft: Draft, action: actions.Block) -> None:
    draft.change_section(action.section, blocked=action.reason)
    draft.note(NoteKind.ACTION, "section.blocked", action.section, reason=action.reason)


def unblock(draft: Draft, action: actions.Unblock) -> None:
    if draft.state.sections[action.section].blocked is None:
        raise Refused("refused.not_blocked", action.section)
    draft.change_section(action.section, blocked=None)
    draft.note(NoteKind.ACTION, "section.unblocked", action.section)


def note_order(draft: Draft, action: actions.NoteOrder) -> None:
    """An order silences the alarm, so none is taken that would send a train against another."""
    end = draft.plan.ends[action.end]
    far = draft.topology.far_end[end.name]
    if end.name in draft.state.orders:
        raise Refused("refused.order_stands", end.name)
    if action.movement is actions.Movement.LEAVE and (
        grants.grant_at(draft, far)
        or far.name in draft.state.run_ons
        or ordered_out(draft, far.name)
        or approaching(draft, end)
    ):
        raise Refused("refused.opposing_train", end.line_section, station=far.station)
    until_ms = draft.now_ms + draft.plan.timing.order_ms
    draft.state.orders[end.name] = Order(
        movement=action.movement, train=action.train, until_ms=until_ms
    )
    draft.note_counted(
        f"order.to_{action.movement}", end.name, train=action.train, reason=action.reason
    )


def cancel_order(draft: Draft, action: actions.CancelOrder) -> None:
    if draft.state.orders.pop(action.end, None) is None:
        raise Refused("refused.nothing_to_withdraw", action.end)
    draft.note(NoteKind.ACTION, "order.cancelled", action.end)


def switch_station(draft: Draft, action: actions.SwitchStation) -> None:
    station = action.station
    lines = [end.line_section for end in draft.topology.ends_of(station)]
    workings = [draft.plan.sections[name].working for name in lines]
    if not draft.plan.stations[station].switchable or workings != [Working.OCCUPANCY] * 2:
        raise Refused("refused.not_switchable", station)
    for name in (*lines, *draft.topology.sections_of[station]):
        require_free(draft, name)
    if draft.shunting(station):
        raise Refused("refused.shunting", station)
    others = draft.state.mode.switched_out - {station}
    draft.change_mode(switched_out=others | {station} if action.out else others)
    draft.note(NoteKind.ACTION, "station.out" if action.out else "station.in", station)


def start_single_train(draft: Draft, action: actions.StartSingleTrain) -> None:
    if not action.routes_secured:
        raise Refused("refused.routes_not_confirmed", draft.plan.name)
    if action.split and not action.stop_blocks_locked:
        raise Refused("refused.stop_blocks_not_confirmed", draft.plan.name)
    for name in action.split:
        station = draft.plan.stations[name]
        if len(station.ends) < 2 or len(station.tracks) < 2:
            raise Refused("refused.cannot_split", name)
    draft.change_mode(single_train=action.split)
    code = "single_train.split" if action.split else "single_train.whole"
    draft.note(NoteKind.ACTION, code, draft.plan.name, split=", ".join(action.split))


def end_single_train(draft: Draft, _action: actions.EndSingleTrain) -> None:
    if draft.state.mode.single_train is None:
        raise Refused("refused.nothing_to_withdraw", draft.plan.name)
    draft.change_mode(single_train=None)
    draft.note(NoteKind.ACTION, "single_train.ended", draft.plan.name)


def note_pzb_fault(draft: Draft, action: actions.NotePzbFault) -> None:
    others = draft.state.mode.faulty_pzb - {action.station}
    draft.change_mode(faulty_pzb=others | {action.station} if action.faulty else others)
    draft.note(NoteKind.ACTION, "pzb.faulty" if action.faulty else "pzb.sound", action.station)


def acknowledge(draft: Draft, action: actions.Acknowledge) -> None:
    alarm = draft.state.alarms.pop(action.alarm, None)
    if alarm is None:
        raise Refused("refused.unknown_name", action.alarm)
    draft.note(NoteKind.ACTION, "alarm.acknowledged", alarm.subject)


def hand_over(draft: Draft, action: actions.HandOver) -> None:
    if action.district and all(action.district != d.name for d in draft.plan.districts):
        raise Refused("refused.unknown_name", action.district)
    if not action.district:
        draft.state.on_duty.clear()
    draft.state.on_duty[action.district] = action.to
    draft.note(
        NoteKind.HANDOVER, "duty.handed_over", action.district or draft.plan.name, to=action.to
    )


MAX_OPEN_WORKS = 100
MAX_WORK_MINUTES = 366 * 24 * 60


def start_maintenance(draft: Draft, action: actions.StartMaintenance) -> None:
    if not 0 < action.minutes <= MAX_WORK_MINUTES:
        raise Refused("refused.minutes", draft.plan.name, most=MAX_WORK_MINUTES)
    if len(draft.state.maintenance) >= MAX_OPEN_WORKS:
        raise Refused("refused.too_many_works", draft.plan.name, most=MAX_OPEN_WORKS)
    draft.change_mode(works=draft.state.mode.works + 1)
    number = str(draft.state.mode.works)
    draft.state.maintenance[number] = Maintenance(
        task=action.task, minutes=action.minutes, who=action.who, since_ms=draft.now_ms
    )
    draft.note(
        NoteKind.MAINTENANCE,
        "maintenance.started",
        number,
        task=action.task,
        minutes=action.minutes,
        precautions=action.precautions,
        consent=action.consent,
    )


def end_maintenance(draft: Draft, action: actions.EndMaintenance) -> None:
    work = draft.state.maintenance.pop(action.work, None)
    if work is None:
        raise Refused("refused.unknown_name", action.work)
    draft.note(NoteKind.MAINTENANCE, "maintenance.ended", action.work, task=work.task)
