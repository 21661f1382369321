"""Runs searches side by side, one on each core."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from contextlib import nullcontext
from multiprocessing import get_context
from multiprocessing.sharedctypes import Synchronized

from tuz_hil.exhaustive.search import STATES_PER_REPORT, Result, search
from tuz_hil.exhaustive.world import Case
from tuz_hil.planted import plant

PROGRESS_S = 0.5
_searched: "Synchronized[int] | None" = None


def run(
    cases: Sequence[Case], jobs: int | None, planted: str | None, on_progress: Callable[[int], None]
) -> Iterator[Result]:
    """Results as they come. `on_progress` is told how many states all searches have reached."""
    context = get_context("spawn")
    searched = context.Value("q", 0)
    jobs = min(jobs or os.cpu_count() or 1, len(cases))
    pool = ProcessPoolExecutor(jobs, context, initializer=_join, initargs=(searched,))
    try:
        waiting = {pool.submit(_search, case, planted) for case in cases}
        while waiting:
            done, waiting = wait(waiting, PROGRESS_S, FIRST_COMPLETED)
            on_progress(searched.value)
            yield from (future.result() for future in done)
    finally:
        searched.value = -1  # tells the searches that are still running to give up
        pool.shutdown(cancel_futures=True)


def _join(searched: "Synchronized[int]") -> None:
    global _searched
    _searched = searched


def _search(case: Case, planted: str | None) -> Result:
    with plant(planted) if planted else nullcontext():
        return search(case, _add_progress)


def _add_progress(_states: int) -> None:
    if _searched is not None:
        with _searched.get_lock():
            if _searched.value < 0:
                raise InterruptedError
            _searched.value += STATES_PER_REPORT
