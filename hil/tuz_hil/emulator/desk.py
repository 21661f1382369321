"""One board and a host that speaks only when told to, for looking at firmware up close.

It needs no more of clock, board and line than the emulated chip offers too.
"""

from random import Random
from typing import Any

from tuz_host.errors import TuzError
from tuz_host.line.wiring import BoardPlan
from tuz_host.link.poller import TURNAROUND_US
from tuz_host.link.session import Channel
from tuz_protocol import host, wire
from tuz_protocol.framing import Reader
from tuz_protocol.messages import Notice, Report, State

_BOOT_ATTEMPTS = 20


class Desk:
    """Leaves the heads undamped and switches the board on."""

    def __init__(self, clock: Any, board: Any, line: Any, plan: BoardPlan, key: bytes) -> None:
        self.clock = clock
        self.board = board
        self.line = line
        self.plan = plan
        self.channel = Channel(plan.address, key, Random(0).randbytes)
        self.timeout_us = 200_000
        self._reader = Reader()
        self._answer: Report | Notice | None = None
        line.host.on_data = self._hear
        for head in plan.heads:
            board.set_input(head.gpio_a, 0)
            board.set_input(head.gpio_b, 0)
        board.power_on()

    def ask(
        self, energise: int = 0, flash: int = 0, kind: int = wire.POLL
    ) -> Report | Notice | None:
        self._answer = None
        self.line.host.write(self.channel.command(kind, energise, flash))
        self.clock.run_while(lambda: self._answer is None, self.timeout_us)
        self.clock.run_for(TURNAROUND_US)
        return self._answer

    def poll(self, energise: int = 0, flash: int = 0) -> State:
        answer = self.ask(energise, flash)
        if not isinstance(answer, Report):
            raise TuzError(f"Board {self.plan.name} sent no report, but {answer}.")
        return answer.state

    def await_boot(self) -> Report | Notice:
        for _ in range(_BOOT_ATTEMPTS):
            if answer := self.ask():
                return answer
        raise TuzError(f"Board {self.plan.name} does not answer.")

    def _hear(self, data: bytes) -> None:
        for packet in self._reader.feed(data):
            message = host.decode(packet)
            if isinstance(message, Notice):
                self._answer = message
            elif (
                isinstance(message, Report)
                and self.channel.authentic(packet)
                and self.channel.answers_last_command(message)
            ):
                self._answer = self.channel.latest = message
