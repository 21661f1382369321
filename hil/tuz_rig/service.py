"""The rig answers one request at a time on USB, and each answer brings its time and the edges.

It has no watchdog and leaves Ctrl-C alone, so that an update can always reach its REPL.
"""

import struct
import sys
from time import sleep_ms, sleep_us

from tuz_protocol.board import Reader, frame
from tuz_protocol.wire import END, MAX_TEXT_BYTES
from tuz_rig import hardware, wire


class Rig:
    def __init__(self) -> None:
        self._player = hardware.Player()
        self._recorder = hardware.Recorder()
        self._driven: set[int] = set()

    def answer(self, packet: bytes) -> bytes:
        kind, recorder = packet[1], self._recorder
        status, now_us = wire.OTHER_VERSION, 0
        if packet[0] == wire.VERSION:
            try:
                status, now_us = wire.DONE, self._obey(kind, packet[3:])
            except (ValueError, IndexError, OSError):
                status, now_us = wire.REFUSED, 0
        if recorder.lost and status == wire.DONE and kind != wire.HELLO:
            status, recorder.lost = wire.EDGES_LOST, False
        start = (wire.VERSION, kind | wire.FROM_RIG, packet[2], status, now_us, hardware.levels())
        rest = bytes(sys.implementation.version[:3]) if kind == wire.HELLO else recorder.take()
        return frame(struct.pack(wire.REPLY, *start) + rest)

    def let_go(self) -> None:
        self._player.stop()
        self._recorder.stop()
        self._recorder.lost = False
        while self._driven:
            hardware.release(self._driven.pop())

    def _obey(self, kind: int, arguments: bytes) -> int:
        """Returns the ticks for the reply."""
        number = int.from_bytes(arguments[:2], "little")
        if kind == wire.WAIT:
            sleep_ms(number // 1000)
            sleep_us(number % 1000)
        elif kind == wire.PLAY:
            return self._player.play(number)
        elif kind == wire.LOAD:
            self._player.load(number, arguments[2:])
        elif kind == wire.SWITCH:
            hardware.drive(arguments[0], arguments[1])
            self._driven.add(arguments[0])
        elif kind == wire.FEEDBACK:
            self._recorder.answer_as(arguments[0])
        elif kind == wire.SET_UP:
            self._set_up(arguments)
        elif kind != wire.HELLO:
            raise ValueError("unknown request")
        now_us: int = hardware.ticks_us()
        return now_us

    def _set_up(self, arguments: bytes) -> None:
        first, count, relay, feedback = arguments[:4]
        if not 0 < count <= wire.LEVEL_BITS:
            raise ValueError("too many pins")
        self.let_go()
        self._player.set_up(first, count)
        self._recorder.set_up(relay, feedback, arguments[4:])
        self._driven.update(range(first, first + count))
        self._driven.add(feedback)


def run() -> None:
    rig, reader = Rig(), Reader()
    try:
        while True:
            for packet in reader.feed(_read_line()):
                sys.stdout.buffer.write(rig.answer(packet))
    finally:
        rig.let_go()


def _read_line() -> bytes:
    line = bytearray()
    read = sys.stdin.buffer.read
    while len(line) <= MAX_TEXT_BYTES:
        byte = read(1)
        line += byte
        if byte == END:
            break
    return bytes(line)
