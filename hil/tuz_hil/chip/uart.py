"""The RP2040's UART (an ARM PL011) with the timing that rp2040py leaves out.

Bytes take ten bit times, BUSY lasts until the last stop bit, and the interrupts follow the FIFO
levels. rp2040py's own raises the transmit interrupt for ever, which hangs MicroPython.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.uart import RPUART

BITS_PER_BYTE = 10

_DATA, _LEVELS = 0x00, 0x34
_BUSY, _RX_EMPTY, _TX_FULL, _RX_FULL, _TX_EMPTY = (1 << bit for bit in range(3, 8))
_RX_INTERRUPT, _TX_INTERRUPT, _TIMEOUT_INTERRUPT = (1 << bit for bit in range(4, 7))
_FIFO_BYTES = 32
_TRIGGER_BYTES = (4, 8, 16, 24, 28, 28, 28, 28)
_HALF_FULL_TRIGGERS = 0x12
_TIMEOUT_BITS = 32
_CLK_PERI_CTRL, _FROM_USB_PLL = 0x48, 2


class TimedUart(RPUART):
    def __init__(self, plain: RPUART) -> None:
        super().__init__(plain.rp2040, plain.name, plain.irq, plain.dreq)
        self.on_sent: Callable[[int, float], None] | None = None  # the byte, and its start in ns
        self._clock: Any = plain.rp2040.clock
        self._outgoing: deque[int] = deque()  # the shift register, then the FIFO
        self._started_ns = 0.0
        self._levels = _HALF_FULL_TRIGGERS
        self._sent = self._clock.create_alarm(self._finish_byte)
        self._quiet = self._clock.create_alarm(self._time_out)

    def reset(self) -> None:
        super().reset()
        self._outgoing.clear()
        self._levels = _HALF_FULL_TRIGGERS
        self._sent.cancel()
        self._quiet.cancel()

    @property
    def baud_rate(self) -> int:
        # MicroPython clocks the UARTs from the USB PLL, which rp2040py does not follow.
        source = self.rp2040.clocks.read_uint32(_CLK_PERI_CTRL) >> 5 & 7
        clock_hz = 48_000_000 if source == _FROM_USB_PLL else self.rp2040.clk_sys
        return round(clock_hz / (16 * max(1, self.baud_divider)))

    @property
    def flags(self) -> int:
        return (
            (_BUSY if self._outgoing else 0)
            | (_TX_EMPTY if len(self._outgoing) <= 1 else 0)
            | (_TX_FULL if len(self._outgoing) > _FIFO_BYTES else 0)
            | (_RX_EMPTY if self.rx_fifo.empty else 0)
            | (_RX_FULL if self.rx_fifo.full else 0)
        )

    def check_interrupts(self) -> None:
        self.rp2040.set_interrupt(self.irq, bool(self._interrupt_status & self._interrupt_mask))

    def feed_byte(self, value: int) -> None:
        """A byte has fully arrived. A full FIFO loses it."""
        self.rx_fifo.push(value)
        self._quiet.schedule(_TIMEOUT_BITS * 1e9 / self.baud_rate)
        if self.rx_fifo.item_count >= self._rx_trigger:
            self._signal(_RX_INTERRUPT, True)

    def read_uint32(self, offset: int) -> int:
        if offset == _DATA:
            return self._take()
        return self._levels if offset == _LEVELS else super().read_uint32(offset)

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == _DATA:
            self._put(value & 0xFF)
        elif offset == _LEVELS:
            self._levels = value & 0x3F
        else:
            super().write_uint32(offset, value)

    @property
    def _rx_trigger(self) -> int:
        return _TRIGGER_BYTES[self._levels >> 3]

    @property
    def _tx_trigger(self) -> int:
        return _TRIGGER_BYTES[self._levels & 7]

    def _signal(self, interrupt: int, raised: bool) -> None:
        self._interrupt_status = self._interrupt_status & ~interrupt | (interrupt if raised else 0)
        self.check_interrupts()

    def _take(self) -> int:
        value = self.rx_fifo.pull()
        if self.rx_fifo.item_count < self._rx_trigger:
            self._signal(_RX_INTERRUPT | (_TIMEOUT_INTERRUPT if self.rx_fifo.empty else 0), False)
        return value

    def _time_out(self) -> None:
        self._signal(_TIMEOUT_INTERRUPT, not self.rx_fifo.empty)

    def _put(self, value: int) -> None:
        if not self.enabled or len(self._outgoing) > _FIFO_BYTES:
            return
        self._outgoing.append(value)
        if len(self._outgoing) == 1:
            self._start_byte()
        elif len(self._outgoing) - 1 > self._tx_trigger:
            self._signal(_TX_INTERRUPT, False)

    def _start_byte(self) -> None:
        self._started_ns = self._clock.nanos
        self._sent.schedule(round(BITS_PER_BYTE * 1e9 / self.baud_rate))

    def _finish_byte(self) -> None:
        value = self._outgoing.popleft()
        if self.on_sent:
            self.on_sent(value, self._started_ns)
        if self._outgoing:
            self._start_byte()
        if len(self._outgoing) - 1 == self._tx_trigger:
            self._signal(_TX_INTERRUPT, True)
