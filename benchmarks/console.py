"""What a crowd at the console costs the leases, and how soon the demo makes its point."""

import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figure import CannotMeasure, Figure
from tests.host.console.crowd import VIEWERS, under_a_crowd
from tests.host.runtime.running import TUZ, installation
from tuz_host.line.examples import example_text

FRAMES = 60


def figures() -> Iterator[Figure]:
    yield from _demo()
    yield from _crowd()


def _crowd() -> Iterator[Figure]:
    if os.name != "posix":
        raise CannotMeasure("needs ptys")
    with (
        TemporaryDirectory() as folder,
        installation(Path(folder), example_text("albbahn")) as site,
    ):
        outcome = under_a_crowd(site, "Münsingen toward Oberheutal", FRAMES)
        lease_ms = min(board.lease_ms for board in site.plan.boards.values())
    method = (
        f"tuz run on the Albbahn, emulated boards on ptys, real time; {VIEWERS} viewers take "
        f"{FRAMES} frames each while 3 clients stall; {outcome.watched} outputs carry current"
    )
    yield Figure(
        name="Leases missed under a crowd of viewers",
        value=len(outcome.dropped),
        unit="leases",
        method=method,
        at_most=0,
    )
    yield Figure(
        name="Longest time between two commands to a board under that crowd",
        value=outcome.longest_gap_ms,
        unit="ms",
        method=method,
        at_most=lease_ms / 2,
        baseline=f"the lease lasts {lease_ms} ms",
    )


def _demo() -> Iterator[Figure]:
    began_s = time.monotonic()
    command = [TUZ, "demo", "--port=0", "--story-only"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as demo:
        said_s = [time.monotonic() - began_s for _ in demo.stdout or ()]
    if demo.returncode:
        raise RuntimeError("tuz demo failed")
    method = "wall time from the start of tuz demo, at its usual speed"
    yield Figure(name="Demo: its address is printed", value=said_s[0], unit="s", method=method)
    yield Figure(
        name="Demo: the wrong train is stopped",
        value=said_s[-1],
        unit="s",
        method=method,
        at_most=60,
    )
