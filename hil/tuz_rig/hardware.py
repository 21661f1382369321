"""The rig's pins: PIO plays waveforms by itself, and interrupts stamp the edges that come back."""

# ruff: noqa: F405

import struct
import time
from array import array

import rp2
from machine import Pin, mem32

from tuz_rig import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rp2.asm_pio import *  # noqa: F403 (the assembler supplies these words itself)

_GPIO_IN = 0xD0000004
_GPIO_MASK = 0x3FFFFFFF
_PIO0_TX_FIFO = 0x50200010
_PIO0_TX_REQUEST = 0
_PIO_HZ = 5_000_000  # divides the clocks of RP2040 and RP2350 without remainder
_RING_EDGES = 1024

ticks_us: "Callable[[], Any]" = time.ticks_us  # the stubs hide that ticks are integers


def _play_steps() -> None:
    """Five cycles set the pins, and five more pass for each further microsecond."""
    set(x, 0)
    label("hold")
    jmp(x_dec, "hold").delay(4)
    wrap_target()
    pull()
    out(pins, 12)
    out(x, 20)
    jmp(x_dec, "hold").delay(1)
    wrap()


def levels() -> int:
    pins: int = mem32[_GPIO_IN]
    return pins & _GPIO_MASK


class Player:
    def __init__(self) -> None:
        self._steps = bytearray(4 * wire.MAX_STEPS)
        self._dma: Any = rp2.DMA()  # the stubs lack its channel
        self._programs: dict[int, Any] = {}  # each takes room in the PIO for good

    def set_up(self, first_gpio: int, count: int) -> None:
        if count not in self._programs:
            low = [rp2.PIO.OUT_LOW] * count
            self._programs[count] = rp2.asm_pio(out_init=low, out_shiftdir=rp2.PIO.SHIFT_RIGHT)(
                _play_steps
            )
        self._dma.active(0)
        program = self._programs[count]
        rp2.StateMachine(0, program, freq=_PIO_HZ, out_base=Pin(first_gpio)).active(1)

    def load(self, index: int, steps: bytes) -> None:
        end = 4 * index + len(steps)
        if self._dma.active() or end > len(self._steps):
            raise ValueError("busy or too long")
        self._steps[4 * index : end] = steps

    def play(self, count: int) -> int:
        """Returns the ticks at the start."""
        dma = self._dma
        if dma.active() or not 0 < count <= wire.MAX_STEPS:
            raise ValueError("busy or too long")
        # On the RP2350, MicroPython 1.25 puts its default for chain_to into the ring's bits.
        control = dma.pack_ctrl(
            size=2,
            inc_write=False,
            treq_sel=_PIO0_TX_REQUEST,
            chain_to=dma.channel,
            ring_size=0,
            ring_sel=False,
        )
        dma.config(read=self._steps, write=_PIO0_TX_FIFO, count=count, ctrl=control)
        started_us: int = ticks_us()
        dma.active(1)
        return started_us

    def stop(self) -> None:
        self._dma.active(0)


class Recorder:
    """A pulse too short for the interrupt still leaves a note: the same level again."""

    def __init__(self) -> None:
        self.lost = False
        self._times = array("I", [0] * _RING_EDGES)
        self._edges = bytearray(_RING_EDGES)
        self._written = self._read = 0
        self._watched: list[Pin] = []
        self._relay_gpio = self._mode = -1
        self._feedback: Pin | None = None

    def set_up(self, relay_gpio: int, feedback_gpio: int, watched_gpios: bytes) -> None:
        self._written = self._read = 0
        self._relay_gpio = relay_gpio
        self._feedback = Pin(feedback_gpio, Pin.OUT, value=0)
        # Pulled down as a relay driver is, so a pin that the board lets go reads as off.
        self._watched = [Pin(gpio, Pin.IN, Pin.PULL_DOWN) for gpio in watched_gpios]
        for index, pin in enumerate(self._watched):
            handler = self._handler(watched_gpios[index])
            pin.irq(handler, Pin.IRQ_FALLING | Pin.IRQ_RISING, hard=True)

    def stop(self) -> None:
        for pin in self._watched:
            pin.irq(None)
        self._feedback = None

    def answer_as(self, mode: int) -> None:
        """The contact is closed, which is low, while the armature has dropped."""
        if self._feedback is None or mode > wire.DEAD:
            raise ValueError("not set up")
        self._mode = mode
        honest = mode == wire.HONEST
        self._feedback.value(Pin(self._relay_gpio).value() if honest else mode == wire.WELDED)

    def take(self) -> bytes:
        taken: list[bytes] = []
        while self._read != self._written and len(taken) < wire.EDGES_PER_REPLY:
            taken.append(struct.pack(wire.EDGE, self._times[self._read], self._edges[self._read]))
            self._read = (self._read + 1) % _RING_EDGES
        return b"".join(taken)

    def _handler(self, gpio: int) -> "Callable[[Pin], None]":
        def note(pin: Pin) -> None:  # a hard interrupt, which must not allocate
            now_us = ticks_us()
            level = pin.value()
            if gpio == self._relay_gpio and self._mode == wire.HONEST and self._feedback:
                self._feedback.value(level)
            following = (self._written + 1) % _RING_EDGES
            if following == self._read:
                self.lost = True
                return
            self._times[self._written] = now_us
            self._edges[self._written] = gpio * 2 + level
            self._written = following

        return note


def drive(gpio: int, level: int) -> None:
    Pin(gpio, Pin.OUT, value=level)


def release(gpio: int) -> None:
    Pin(gpio, Pin.IN, Pin.PULL_DOWN)
