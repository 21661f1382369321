"""The results of the searches, for people and as JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from tuz_hil.exhaustive.findings import Hazard
from tuz_hil.exhaustive.search import Result

HEADING = f"{'Search':<36}{'States':>9}{'Moves':>11}{'Depth':>7}{'CPU s':>7}  Result"


def row(result: Result) -> str:
    verdict = f"VIOLATED: {result.violation.name}" if result.violation else "complete"
    figures = f"{result.states:>9,}{result.transitions:>11,}{result.depth:>7}{result.cpu_s:>7.1f}"
    return f"{result.case.name:<36}{figures}  {verdict}"


def summary(results: Sequence[Result], *, witnesses: bool) -> Iterator[str]:
    hazards = sum((result.hazards for result in results), Counter[Hazard]())
    if hazards:
        yield "\nInherent hazards, with the number of moves that show each:"
    for hazard in filter(hazards.__contains__, Hazard):
        yield f"{hazards[hazard]:>9,}  {hazard.name}: {hazard.value}"
        if witnesses:
            best = min(
                (result for result in results if hazard in result.stories),
                key=lambda result: len(result.stories[hazard]),
            )
            yield from _indented([f"({best.case.name})", *best.stories[hazard][:-1], ""], 11)
    for result in results:
        if result.violation:
            yield f"\nCounterexample in {result.case.name}:"
            yield from _indented(result.stories[result.violation], 2)
    violated = sum(result.violation is not None for result in results)
    yield (
        f"\n{len(results) - violated} complete, {violated} violated: "
        f"{sum(result.states for result in results):,} states, "
        f"{sum(result.supervisor_steps for result in results):,} different supervisor steps."
    )


def _indented(lines: Sequence[str], width: int) -> Iterator[str]:
    return (" " * width * bool(line) + line for line in lines)


def as_json(results: Sequence[Result]) -> dict[str, Any]:
    return {
        "format": 1,
        "passed": not any(result.violation for result in results),
        "searches": [
            {
                **asdict(result.case),
                "states": result.states,
                "moves": result.transitions,
                "depth": result.depth,
                "supervisor_states": result.supervisor_states,
                "supervisor_steps": result.supervisor_steps,
                "cpu_s": round(result.cpu_s, 2),
                "violation": result.violation and result.violation.name,
                "hazards": {hazard.name: count for hazard, count in result.hazards.items()},
                "stories": {kind.name: story for kind, story in result.stories.items()},
            }
            for result in results
        ],
    }
