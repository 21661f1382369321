"""Stands in for the supervisor, so that the tools poll with the very code that runs the line."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from tuz_host.line.board_config import board_config
from tuz_host.link import BoardSession
from tuz_host.link.live import Links
from tuz_host.runtime.site import Site
from tuz_host.supervisor.events import Drive, LinkFault, Reading, Report

KEPT_REPORTS = 64


class Hand:
    """An engine that keeps what boards say, and energises one output at most, for a set time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._reports: dict[str, deque[Report]] = {}
        self._pulses = 0
        self._pulse = ("", 0)  # output, end in ms

    @property
    def revision(self) -> int:
        return 2 * self._pulses + (not self.pulsing)

    @property
    def pulsing(self) -> bool:
        return self.now_ms() < self._pulse[1]

    def now_ms(self) -> int:
        return time.monotonic_ns() // 1_000_000

    def pulse(self, output: str, duration_ms: int) -> None:
        self._pulse = output, self.now_ms() + duration_ms
        self._pulses += 1

    def drives(self, board: str) -> Mapping[str, Drive]:
        output, end_ms = self._pulse
        return {output: Drive.ON} if self.now_ms() < end_ms else {}

    wanted = drives

    def submit(self, event: Reading | LinkFault) -> None:
        if isinstance(event, Reading):
            with self._lock:
                kept = self._reports.setdefault(event.board, deque(maxlen=KEPT_REPORTS))
                kept.append(event.report)

    def take_reports(self, board: str) -> list[Report]:
        with self._lock:
            return list(self._reports.pop(board, ()))


@contextmanager
def polled(site: Site, keys: Mapping[str, bytes], hand: Hand) -> Iterator[Links]:
    """Polls the boards in `keys`. The caller must have claimed them."""
    boards = site.plan.boards
    sessions = {
        name: BoardSession(boards[name], key, board_config(boards[name]))
        for name, key in keys.items()
    }
    links = Links(site.plan, sessions, hand, site.urls)
    try:
        links.start()
        yield links
    finally:
        links.stop()
