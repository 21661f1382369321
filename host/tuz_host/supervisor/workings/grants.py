"""A grant gives a line section to one track for a while, by reservation or by section key."""

from tuz_host.line.plan import Plan, StationEnd, Working
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.obstacles import obstacle, require_far_end_closed, require_way_out
from tuz_host.supervisor.state import Grant, RunOn, State
from tuz_host.supervisor.topology import topology_of

# Time for a neighbour to see our word go. If both sides grant at once, both then withdraw.
NEIGHBOUR_NOTICE_MS = 1200


def grant_at(draft: Draft, end: StationEnd) -> Grant | None:
    grant = draft.state.grants.get(end.line_section)
    return grant if grant and grant.end == end.name else None


def let_out(plan: Plan, state: State, end: str) -> bool:
    """Whether a last magnet is commanded released. A grant alone may not have got so far."""
    records = (state.magnets.get(name) for name in topology_of(plan).last_magnets.get(end, ()))
    return any(record and record.released for record in records)


def require_grant_conditions(draft: Draft, end: StationEnd, track: str) -> None:
    require_way_out(draft, end, track)
    require_far_end_closed(draft, end)


def give(draft: Draft, end: StationEnd, track: str, lasts_ms: int) -> None:
    renewed = grant_at(draft, end)
    draft.state.grants[end.line_section] = Grant(
        end=end.name,
        track=track,
        since_ms=renewed.since_ms if renewed else draft.now_ms,
        until_ms=draft.now_ms + lasts_ms,
    )
    draft.note(
        NoteKind.DECISION,
        "grant.given",
        end.line_section,
        station=end.station,
        toward=end.toward,
        track=track,
    )


def take_back(draft: Draft, grant: Grant, code: str, **details: str | int) -> None:
    end = draft.plan.ends[grant.end]
    del draft.state.grants[end.line_section]
    if draft.plan.sections[end.line_section].working is Working.RESERVATION:
        head = draft.plan.heads[end.outer_head or ""]
        unread = head.board not in draft.state.asked_ms and let_out(
            draft.plan, draft.state, end.name
        )
        draft.state.run_ons[end.name] = RunOn(track=grant.track, unread=unread)
    draft.note(NoteKind.DECISION, code, end.line_section, station=end.station, **details)


def review_grants(draft: Draft) -> None:
    # All are judged before any is taken back, so that of two that exclude each other neither stays.
    judged = [
        (grant, obstacle(require_grant_conditions, draft, draft.plan.ends[grant.end], grant.track))
        for grant in draft.state.grants.values()
    ]
    for grant, reason in judged:
        if draft.reached(grant.until_ms):
            take_back(draft, grant, "grant.lapsed")
        elif reason:
            take_back(draft, grant, "grant.ended")
            draft.note(NoteKind.DECISION, reason.code, reason.subject, **reason.details)


def open_tracks(draft: Draft, end: StationEnd) -> list[str]:
    grant = grant_at(draft, end)
    if grant is None:
        return []
    neighbour = draft.plan.sections[end.line_section].neighbour
    if neighbour:
        board = draft.topology.board_of[neighbour.their_magnets_effective]
        heard_us = draft.read_after(board, grant.since_ms + NEIGHBOUR_NOTICE_MS)
        if not heard_us or draft.energised(neighbour.our_magnets_effective):
            return []
    return [grant.track]
