"""Lets the bench provoke and inspect the board under test. It never goes on a field board.

It sits between the port and the gate and acts on bytes that no frame contains. The firmware's own
files stay as they are shipped.
"""

import struct
import sys
from time import sleep_ms

from machine import Pin, mem32

from tuz_protocol.board import frame
from tuz_protocol.gate import Gate
from tuz_rig import wire

_GPIO_IN = 0xD0000004


def install(output_gpios: list[int]) -> None:
    receive, answer = Gate.receive, Gate.answer
    asked = False

    def probed_receive(gate: Gate, data: bytes, now_ms: int) -> bool:
        nonlocal asked
        asked = False
        if data:
            _provoke(data, output_gpios)
            asked = wire.ASK_PINS in data
        return receive(gate, data, now_ms) or asked

    def probed_answer(gate: Gate, state: bytes, now_ms: int) -> bytes:
        if not asked:
            return answer(gate, state, now_ms)
        release = sys.implementation.version[:3]
        return frame(
            struct.pack(wire.PINS, wire.VERSION, wire.PINS_KIND, mem32[_GPIO_IN], *release)
        )

    Gate.receive = probed_receive  # type: ignore[method-assign, assignment]
    Gate.answer = probed_answer  # type: ignore[method-assign, assignment]


def _provoke(data: bytes, output_gpios: list[int]) -> None:
    if wire.STALL in data:
        sleep_ms(wire.STALL_MS)
    if wire.HANG in data:
        sleep_ms(wire.HANG_MS)
    if wire.FAIL in data:
        raise RuntimeError("raised by the bench")
    if wire.PULSE in data:
        _pulse(output_gpios)


def _pulse(gpios: list[int]) -> None:
    """Output n pulses 2**n times, so a count tells which outputs reach a wire."""
    for index, gpio in enumerate(gpios):
        for step in range(2 << index):
            Pin(gpio).value(1 - step % 2)
            sleep_ms(1)
