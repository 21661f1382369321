"""Makes a picture from the stored tables alone, so that a replay shows what the desk showed.

A contact or output on a board that is out of reach is unknown, never what it was last.
"""

from tuz_host.console.api import picture as shown
from tuz_host.console.labels import Text, label, words
from tuz_host.faults import FAULTS, FaultClass
from tuz_host.line.plan import KeyLock, Magnet, Plan, StationEnd
from tuz_host.supervisor.events import Note, NoteKind, Report
from tuz_host.supervisor.state import (
    LINE,
    Alarm,
    Fault,
    LineRecord,
    LockPhase,
    MagnetRecord,
    SectionRecord,
    SectionState,
    State,
    Trust,
)
from tuz_host.supervisor.topology import topology_of

# A replay may reach back to before an element was added to the line file.
_NO_SECTION = SectionRecord(layout="", state=SectionState.UNKNOWN)
_LOCK_STATES: dict[LockPhase, shown.LockState] = {
    LockPhase.REQUESTED: "requested",
    LockPhase.FREED: "freed",
    LockPhase.OUT: "out",
}


def picture_of(plan: Plan, state: State) -> shown.Picture:
    mode = state.line.get(LINE, LineRecord())
    faults = [_fault(plan, fault) for fault in state.faults.values() if fault.standing]
    locks = topology_of(plan).locks
    return shown.Picture(
        revision=state.revision,
        counter=mode.counter,
        single_train=None if mode.single_train is None else list(mode.single_train),
        switched_out=sorted(mode.switched_out),
        faulty_pzb=sorted(mode.faulty_pzb),
        on_duty=state.on_duty,
        sections={name: _section(plan, state, name) for name in plan.sections},
        ends={name: _end(plan, state, end) for name, end in plan.ends.items()},
        magnets={name: _magnet(plan, state, magnet) for name, magnet in plan.magnets.items()},
        locks={name: _lock(plan, state, lock) for name, (_, lock) in locks.items()},
        in_reach={name: state.in_reach.get(name, False) for name in plan.boards},
        alarms=[_alarm(plan, key, alarm) for key, alarm in state.alarms.items()],
        faults=sorted(faults, key=lambda f: (list(FaultClass).index(f.fault_class), f.since_ms)),
        maintenance=[
            shown.WorkPicture(
                work=number, task=w.task, minutes=w.minutes, who=w.who, since_ms=w.since_ms
            )
            for number, w in state.maintenance.items()
        ],
    )


def _report(plan: Plan, state: State, signal: str) -> Report | None:
    board = topology_of(plan).board_of[signal]
    return state.reports.get(board) if state.in_reach.get(board) else None


def _active(plan: Plan, state: State, contact: str) -> bool:
    report = _report(plan, state, contact)
    return report is not None and contact in report.active


def _section(plan: Plan, state: State, name: str) -> shown.SectionPicture:
    record = state.sections.get(name, _NO_SECTION)
    ordered = state.ordered_resets.get(name)
    grant, key = None, None
    if (given := state.grants.get(name)) and given.end in plan.ends:
        outward = plan.ends[given.end].outward
        grant = shown.GrantPicture(
            end=given.end, track=given.track, direction=outward, until_ms=given.until_ms
        )
    if (seen := state.section_keys.get(name)) and seen.end in plan.ends:
        station = plan.ends[seen.end].station
        key = shown.KeyPicture(station=station, track=seen.track, at_ms=seen.at_ms)
    return shown.SectionPicture(
        state=record.state,
        axles=record.axles,
        axles_unaccounted=record.axles_unaccounted,
        headings=sorted(record.headings),
        blocked=record.blocked,
        uncommissioned=record.trust is Trust.UNCOMMISSIONED,
        revision=record.revision,
        last_inward=record.last_inward,
        entered_ms=record.entered_ms,
        last_wheel_ms=record.last_wheel_ms,
        grant=grant,
        key=key,
        local_reset_until_ms=ordered.until_ms if ordered else None,
    )


def _end(plan: Plan, state: State, end: StationEnd) -> shown.EndPicture:
    order = state.orders.get(end.name)
    detection = end.points.detection if end.points else {}
    tracks = [track for track, contact in detection.items() if _active(plan, state, contact)]
    picture = shown.EndPicture(
        order=shown.OrderPicture.model_validate(order, from_attributes=True) if order else None,
        own_request=end.name in state.own_requests,
        run_on=end.name in state.run_ons,
        points_track=tracks[0] if len(tracks) == 1 else None,
        signal=None,
    )
    if end.points and (signal := end.points.signal):
        report = _report(plan, state, signal)
        picture.signal = ("lit" if signal in report.energised else "dark") if report else "unknown"
    return picture


def _magnet(plan: Plan, state: State, magnet: Magnet) -> shown.MagnetPicture:
    record = state.magnets.get(magnet.name, MagnetRecord())
    report = _report(plan, state, magnet.feedback)
    proven: shown.MagnetPosition | None = None
    if report and record.proven:
        proven = "effective"
    elif report and magnet.feedback not in report.active:
        proven = "released"
    return shown.MagnetPicture(
        commanded="released" if record.released else "effective",
        proven=proven,
        faulty=record.stuck or record.dead,
    )


def _lock(plan: Plan, state: State, lock: KeyLock) -> shown.LockPicture:
    if record := state.locks.get(lock.name):
        until_ms = None if record.phase is LockPhase.OUT else record.until_ms
        return shown.LockPicture(state=_LOCK_STATES[record.phase], until_ms=until_ms)
    locked = all(_active(plan, state, contact) for contact in lock.key_in)
    return shown.LockPicture(state="locked" if locked else "unknown", until_ms=None)


def _alarm(plan: Plan, key: str, alarm: Alarm) -> shown.AlarmPicture:
    details = dict(alarm.details)
    return shown.AlarmPicture(
        id=key,
        code=alarm.code,
        subject=alarm.subject,
        station=details.get("station"),
        text=words(plan, Note(NoteKind.ALARM, alarm.code, alarm.subject, details)),
        since_ms=alarm.since_ms,
    )


def explain(code: str) -> tuple[FaultClass, Text, Text]:
    """Class, cause and remedy. A journal written by a later tuz may hold codes that we lack."""
    if info := FAULTS.get(code):
        return info.fault_class, Text(**info.cause), Text(**info.remedy)
    return FaultClass.DANGER, Text(en=code, de=code), Text(en="", de="")


def _fault(plan: Plan, fault: Fault) -> shown.FaultPicture:
    fault_class, cause, remedy = explain(fault.code)
    return shown.FaultPicture(
        code=fault.code,
        subject=fault.subject,
        label=label(plan, fault.subject),
        fault_class=fault_class,
        cause=cause,
        remedy=remedy,
        detail=fault.detail,
        since_ms=fault.since_ms,
    )
