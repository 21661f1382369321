"""How fast the simulator runs the whole Albbahn, and what a campaign's movement costs."""

import time
from collections.abc import Iterator

from benchmarks.figure import Figure
from tuz_hil.campaign import search
from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import showcase
from tuz_host.line.examples import EXAMPLES

CAMPAIGN_DAYS = 10


def figures() -> Iterator[Figure]:
    scenario = showcase()
    start_s = time.process_time()
    result = play(scenario)
    cpu_s = time.process_time() - start_s
    if not result.passed:
        raise RuntimeError(f"The showcase failed: {result.failures[0].text}")
    yield Figure(
        name="The whole Albbahn through real firmware and frames",
        value=result.duration_s / cpu_s,
        unit="× real time",
        method=(
            f"emulator: the showcase's {result.duration_s:.0f} s with "
            f"{len(scenario.plan.boards)} boards and {len(scenario.trains)} trains, nothing "
            "skipped, by the CPU time of one process"
        ),
        at_least=50,
    )
    days = list(search.days(list(EXAMPLES), seed=1, runs=CAMPAIGN_DAYS, jobs=1))
    movements = sum(day.counts["movements"] for day, _ in days)
    yield Figure(
        name="A campaign of 10,000 train movements",
        value=sum(cpu_s for _, cpu_s in days) / movements * 10_000 / 60,
        unit="CPU minutes",
        method=(
            f"emulator: projected from {movements} movements in {CAMPAIGN_DAYS} days on all five "
            "lines, quiet stretches skipped"
        ),
    )
