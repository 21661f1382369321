"""USB serial, the UARTs, and `select` to wait for them."""

from types import SimpleNamespace
from typing import Any

from tuz_hil.emulator.core import FOREVER_US, Core
from tuz_hil.emulator.serial_end import SerialEnd
from tuz_hil.emulator.standins.surroundings import Surroundings

POLLIN = 1
POLLOUT = 4
_IOCTL_POLL = 3
_USB_SEND_BUFFER_BYTES = 256
_USB_SEND_TIMEOUT_US = 500_000
_TIMEOUTS_OF_A_SHORT_WRITE = 3  # before the part that fits, after it, and in the retry


class UsbStream:
    """Both `sys.stdin` and `sys.stdout`, and their `buffer`."""

    def __init__(self, core: Core, end: SerialEnd) -> None:
        self.buffer = self
        self._core = core
        self._end = end
        self._received = end.received
        self._second_terminal: Any = None
        self._outbox = b""

    def ioctl(self, _request: int, wanted: int) -> int:
        if wanted & POLLIN and self._received:
            return POLLIN
        return wanted & POLLOUT if len(self._end.unsent) < _USB_SEND_BUFFER_BYTES else 0

    def duplicate(self, terminal: Any) -> None:
        """`os.dupterm`, for input only."""
        self._second_terminal = terminal

    def read(self, count: int) -> bytes:
        """Blocks until all have come, as on the chip."""
        received, byte = self._received, bytearray(1)
        while len(received) < count:
            if self._second_terminal and self._second_terminal.readinto(byte):
                received += byte
            else:
                self._core.wait(FOREVER_US)
        data = bytes(received[:count])
        del received[:count]
        return data

    def readinto(self, buffer: Any) -> int:
        buffer[:] = self.read(len(buffer))
        return len(buffer)

    def write(self, data: Any) -> int:
        end = self._end
        data = data.replace("\n", "\r\n").encode() if isinstance(data, str) else bytes(data)
        if not self._core.alive or end.send is None:
            return len(data)
        if end.host_reads:
            if not self._outbox:
                self._core.clock.after(0, self._flush)
            self._outbox += data
            return len(data)
        room = _USB_SEND_BUFFER_BYTES - len(end.unsent)
        end.unsent += data[:room]
        if len(data) > room:
            timeouts = _TIMEOUTS_OF_A_SHORT_WRITE if room else 1
            self._core.sleep_until(self._core.deadline_us(timeouts * _USB_SEND_TIMEOUT_US))
        return min(len(data), room)

    def _flush(self) -> None:
        """Writes without a wait between them leave together, so that faults strike whole frames."""
        data, self._outbox = self._outbox, b""
        if data and self._end.send is not None:
            self._end.send(data)

    def print(self, *values: object, sep: str = " ", end: str = "\n") -> None:
        self.write(sep.join(map(str, values)) + end)


class UART:
    board: Surroundings

    def __init__(
        self, number: int, baudrate: int = 115200, *, tx: Any, rx: Any, rxbuf: int = 256, **_: int
    ) -> None:
        # UART 0 is on pins 0-3, 12-19 and 28-29, UART 1 on the rest; TX is the first of each four.
        for pin, role in ((tx, 0), (rx, 1)):
            if pin.gpio % 4 != role or (pin.gpio + 4) // 8 % 2 != number:
                raise ValueError(f"bad {('TX', 'RX')[role]} pin")
        self._core = self.board.core
        self._end = self.board.uarts[number]
        self._end.core = self._core
        self._end.capacity = rxbuf
        self._end.settings = (baudrate, tx.gpio, rx.gpio)
        self._received = self._end.received
        self._sent_us = 0

    def ioctl(self, _request: int, wanted: int) -> int:
        return wanted & (POLLOUT | POLLIN if self._received else POLLOUT)

    def any(self) -> int:
        return len(self._received)

    def read(self, count: int | None = None) -> bytes | None:
        data = bytes(self._received[:count])
        del self._received[:count]
        return data or None

    def write(self, data: bytes) -> int:
        if self._core.alive and self._end.send is not None:
            self._sent_us = self._end.send(bytes(data))
        return len(data)

    def txdone(self) -> bool:
        return self._core.clock.now_us >= self._sent_us

    def flush(self) -> None:
        self._core.sleep_until(self._sent_us)


class _Poll:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._streams: list[tuple[Any, int]] = []

    def register(self, stream: object, wanted: int = POLLIN | POLLOUT) -> None:
        self.unregister(stream)
        self._streams.append((stream, wanted))

    def unregister(self, stream: object) -> None:
        self._streams = [entry for entry in self._streams if entry[0] is not stream]

    def poll(self, timeout_ms: int = -1) -> list[tuple[object, int]]:
        core = self._core
        deadline_us = None
        while True:
            ready = []
            for stream, wanted in self._streams:
                events = stream.ioctl(_IOCTL_POLL, wanted)
                if events:
                    ready.append((stream, events))
            if ready or not timeout_ms:
                return ready
            if deadline_us is None:
                deadline_us = FOREVER_US if timeout_ms < 0 else core.deadline_us(timeout_ms * 1000)
            elif core.clock.now_us >= deadline_us:
                return ready
            core.wait(deadline_us)

    def ipoll(self, timeout_ms: int = -1) -> object:
        return iter(self.poll(timeout_ms))


def select_module(core: Core) -> SimpleNamespace:
    return SimpleNamespace(POLLIN=POLLIN, POLLOUT=POLLOUT, poll=lambda: _Poll(core))
