"""Working by reservation (rules B1 to B5): a train leaves only on a grant that was asked for."""

from dataclasses import replace

from tuz_host.line.plan import PointsKind, StationEnd, Working
from tuz_host.supervisor.draft import Draft, Refused
from tuz_host.supervisor.entries import track_ahead
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.obstacles import obstacle
from tuz_host.supervisor.state import OwnRequest, RunOn
from tuz_host.supervisor.topology import exit_from
from tuz_host.supervisor.workings import grants


def request(draft: Draft, end: StationEnd, track: str) -> None:
    _require_grantable(draft, end, track)
    draft.state.own_requests.pop(end.name, None)
    draft.state.run_ons.pop(end.name, None)
    grants.give(draft, end, track, draft.plan.timing.grant_ms)


def withdraw(draft: Draft, end: StationEnd) -> None:
    if draft.state.own_requests.pop(end.name, None):
        draft.note(NoteKind.DECISION, "request.withdrawn", end.line_section, station=end.station)
    if grant := grants.grant_at(draft, end):
        grants.take_back(draft, grant, "grant.withdrawn")


def request_for_through_run(draft: Draft, arrival: StationEnd, track: str) -> None:
    end = draft.topology.other_end[arrival.name]
    if (
        end is not None
        and draft.plan.stations[end.station].through_request
        and draft.plan.sections[end.line_section].working is Working.RESERVATION
        and exit_from(end, track)
    ):
        until_ms = draft.now_ms + draft.plan.timing.grant_ms
        draft.state.own_requests[end.name] = OwnRequest(track=track, until_ms=until_ms)
        draft.note(NoteKind.DECISION, "request.own", end.line_section, station=end.station)


def wheel_reached_head(draft: Draft, end: StationEnd, *, in_time: bool) -> None:
    """The grant is used up. The wheel may yet rock back, leaving its train past the magnets."""
    if grant := grants.grant_at(draft, end):
        grants.take_back(draft, grant, "grant.used")
    if run_on := draft.state.run_ons.get(end.name):
        draft.state.run_ons[end.name] = RunOn(track=run_on.track, at_head=in_time)


def review_reservations(draft: Draft) -> None:
    for name in list(draft.state.run_ons):
        _review_run_on(draft, draft.plan.ends[name])
    for name, waiting in list(draft.state.own_requests.items()):
        end = draft.plan.ends[name]
        if draft.reached(waiting.until_ms) or draft.shunting(end.station):
            del draft.state.own_requests[name]
            draft.note(NoteKind.DECISION, "request.lapsed", end.line_section, station=end.station)
        elif not obstacle(_require_grantable, draft, end, waiting.track):
            request(draft, end, waiting.track)


def _require_grantable(draft: Draft, end: StationEnd, track: str) -> None:
    section = end.line_section
    held = draft.state.grants.get(section)
    if held and (held.end, held.track) != (end.name, track):
        station = draft.plan.ends[held.end].station
        raise Refused("refused.given", section, station=station, track=held.track)
    grants.require_grant_conditions(draft, end, track)
    for name in draft.plan.sections[section].ends:
        run_on = draft.state.run_ons.get(name)
        if run_on and (name, run_on.track) != (end.name, track):
            raise Refused("refused.run_on", section, station=draft.plan.ends[name].station)
    if end.points and end.points.kind is PointsKind.POWERED and not track_ahead(draft, end):
        raise Refused("refused.points", end.points.name)


def _review_run_on(draft: Draft, end: StationEnd) -> None:
    """Rule B5: wait until the magnets are proven effective and no train can be beyond them."""
    run_on = draft.state.run_ons[end.name]
    if draft.plan.heads[end.outer_head or ""].board in draft.state.asked_ms:
        run_on = replace(run_on, unread=False)
    if not draft.proven(draft.topology.last_magnets[end.name]):
        draft.state.run_ons[end.name] = replace(run_on, proven_ms=None)
        return
    proven_ms = draft.now_ms if run_on.proven_ms is None else run_on.proven_ms
    draft.state.run_ons[end.name] = replace(run_on, proven_ms=proven_ms)
    if _nothing_beyond_magnets(draft, end, proven_ms):
        del draft.state.run_ons[end.name]
        draft.note(NoteKind.DECISION, "grant.run_on_over", end.line_section, station=end.station)


def _nothing_beyond_magnets(draft: Draft, end: StationEnd, proven_ms: int) -> bool:
    # Without a limit magnet the last magnet stands in the track, where the throat does not see.
    if end.throat is None or end.limit_magnet is None:
        proven_ms += draft.plan.timing.run_on_ms
    if end.throat is None:
        return draft.reached(proven_ms)
    boards = sorted(draft.topology.section_boards[end.throat])
    return (
        draft.reached(proven_ms)
        and draft.clear(end.throat)
        and all(draft.read_after(board, proven_ms) for board in boards)
    )
