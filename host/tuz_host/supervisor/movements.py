"""Judges every train that crosses a station's limit: by release, by order, or neither (rule A6).

The first wheel on an outer head closes the magnets behind it. So the authority is taken down at
that moment, and the train's other axles are judged by it.
"""

from dataclasses import replace

from tuz_host.line.plan import Direction, Head, Siding, StationEnd
from tuz_host.supervisor import entries
from tuz_host.supervisor.actions import Movement
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.sections import head_reading
from tuz_host.supervisor.state import Entry, Passage, SectionState
from tuz_host.supervisor.workings import reservation

# Without a throat count to go by, an axle after so long a pause is another train's.
TRAIN_GAP_MS = 60_000


def wheels_at(draft: Draft, head: Head, up: int, down: int, *, timely: bool) -> None:
    if siding := draft.topology.siding_of_head.get(head.name):
        if down:
            _leave_siding(draft, siding)
    elif end := draft.topology.end_of_head.get(head.name):
        outward, inward = (up, down) if end.outward is Direction.UP else (down, up)
        _pass_outer_head(draft, end, outward, inward, timely=timely)


def _pass_outer_head(
    draft: Draft, end: StationEnd, outward: int, inward: int, *, timely: bool
) -> None:
    passage = draft.state.passages.get(end.name) or _open_passage(draft, end)
    net_out = passage.net_out + outward - inward
    # Over a gap in the readings, wheels both ways may be two movements rather than one that rocks.
    movements = {
        Movement.LEAVE: net_out > 0 or (outward > 0 and not timely),
        Movement.ENTER: net_out < 0 or (inward > 0 and not timely),
    }
    fresh = [movement for movement, seen in movements.items() if seen]
    fresh = [movement for movement in fresh if movement not in passage.judged]
    draft.state.passages[end.name] = replace(
        passage, net_out=net_out, last_wheel_ms=draft.now_ms, judged=passage.judged | set(fresh)
    )
    if Movement.ENTER in fresh:
        _enter(draft, end, passage)
    if Movement.LEAVE in fresh:
        _leave(draft, end, passage)


def _open_passage(draft: Draft, end: StationEnd) -> Passage:
    magnets = draft.state.magnets
    run_on = draft.state.run_ons.get(end.name)
    neighbour = draft.plan.sections[end.line_section].neighbour
    released_by_neighbour = (
        neighbour is not None
        and neighbour.station == end.station
        and draft.inactive(neighbour.their_magnets_effective)
    )
    entry_released = end.entry_magnet is not None and magnets[end.entry_magnet].released
    passage = Passage(
        may_leave=any(magnets[name].released for name in draft.topology.last_magnets[end.name])
        or (run_on is not None and (run_on.unread or run_on.at_head))
        or released_by_neighbour,
        may_enter=entry_released or end.entry_magnet is None,
        released_into=entries.track_ahead(draft, end) if entry_released else None,
        last_wheel_ms=draft.now_ms,
    )
    reservation.wheel_reached_head(draft, end, in_time=passage.may_leave)
    return passage


def _leave(draft: Draft, end: StationEnd, passage: Passage) -> None:
    _add_headings(draft, end.line_section, {end.outward})
    # From here on the section's own count protects the train.
    draft.state.run_ons.pop(end.name, None)
    draft.state.own_requests.pop(end.name, None)
    if _by_order(draft, end, Movement.LEAVE):
        return
    if passage.may_leave:
        draft.note(NoteKind.DECISION, "train.left", end.station, toward=end.toward)
    else:
        draft.alarm("alarm.left", end.line_section, station=end.station, toward=end.toward)


def _enter(draft: Draft, end: StationEnd, passage: Passage) -> None:
    draft.state.entries[end.name] = Entry(running_in=True)
    if passage.released_into is not None:
        reservation.request_for_through_run(draft, end, passage.released_into)
    if _by_order(draft, end, Movement.ENTER):
        return
    if passage.may_enter:
        draft.note(NoteKind.DECISION, "train.entered", end.station, origin=end.toward)
    else:
        draft.alarm("alarm.entered", end.line_section, station=end.station, origin=end.toward)


def _by_order(draft: Draft, end: StationEnd, movement: Movement) -> bool:
    order = draft.state.orders.get(end.name)
    if order is None or order.movement is not movement:
        return False
    del draft.state.orders[end.name]
    draft.note(NoteKind.DECISION, f"order.used_to_{movement}", end.name, train=order.train)
    return True


def _leave_siding(draft: Draft, siding: Siding) -> None:
    # It may go on either way.
    _add_headings(draft, siding.line_section, set(Direction))
    if not draft.shunting(siding.name):
        draft.alarm("alarm.left_siding", siding.line_section, station=siding.name)


def _add_headings(draft: Draft, section: str, headings: set[Direction]) -> None:
    draft.change_section(section, headings=draft.state.sections[section].headings | headings)


def review_movements(draft: Draft) -> None:
    for name, passage in list(draft.state.passages.items()):
        if _is_over(draft, draft.plan.ends[name], passage):
            del draft.state.passages[name]
    for name, order in list(draft.state.orders.items()):
        if draft.reached(order.until_ms):
            del draft.state.orders[name]
            draft.note(NoteKind.DECISION, "order.lapsed", name)


def _is_over(draft: Draft, end: StationEnd, passage: Passage) -> bool:
    head = draft.plan.heads[end.outer_head or ""]
    reading = head_reading(draft, head.name)
    if reading is None or reading.damped:
        return False
    if any(name is not None and draft.clear(name) for name in (head.below, head.above)):
        return True
    if end.throat and draft.state.sections[end.throat].state is SectionState.OCCUPIED:
        return False
    return draft.reached(passage.last_wheel_ms + TRAIN_GAP_MS)
