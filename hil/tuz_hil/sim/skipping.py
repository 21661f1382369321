"""Leaves out the stretches in which boards and links would only repeat themselves.

The boards' clock is held while trains and the supervisor's clock move on. A skip ends at the first
change of any pin, any decision of the supervisor, and any of its timers.
"""

from dataclasses import replace

from tuz_hil.emulator import Field
from tuz_hil.sim.host import Host
from tuz_hil.sim.pins import Pins
from tuz_host.line.plan import Plan
from tuz_host.line.wiring import BoardPlan
from tuz_host.runtime.engine import Engine

LOOK_EVERY_US = 10_000


class Skipper:
    def __init__(self, plan: Plan, field: Field, pins: Pins, host: Host) -> None:
        self._plan = plan
        self._field = field
        self._pins = pins
        self._host = host
        self._timeline = pins.timeline

    def run_until(self, end_us: int) -> None:
        """Looks on a grid of the boards' clock, so that where a caller pauses changes nothing."""
        timeline, clock = self._timeline, self._timeline.clock
        clock.run_until(clock.now_us)
        while timeline.now_us < end_us:
            if clock.now_us % LOOK_EVERY_US == 0 and self._quiet():
                self._skip(end_us)
                timeline.fire_due()
            else:
                look_us = (clock.now_us // LOOK_EVERY_US + 1) * LOOK_EVERY_US
                clock.run_until(min(look_us, end_us - timeline.skipped_us))

    def _skip(self, end_us: int) -> None:
        timeline, engine = self._timeline, self._host.engine
        now_us, next_us = timeline.now_us, timeline.next_us
        end_us = end_us if next_us is None else min(end_us, next_us)
        if engine:
            end_us = min(end_us, (now_us // 1000 + engine.state.due_ms - engine.now_ms()) * 1000)
        before_ms = timeline.skipped_us // 1000
        timeline.skip(end_us - now_us)
        if engine:  # the readings are as fresh as they were
            shift_ms = timeline.skipped_us // 1000 - before_ms
            asked_ms = {board: ms + shift_ms for board, ms in engine.state.asked_ms.items()}
            engine.state = replace(engine.state, asked_ms=asked_ms)

    def _quiet(self) -> bool:
        engine = self._host.engine
        if engine:
            state = engine.state
            recovering = state.halt is not None and not self._host.disk_full
            if recovering or state.due_ms <= engine.now_ms():
                return False
            if not state.awaited.isdisjoint(state.asked_ms):
                return False
        settled_us = self._pins.settled_us
        for name in list(settled_us):
            if not self._has_been_seen(name, engine):
                return False
            del settled_us[name]
        return all(self._steady(board, engine) for board in self._plan.boards.values())

    def _reachable(self, board: str) -> bool:
        return self._field.boards[board].powered and not self._field.tap(board).cut

    def _has_been_seen(self, board: str, engine: Engine | None) -> bool:
        ago_ms = (self._timeline.clock.now_us - self._pins.settled_us[board]) // 1000
        if engine and self._reachable(board):
            ago_ms -= engine.now_ms() - engine.state.asked_ms.get(board, -(1 << 62))
        return ago_ms > 0

    def _steady(self, board: BoardPlan, engine: Engine | None) -> bool:
        """It does what the host wants, or both have noticed that the other is gone."""
        in_reach = engine is not None and board.name in engine.state.asked_ms
        if engine and self._reachable(board.name):
            wanted = engine.wanted(board.name).keys()
            return in_reach and engine.state.reports[board.name].energised == wanted
        return not in_reach and not any(self._pins.energised(pin.name) for pin in board.outputs)
