"""What may be kept of a state that is not the latest: only what restricts.

Trains have moved, sections were blocked and the counter has stepped since. So every count is
forgotten, sections without heads are blocked, and the counter jumps ahead.
"""

from dataclasses import replace

from tuz_host.supervisor.state import LINE, LineRecord, SectionRecord, SectionState, State

COUNTER_JUMP = 10_000  # nine counted actions a day for three years
BLOCK_REASON = "Journal restored: check blocks and keys (Sperren und Schlüssel prüfen)"


def distrusted(state: State, last_counter: int | None) -> State:
    """`last_counter` is the highest reading ever given out, if that is known."""
    mode = state.line.get(LINE, LineRecord())
    if last_counter is None:
        last_counter = (mode.counter // COUNTER_JUMP + 2) * COUNTER_JUMP
    counter = max(mode.counter, last_counter)
    return State(
        line={LINE: replace(mode, counter=counter, switched_out=frozenset())},
        sections={name: _forgotten(record) for name, record in state.sections.items()},
        magnets=state.magnets,
        locks=state.locks,
        alarms=state.alarms,
        maintenance=state.maintenance,
    )


def _forgotten(record: SectionRecord) -> SectionRecord:
    if record.state is SectionState.NOT_COUNTED:
        return replace(record, blocked=record.blocked or BLOCK_REASON)
    return SectionRecord(
        layout=record.layout,
        state=SectionState.DISTURBED,
        blocked=record.blocked,
        revision=record.revision + 1,
    )
