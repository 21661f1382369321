"""Shows a running supervisor: a live screen on a terminal, and a plain log anywhere else.

It has a thread of its own, because a terminal can stall (Ctrl-S, a full pipe) and nothing else may
wait for it.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.live import Live

from tuz_host.cli.screen import screen
from tuz_host.journal.text import printable
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.messages import say

REDRAW_S = 0.5
STALLED_MS = 2000
SHOWN_EVENTS = 12
MAX_UNPRINTED_EVENTS = 1000  # the journal has them all


class _Watcher(logging.Handler):
    def __init__(self, engine: Engine, heading: str) -> None:
        super().__init__(logging.WARNING)
        self.done = threading.Event()
        self._engine = engine
        self._heading = heading
        self._news: deque[tuple[float, Note | str]] = deque(maxlen=MAX_UNPRINTED_EVENTS)
        standing = (fault for fault in engine.state.faults.values() if fault.standing)
        self.take_notes([Note(NoteKind.FAULT, fault.code, fault.subject) for fault in standing])

    def take_notes(self, notes: Sequence[Note]) -> None:
        self._news.extend((time.time(), note) for note in notes if note.kind is not NoteKind.INPUT)

    def emit(self, record: logging.LogRecord) -> None:
        self._news.append((record.created, self.format(record)))

    def show(self) -> None:
        terminal = Console()
        with suppress(OSError):  # whoever was reading has gone
            if terminal.is_terminal and not terminal.is_dumb_terminal:
                self._draw(terminal)
            else:
                self._log()

    def _lines(self) -> Iterator[str]:
        while self._news:
            at, news = self._news.popleft()
            words = news if isinstance(news, str) else say(news)
            alarm = "ALARM " if isinstance(news, Note) and news.kind is NoteKind.ALARM else ""
            yield printable(f"{time.strftime('%H:%M:%S', time.localtime(at))} {alarm}{words}")

    def _log(self) -> None:
        last = False
        while not last:
            last = self.done.wait(REDRAW_S)
            for line in self._lines():
                print(line, flush=True)

    def _draw(self, terminal: Console) -> None:
        engine = self._engine
        events: deque[str] = deque(maxlen=SHOWN_EVENTS)
        with Live(console=terminal, screen=True, auto_refresh=False) as live:
            while not self.done.wait(REDRAW_S):
                events.extend(self._lines())
                now_ms = engine.now_ms()
                stalled = now_ms - engine.passed_ms > STALLED_MS
                clock = "NOT LIVE" if stalled else time.strftime("%H:%M:%S")
                heading = f"{clock}   {self._heading}".rstrip()
                live.update(
                    screen(engine.plan, engine.state, now_ms, heading, events), refresh=True
                )


@contextmanager
def watch(engine: Engine, heading: str) -> Iterator[None]:
    watcher = _Watcher(engine, heading)
    engine.on_notes(watcher.take_notes)
    logging.getLogger().addHandler(watcher)
    thread = threading.Thread(target=watcher.show, name="terminal", daemon=True)
    thread.start()
    try:
        yield
    finally:
        watcher.done.set()
        thread.join(2 * REDRAW_S)
        logging.getLogger().removeHandler(watcher)
