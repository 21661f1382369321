"""Breadth-first search to a fixed point, so that each story is among the shortest of its kind."""

import gc
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from tuz_hil.exhaustive.findings import Finding, Hazard, Violation
from tuz_hil.exhaustive.story import tell
from tuz_hil.exhaustive.world import Case, Model, Move, World
from tuz_host.errors import TuzError

MAX_STATES = 5_000_000
STATES_PER_REPORT = 2000


class _Visit(NamedTuple):
    world: World
    unrest: int
    parent: "_Visit | None" = None
    move: Move | None = None


@dataclass
class Result:
    case: Case
    states: int = 0
    transitions: int = 0
    depth: int = 0
    supervisor_states: int = 0
    supervisor_steps: int = 0
    cpu_s: float = 0
    violation: Violation | None = None  # the search ends at the first
    hazards: Counter[Hazard] = field(default_factory=Counter)  # transitions that show each
    stories: dict[Hazard | Violation, list[str]] = field(default_factory=dict)


def search(case: Case, on_progress: Callable[[int], None] = lambda states: None) -> Result:
    started_s = time.process_time()
    model, result = Model(case), Result(case)
    collecting = gc.isenabled()
    gc.disable()  # nothing that is made becomes garbage, and looking for it takes a third longer
    try:
        _explore(model, result, on_progress)
    finally:
        if collecting:
            gc.enable()
    result.supervisor_states, result.supervisor_steps = len(model.host.nodes), model.host.steps
    result.cpu_s = time.process_time() - started_s
    return result


def _explore(model: Model, result: Result, on_progress: Callable[[int], None]) -> None:
    frontier = [_Visit(model.start(), 0)]
    # A state that is reached with less unrest can do all that it could with more.
    least_unrest = {frontier[0].world: 0}
    while frontier:
        visits, frontier = frontier, []
        for visit in visits:
            for move in model.moves(visit.world, visit.unrest):
                if (outcome := model.make(visit.world, visit.unrest, move)) is None:
                    continue
                world, unrest, findings, _ = outcome
                result.transitions += 1
                for finding in dict.fromkeys(findings):
                    _book(model, result, finding, _Visit(world, unrest, visit, move))
                if result.violation:
                    return
                if unrest < least_unrest.get(world, unrest + 1):
                    least_unrest[world] = unrest
                    frontier.append(_Visit(world, unrest, visit, move))
                    _count(result, len(least_unrest), on_progress)
        result.depth += bool(frontier)


def _count(result: Result, states: int, on_progress: Callable[[int], None]) -> None:
    result.states = states
    if states % STATES_PER_REPORT == 0:
        on_progress(states)
    if states > MAX_STATES:
        raise TuzError(f"{result.case.name} has more than {MAX_STATES} states. Narrow the case.")


def _book(model: Model, result: Result, finding: Finding, last: _Visit) -> None:
    if isinstance(finding.kind, Hazard):
        result.hazards[finding.kind] += 1
    else:
        result.violation = result.violation or finding.kind
    if finding.kind not in result.stories:
        moves = []
        while last.parent and last.move:
            moves.append(last.move)
            last = last.parent
        result.stories[finding.kind] = tell(model, last.world, moves[::-1], finding)
