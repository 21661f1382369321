"""The faults that stand (rule G3), found afresh on every pass and booked as they come and go."""

from collections.abc import Iterator
from dataclasses import replace

from tuz_host.supervisor import entries
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.sections import head_reading
from tuz_host.supervisor.state import Fault, Trust

# A fault is listed once it has lasted so long; the rules act on its cause at once.
_LISTED_AFTER_MS = {
    "link.no_answer": 1000,  # every board is out of reach when the host starts
    "points.not_detected": 15_000,  # points are thrown and trailed
    "points.not_dark": 3000,
}


def review_faults(draft: Draft) -> None:
    faults = draft.state.faults
    found = {f"{code}/{subject}": (code, subject) for code, subject in _found(draft)}
    for key in [key for key in faults if key not in found]:
        gone = faults.pop(key)
        if gone.standing:
            draft.note(NoteKind.FAULT, "fault.gone", gone.subject, fault=gone.code)
    for key, (code, subject) in found.items():
        if key not in faults:
            faults[key] = Fault(code=code, subject=subject, since_ms=draft.now_ms, standing=False)
        fault = faults[key]
        if not fault.standing and draft.reached(fault.since_ms + _LISTED_AFTER_MS.get(code, 0)):
            detail = draft.halt.detail if draft.halt and draft.halt.code == code else ""
            faults[key] = replace(fault, standing=True, detail=detail)
            draft.note(NoteKind.FAULT, code, subject, **({"detail": detail} if detail else {}))


def _found(draft: Draft) -> Iterator[tuple[str, str]]:
    state = draft.state
    if draft.halt:
        yield draft.halt.code, draft.plan.name
    for board in draft.plan.boards:
        if board not in state.asked_ms:
            yield state.link_faults.get(board, "link.no_answer"), board
    for name, magnet in state.magnets.items():
        if magnet.stuck:
            yield "magnet.stuck", name
        if magnet.dead:
            yield "magnet.dead", name
    yield from _counting_faults(draft)
    yield from _points_faults(draft)


def _counting_faults(draft: Draft) -> Iterator[tuple[str, str]]:
    for name, section in draft.state.sections.items():
        if section.trust is Trust.UNCOMMISSIONED:
            yield "section.uncommissioned", name
        elif section.trust is Trust.DISTURBED:
            yield section.cause, name
    for head in draft.plan.heads:
        reading = head_reading(draft, head)
        if reading and reading.faulty:
            yield "head.faulty", head


def _points_faults(draft: Draft) -> Iterator[tuple[str, str]]:
    for end in draft.plan.ends.values():
        points = end.points
        if points is None or not all(map(draft.in_reach, points.detection.values())):
            continue
        if entries.track_ahead(draft, end) is None:
            yield "points.not_detected", points.name
        if points.darken in draft.state.drives and not entries.indicators_dark(draft, end):
            yield "points.not_dark", points.name
