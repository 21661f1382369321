"""Whether the supervisor is at work, judged from outside, and the thread that keeps asking."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.state import SectionState

MAX_PASS_AGE_MS = 2000
_WAIT_FOR_THREAD_S = 2.0


def passing(engine: Engine) -> bool:
    return engine.now_ms() - engine.passed_ms <= MAX_PASS_AGE_MS


def section_states(engine: Engine) -> dict[str, SectionState]:
    """As others may be told: a supervisor that is stuck or halted vouches for no section."""
    state = engine.state
    if state.halt or not passing(engine):
        return dict.fromkeys(state.sections, SectionState.UNKNOWN)
    return {name: record.state for name, record in state.sections.items()}


@contextmanager
def repeating(name: str, work: Callable[[], None], interval_s: float) -> Iterator[None]:
    """A thread that hangs in the network is left behind rather than waited for."""
    stop = threading.Event()

    def run() -> None:
        while not stop.is_set():
            work()
            stop.wait(interval_s)

    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(_WAIT_FOR_THREAD_S)
