"""One frame for all viewers, made without taking the supervisor's lock.

Viewers ask for each frame, and nothing is pushed or queued. So a stalled viewer costs nothing, and
no frame can wait in a buffer to pass for a live one later.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Protocol

from tuz_host.console.api.painter import picture_of
from tuz_host.console.api.picture import Frame
from tuz_host.line.plan import Plan
from tuz_host.supervisor.actions import Action
from tuz_host.supervisor.events import Note
from tuz_host.supervisor.state import STORED_TABLES, State

LOOK_EVERY_S = 0.125
HEARTBEAT_S = 0.45
STALLED_AFTER_S = 1.5


class Supervisor(Protocol):
    """What the console needs of `runtime.engine.Engine`."""

    @property
    def plan(self) -> Plan: ...
    @property
    def state(self) -> State: ...
    @property
    def passed_ms(self) -> int: ...
    def now_ms(self) -> int: ...
    def act(self, action: Action) -> Note | None: ...


class Feed:
    def __init__(
        self,
        supervisor: Supervisor,
        wall_clock: Callable[[], datetime],
        clock_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._supervisor = supervisor
        self._wall_clock = wall_clock
        self._clock_s = clock_s
        self._state = supervisor.state
        self._picture = picture_of(supervisor.plan, self._state)
        self._passed_ms = supervisor.passed_ms
        self._passed_s = clock_s()
        self._serial = 0
        self._renewed = asyncio.Event()
        self._publish(live=True)

    def current(self) -> bytes:
        """The frame as of now, as JSON. It is made anew only if something changed or it is old."""
        now_s, state, passed_ms = (
            self._clock_s(),
            self._supervisor.state,
            self._supervisor.passed_ms,
        )
        # Judged by our own clock: a simulated supervisor's clock stalls with it.
        if passed_ms != self._passed_ms:
            self._passed_ms, self._passed_s = passed_ms, now_s
        live = now_s - self._passed_s < STALLED_AFTER_S
        changed = not _same_tables(state, self._state)
        if changed:
            self._picture = picture_of(self._supervisor.plan, state)
        self._state = state
        if changed or live != self._live or now_s - self._made_s >= HEARTBEAT_S:
            self._publish(live=live)
        return self._frame

    async def after(self, serial: int | None) -> bytes:
        if serial == self._serial:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._renewed.wait(), 2 * HEARTBEAT_S)
                return self._frame
        return self.current()

    async def keep_looking(self) -> None:
        while True:
            self.current()
            await asyncio.sleep(LOOK_EVERY_S)

    def _publish(self, *, live: bool) -> None:
        self._serial += 1
        self._live, self._made_s = live, self._clock_s()
        frame = Frame(
            serial=self._serial,
            live=live,
            now_ms=self._supervisor.now_ms(),
            time=self._wall_clock(),
            picture=self._picture,
        )
        self._frame = frame.model_dump_json().encode()
        self._renewed.set()
        self._renewed.clear()


def _same_tables(one: State, other: State) -> bool:
    pairs = ((getattr(one, table), getattr(other, table)) for table in STORED_TABLES)
    return all(a is b or a == b for a, b in pairs)
