"""What the board emulator itself costs, without supervisor or poller."""

import time
from collections.abc import Iterator

from benchmarks.figure import Figure
from tuz_hil.emulator import Field, Scheduler
from tuz_host.line.load import load_line

SECONDS = 600
WHEELS = 1000


def figures() -> Iterator[Figure]:
    plan, clock = load_line("albbahn"), Scheduler()
    field = Field(clock, plan.boards, plan.ports, dict.fromkeys(plan.boards, bytes(32)))
    clock.run_for(1_000_000)
    start_s = time.process_time()
    clock.run_for(SECONDS * 1_000_000)
    yield Figure(
        name="Idle emulated boards against real time",
        value=SECONDS / (time.process_time() - start_s),
        unit="×",
        method=f"the Albbahn's {len(plan.boards)} boards, not polled; process time",
    )
    start_s = time.process_time()
    clock.run_until(field.pass_wheels(next(iter(plan.heads)), WHEELS))
    yield Figure(
        name="One wheel through the emulated PIO program",
        value=(time.process_time() - start_s) / WHEELS * 1e6,
        unit="µs",
        method=f"{WHEELS} wheels; process time",
    )
