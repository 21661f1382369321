"""The supervisor: a pure function from state, event and time to the next state.

The live host, the simulator and the exhaustive check all call `step`. The outputs to energise are
in the state that it returns, and hold only for the moment that it was given.
"""

from dataclasses import replace
from typing import NamedTuple

from tuz_host.line.plan import Plan
from tuz_host.supervisor import operators, readings
from tuz_host.supervisor.actions import Action
from tuz_host.supervisor.draft import Draft
from tuz_host.supervisor.entries import review_entries
from tuz_host.supervisor.events import Halt, LinkFault, Note, Reading, Resume, Tick
from tuz_host.supervisor.fault_list import review_faults
from tuz_host.supervisor.movements import review_movements
from tuz_host.supervisor.outputs import decide_outputs
from tuz_host.supervisor.proving import prove_magnets
from tuz_host.supervisor.resets import review_ordered_resets
from tuz_host.supervisor.sections import review_sections
from tuz_host.supervisor.shunting import review_locks
from tuz_host.supervisor.state import State
from tuz_host.supervisor.workings.grants import review_grants
from tuz_host.supervisor.workings.reservation import review_reservations

Event = Reading | LinkFault | Tick | Halt | Resume | Action

# In this order: each works on what those before it have found.
_REVIEWS = (
    review_locks,
    review_sections,
    prove_magnets,
    review_movements,
    review_entries,
    review_grants,
    review_reservations,
    review_ordered_resets,
)


class Step(NamedTuple):
    state: State
    notes: tuple[Note, ...] = ()
    refusal: Note | None = None  # of an action


def step(plan: Plan, state: State, event: Event, now_ms: int) -> Step:
    if _nothing_due(plan, state, now_ms):
        if isinstance(event, Tick):
            return Step(state)
        if isinstance(event, Reading) and _says_nothing_new(state, event):
            return Step(replace(state, asked_ms={**state.asked_ms, event.board: event.asked_ms}))
    return full_pass(plan, state, event, now_ms)


def full_pass(plan: Plan, state: State, event: Event, now_ms: int) -> Step:
    """`step` without its short cut for quiet polls. Tests hold the two equal."""
    draft = Draft(plan, state, now_ms)
    readings.forget_silent_boards(draft)
    turned = _take_news(draft, event)
    _review(draft)
    refusal = None
    if isinstance(event, Action):
        refusal = operators.act(draft, event)
        _review(draft)
    elif turned:
        operators.work_keys(draft, turned)
        _review(draft)
    decide_outputs(draft)
    review_faults(draft)
    return Step(draft.finish(), tuple(draft.notes), refusal)


def _nothing_due(plan: Plan, state: State, now_ms: int) -> bool:
    oldest_ms = min(state.asked_ms.values(), default=now_ms)
    return now_ms < min(state.due_ms, oldest_ms + plan.timing.silence_ms)


def _says_nothing_new(state: State, reading: Reading) -> bool:
    board = reading.board
    return (
        board in state.asked_ms
        and board not in state.awaited
        and reading.asked_ms >= state.asked_ms[board]
        and reading.report == state.reports[board]
    )


def _take_news(draft: Draft, event: Event) -> list[str]:
    match event:
        case Reading():
            return readings.take_reading(draft, event)
        case LinkFault(board, code):
            readings.lose_board(draft, board)
            draft.state.link_faults[board] = code
        case Halt():
            draft.halt = event
        case Resume():
            draft.halt = None
    return []


def _review(draft: Draft) -> None:
    for review in _REVIEWS:
        review(draft)
