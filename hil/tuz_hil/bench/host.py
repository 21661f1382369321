"""The host's side of a bench: the real poller and session, with a test as their supervisor."""

import os
import struct
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from tuz_hil.bench.firmware import KEY
from tuz_hil.bench.harness import COMMAND, REPORT, Harness
from tuz_host.line.board_config import board_config
from tuz_host.link import BoardSession, Poller
from tuz_host.supervisor.events import Drive, LinkFault, Reading
from tuz_protocol.framing import Reader
from tuz_protocol.wire import END
from tuz_rig import wire as rig_wire

SILENCE_MS = 1000
MAX_REMEMBERED = 1000
_PULSE_US = 100


class Sent(NamedTuple):
    """A frame that left the host between `t_us` and `by_us`."""

    t_us: int
    by_us: int
    frame: bytes


class Pins(NamedTuple):
    """The probe's answer."""

    levels: int  # bit n: GPIO n
    micropython: str


class Host:
    def __init__(self, harness: Harness) -> None:
        plan = harness.layout.plan
        self.polling = False
        self.revision = 0
        self.sent: deque[Sent] = deque(maxlen=MAX_REMEMBERED)
        self.reading: Reading | None = None  # the latest
        self.read_us = 0
        self.fault: str | None = None  # a code from the fault table, until the next reading
        self.pins: Pins | None = None
        self.heard_frames = 0
        self.session = BoardSession(plan, KEY, board_config(plan), os.urandom)
        self._poller = Poller([self.session], self, baud=harness.layout.baud, silence_ms=SILENCE_MS)
        self._harness = harness
        self._drives: Mapping[str, Drive] = {}
        self._reader = Reader()
        self._probing = False

    @property
    def awaiting(self) -> bool:
        """Whether the answer to a poll is still due. Nothing else may be sent on a pair then."""
        return bool(self._poller.awaited_bytes) and self._harness.now_us < self._poller.wake_us

    def want(self, drives: Mapping[str, Drive]) -> None:
        self._drives = drives
        self.revision += 1
        self._step(b"")

    def send(self, data: bytes) -> Sent:
        sent = Sent(*self._harness.write(data), data)
        self._mark(COMMAND, sent.t_us)
        self.sent.append(sent)
        return sent

    def ask_pins(self) -> None:
        self.pins, self._probing = None, True
        self.send(rig_wire.ASK_PINS + END)

    def run(self, until_us: int) -> None:
        """Lets time pass until then at most, and does what has become due."""
        if self.polling:
            until_us = min(until_us, self._poller.wake_us)
        received = self._harness.advance(until_us, self.awaiting or self._probing)
        for packet in self._reader.feed(received):
            self.heard_frames += 1
            if packet[1] == rig_wire.PINS_KIND and len(packet) == struct.calcsize(rig_wire.PINS):
                _, _, levels, *release = struct.unpack(rig_wire.PINS, packet)
                self.pins, self._probing = Pins(levels, ".".join(map(str, release))), False
        self._step(received)

    def _step(self, received: bytes) -> None:
        if self.polling and (poll := self._poller.step(self._harness.now_us, received)):
            self._probing = False
            self._poller.written(self.send(poll).by_us)

    def _mark(self, signal: str, t_us: int) -> None:
        self._harness.trace.note(t_us, signal, 1)
        self._harness.trace.note(t_us + _PULSE_US, signal, 0)

    # What the poller asks of its engine.

    def now_ms(self) -> int:
        return self._harness.now_us // 1000

    def drives(self, _board: str, /) -> Mapping[str, Drive]:
        return self._drives

    wanted = drives

    def submit(self, event: Reading | LinkFault, /) -> None:
        if isinstance(event, LinkFault):
            self.fault = event.code
        else:
            self.reading, self.read_us, self.fault = event, self._harness.now_us, None
            self._mark(REPORT, self.read_us)
