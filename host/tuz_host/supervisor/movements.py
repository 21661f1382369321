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
from tuz_host.supervisor.sections import beside, head_reading
from tuz_host.supervisor.state import Entry, Passage, RunOn, SectionState, Trust
from tuz_host.supervisor.workings import grants, reservation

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
    head = draft.plan.heads[end.outer_head or ""]
    (inner,) = (name for name in beside(head) if name != end.line_section)
    # Over a gap in the readings, wheels both ways may be two movements rather than one that rocks.
    rolls_out = timely and _holds_one_train(draft, end.line_section, outward - inward)
    rolls_in = timely and _holds_one_train(draft, inner, inward - outward)
    movements = {
        Movement.LEAVE: outward > 0 and (net_out > 0 or not rolls_out),
        Movement.ENTER: inward > 0 and (net_out < 0 or not rolls_in),
    }
    fresh = [movement for movement, seen in movements.items() if seen]
    fresh = [movement for movement in fresh if movement not in passage.judged]
    # A train that has reversed is judged anew if it reverses again.
    judged = frozenset(fresh) or passage.judged
    draft.state.passages[end.name] = replace(
        passage, net_out=net_out, last_wheel_ms=draft.now_ms, judged=judged
    )
    if Movement.ENTER in fresh:
        _enter(draft, end, passage)
    if Movement.LEAVE in fresh:
        _leave(draft, end, passage, outward - inward)


def _holds_one_train(draft: Draft, section: str, just_in: int) -> bool:
    """Whether an axle that comes into this section can only be a train's that rolls back."""
    record = draft.state.sections[section]
    counted = record.trust in (Trust.SOUND, Trust.SWEEP)
    return counted and record.axles > just_in and not record.shared


def _open_passage(draft: Draft, end: StationEnd) -> Passage:
    run_on = draft.state.run_ons.get(end.name)
    blocked = draft.state.sections[end.line_section].blocked is not None
    entry_released = end.entry_magnet is not None and draft.state.magnets[end.entry_magnet].released
    passage = Passage(
        may_leave=grants.let_out(draft.plan, draft.state, end.name)
        or (run_on is not None and (run_on.unread or run_on.at_head) and not blocked)
        or _released_by_neighbour(draft, end),
        may_enter=entry_released or end.entry_magnet is None,
        released_into=entries.track_ahead(draft, end) if entry_released else None,
        last_wheel_ms=draft.now_ms,
    )
    reservation.wheel_reached_head(draft, end, in_time=passage.may_leave)
    return passage


def _released_by_neighbour(draft: Draft, end: StationEnd) -> bool:
    """Its word also goes with a broken wire, and it can have granted only on ours (rule B7)."""
    neighbour = draft.plan.sections[end.line_section].neighbour
    return (
        neighbour is not None
        and neighbour.station == end.station
        and draft.inactive(neighbour.their_magnets_effective)
        and neighbour.our_magnets_effective in draft.state.drives
        and neighbour.our_section_clear in draft.state.drives
    )


def _leave(draft: Draft, end: StationEnd, passage: Passage, just_in: int) -> None:
    _add_headings(draft, end.line_section, {end.outward})
    arriving = draft.topology.far_end[end.name].name in draft.state.passages
    if arriving or draft.state.sections[end.line_section].axles > just_in:
        draft.change_section(end.line_section, shared=True)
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
    _end_authority_to_leave(draft, end)
    if passage.released_into is not None:
        reservation.request_for_through_run(draft, end, passage.released_into)
    if _by_order(draft, end, Movement.ENTER):
        return
    if passage.may_enter:
        draft.note(NoteKind.DECISION, "train.entered", end.station, origin=end.toward)
    else:
        draft.alarm("alarm.entered", end.line_section, station=end.station, origin=end.toward)


def _end_authority_to_leave(draft: Draft, end: StationEnd) -> None:
    """An arriving train must not inherit what was given to a leaving one."""
    passage = draft.state.passages[end.name]
    draft.state.passages[end.name] = replace(passage, may_leave=False)
    if run_on := draft.state.run_ons.get(end.name):
        draft.state.run_ons[end.name] = RunOn(track=run_on.track)


def _by_order(draft: Draft, end: StationEnd, movement: Movement) -> bool:
    order = draft.state.orders.get(end.name)
    if order is None or order.movement is not movement:
        return False
    del draft.state.orders[end.name]
    draft.note(NoteKind.DECISION, f"order.used_to_{movement}", end.name, train=order.train)
    return order.covers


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
    if any(_counted_empty(draft, name) for name in beside(head)):
        return True
    if end.throat and draft.state.sections[end.throat].state is SectionState.OCCUPIED:
        return False
    return draft.reached(passage.last_wheel_ms + TRAIN_GAP_MS)


def _counted_empty(draft: Draft, section: str) -> bool:
    """Less than clear: a wheel on its other head says nothing about the train at this one."""
    record = draft.state.sections[section]
    return record.axles == 0 and record.state not in (SectionState.DISTURBED, SectionState.UNKNOWN)
