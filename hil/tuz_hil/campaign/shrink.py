"""Cuts a failed day down to a short scenario that still fails in the same way."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tuz_hil.campaign.day import Day, Finding
from tuz_hil.campaign.script import Recorded
from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import load_scenario_text
from tuz_hil.sim.writer import scenario_text
from tuz_host.line.plan import Plan

MAX_REPLAYS = 150
_LONGER_S = 5  # a shortened run may reach its violation a little later
_Part = TypeVar("_Part")


def shrink(plan: Plan, day: Day, finding: Finding, max_replays: int = MAX_REPLAYS) -> str:
    shrinker = _Shrinker(plan, day, finding, max_replays)
    again = shrinker.fails()
    if again:
        shrinker.shrink()
    comment = f"Found by tuz campaign with seed {day.seed}.\n{finding.text}"
    if not again:
        comment += "\nThis is the whole day. No step in it states what went wrong."
    return scenario_text(shrinker.data(), comment)


def fewest(parts: Sequence[_Part], still_fails: Callable[[list[_Part]], bool]) -> list[_Part]:
    """Drops ever smaller runs of parts, as long as the rest fails."""
    kept, size = list(parts), len(parts)
    while size:
        start = 0
        while start < len(kept):
            rest = kept[:start] + kept[start + size :]
            if still_fails(rest):
                kept = rest
            else:
                start += size
        size //= 2
    return kept


class _Shrinker:
    def __init__(self, plan: Plan, day: Day, finding: Finding, max_replays: int) -> None:
        self._plan = plan
        self._finding = finding
        self._header = day.header
        self._replays_left = max_replays
        self._recorded = [each for each in day.recorded if each.step["t"] <= finding.t_s]
        self._end_s = finding.t_s + (0.001 if finding.expectation else _LONGER_S)

    def data(self) -> dict[str, Any]:
        expectation = self._finding.expectation
        end = {"do": "expect", **expectation} if expectation else {"do": "wait"}
        steps = [*(each.step for each in self._recorded), {"t": round(self._end_s, 3), **end}]
        return {key: value for key, value in self._header.items() if value != []} | {"steps": steps}

    def fails(self) -> bool:
        self._replays_left -= 1
        finding = self._finding
        scenario = load_scenario_text(scenario_text(self.data()), plan=self._plan)
        try:
            result = play(scenario)
        except Exception as error:  # the finding may be just that
            return finding.text.startswith(f"{type(error).__name__}:")
        rule = "expectation" if finding.expectation else finding.rule
        first = next((failure for failure in result.failures if failure.rule == rule), None)
        if first and not finding.expectation:
            self._end_s = min(self._end_s, first.t_s + _LONGER_S)
            self._recorded = [each for each in self._recorded if each.step["t"] <= first.t_s]
        return first is not None

    def shrink(self) -> None:
        self._try(header=self._header | {"clocks": []})
        owners = list(dict.fromkeys(each.owner for each in self._recorded))
        if self._finding.expectation:
            # Without some steps of a train or of the dispatcher, a trip would be no fault at all.
            needed = {self._finding.train, "dispatcher", *(t["id"] for t in self._header["trains"])}
            owners = [owner for owner in owners if owner not in needed]
        fewest(owners, lambda rest: self._without_owners(set(owners) - set(rest)))
        if not self._finding.expectation:
            fewest(self._recorded, lambda rest: self._try(recorded=rest))
            fewest(self._header["trains"], self._with_trains)

    def _without_owners(self, dropped: set[str]) -> bool:
        return self._try(recorded=[each for each in self._recorded if each.owner not in dropped])

    def _with_trains(self, trains: list[dict[str, Any]]) -> bool:
        named = {each.step["train"] for each in self._recorded if "train" in each.step}
        present = named <= {train["id"] for train in trains}
        return present and self._try(header=self._header | {"trains": trains})

    def _try(
        self, header: dict[str, Any] | None = None, recorded: list[Recorded] | None = None
    ) -> bool:
        if self._replays_left <= 0:
            return False
        before = self._header, self._recorded
        self._header = header or self._header
        if recorded is not None:
            self._recorded = [each for each in recorded if each.step["t"] < self._end_s]
        if not (fails := self.fails()):
            self._header, self._recorded = before
        return fails
