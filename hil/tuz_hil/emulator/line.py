"""A serial line between the host and its boards: one RS-485 pair, or one USB cable.

What is written in one go arrives in one go, when its last bit has. Boards get it REPLY_US later
still, which stands for the time that their firmware takes on the chip.
"""

from binascii import a2b_base64
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache, partial

from tuz_hil.emulator.board import Board
from tuz_hil.emulator.core import FOREVER_US
from tuz_hil.emulator.faults import LineFaults, Mangler
from tuz_hil.emulator.host_port import HostPort
from tuz_hil.emulator.scheduler import Scheduler
from tuz_hil.emulator.serial_end import SerialEnd
from tuz_host.line.wiring import BoardPlan, PortPlan, UartPins
from tuz_protocol import wire
from tuz_protocol.timing import BITS_PER_BYTE

REPLY_US = 3500
_USB_BAUD = 5_000_000  # about what full-speed bulk transfers carry
_NOBODY = -1


class Tap:
    """One party's connection to the line."""

    def __init__(self, end: SerialEnd | None = None, address: int | None = None) -> None:
        self.cut = False
        self.swapped = False  # the pair's two wires are crossed
        self.end = end
        self.address = address
        self.settings = (0, 0, 0)  # what the board's UART must be set to
        self.sending_until_us = 0
        self.driving_from_us = self.driving_until_us = 0


class SerialLine:
    def __init__(
        self, clock: Scheduler, baud: int = 115200, *, seed: int = 0, echo: bool = False
    ) -> None:
        self.clock = clock
        self.baud = baud
        self.echo = echo  # the host's adapter hears itself
        self.cut = False
        self.faults: LineFaults | None = None
        self.reply_us = REPLY_US
        self.struck: Counter[str] = Counter()
        self.taps: dict[str, Tap] = {}
        self._host_tap = Tap()
        self.host = HostPort(clock, partial(self._send, self._host_tap))
        self._boards: list[Tap] = []
        self._shared = True
        self._mangler = Mangler(seed, self.struck)
        self._listeners: list[Callable[[bytes, bool], object]] = []

    @classmethod
    def usb(cls, clock: Scheduler, board: Board, *, seed: int = 0) -> "SerialLine":
        line = cls(clock, _USB_BAUD, seed=seed)
        line._shared = False
        line._join(board, Tap(board.usb), board.usb)
        return line

    def attach(self, board: Board, pins: UartPins, *, address: int | None = None) -> Tap:
        """With `address`, the board is spared intact frames for others while it is idle."""
        end = board.uarts[pins.uart]
        tap = Tap(end, address)
        tap.settings = (self.baud, pins.tx, pins.rx)
        board.watch(pins.driver_enable, partial(self._switch_driver, tap))
        return self._join(board, tap, end)

    def listen(self, listener: Callable[[bytes, bool], object]) -> None:
        """`listener(data, from_host)` gets everything as it was sent, before any fault."""
        self._listeners.append(listener)

    def inject(self, data: bytes, *, to_host: bool = False) -> None:
        self.struck["inject"] += 1
        self.clock.after(0, self._to_host if to_host else self._to_boards, data)

    def set_host_reading(self, reading: bool) -> None:
        """USB only: a host that stops reading makes the board's writes block."""
        for tap in self._boards:
            if tap.end is not None:
                tap.end.host_reads = reading
                if reading and tap.end.unsent:
                    self._send(tap, bytes(tap.end.unsent))
                    tap.end.unsent.clear()

    def _join(self, board: Board, tap: Tap, end: SerialEnd) -> Tap:
        end.send = partial(self._send, tap)
        self._boards.append(tap)
        self.taps[board.name] = tap
        return tap

    def _switch_driver(self, tap: Tap, level: int) -> None:
        if level:
            tap.driving_from_us, tap.driving_until_us = self.clock.now_us, FOREVER_US
        else:
            tap.driving_until_us = self.clock.now_us

    def _send(self, tap: Tap, data: bytes) -> int:
        clock = self.clock
        start_us = max(clock.now_us, tap.sending_until_us)
        end_us = start_us - (-len(data) * BITS_PER_BYTE * 1_000_000 // self.baud)
        if tap is self._host_tap:
            if start_us > tap.sending_until_us:
                tap.driving_from_us = start_us
            tap.driving_until_us = end_us
            clock.at(end_us + self.reply_us, self._arrive, tap, data, start_us, end_us)
            if self.echo:
                clock.at(end_us, self._to_host, data)
        else:
            clock.at(end_us, self._arrive, tap, data, start_us, end_us)
        tap.sending_until_us = end_us
        return end_us

    def _arrive(self, sender: Tap, data: bytes, start_us: int, end_us: int) -> None:
        from_host = sender is self._host_tap
        for listener in self._listeners:
            listener(data, from_host)
        if self.cut or sender.cut:
            self.struck["cut"] += 1
            return
        sent = data
        if self._shared:
            data = self._as_on_the_pair(sender, data, start_us, end_us)
            if data and not from_host:
                self._to_boards(data, sender, intact=data is sent)
        if not data:
            return
        deliver = self._to_boards if from_host else self._to_host
        if self.faults is None:
            deliver(data, intact=data is sent)
            return
        for delay_us, arriving in self._mangler.mangle(data, self.faults, from_host):
            self.clock.after(delay_us, partial(deliver, arriving, intact=arriving is sent))

    def _as_on_the_pair(self, sender: Tap, data: bytes, start_us: int, end_us: int) -> bytes:
        if sender.end is not None:
            if sender.driving_from_us > start_us or sender.driving_until_us <= start_us:
                return b""
            if sender.driving_until_us < end_us:
                sent_us = sender.driving_until_us - start_us
                return data[: len(data) * sent_us // (end_us - start_us)]
            if sender.swapped or sender.end.settings != sender.settings:
                return self._mangler.garble(data)
        for tap in (self._host_tap, *self._boards):
            overlaps = tap.driving_until_us > start_us and tap.driving_from_us < end_us
            if overlaps and tap is not sender and not tap.cut:
                self.struck["collision"] += 1
                return self._mangler.garble(data)
        return data

    def _to_host(self, data: bytes, intact: bool = False) -> None:
        if not self.cut:
            self.host.deliver(data)

    def _to_boards(self, data: bytes, sender: Tap | None = None, intact: bool = False) -> None:
        if self.cut:
            return
        one_frame = intact and data.find(wire.END) == len(data) - 1
        addressee = _addressee(data[:5]) if one_frame else None
        for tap in self._boards:
            end = tap.end
            if end is None or tap is sender:
                continue
            if addressee is not None and tap.address not in (addressee, None) and not end.received:
                continue
            if tap.cut:
                self.struck["cut"] += 1
            elif tap.swapped or end.settings != tap.settings:
                end.deliver(self._mangler.garble(data))
            else:
                end.deliver(data)


@lru_cache(maxsize=1024)
def _addressee(start: bytes) -> int | None:
    """The address of the board that may act on a frame with this start; None if it is unclear."""
    try:
        _, kind, address = a2b_base64(start.removeprefix(wire.START), strict_mode=True)
    except ValueError:
        return None
    if kind & wire.FROM_BOARD:
        return _NOBODY
    return None if address == wire.ANY_ADDRESS else address


def connect(
    clock: Scheduler, port: PortPlan, boards: Iterable[tuple[BoardPlan, Board]], *, seed: int = 0
) -> SerialLine:
    """The line that a port of the plan stands for. Its taps go by the boards' planned names."""
    line = SerialLine(clock, port.baud, seed=seed)
    taps = {}
    for plan, board in boards:
        if plan.uart is None:
            line = SerialLine.usb(clock, board, seed=seed)
        else:
            line.attach(board, plan.uart, address=plan.address)
        taps[plan.name] = line.taps[board.name]
    line.taps = taps
    return line
