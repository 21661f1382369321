"""Whether memory and cost stay flat over a simulated week on the Albbahn."""

import gc
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks.figure import Figure
from tuz_hil.campaign.traffic import Traffic
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.world import World
from tuz_host.line.load import load_line

DAYS = 7
DAY_S = 24 * 3600
METHOD = (
    "supervisor, links, journal and emulated boards in one process; two trains run day and night "
    "for a simulated week, with the stretches skipped in which nothing changes"
)


def figures() -> Iterator[Figure]:
    blocks, cost_s, journeys = [], [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        World(load_line("albbahn"), journal=Path(folder) / "journal", skip_quiet=True) as world,
    ):
        world.railway.place("A", "Marbach", "Münsingen")
        world.railway.place("B", "Schelklingen", "Oberheutal")
        stage = Stage(world)
        world.commission()
        traffic = Traffic(stage, Random(1))
        traffic.on_journey = lambda _crew, sections: journeys.append(len(sections))
        traffic.start()
        for _ in range(DAYS):
            began_s = time.process_time()
            world.run_for(DAY_S)
            cost_s.append((time.process_time() - began_s) / sum(journeys))
            # The simulator's own records are not the host's.
            for record in (journeys, traffic.script.recorded, stage.story):
                record.clear()
            gc.collect()
            blocks.append(sys.getallocatedblocks())
    yield Figure(
        name="Memory blocks in use, day 7 against day 1",
        value=blocks[-1] / blocks[0],
        unit="times",
        method=METHOD,
        at_most=1.05,
    )
    yield Figure(
        name="Processor time per train movement, day 7 against day 1",
        value=cost_s[-1] / cost_s[0],
        unit="times",
        method=METHOD,
        at_most=1.25,
    )
