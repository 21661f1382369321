"""Feeds systemd's watchdog, but only for passes that the supervisor has really made.

The protocol is a line of text in a datagram (sd_notify), too little to take a library for.
"""

import os
import socket
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

from tuz_host.runtime.engine import Engine
from tuz_host.service.pulse import passing, repeating

MAX_FEED_INTERVAL_S = 1.0
FEEDS_PER_TIMEOUT = 5


class Watchdog:
    def __init__(
        self, engine: Engine, healthy: Callable[[], bool], send: Callable[[str], None]
    ) -> None:
        self._engine = engine
        self._healthy = healthy
        self._send = send
        self._fed_for_ms: int | None = None

    def feed(self) -> None:
        """A halted supervisor is still fed: it counts axles, and a restart mends no disk."""
        passed_ms = self._engine.passed_ms
        if passed_ms != self._fed_for_ms and passing(self._engine) and self._healthy():
            self._fed_for_ms = passed_ms
            self._send(f"WATCHDOG=1\nSTATUS={self._status()}")

    def _status(self) -> str:
        state = self._engine.state
        if state.halt:
            return f"Halted: {state.halt.code}"
        faults = sum(fault.standing for fault in state.faults.values())
        return (
            f"{len(state.asked_ms)} of {len(state.in_reach)} boards in reach; "
            f"faults: {faults}; alarms: {len(state.alarms)}"
        )


@contextmanager
def notify_systemd(
    engine: Engine,
    healthy: Callable[[], bool] = lambda: True,
    environment: Mapping[str, str] = os.environ,
) -> Iterator[None]:
    """Enter it once everything has started. Without systemd it does nothing."""
    address = environment.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")) or not hasattr(socket, "AF_UNIX"):
        yield
        return
    if address.startswith("@"):  # the abstract namespace
        address = f"\0{address[1:]}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.settimeout(MAX_FEED_INTERVAL_S)

        def send(text: str) -> None:
            with suppress(OSError):  # systemd answers silence with a restart
                channel.sendto(text.encode(), address)

        send("READY=1")
        try:
            with repeating(
                "systemd", Watchdog(engine, healthy, send).feed, _interval_s(environment)
            ):
                yield
        finally:
            send("STOPPING=1")


def _interval_s(environment: Mapping[str, str]) -> float:
    timeout_us = environment.get("WATCHDOG_USEC", "")
    if not timeout_us.isdecimal() or not int(timeout_us):
        return MAX_FEED_INTERVAL_S
    return min(MAX_FEED_INTERVAL_S, int(timeout_us) / 1e6 / FEEDS_PER_TIMEOUT)
