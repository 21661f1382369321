"""A supervisor on real ports and a real journal, from start to orderly stop."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from tuz_host.errors import TuzError
from tuz_host.journal.writer import Journal
from tuz_host.line.board_config import board_config
from tuz_host.link import BoardSession
from tuz_host.link.clock import now_us
from tuz_host.link.live import Links
from tuz_host.provision.keys import KeyStore
from tuz_host.runtime.engine import Engine
from tuz_host.runtime.site import Site

TICK_S = 0.2  # timers must run even while no port is open
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@dataclass(frozen=True)
class Live:
    engine: Engine
    links: Links
    new_keys: tuple[str, ...]  # boards that had no key here, so cannot have been set up from here

    def run_until(self, stop: "SimpleQueue[int]") -> None:
        """Polls until something is put into `stop`, then drops every output before all else."""
        self.links.start()
        try:
            while not (failures := self.links.failures()):
                self.engine.tick()
                with suppress(Empty):
                    stop.get(timeout=TICK_S)
                    return
            port, error = next(iter(failures.items()))
            raise TuzError(
                f"port {port}: polling ended with an internal error ({error!r}), so all magnets "
                "are effective. Start tuz run again, and please report this."
            )
        finally:
            self.links.stop()
            self.engine.stop()


@contextmanager
def open_live(site: Site) -> Iterator[Live]:
    """The journal's lock comes first: a second supervisor must not get as far as a port."""
    with Journal(site.journal_path) as journal:
        keys = KeyStore(site.folder)
        boards = site.plan.boards
        new_keys = tuple(name for name in boards if keys.find(name) is None)
        sessions = {
            name: BoardSession(board, keys.ensure(name), board_config(board))
            for name, board in boards.items()
        }
        engine = Engine(site.plan, lambda: now_us() // 1000, journal)
        links = Links(site.plan, sessions, engine, site.urls)
        engine.on_change(links.wake)
        yield Live(engine, links, new_keys)


@contextmanager
def stop_signals() -> Iterator["SimpleQueue[int]"]:
    """Turns Ctrl-C and its kin into queue items, so that none breaks into a commit."""
    stop: SimpleQueue[int] = SimpleQueue()
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    before = {
        number: signal.signal(number, lambda caught, _: stop.put(caught))
        for number in numbers
        # Under nohup, the end of the terminal is not meant as a stop.
        if number == signal.SIGINT or signal.getsignal(number) is not signal.SIG_IGN
    }
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
