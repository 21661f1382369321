"""Resets (rule F), the one place where a person's word replaces the count.

Every check runs before the first change, so a refused reset leaves nothing behind.
"""

from tuz_host.line.plan import Direction, Section
from tuz_host.supervisor.actions import Declare, GeneralReset, Reset, ResetKind
from tuz_host.supervisor.draft import Draft, Refused
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.sections import disturb, head_reading
from tuz_host.supervisor.state import OrderedReset, Trust

MAX_AXLES = 1000


def reset(draft: Draft, action: Reset) -> None:
    section = draft.plan.sections[action.section]
    _require_resettable(draft, section, action)
    if not action.local:
        _carry_out(draft, action, f"reset.{action.kind}")
        return
    if not any(draft.plan.ends[end].local_reset for end in section.ends):
        raise Refused("refused.no_local_reset", section.name)
    until_ms = draft.now_ms + draft.plan.timing.local_reset_ms
    draft.state.ordered_resets[section.name] = OrderedReset(reset=action, until_ms=until_ms)
    draft.note(NoteKind.ACTION, "reset.ordered", section.name, reason=action.reason)


def local_reset(draft: Draft, section: Section) -> None:
    """Somebody has worked the AzGrT sequence at one of this section's stations."""
    ordered = draft.state.ordered_resets.get(section.name)
    if ordered is None or draft.reached(ordered.until_ms) or draft.halt:
        raise Refused("refused.not_ordered", section.name)
    _require_resettable(draft, section, ordered.reset)
    del draft.state.ordered_resets[section.name]
    draft.who = ordered.reset.who
    _carry_out(draft, ordered.reset, f"reset.local_{ordered.reset.kind}")
    draft.who = ""


def general_reset(draft: Draft, action: GeneralReset) -> None:
    _require_unchanged(draft.plan.name, action.revision, draft.state.revision)
    counted = [section for section in draft.plan.sections.values() if section.heads]
    for section in counted:
        _require_quiet(draft, section)
        if section.name in action.standing:
            _require_axles(draft, section.name, action.standing[section.name])
        elif action.kind is ResetKind.DIRECT:
            _require_found_clear(draft, section.name, action)
    erased = 0
    for section in counted:
        name = section.name
        if name in action.standing:
            _set_count(draft, name, Trust.SOUND, action.standing[name])
        elif action.kind is ResetKind.SWEEP and not _can_be_swept(draft, section):
            disturb(draft, name, "section.dead_end")
        else:
            erased += draft.state.sections[name].axles_unaccounted
            _set_count(draft, name, _trust_after(action.kind))
    draft.note_counted(
        f"reset.general_{action.kind}",
        draft.plan.name,
        axles=erased,
        reason=action.reason,
        manager=action.manager,
        statement=action.statement,
        witness=action.witness,
        standing=", ".join(f"{name}: {axles}" for name, axles in action.standing.items()),
    )


def declare(draft: Draft, action: Declare) -> None:
    name = action.section
    record = draft.state.sections[name]
    _require_quiet(draft, draft.plan.sections[name])
    _require_unchanged(name, action.revision, record.revision)
    if record.trust not in (Trust.UNCOMMISSIONED, Trust.DISTURBED):
        raise Refused("refused.not_disturbed", name)
    _require_axles(draft, name, action.axles)
    _set_count(draft, name, Trust.SOUND, action.axles, action.heading)
    draft.note_counted("reset.declared", name, axles=action.axles, reason=action.statement)


def review_ordered_resets(draft: Draft) -> None:
    for name, ordered in list(draft.state.ordered_resets.items()):
        if draft.reached(ordered.until_ms):
            del draft.state.ordered_resets[name]
            draft.note(NoteKind.DECISION, "reset.order_lapsed", name)


def _require_resettable(draft: Draft, section: Section, action: Reset) -> None:
    _require_quiet(draft, section)
    _require_unchanged(section.name, action.revision, draft.state.sections[section.name].revision)
    if action.kind is ResetKind.DIRECT:
        _require_found_clear(draft, section.name, action)
    elif not _can_be_swept(draft, section):
        raise Refused("refused.dead_end", section.name)


def _require_unchanged(subject: str, shown: int, revision: int) -> None:
    if shown != revision:
        raise Refused("refused.changed", subject)


def _require_quiet(draft: Draft, section: Section) -> None:
    """Rule F1."""
    if not section.heads:
        raise Refused("refused.not_counted", section.name)
    for head in section.heads:
        reading = head_reading(draft, head)
        if reading is None:
            raise Refused("refused.head_out_of_reach", head)
        if reading.faulty:
            raise Refused("refused.head_faulty", head)
        if reading.damped:
            raise Refused("refused.head_damped", head)
    last_wheel_ms = draft.state.sections[section.name].last_wheel_ms
    quiet_ms = draft.plan.timing.reset_quiet_ms
    if last_wheel_ms is not None and not draft.reached(last_wheel_ms + quiet_ms):
        raise Refused("refused.recent_wheel", section.name, seconds=quiet_ms // 1000)


def _require_found_clear(draft: Draft, name: str, action: Reset | GeneralReset) -> None:
    """Rule F3."""
    record = draft.state.sections[name]
    if not action.statement.strip():
        raise Refused("refused.no_statement", name)
    if record.last_inward:
        raise Refused("refused.last_axle_inward", name)
    witness = action.witness.strip().casefold()
    if record.axles_unaccounted and witness in ("", action.who.strip().casefold()):
        raise Refused("refused.no_witness", name, axles=record.axles_unaccounted)


def _require_axles(draft: Draft, name: str, axles: int) -> None:
    """After commissioning, saying what stands on a section must not become a way round rule F3."""
    record = draft.state.sections[name]
    least = 0 if record.trust is Trust.UNCOMMISSIONED else max(1, record.axles_unaccounted)
    if not least <= axles <= MAX_AXLES:
        raise Refused("refused.axles", name, least=least, most=MAX_AXLES)


def _can_be_swept(draft: Draft, section: Section) -> bool:
    heads = [draft.plan.heads[name] for name in section.heads]
    return {head.above == section.name for head in heads} == {True, False}


def _trust_after(kind: ResetKind) -> Trust:
    return Trust.SOUND if kind is ResetKind.DIRECT else Trust.SWEEP


def _carry_out(draft: Draft, action: Reset, code: str) -> None:
    erased = draft.state.sections[action.section].axles_unaccounted
    _set_count(draft, action.section, _trust_after(action.kind))
    draft.note_counted(
        code,
        action.section,
        axles=erased,
        reason=action.reason,
        statement=action.statement,
        witness=action.witness,
    )


def _set_count(
    draft: Draft, name: str, trust: Trust, axles: int = 0, heading: Direction | None = None
) -> None:
    # A sweep proves nothing yet, so it must not open an easier way to a direct reset.
    in_doubt = draft.state.sections[name] if trust is Trust.SWEEP else None
    draft.change_section(
        name,
        trust=trust,
        cause="",
        axles=axles,
        headings=frozenset([heading] if heading and axles else []),
        shared=False,
        last_inward=in_doubt.last_inward if in_doubt else axles > 0,
        unswept=in_doubt.axles_unaccounted if in_doubt else 0,
        entered_ms=draft.now_ms if axles else None,
        swept_below=0,
        swept_aside=0,
    )
