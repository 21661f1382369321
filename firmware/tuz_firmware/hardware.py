"""Everything that touches `machine` and `rp2`. Addresses are the same on RP2040 and RP2350."""

# ruff: noqa: F405

import machine
import rp2
from machine import Pin, mem32
from uctypes import addressof

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rp2.asm_pio import *  # noqa: F403 (the assembler supplies these words itself)

WATCHDOG_MS = 1000

_GPIO_IN = 0xD0000004
_PIO0_FDEBUG = 0x50200008  # bits 0 to 3: that state machine found its FIFO full
_PIO0_RX_FIFO = 0x50200020
_PIO0_RX_REQUEST = 4
_PIO1 = 4  # the number of its first state machine
_PACER_HZ = 400_000
_RING_BITS = 12
_DMA_COUNT = 0x0FFFFFFF  # on the RP2350 the bits above select a mode
_DMA_REARM_BELOW = _DMA_COUNT // 2
_FILTER_CYCLES = 48  # eight samples of six cycles
_UART_BUFFER_BYTES = 1024
_ONE_SHOT = machine.Timer.ONE_SHOT

reset = machine.reset
unique_id = machine.unique_id


@rp2.asm_pio(pull_thresh=8, fifo_join=rp2.PIO.JOIN_RX)
def _filter_edges() -> None:
    """Pushes the two channels once they have held a new value, and all ones if they did not."""
    set(y, 4)  # y is the value last seen; no sample equals 4, so the first one is pushed
    wrap_target()
    label("watch")
    mov(isr, null)
    in_(pins, 2)
    mov(x, isr)
    jmp(x_not_y, "changed")
    wrap()
    label("unsettled")
    mov(isr, invert(null))
    push()
    label("changed")
    mov(y, x)
    mov(osr, null)  # x and y are taken, so the shift counter counts the samples
    label("hold")
    mov(isr, null)
    in_(pins, 2)
    mov(x, isr)
    jmp(x_not_y, "unsettled")
    out(null, 1)
    jmp(not_osre, "hold")
    push()
    jmp("watch")


@rp2.asm_pio()
def _count_pulses() -> None:
    """Interrupts after every 32 pulses. The delays keep noise from raising a storm."""
    set(x, 31)
    label("pulse")
    wait(1, pin, 0).delay(15)
    wait(0, pin, 0).delay(15)
    jmp(x_dec, "pulse")
    irq(rel(0))


class Capture:
    """One head's samples, put into memory[base:base + size] by PIO and DMA alone."""

    def __init__(self, number: int, gpio_a: int, filter_us: int, memory: bytearray) -> None:
        self.memory = memory
        self.size = 1 << _RING_BITS
        self.base = -addressof(memory) % self.size + number * self.size  # a ring must be aligned
        self._left = _DMA_COUNT  # the DMA's count as of the last sample taken
        frequency = _FILTER_CYCLES * 1_000_000 // filter_us
        self._machine = rp2.StateMachine(number, _filter_edges, freq=frequency, in_base=Pin(gpio_a))
        dma: Any = rp2.DMA()  # the stubs lack its registers
        self._dma = dma
        control = self._dma.pack_ctrl(
            size=0,
            inc_read=False,
            ring_size=_RING_BITS,
            ring_sel=True,
            treq_sel=_PIO0_RX_REQUEST + number,
            chain_to=dma.channel,  # none; before 1.26 the default is wrong on the RP2350
        )
        start = addressof(memory) + self.base
        self._dma.config(
            read=_PIO0_RX_FIFO + 4 * number,
            write=start,
            count=_DMA_COUNT,
            ctrl=control,
            trigger=True,
        )
        self._armed = (start, _DMA_COUNT)  # an address, and the count that went with it
        self._machine.active(1)

    def waiting(self) -> int:
        count: int = self._dma.count
        return self._left - count

    def take(self) -> int:
        """How many samples have come since the last call."""
        count: int = self._dma.count
        fresh = self._left - count
        self._left = count
        if count < _DMA_REARM_BELOW:
            self._rearm()
        return fresh

    def _rearm(self) -> None:
        # The FIFO bridges the gap. Stopping clears the count, so the address tells what slipped in.
        address, count = self._armed
        expected = address + count - self._left
        self._dma.active(0)
        self._left = _DMA_COUNT + (self._dma.write - expected) % self.size
        self._armed = (expected, self._left)
        self._dma.config(count=_DMA_COUNT, trigger=True)


def start_captures(
    gpios_a: list[int], filter_us: int, on_many: "Callable[[object], None]"
) -> list[Capture]:
    """`on_many` is called while edges come thick and fast, so that no reply meets a backlog."""
    for number, gpio in enumerate(gpios_a):
        pacer = rp2.StateMachine(_PIO1 + number, _count_pulses, freq=_PACER_HZ, in_base=Pin(gpio))
        pacer.irq(on_many)
        pacer.active(1)
    memory = bytearray((len(gpios_a) + 1) << _RING_BITS)
    return [Capture(number, gpio, filter_us, memory) for number, gpio in enumerate(gpios_a)]


def stalled_captures() -> int:
    """Bit n: capture n has had to wait for its DMA since the last call."""
    stalled: int = mem32[_PIO0_FDEBUG] & 0xF
    if stalled:
        mem32[_PIO0_FDEBUG] = stalled
    return stalled


def pull_up(gpios: list[int]) -> None:
    for gpio in gpios:
        Pin(gpio, Pin.IN, Pin.PULL_UP)


class Contacts:
    """Pins that `pull_up` has prepared. A contact pulls its pin low."""

    def __init__(self, gpios: list[int]) -> None:
        self._gpios = gpios
        self._mask = sum(1 << gpio for gpio in gpios)
        self._levels = -1
        self._closed = 0

    def on_change(self, handler: "Callable[[Pin], None]") -> None:
        for gpio in self._gpios:
            Pin(gpio).irq(handler, Pin.IRQ_FALLING | Pin.IRQ_RISING)

    def closed(self) -> int:
        """Bit n for contact n, all read at the same moment."""
        levels = mem32[_GPIO_IN] & self._mask
        if levels != self._levels:
            self._levels = levels
            self._closed = 0
            for index, gpio in enumerate(self._gpios):
                if not levels >> gpio & 1:
                    self._closed |= 1 << index
        return self._closed


class Drivers:
    """The output pins, off from the start."""

    def __init__(self, gpios: list[int]) -> None:
        self._pins = [Pin(gpio, Pin.OUT, Pin.PULL_DOWN, value=0) for gpio in gpios]
        self._levels = 0
        self._timer = machine.Timer(-1)
        self._on_timer = self.all_off  # bound once, since binding allocates

    def set(self, levels: int) -> None:
        if levels != self._levels:
            self._levels = levels
            for pin in self._pins:
                pin.value(levels & 1)
                levels >>= 1

    def off_after(self, delay_ms: int) -> None:
        """Replaces the last such order. It is carried out even while the main loop is held up."""
        self._timer.init(mode=_ONE_SHOT, period=delay_ms, callback=self._on_timer)

    def all_off(self, _timer: object = None) -> None:
        for pin in self._pins:
            pin.value(0)
        self._levels = -1  # unknown, because the timer may have come in the middle of `set`


class Rs485:
    def __init__(self, number: int, tx: int, rx: int, driver_enable: int, baud: int) -> None:
        self._driver = Pin(driver_enable, Pin.OUT, Pin.PULL_DOWN, value=0)
        # The transceiver lets go of rx while it sends.
        rx_pin = Pin(rx, Pin.IN, Pin.PULL_UP)
        self.stream = machine.UART(number, baud, tx=Pin(tx), rx=rx_pin, rxbuf=_UART_BUFFER_BYTES)

    def read(self) -> bytes:
        return self.stream.read(self.stream.any()) or b""

    def at_leisure(self) -> bool:
        """After a reply, the next command needs some milliseconds on the wire."""
        return True

    def write(self, frame: bytes, _all_read: bool) -> None:
        self._driver.value(1)
        try:
            self.stream.write(frame)
            self.stream.flush()
        finally:
            self._driver.value(0)


def start_watchdog() -> machine.WDT:
    return machine.WDT(timeout=WATCHDOG_MS)
