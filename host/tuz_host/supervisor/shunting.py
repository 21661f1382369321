"""Key locks (rules C5 and E2 to E5): requested, freed for a while, out, and back to normal."""

from tuz_host.line.plan import KeyLock, KeyRelease, Place
from tuz_host.supervisor.actions import ConsentToShunting
from tuz_host.supervisor.draft import Draft, Refused
from tuz_host.supervisor.entries import approaching
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.obstacles import promised
from tuz_host.supervisor.state import LockPhase, LockRecord
from tuz_host.supervisor.workings.grants import grant_at

# A key pulled in the window's last moment shows only in a reading after the lock has closed.
LOCK_CLOSES_MS = 500


def press_button(draft: Draft, place: Place, lock: KeyLock) -> None:
    record = draft.state.locks.get(lock.name)
    if record and (record.phase is LockPhase.OUT or window_open(draft, lock)):
        return
    if place.key_release is KeyRelease.LOCAL and not _lets_out_a_second_train(draft, place):
        _require_no_train(draft, place)
        _free(draft, place, lock)
    elif record is None or record.phase is LockPhase.REQUESTED:
        until_ms = draft.now_ms + draft.plan.timing.grant_ms
        draft.state.locks[lock.name] = LockRecord(phase=LockPhase.REQUESTED, until_ms=until_ms)
        draft.note(NoteKind.ACTION, "shunting.requested", place.name, lock=lock.name)


def consent(draft: Draft, action: ConsentToShunting) -> None:
    place = draft.topology.places[action.place]
    asked = [lock for lock in place.key_locks if _phase(draft, lock) is LockPhase.REQUESTED]
    if not asked:
        raise Refused("refused.not_requested", place.name)
    _require_no_train(draft, place)
    draft.note(NoteKind.ACTION, "shunting.consented", place.name)
    for lock in asked:
        _free(draft, place, lock)


def window_open(draft: Draft, lock: KeyLock) -> bool:
    return _phase(draft, lock) is LockPhase.FREED and not draft.reached(
        draft.state.locks[lock.name].until_ms
    )


def protected(draft: Draft, place: Place) -> bool:
    """Whether the magnets that keep trains and shunting apart are proven effective (rule A7)."""
    topology = draft.topology
    if siding := draft.plan.sidings.get(place.name):
        ends = draft.plan.sections[siding.line_section].ends
        return all(draft.proven(topology.last_magnets[end]) for end in ends)
    return all(
        draft.proven(topology.last_magnets[end.name] + topology.with_advance(end.entry_magnet))
        for end in topology.ends_of(place.name)
    )


def review_locks(draft: Draft) -> None:
    for place, lock in draft.topology.locks.values():
        phase = _phase(draft, lock)
        if any(draft.inactive(contact) for contact in lock.key_in):
            if phase is not LockPhase.OUT:
                _key_taken(draft, place, lock, freed=phase is LockPhase.FREED)
        elif phase is not None and _is_over(draft, lock):
            del draft.state.locks[lock.name]
            code = "shunting.key_back" if phase is LockPhase.OUT else "shunting.lapsed"
            draft.note(NoteKind.DECISION, code, place.name, lock=lock.name)


def _phase(draft: Draft, lock: KeyLock) -> LockPhase | None:
    record = draft.state.locks.get(lock.name)
    return record.phase if record else None


def _free(draft: Draft, place: Place, lock: KeyLock) -> None:
    until_ms = draft.now_ms + draft.plan.timing.key_window_ms
    draft.state.locks[lock.name] = LockRecord(phase=LockPhase.FREED, until_ms=until_ms)
    draft.note(NoteKind.DECISION, "shunting.freed", place.name, lock=lock.name)


def _key_taken(draft: Draft, place: Place, lock: KeyLock, *, freed: bool) -> None:
    draft.state.locks[lock.name] = LockRecord(phase=LockPhase.OUT)
    if freed:
        draft.note(NoteKind.ACTION, "shunting.key_out", place.name, lock=lock.name)
    else:
        draft.alarm("alarm.key_out", place.name, lock=lock.name)


def _is_over(draft: Draft, lock: KeyLock) -> bool:
    record = draft.state.locks[lock.name]
    if record.phase is LockPhase.OUT:
        return all(draft.active(contact) for contact in lock.key_in)
    if record.phase is LockPhase.REQUESTED:
        return draft.reached(record.until_ms)
    boards = [draft.topology.board_of[signal] for signal in (lock.release, *lock.key_in)]
    return draft.reached(record.until_ms) and all(
        draft.read_after(board, record.until_ms + LOCK_CLOSES_MS) for board in boards
    )


def _lets_out_a_second_train(draft: Draft, place: Place) -> bool:
    """Vehicles in a siding and a train on its line: only the dispatcher can judge that."""
    siding = draft.plan.sidings.get(place.name)
    return not (siding is None or draft.clear(siding.section) or draft.clear(siding.line_section))


def _require_no_train(draft: Draft, place: Place) -> None:
    if draft.halt:
        raise Refused("refused.halted", place.name)
    if place.name in draft.state.mode.switched_out:
        raise Refused("refused.switched_out", place.name)
    siding = draft.plan.sidings.get(place.name)
    if siding and promised(draft, siding.line_section):
        raise Refused("refused.promised", siding.line_section)
    for end in draft.topology.ends_of(place.name):
        if grant_at(draft, end):
            raise Refused("refused.grant_out", place.name, toward=end.toward)
        if end.name in draft.state.entries or approaching(draft, end):
            raise Refused("refused.on_its_way_in", place.name, origin=end.toward)
