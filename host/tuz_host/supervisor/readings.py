"""Turns a board's running totals into what happened since its last reading (principle 4)."""

from tuz_host.line.plan import Head
from tuz_host.supervisor import movements, sections
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.events import TOTALS_WRAP, HeadReading, NoteKind, Reading, Report


def forget_silent_boards(draft: Draft) -> None:
    for board, asked_ms in draft.before.asked_ms.items():
        if draft.now_ms >= asked_ms + draft.plan.timing.silence_ms:
            lose_board(draft, board)


def lose_board(draft: Draft, board: str) -> None:
    draft.state.asked_ms.pop(board, None)
    draft.state.in_reach[board] = False


def take_reading(draft: Draft, reading: Reading) -> list[str]:
    """Book a reading, and return the keys and buttons worked since the one before."""
    board, report, state = reading.board, reading.report, draft.state
    too_old = draft.now_ms >= reading.asked_ms + draft.plan.timing.silence_ms
    if too_old or reading.asked_ms < state.asked_ms.get(board, reading.asked_ms):
        return []
    last = state.reports.get(board)
    restarted = last is not None and last.boot_id != report.boot_id
    if restarted:
        draft.note(NoteKind.FAULT, "board.restarted", board)
        last = None
    timely = last is not None and board in state.asked_ms
    for name, now in report.heads.items():
        was = last.heads.get(name) if last else None
        _take_faults(draft, draft.plan.heads[name], was, now, timely=timely)
        # What a board has counted since its restart is too little to trust, but enough to alarm.
        if was := HeadReading() if restarted else was:
            _take_wheels(draft, draft.plan.heads[name], was, now, timely=timely)
    state.reports[board] = report
    state.asked_ms[board] = reading.asked_ms
    state.in_reach[board] = True
    state.link_faults.pop(board, None)
    return _take_contacts(draft, last, report, timely=timely) if last else []


def _take_faults(
    draft: Draft, head: Head, was: HeadReading | None, now: HeadReading, *, timely: bool
) -> None:
    for name in sections.beside(head):
        if not timely:
            draft.change_section(name, changed_ms=draft.now_ms)
        if was is None:
            sections.disturb(draft, name, "section.board_restarted")
        elif now.faults != was.faults or (now.faulty and not was.faulty):
            sections.disturb(draft, name, "section.head_fault")


def _take_wheels(
    draft: Draft, head: Head, was: HeadReading, now: HeadReading, *, timely: bool
) -> None:
    if was == now:
        return
    up = (now.forward - was.forward) % TOTALS_WRAP
    down = (now.backward - was.backward) % TOTALS_WRAP
    if up or down:
        draft.note(NoteKind.INPUT, "head.counted", head.name, up=up, down=down)
    else:
        draft.note(NoteKind.INPUT, "head.damped" if now.damped else "head.free", head.name)
    for name in sections.beside(head):
        sections.count(draft, name, head, up, down, timely=timely)
    movements.wheels_at(draft, head, up, down, timely=timely)


def _take_contacts(draft: Draft, last: Report, report: Report, *, timely: bool) -> list[str]:
    for name in sorted(last.active ^ report.active):
        draft.note(
            NoteKind.INPUT, "contact.closed" if name in report.active else "contact.open", name
        )
    turned = [name for name, total in report.turns.items() if last.turns.get(name, total) != total]
    for name in turned:
        draft.note(NoteKind.INPUT, "key.worked" if timely else "key.worked_unseen", name)
    # Whoever turned a key while the link was down has long since acted on its dark lamp.
    return turned if timely else []
