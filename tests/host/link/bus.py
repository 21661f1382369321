"""The real firmware on an emulated pair, polled by the real poller, in virtual time."""

from random import Random

from tests.host.link.desk import Desk, board_plan, key_of, port_plan
from tuz_hil.emulator import Field, Scheduler
from tuz_host.line.board_config import board_config
from tuz_host.link import BoardSession, Poller
from tuz_host.supervisor.events import Drive


class Bus:
    def __init__(self, count, baud=115200, seed=0):
        self.clock = Scheduler()
        self.plans = {b.name: b for b in (board_plan(n + 1, baud) for n in range(count))}
        port = port_plan(list(self.plans.values()), baud)
        keys = {name: key_of(plan) for name, plan in self.plans.items()}
        self.field = Field(self.clock, self.plans, {"bus": port}, keys, seed=seed)
        self.line = self.field.lines["bus"]
        self.line.host.on_data = self.step
        self.desk = Desk(lambda: self.clock.now_ms)
        self.changes = {name: [] for name in self.plans}  # of each relay: (time in ms, level)
        for name, changes in self.changes.items():
            self.field.watch(
                f"{name}.relay", lambda level, to=changes: to.append((self.clock.now_ms, level))
            )
        self._entropy = Random(seed).randbytes
        self._alarm = None
        self.start_host()

    def start_host(self):
        sessions = [
            BoardSession(plan, key_of(plan), board_config(plan), self._entropy)
            for plan in self.plans.values()
        ]
        self.poller = Poller(sessions, self.desk, baud=self.line.baud, silence_ms=1000)
        self.step()

    def step(self, received=b""):
        if self._alarm:
            self.clock.cancel(self._alarm)
        self.line.host.write(self.poller.step(self.clock.now_us, received))
        self._alarm = self.clock.at(self.poller.wake_us, self.step)

    def run(self, duration_ms):
        self.clock.run_for(duration_ms * 1000)

    def decide(self, board, drives):
        self.desk.decide(board, drives)
        self.step()

    def energise_all(self):
        for name in self.plans:
            self.decide(name, {"relay": Drive.ON})
        self.run(3000)
        assert all(self.field.energised(f"{name}.relay") for name in self.plans)
        for changes in self.changes.values():
            changes.clear()
        self.desk.events.clear()

    def longest_gap_ms(self, board):
        asked_ms = [reading.asked_ms for reading in self.desk.readings(board)]
        return max(map(int.__sub__, [*asked_ms[1:], self.clock.now_ms], asked_ms))
