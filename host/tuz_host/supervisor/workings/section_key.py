"""Working by section key (rule D): whoever holds the one key may leave, for a limited time."""

from tuz_host.line.plan import StationEnd
from tuz_host.supervisor.draft import Draft, Refused
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.state import KeySighting
from tuz_host.supervisor.workings import grants


def turn(draft: Draft, end: StationEnd, track: str) -> None:
    section = end.line_section
    draft.state.section_keys[section] = KeySighting(end=end.name, track=track, at_ms=draft.now_ms)
    draft.note(NoteKind.ACTION, "section_key.turned", section, station=end.station, track=track)
    held = draft.state.grants.get(section)
    if held and held.end != end.name:
        draft.alarm("alarm.second_key", section, station=end.station, toward=end.toward)
        raise Refused("refused.given", section, station=end.toward, track=held.track)
    grants.require_grant_conditions(draft, end, track)
    grants.give(draft, end, track, draft.plan.timing.section_key_ms)
