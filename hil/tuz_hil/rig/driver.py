"""Talks to the rig's firmware, and keeps its wrapping ticks as a clock that only runs forward."""

import struct
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby

from tuz_hil.bench.harness import BenchStopped
from tuz_hil.bench.waves import Wave
from tuz_host.link.client import SerialLike
from tuz_host.link.ports import PORT_ERRORS
from tuz_protocol.framing import Reader, frame
from tuz_rig import wire

SILENCE_S = 15.0  # a rig answers in milliseconds, but the computer may be very busy
MAX_WAIT_US = 50_000

_REPLY = struct.Struct(wire.REPLY)
_EDGE = struct.Struct(wire.EDGE)
_HALF_PERIOD_US = wire.TICKS_PERIOD_US // 2
_TROUBLE = {
    wire.REFUSED: "refused a request. Run `tuz rig flash`, and check the rig's profile",
    wire.OTHER_VERSION: "has firmware of another version. Run `tuz rig flash`",
    wire.EDGES_LOST: "saw more edges than it can note. Look for a loose or oscillating wire",
}


class RigDriver:
    """`on_edge(t_us, gpio, level)` gets every stamped edge, before the call in progress returns."""

    def __init__(
        self, port: SerialLike, name: str, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.now_us = 0
        self.levels = 0  # of all pins, at the last answer
        self.on_edge: Callable[[int, int, int], object] = lambda t_us, gpio, level: None
        self._port = port
        self._name = name
        self._clock = clock
        self._reader = Reader()
        self._sequence = 0
        self._ticks_us: int | None = None
        self._gone: str | None = None

    def hello(self) -> str:
        """Returns the rig's MicroPython release."""
        return ".".join(map(str, self._exchange(wire.HELLO, b"")))

    def set_up(self, played: range, relay: int, feedback: int, watched: Sequence[int]) -> None:
        self._request(wire.SET_UP, bytes((played.start, len(played), relay, feedback, *watched)))

    def play(self, steps: Sequence[int], meanwhile: Callable[[], object]) -> int:
        """Returns the time of the start."""
        for index in range(0, len(steps), wire.STEPS_PER_LOAD):
            if index:
                meanwhile()
            part = steps[index : index + wire.STEPS_PER_LOAD]
            self._request(wire.LOAD, struct.pack(f"<H{len(part)}I", index, *part))
        return self._request(wire.PLAY, struct.pack("<H", len(steps)))

    def switch(self, gpio: int, level: int) -> int:
        return self._request(wire.SWITCH, bytes((gpio, level)))

    def answer_as(self, mode: int) -> int:
        return self._request(wire.FEEDBACK, bytes((mode,)))

    def wait(self, us: int) -> int:
        """For MAX_WAIT_US at most. Returns the time."""
        self._request(wire.WAIT, struct.pack("<H", max(0, min(us, MAX_WAIT_US))))
        return self.now_us

    def _request(self, kind: int, arguments: bytes) -> int:
        edges = self._exchange(kind, arguments)
        done_us = self.now_us
        while True:  # ends, since the rig reports edges that come faster than this as lost
            for ticks_us, what in _EDGE.iter_unpack(edges):
                offset_us = (
                    ticks_us - (self._ticks_us or 0) + _HALF_PERIOD_US
                ) % wire.TICKS_PERIOD_US
                self.on_edge(self.now_us + offset_us - _HALF_PERIOD_US, *divmod(what, 2))
            if len(edges) < wire.EDGES_PER_REPLY * _EDGE.size:
                return done_us
            edges = self._exchange(wire.WAIT, bytes(2))

    def _exchange(self, kind: int, arguments: bytes) -> bytes:
        if self._gone:
            raise BenchStopped(self._gone)
        self._sequence = (self._sequence + 1) % 256
        try:
            self._port.write(frame(bytes((wire.VERSION, kind, self._sequence)) + arguments))
            reply = self._await(bytes((kind | wire.FROM_RIG, self._sequence)))
        except PORT_ERRORS as error:
            raise self._stop(f"has vanished ({error}). Check its cable and power") from None
        if reply is None:
            raise self._stop(
                "does not answer. Check that this is the rig's port and not the board's, "
                "then run `tuz rig flash`"
                if kind == wire.HELLO
                else "has stopped answering. Check its cable and power"
            )
        version, _, _, status, ticks_us, self.levels = _REPLY.unpack_from(reply)
        if version != wire.VERSION or status != wire.DONE:
            raise self._stop(_TROUBLE.get(status, _TROUBLE[wire.OTHER_VERSION]))
        if self._ticks_us is not None:
            self.now_us += (ticks_us - self._ticks_us) % wire.TICKS_PERIOD_US
        self._ticks_us = ticks_us
        return reply[_REPLY.size :]

    def _await(self, kind_and_sequence: bytes) -> bytes | None:
        deadline_s = self._clock() + SILENCE_S
        while True:
            # The time first: an answer that came while this process was held up still counts.
            late = self._clock() > deadline_s
            for packet in self._reader.feed(self._port.read(max(1, self._port.in_waiting))):
                if packet[1:3] == kind_and_sequence and len(packet) >= _REPLY.size:
                    return packet
            if late:
                return None

    def _stop(self, trouble: str) -> BenchStopped:
        self._gone = f"The rig at {self._name} {trouble}."
        return BenchStopped(self._gone)


def compile_steps(wave: Wave, bits: Mapping[str, int], levels: Mapping[str, int]) -> list[int]:
    """`bits` numbers the played signals, and `levels` says where they stand now."""
    pins = sum(levels[signal] << bit for signal, bit in bits.items())
    steps: list[int] = []
    since_us = 0
    for t_us, edges in groupby(wave.edges, key=lambda edge: edge.t_us):
        steps += _hold(pins, t_us - since_us)
        since_us = t_us
        for _, signal, level in edges:
            pins = pins & ~(1 << bits[signal]) | level << bits[signal]
    steps += _hold(pins, 1)
    if len(steps) > wire.MAX_STEPS:
        raise ValueError(
            f"the rig holds {wire.MAX_STEPS} steps, and this waveform has {len(steps)}"
        )
    return steps


def _hold(pins: int, duration_us: int) -> Iterator[int]:
    for start_us in range(0, duration_us, wire.MAX_HOLD_US):
        yield pins | min(duration_us - start_us, wire.MAX_HOLD_US) - 1 << wire.LEVEL_BITS
