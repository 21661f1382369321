"""Lets arriving trains in (rules A4, E1 and G2).

A train that has been given its way in keeps it until it is in, even if the magnet closes again: it
may be past the magnet by then, so the other end must go on waiting.
"""

from tuz_host.line.plan import StationEnd
from tuz_host.supervisor.actions import Movement
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.state import Entry, SectionState


def approaching(draft: Draft, end: StationEnd) -> bool:
    return end.outward.opposite in draft.state.sections[end.line_section].headings


def running_in(draft: Draft, end: StationEnd) -> bool:
    entry = draft.state.entries.get(end.name)
    return entry is not None and entry.running_in


def track_ahead(draft: Draft, end: StationEnd) -> str | None:
    """The track that the points lead to, or None if they are not proven in one end position."""
    if end.points is None:
        return end.entry_track
    tracks = [track for track, contact in end.points.detection.items() if draft.active(contact)]
    return tracks[0] if len(tracks) == 1 else None


def indicators_dark(draft: Draft, end: StationEnd) -> bool:
    """Rule B6."""
    proof = end.points.dark_proof if end.points else None
    return proof is None or draft.active(proof)


def review_entries(draft: Draft) -> None:
    entries = draft.state.entries
    for name in list(entries):
        if _is_done(draft, draft.plan.ends[name]):
            del entries[name]
    for name, end in draft.plan.ends.items():
        if approaching(draft, end) and name not in entries and _may_enter(draft, end):
            entries[name] = Entry()


def entry_released(draft: Draft, end: StationEnd) -> bool:
    return (
        end.name in draft.state.entries
        and not running_in(draft, end)
        and _may_enter(draft, end)
        and indicators_dark(draft, end)
    )


def _is_done(draft: Draft, end: StationEnd) -> bool:
    if end.name in draft.state.passages:
        return False
    if not running_in(draft, end):
        return not approaching(draft, end)
    if end.throat is None:
        return True
    # A count that is too doubtful to call a throat clear can still show that the train is in it.
    throat = draft.state.sections[end.throat]
    return throat.axles <= 0 and throat.state not in (SectionState.OCCUPIED, SectionState.UNKNOWN)


def _may_enter(draft: Draft, end: StationEnd) -> bool:
    track = track_ahead(draft, end)
    if track is None or end.name in draft.state.passages or not draft.secured(end.station):
        return False
    section = draft.plan.stations[end.station].tracks[track].section
    way_in = [section, end.throat] if end.throat else [section]
    return all(
        name and draft.clear(name) and draft.state.sections[name].blocked is None for name in way_in
    ) and not _other_train_first(draft, end, track)


def _other_train_first(draft: Draft, end: StationEnd, track: str) -> bool:
    other = draft.topology.other_end[end.name]
    if other is None:
        return False
    if _both_at_once(draft, end.station) and track_ahead(draft, other) not in (track, None):
        return False
    order = draft.state.orders.get(other.name)
    if other.name in draft.state.entries or (order and order.movement is Movement.ENTER):
        return True
    # Making the other train wait relies on its entry magnet (rule A7).
    magnets = draft.topology.with_advance(other.entry_magnet)
    return approaching(draft, other) and not draft.proven(magnets)


def _both_at_once(draft: Draft, station: str) -> bool:
    magnets = (draft.state.magnets[name] for name in draft.topology.magnets_of[station])
    return (
        draft.plan.stations[station].simultaneous_entries
        and station not in draft.state.mode.faulty_pzb
        and not any(magnet.stuck or magnet.dead for magnet in magnets)
    )
