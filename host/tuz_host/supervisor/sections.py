"""The section model (rule A2): axles in minus axles out, believed only on a consistent picture.

Heads are read at different moments. Once all of a section's heads have been read again after its
last change, there was one moment at which all those values held together. Only then is the count
called zero or negative.
"""

from tuz_host.line.plan import Head, Section
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.events import HeadReading, NoteKind
from tuz_host.supervisor.state import SectionRecord, SectionState, Trust


def head_reading(draft: Draft, head: str) -> HeadReading | None:
    """The latest reading of a head, if it is in reach."""
    board = draft.plan.heads[head].board
    return draft.state.reports[board].heads[head] if board in draft.state.asked_ms else None


def beside(head: Head) -> list[str]:
    return [name for name in (head.below, head.above) if name]


def disturb(draft: Draft, name: str, cause: str) -> None:
    if draft.state.sections[name].trust is Trust.UNCOMMISSIONED:
        draft.change_section(name)
    else:
        draft.change_section(name, trust=Trust.DISTURBED, cause=cause)


def count(draft: Draft, name: str, head: Head, up: int, down: int, *, timely: bool) -> None:
    """Book a head's wheels in one of its sections. `timely`: the head never was out of reach."""
    record = draft.state.sections[name]
    at_lower_end = head.above == name
    inward, outward = (up, down) if at_lower_end else (down, up)
    net = inward - outward
    aside = head.name in draft.topology.siding_of_head
    # Where the order of axles in and out is not known, the last one may have gone inward.
    came_in_too = record.last_inward and record.last_wheel_ms == draft.now_ms
    went_out_last = outward > 0 and timely and not came_in_too
    draft.change_section(
        name,
        axles=record.axles + net,
        last_inward=inward > 0 or (record.last_inward and not went_out_last),
        entered_ms=draft.now_ms if inward and record.axles <= 0 else record.entered_ms,
        last_wheel_ms=draft.now_ms,
        changed_ms=draft.now_ms,
        swept_below=record.swept_below + (net if at_lower_end and not aside else 0),
        swept_aside=record.swept_aside + (net if aside else 0),
    )


def review_sections(draft: Draft) -> None:
    for section in draft.plan.sections.values():
        if section.heads:
            _review(draft, section)


def _review(draft: Draft, section: Section) -> None:
    name = section.name
    changed_ms = draft.state.sections[name].changed_ms
    readings = [head_reading(draft, head) for head in section.heads]
    damped = any(reading is not None and reading.damped for reading in readings)
    consistent = not damped and all(
        draft.read_after(board, changed_ms) for board in sorted(draft.topology.section_boards[name])
    )
    if consistent:
        _conclude(draft, name)
    record = draft.state.sections[name]
    if record.trust in (Trust.DISTURBED, Trust.UNCOMMISSIONED):
        state = SectionState.DISTURBED
    elif None in readings or (record.state is SectionState.UNKNOWN and not (consistent or damped)):
        state = SectionState.UNKNOWN
    elif record.trust is Trust.SWEEP:
        state = SectionState.AWAITING_SWEEP
    elif consistent and record.axles == 0 and _sidings_locked(draft, name):
        state = SectionState.CLEAR
    else:
        state = SectionState.OCCUPIED
    if state is not record.state:
        draft.change_section(name, state=state)
        draft.note(NoteKind.DECISION, f"section.{state}", name, axles=record.axles)


def _conclude(draft: Draft, name: str) -> None:
    """What follows from a count that all heads agree on."""
    record = draft.state.sections[name]
    if record.axles < 0 and record.trust in (Trust.SOUND, Trust.SWEEP):
        disturb(draft, name, "section.negative_count")
    elif record.trust is Trust.SWEEP and _swept(record):
        draft.change_section(name, trust=Trust.SOUND, unswept=0)
        draft.note(NoteKind.DECISION, "section.swept", name, axles=abs(record.swept_below))
    if record.axles <= 0 and (record.headings or record.entered_ms is not None):
        draft.change_section(name, headings=frozenset(), shared=False, entered_ms=None)


def _swept(record: SectionRecord) -> bool:
    """In at one end and out, equal, at the other (rule F2)."""
    return record.axles == 0 and record.swept_below != 0 and record.swept_aside == 0


def _sidings_locked(draft: Draft, name: str) -> bool:
    """Rule C5."""
    return all(draft.secured(siding.name) for siding in draft.topology.sidings_on[name])
