"""Spreads days over the cores, and gathers what they counted and found."""

import multiprocessing
import signal
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tuz_hil.campaign.day import Day, Finding, run_day
from tuz_hil.campaign.shrink import MAX_REPLAYS, shrink
from tuz_host.errors import InputError
from tuz_host.line.load import load_line

MAX_SHRUNK = 3  # later failures are written whole
MAX_WRITTEN = 20

_plan_of = cache(load_line)


class Failure(NamedTuple):
    line: str
    seed: int
    finding: Finding
    file: Path | None


@dataclass
class Totals:
    counts: dict[str, Counter[str]] = field(default_factory=dict)  # by line
    struck: Counter[str] = field(default_factory=Counter)
    failures: list[Failure] = field(default_factory=list)
    cpu_s: float = 0.0  # of the days, without shrinking

    @property
    def overall(self) -> Counter[str]:
        return sum(self.counts.values(), Counter())

    def add(self, day: Day, cpu_s: float, folder: Path) -> None:
        line = day.header["line"]
        self.counts.setdefault(line, Counter()).update(day.counts)
        self.struck.update(day.struck)
        self.cpu_s += cpu_s
        if day.finding:
            file = None
            if len(self.failures) < MAX_WRITTEN:
                replays = MAX_REPLAYS if len(self.failures) < MAX_SHRUNK else 0
                file = folder / f"campaign-{Path(line).stem}-{day.seed}.toml"
                _write(file, shrink(_plan_of(line), day, day.finding, replays))
            self.failures.append(Failure(line, day.seed, day.finding, file))


def days(lines: Sequence[str], seed: int, runs: int, jobs: int) -> Iterator[tuple[Day, float]]:
    """Each with the CPU seconds it took. A day depends on its own seed and line alone."""
    tasks = ((lines[each % len(lines)], each) for each in range(seed, seed + runs))
    if min(jobs, runs) == 1:
        yield from map(_timed_day, tasks)
        return
    with multiprocessing.get_context("spawn").Pool(min(jobs, runs), _ignore_ctrl_c) as pool:
        yield from pool.imap(_timed_day, tasks)


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _timed_day(task: tuple[str, int]) -> tuple[Day, float]:
    line, seed = task
    start_s = time.process_time()
    day = run_day(_plan_of(line), line, seed)
    if day.finding is None:
        day.recorded = []
    return day, time.process_time() - start_s


def _write(file: Path, text: str) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Name another folder with --out.") from None
