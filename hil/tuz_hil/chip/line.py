"""The cable between the host and emulated chips: USB, or an RS-485 pair."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from tuz_hil.chip.board import Chip
from tuz_hil.chip.clock import ChipClock
from tuz_hil.chip.uart import BITS_PER_BYTE
from tuz_hil.emulator.host_port import HostPort
from tuz_host.line.wiring import BoardPlan, PortPlan, UartPins

_UART_FUNCTION = 2
_BAUD_TOLERANCE = 0.03


class ChipLine:
    """RS-485 unless made by `usb`. `struck` counts what did not arrive, by cause:

    cut: the cable is cut. undriven: a chip sent a byte without its driver enabled from the start
    bit to the stop bit. collision: a byte met another's enabled driver. baud: the rates differ.
    """

    def __init__(self, clock: ChipClock, baud: int = 115200) -> None:
        self.clock = clock
        self.baud = baud
        self.cut = False
        self.struck: Counter[str] = Counter()
        self.host = HostPort(clock, self._host_writes)
        self.host.timeout = 1.0  # long enough for a boot
        self._usb: Chip | None = None
        self._taps: list[tuple[Chip, UartPins]] = []
        self._listeners: list[Callable[[bytes, bool], object]] = []
        self._host_busy_ns = (0.0, 0.0)

    @classmethod
    def usb(cls, clock: ChipClock, chip: Chip) -> "ChipLine":
        line = cls(clock)
        line._usb = chip
        chip.silicon.usb.on_serial_data = lambda data: chip.post(line._to_host, bytes(data))
        return line

    def attach(self, chip: Chip, pins: UartPins) -> None:
        self._taps.append((chip, pins))
        chip.silicon.uarts[pins.uart].on_sent = partial(self._chip_sent, chip, pins)

    def listen(self, fn: Callable[[bytes, bool], object]) -> None:
        """`fn(data, from_host)` hears what is put on the cable."""
        self._listeners.append(fn)

    def set_host_reading(self, reading: bool) -> None:
        """False: the USB port is open, its buffer is full and nobody reads."""
        if self._usb is None:
            raise ValueError("only USB can hold a sender back")
        self._usb.silicon.usb.set_reading(reading)

    def _carries(self, data: bytes, from_host: bool) -> bool:
        for listener in self._listeners:
            listener(data, from_host)
        if self.cut:
            self.struck["cut"] += 1
        return not self.cut

    def _to_host(self, data: bytes) -> None:
        if data and self._carries(data, False):
            self.host.deliver(data)

    def _host_writes(self, data: bytes) -> None:
        if not self._carries(data, True):
            return
        if self._usb:
            self._usb.silicon.usb.send(data)
            return
        since_ns, until_ns = self._host_busy_ns
        if until_ns < self.clock.now_us * 1000:
            since_ns = until_ns = self.clock.now_us * 1000
        for value in data:
            start_ns, until_ns = until_ns, until_ns + BITS_PER_BYTE * 1e9 / self.baud
            self.clock.at(round(until_ns / 1000), self._to_chips, value, start_ns, None)
        self._host_busy_ns = since_ns, until_ns

    def _chip_sent(self, chip: Chip, pins: UartPins, value: int, start_ns: float) -> None:
        silicon, enable = chip.silicon, pins.driver_enable
        if silicon.rp2040.gpio[pins.tx].function_select != _UART_FUNCTION:
            return
        if not silicon.levels[enable] or silicon.level_since_ns[enable] > start_ns:
            self.struck["undriven"] += 1
        elif self._host_busy_ns[0] < silicon.clock.nanos and start_ns < self._host_busy_ns[1]:
            self.struck["collision"] += 1
        elif self._in_tune(chip, pins):
            chip.post(self._to_chips, value, start_ns, chip)

    def _to_chips(self, value: int, start_ns: float, sender: Chip | None) -> None:
        others = [(chip, pins) for chip, pins in self._taps if chip is not sender]
        if any(_was_driving(chip, pins.driver_enable, start_ns) for chip, pins in others):
            self.struck["collision"] += 1
            return
        if sender:
            self._to_host(bytes([value]))
        for chip, pins in others:
            uart, rx = chip.silicon.uarts[pins.uart], chip.silicon.rp2040.gpio[pins.rx]
            if uart.enabled and rx.function_select == _UART_FUNCTION and self._in_tune(chip, pins):
                uart.feed_byte(value)

    def _in_tune(self, chip: Chip, pins: UartPins) -> bool:
        in_tune = abs(chip.silicon.uarts[pins.uart].baud_rate / self.baud - 1) <= _BAUD_TOLERANCE
        if not in_tune:
            self.struck["baud"] += 1
        return in_tune


def _was_driving(chip: Chip, enable: int, since_ns: float) -> bool:
    return bool(chip.level(enable)) or chip.silicon.level_since_ns[enable] > since_ns


def connect(clock: ChipClock, port: PortPlan, boards: Sequence[tuple[BoardPlan, Chip]]) -> ChipLine:
    line = ChipLine(clock, port.baud)
    for plan, chip in boards:
        if plan.uart is None:
            return ChipLine.usb(clock, chip)
        line.attach(chip, plan.uart)
    return line
