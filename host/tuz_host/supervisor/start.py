"""The state that a host starts in: what it had stored, less what must not come back to life.

The line file may have been edited in between. Records of elements that have gone are dropped, and a
section whose heads have changed must be commissioned again.
"""

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import TypeVar

from tuz_host.line.lookup import km_at
from tuz_host.line.plan import Plan, Section, Working
from tuz_host.supervisor.state import (
    LINE,
    LineRecord,
    LockPhase,
    LockRecord,
    MagnetRecord,
    RunOn,
    SectionRecord,
    SectionState,
    State,
    Trust,
)
from tuz_host.supervisor.topology import topology_of
from tuz_host.supervisor.workings.grants import let_out

_Record = TypeVar("_Record")


def starting_state(plan: Plan, stored: State | None, now_ms: int) -> State:
    old = stored or State(line={LINE: LineRecord()})
    counted_ends = {name for name, end in plan.ends.items() if end.outer_head}
    return State(
        line={LINE: _mode(plan, old.mode)},
        reports=_only(old.reports, plan.boards),
        in_reach=dict.fromkeys(plan.boards, False),
        sections={
            name: _section(plan, section, old.sections.get(name))
            for name, section in plan.sections.items()
        },
        magnets={name: _magnet(old.magnets.get(name), now_ms) for name in plan.magnets},
        run_ons=_run_ons(plan, old),
        passages=_only(old.passages, counted_ends),
        entries=_only(old.entries, counted_ends),
        orders={
            name: replace(order, covers=False)
            for name, order in _only(old.orders, plan.ends).items()
        },
        locks={
            name: LockRecord(phase=record.phase, until_ms=now_ms)
            for name, record in _only(old.locks, topology_of(plan).locks).items()
            if record.phase is not LockPhase.REQUESTED
        },
        section_keys={
            name: seen
            for name, seen in _only(old.section_keys, plan.sections).items()
            if seen.end in plan.ends
        },
        alarms=dict(old.alarms),
        faults={key: fault for key, fault in old.faults.items() if fault.standing},
        maintenance=dict(old.maintenance),
        on_duty=dict(old.on_duty),
    )


def _only(table: Mapping[str, _Record], names: Container[str]) -> dict[str, _Record]:
    return {name: record for name, record in table.items() if name in names}


def _mode(plan: Plan, mode: LineRecord) -> LineRecord:
    split = mode.single_train
    switchable = {name for name, station in plan.stations.items() if station.switchable}
    return replace(
        mode,
        single_train=None if split is None else tuple(n for n in split if n in plan.stations),
        switched_out=mode.switched_out & switchable,
        faulty_pzb=mode.faulty_pzb.intersection(plan.stations),
    )


def _section(plan: Plan, section: Section, record: SectionRecord | None) -> SectionRecord:
    layout = "; ".join(_head_layout(plan, section, name) for name in sorted(section.heads))
    if record and record.layout == layout:
        return record
    return SectionRecord(
        layout=layout,
        state=SectionState.DISTURBED if section.heads else SectionState.NOT_COUNTED,
        trust=Trust.UNCOMMISSIONED if section.heads else Trust.SOUND,
        blocked=record.blocked if record else None,
        revision=record.revision + 1 if record else 0,
    )


def _head_layout(plan: Plan, section: Section, name: str) -> str:
    """By kilometre, not position: a new first station shifts every position but moves no head."""
    head = plan.heads[name]
    gpio = next(pins.gpio_a for pins in plan.boards[head.board].heads if pins.name == name)
    side = "below" if head.above == section.name else "above"
    return f"{name} {side} at km {km_at(plan, head.position_m):.3f} on {head.board} GP{gpio}"


def _magnet(record: MagnetRecord | None, now_ms: int) -> MagnetRecord:
    old = record or MagnetRecord()
    return MagnetRecord(commanded_ms=now_ms, stuck=old.stuck, dead=old.dead)


def _run_ons(plan: Plan, old: State) -> dict[str, RunOn]:
    """No grant survives, but its train may be on its way (rule B5)."""
    run_ons = {name: replace(run_on, proven_ms=None) for name, run_on in old.run_ons.items()}
    run_ons |= {
        grant.end: RunOn(track=grant.track, unread=let_out(plan, old, grant.end))
        for grant in old.grants.values()
    }
    reserved = {
        name
        for name, end in plan.ends.items()
        if plan.sections[end.line_section].working is Working.RESERVATION
    }
    return _only(run_ons, reserved)
