"""Holds each magnet's feedback contact against its command (rule A7)."""

from dataclasses import replace

from tuz_host.line.plan import Magnet
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.state import MagnetRecord

RELAY_SETTLES_MS = 1000


def prove_magnets(draft: Draft) -> None:
    for name, magnet in draft.plan.magnets.items():
        draft.state.magnets[name] = _prove(draft, magnet, draft.state.magnets[name])


def _prove(draft: Draft, magnet: Magnet, record: MagnetRecord) -> MagnetRecord:
    board = draft.topology.board_of[magnet.feedback]
    # An older reading may show "effective" while a command to release is still on its way.
    if not draft.read_after(board, record.commanded_ms):
        unchanged = not record.proven and record.doubt_ms is None
        return record if unchanged else replace(record, proven=False, doubt_ms=None)
    dropped, energised = draft.active(magnet.feedback), draft.energised(magnet.relay)
    proven = dropped and not energised and not record.released
    contradicts = (energised and dropped) if record.released else not proven
    doubt_ms = None
    if contradicts:
        doubt_ms = draft.now_ms if record.doubt_ms is None else record.doubt_ms
    lasting = doubt_ms is not None and draft.read_after(board, doubt_ms + RELAY_SETTLES_MS)
    stuck = (record.stuck and not proven) or (lasting and not record.released)
    dead = (record.dead and dropped) or (lasting and record.released)
    if (proven, doubt_ms, stuck, dead) == (
        record.proven,
        record.doubt_ms,
        record.stuck,
        record.dead,
    ):
        return record
    return replace(record, proven=proven, doubt_ms=doubt_ms, stuck=stuck, dead=dead)


def command_magnets(draft: Draft, released: set[str]) -> None:
    for name, record in draft.state.magnets.items():
        if record.released != (name in released):
            draft.state.magnets[name] = replace(
                record,
                released=name in released,
                commanded_ms=draft.now_ms,
                proven=False,
                doubt_ms=None,
            )
            code = "magnet.released" if name in released else "magnet.effective"
            draft.note(NoteKind.DECISION, code, name)
