"""Pollers on real ports, one thread each, so that a port that hangs holds up no other.

Only these threads renew leases. If one dies, the outputs of its boards go off with or without it.
"""

import logging
import threading
import time
from collections.abc import Mapping
from contextlib import suppress

import serial

from tuz_host.line.plan import Plan
from tuz_host.line.wiring import PortPlan
from tuz_host.link import causes, clock
from tuz_host.link.engine import Engine
from tuz_host.link.health import BoardHealth
from tuz_host.link.poller import TURNAROUND_US, Poller
from tuz_host.link.ports import PORT_ERRORS, PortError, is_network, open_port, read_waiting
from tuz_host.link.session import BoardSession
from tuz_protocol import timing, wire

REOPEN_S = 0.5
REDIAL_S = 10.0  # TCP takes many minutes to notice that its peer has gone
STOP_S = 3.0
_log = logging.getLogger(__name__)


class _EngineFailed(Exception):
    """Keeps an OSError of the engine, such as a full disk, from passing for one of the port."""


class PortThread(threading.Thread):
    def __init__(self, port: PortPlan, url: str, poller: Poller) -> None:
        super().__init__(name=f"port {port.name}", daemon=True)
        self.poller = poller
        self.problem: str | None = None  # why the port is not open, in the system's words
        self.failure: BaseException | None = None  # what ended the thread
        self._url = url
        self._baud = port.baud
        self._woken = threading.Event()
        self._stopping = threading.Event()

    def wake(self) -> None:
        self._woken.set()

    def ask_to_stop(self) -> None:
        self._stopping.set()
        self._woken.set()

    def run(self) -> None:
        try:
            while not self._stopping.is_set():
                self._connect()
        except BaseException as error:
            self.failure = error.__cause__ if isinstance(error, _EngineFailed) else error
            _log.error("%s is no longer polled", self.name, exc_info=self.failure)
            with suppress(Exception):  # the engine may be what failed; health shows it anyway
                self.poller.port_failed(causes.STOPPED)

    def _connect(self) -> None:
        try:
            with open_port(self._url, self._baud) as port:
                self.problem = None
                self._serve(port)
        except PortError as error:
            self.problem = error.detail
            if not self._stopping.is_set():
                self.poller.port_failed(error.code)
                self._stopping.wait(REOPEN_S)

    def _serve(self, port: serial.Serial) -> None:
        redial_us = clock.now_us() + REDIAL_S * 1e6
        try:
            while not self._stopping.is_set():
                self._exchange(port)
                if not (is_network(self._url) and self.poller.all_dead):
                    redial_us = clock.now_us() + REDIAL_S * 1e6
                elif clock.now_us() > redial_us:
                    return
        except _EngineFailed:
            self._drop_all(port)
            raise
        self._drop_all(port)

    def _exchange(self, port: serial.Serial) -> None:
        received = b""
        if awaited := self.poller.awaited_bytes:
            received = port.read(awaited)
        else:
            self._pause(self.poller.wake_us - clock.now_us())
        # The time first: an answer that came while this thread was held up is then not missed.
        now_us = clock.now_us()
        received += read_waiting(port)
        if self._stopping.is_set():
            return
        try:
            poll = self.poller.step(now_us, received)
        except Exception as error:
            raise _EngineFailed from error
        if poll:
            port.write(poll)
            self.poller.written(clock.now_us())

    def _pause(self, duration_us: int) -> None:
        # On Windows only `sleep` can be shorter than 16 ms, which each exchange would else cost.
        if duration_us > TURNAROUND_US:
            self._woken.wait(duration_us / 1e6)
        elif duration_us > 0:
            time.sleep(duration_us / 1e6)
        self._woken.clear()

    def _drop_all(self, port: serial.Serial) -> None:
        """Twice, because the first may run into an answer that is still on the pair."""
        answer_ms = timing.worst_exchange_ms(wire.MAX_HEADS, wire.MAX_TURNS, self._baud)
        with suppress(*PORT_ERRORS):
            for least_ms in (answer_ms, 0):
                commands = self.poller.stop()
                port.write(commands)
                # Not `flush`, which has no timeout.
                time.sleep(max(least_ms, timing.wire_ms(len(commands), self._baud)) / 1000)


class Links:
    """All ports of a line. `urls` replaces the plan's URL for some of them."""

    def __init__(
        self,
        plan: Plan,
        sessions: Mapping[str, BoardSession],
        engine: Engine,
        urls: Mapping[str, str] | None = None,
    ) -> None:
        self._threads: dict[str, PortThread] = {}
        for name, port in plan.ports.items():
            if on_port := [sessions[board] for board in port.boards if board in sessions]:
                poller = Poller(on_port, engine, baud=port.baud, silence_ms=plan.timing.silence_ms)
                self._threads[name] = PortThread(port, (urls or {}).get(name, port.url), poller)

    def start(self) -> None:
        for thread in self._threads.values():
            thread.start()

    def wake(self) -> None:
        """Call when a drive has changed. Any thread may."""
        for thread in self._threads.values():
            thread.wake()

    def stop(self) -> None:
        """Switches every output off, on all ports at once, and closes them."""
        for thread in self._threads.values():
            thread.ask_to_stop()
        deadline_s = time.monotonic() + STOP_S
        for thread in self._threads.values():
            if thread.is_alive():
                thread.join(max(0.0, deadline_s - time.monotonic()))

    def health(self) -> dict[str, BoardHealth]:
        pollers = (thread.poller for thread in self._threads.values())
        return {board: health for poller in pollers for board, health in poller.health.items()}

    def problems(self) -> dict[str, str]:
        """By port: why it is not open, in the system's words."""
        return {name: thread.problem for name, thread in self._threads.items() if thread.problem}

    def failures(self) -> dict[str, BaseException]:
        """By port: what ended its thread. Only a restart of the program mends that."""
        return {name: thread.failure for name, thread in self._threads.items() if thread.failure}
