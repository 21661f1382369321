"""Leads what people do, at the desk or at a key on the line, to the rule that answers it."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import fields, replace
from functools import partial
from typing import Any

from tuz_host.line.plan import Working
from tuz_host.supervisor import actions, dispatching, resets, shunting
from tuz_host.supervisor.draft import Draft, Refused
from tuz_host.supervisor.events import Note
from tuz_host.supervisor.workings import reservation, section_key

MAX_TEXT = 2000
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")  # JSON and shells can bring these; UTF-8 cannot

# Each action, the rule that carries it out, and the texts that must not be empty besides `who`.
RULES: dict[type[actions.Action], tuple[Callable[[Draft, Any], None], tuple[str, ...]]] = {
    actions.Request: (dispatching.request, ()),
    actions.Withdraw: (dispatching.withdraw, ()),
    actions.Block: (dispatching.block, ()),
    actions.Unblock: (dispatching.unblock, ()),
    actions.NoteOrder: (dispatching.note_order, ("reason",)),
    actions.CancelOrder: (dispatching.cancel_order, ()),
    actions.Reset: (resets.reset, ("reason",)),
    actions.GeneralReset: (resets.general_reset, ("reason", "manager")),
    actions.Declare: (resets.declare, ("statement",)),
    actions.ConsentToShunting: (shunting.consent, ()),
    actions.SwitchStation: (dispatching.switch_station, ()),
    actions.StartSingleTrain: (dispatching.start_single_train, ()),
    actions.EndSingleTrain: (dispatching.end_single_train, ()),
    actions.NotePzbFault: (dispatching.note_pzb_fault, ()),
    actions.Acknowledge: (dispatching.acknowledge, ()),
    actions.HandOver: (dispatching.hand_over, ("to",)),
    actions.StartMaintenance: (dispatching.start_maintenance, ("task", "precautions", "consent")),
    actions.EndMaintenance: (dispatching.end_maintenance, ()),
}


def act(draft: Draft, action: actions.Action) -> Note | None:
    """Carry out an action, or book and return the reason why not."""
    rule, required = RULES[type(action)]
    draft.who = action.who[:MAX_TEXT]
    try:
        _require_well_formed(draft, action, ("who", *required))
        if draft.halt:
            raise Refused("refused.halted", draft.plan.name)
        rule(draft, action)
    except Refused as refused:
        return _book(draft, refused, type(action).__name__)
    finally:
        draft.who = ""
    return None


def work_keys(draft: Draft, turned: list[str]) -> None:
    for name, answer in _keys(draft):
        if name in turned:
            try:
                answer()
            except Refused as refused:
                _book(draft, refused, name)


def _keys(draft: Draft) -> Iterator[tuple[str, Callable[[], None]]]:
    for end in draft.plan.ends.values():
        section = draft.plan.sections[end.line_section]
        ask = section_key.turn if section.working is Working.SECTION_KEY else reservation.request
        keys = [(way.key, way.track) for way in end.exits if way.key]
        for key, track in keys:
            yield key.request, partial(ask, draft, end, track)
        # After the requests: of two turns between readings, the one that closes must win.
        for key, _ in keys:
            if key.withdraw:
                yield key.withdraw, partial(reservation.withdraw, draft, end)
        if end.local_reset:
            yield end.local_reset, partial(resets.local_reset, draft, section)
    for place, lock in draft.topology.locks.values():
        yield lock.button, partial(shunting.press_button, draft, place, lock)


def _book(draft: Draft, refused: Refused, asked: str) -> Note:
    note = replace(refused.note, details={**refused.note.details, "asked": asked}, who=draft.who)
    draft.notes.append(note)
    return note


def _require_storable(field: str, text: str) -> None:
    if len(text) > MAX_TEXT:
        raise Refused("refused.too_long", field, most=MAX_TEXT)
    if _HALF_A_CHARACTER.search(text):
        raise Refused("refused.not_text", field)


def _require_well_formed(draft: Draft, action: actions.Action, required: tuple[str, ...]) -> None:
    plan = draft.plan
    known: dict[str, Collection[str]] = {
        "end": plan.ends,
        "section": plan.sections,
        "standing": [name for name, section in plan.sections.items() if section.heads],
        "station": plan.stations,
        "split": plan.stations,
        "place": draft.topology.places,
    }
    for field in fields(action):
        value = getattr(action, field.name)
        if isinstance(value, str):
            _require_storable(field.name, value)
        if field.name in required and not value.strip():
            raise Refused("refused.missing", field.name)
        if field.name in known:
            for name in [value] if isinstance(value, str) else value:
                if name not in known[field.name]:
                    raise Refused("refused.unknown_name", name[:MAX_TEXT])
