"""What `tuz run` costs, on the Albbahn and on a line ten times its size, in real time."""

import os
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks._big_line import big_line
from benchmarks.figure import CannotMeasure, Figure
from tests.host.runtime.running import installation
from tuz_host.line.examples import example_text

SECONDS = 90
METHOD = (
    f"tuz run as a process with journal and console, emulated boards on ptys, {SECONDS} s of real "
    "time in which two trains for every five stations ask for a section and leave"
)


class Load(NamedTuple):
    boards: int
    core_percent: float
    peak_mb: float
    missed_leases: int


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _peak_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def _watch_signals(site: Any, trailed: list[Any]) -> Counter[str]:
    """Where no train trails the points their signal burns, unless a lease is missed."""
    dropped: Counter[str] = Counter()

    def note(signal: str, level: int) -> None:
        dropped[signal] += not level

    for end in site.plan.ends.values():
        if end.points and end not in trailed:
            site.field.watch(end.points.signal, partial(note, end.points.signal))
    return dropped


def _measure(text: str) -> Load:
    with tempfile.TemporaryDirectory() as folder, installation(Path(folder), text) as site:
        plan, railway = site.plan, site.railway
        starts = [s for index, s in enumerate(plan.stations.values()) if index % 5 in (1, 3)]
        ends = [plan.ends[station.ends[-1]] for station in starts]
        for end in ends:
            site.live.call(railway.place, end.name, end.station, end.toward)
        site.start()
        site.commission()
        time.sleep(2)
        dropped = site.live.call(_watch_signals, site, ends)
        before_s, began_s = _cpu_s(site.process.pid), time.monotonic()
        for end in ends:
            site.act("request", end=end.name).raise_for_status()
            site.live.call(railway.timeline.after, 2, partial(railway.drive, end.name, end.toward))
            time.sleep(10 / len(ends))
        time.sleep(SECONDS - 10)
        share = (_cpu_s(site.process.pid) - before_s) / (time.monotonic() - began_s)
        sections = site.picture()["sections"]
        if any(sections[end.line_section]["state"] != "occupied" for end in ends):
            raise RuntimeError("not every train reached the open line")
        return Load(len(plan.boards), 100 * share, _peak_mb(site.process.pid), dropped.total())


def figures() -> Iterator[Figure]:
    if not Path("/proc/self/stat").exists():
        raise CannotMeasure("it reads /proc, so it needs Linux")
    figure = partial(Figure, method=METHOD)
    small = _measure(example_text("albbahn"))
    yield figure(
        name="Albbahn, processor", value=small.core_percent, unit="% of a core", at_most=10
    )
    yield figure(name="Albbahn, peak memory", value=small.peak_mb, unit="MB", at_most=100)
    big = _measure(big_line())
    yield figure(name="100 boards, missed leases", value=big.missed_leases, unit="", at_most=0)
    yield figure(
        name="100 boards, cost per board against the Albbahn",
        value=(big.core_percent / big.boards) / (small.core_percent / small.boards),
        unit="times",
        at_most=1.5,
        baseline=f"{big.core_percent:.1f} % of a core and {big.peak_mb:.0f} MB in all",
    )
