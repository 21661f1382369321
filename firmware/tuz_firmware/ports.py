"""USB serial, and one wait for all that can happen: a frame on any port, or an interrupt."""

import io
import select
import sys
from time import ticks_add, ticks_diff, ticks_ms

from tuz_firmware.native import read_ready
from tuz_protocol.board import Reader
from tuz_protocol.wire import END, MAX_TEXT_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tuz_firmware.hardware import Rs485

_IOCTL_POLL = 3
_USB_BYTES_PER_PASS = 256


class Usb:
    def __init__(self) -> None:
        self.stream = sys.stdin.buffer
        self._readable = select.poll()
        self._readable.register(self.stream, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout.buffer, select.POLLOUT)
        self._buffer = bytearray(_USB_BYTES_PER_PASS)

    def read(self) -> bytes:
        # A read blocks until it is filled, and only the next byte is ever known to be there.
        count = read_ready(self._readable.ipoll, self.stream.readinto, self._buffer)
        return bytes(self._buffer[:count])

    def write(self, frame: bytes) -> None:
        # Writing to a host that has stopped reading would block.
        if self._writable.poll(0):
            sys.stdout.buffer.write(frame)


class _Bell(io.IOBase):
    """A stream that an interrupt can make ready, to end a wait."""

    def __init__(self) -> None:
        self.rung = False

    def ioctl(self, request: int, wanted: int) -> int:
        return wanted if self.rung and request == _IOCTL_POLL else 0


class Port:
    """Holds bytes back until a frame may be complete, so that the loop is not woken for less."""

    def __init__(self, device: "Usb | Rs485") -> None:
        self.reader = Reader()
        self.write = device.write
        self._read = device.read
        self._held = bytearray()

    def collect(self) -> bool:
        """Whether `take` is worth calling."""
        data = self._read()
        self._held.extend(data)
        return END in data or len(self._held) > MAX_TEXT_BYTES

    def take(self) -> bytes:
        data = bytes(self._held)
        self._held[:] = b""
        return data


class Ports:
    def __init__(self, rs485: "Rs485 | None") -> None:
        self._bell = _Bell()
        self._poll = select.poll()
        self._poll.register(self._bell, select.POLLIN)
        self._ports: dict[int, Port] = {}
        self._last: Port | None = None
        for device in (Usb(), rs485):
            if device is not None:
                self._ports[id(device.stream)] = Port(device)
                self._poll.register(device.stream, select.POLLIN)

    def ring(self, _source: object) -> None:
        self._bell.rung = True

    def wait(self, timeout_ms: int) -> Port | None:
        """Returns a port with something to take, or None at the bell or the timeout."""
        bell = self._bell
        deadline_ms = ticks_add(ticks_ms(), timeout_ms)
        while True:
            port = None
            for event in self._poll.ipoll(timeout_ms):
                # If both have bytes they take turns, so a flood on one cannot shut out the other.
                if port is None or port is self._last:
                    port = self._ports.get(id(event[0]), port)
            if port is not None:
                self._last = port
                if port.collect():
                    bell.rung = False
                    return port
                timeout_ms = ticks_diff(deadline_ms, ticks_ms())
            if port is None or bell.rung or timeout_ms <= 0:
                bell.rung = False
                return None
