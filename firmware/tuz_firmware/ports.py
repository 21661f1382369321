"""USB serial, and one wait for all that can happen: a frame on any port, or an interrupt."""

import io
import os
import select
import sys
from time import ticks_add, ticks_diff, ticks_ms

from tuz_protocol.board import Reader
from tuz_protocol.wire import END, MAX_TEXT_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tuz_firmware.hardware import Rs485

_IOCTL_POLL = 3
_COMMAND_FRAME_BYTES = 50
_USB_TURNAROUND_MS = 3
_SEND_BUFFER_BYTES = 256  # of MicroPython's USB serial port


class _Padding(io.IOBase):
    """A second terminal that always has a zero byte, which no frame contains."""

    used = False

    def readinto(self, buffer: bytearray) -> int:
        self.used = True
        buffer[0] = 0
        return 1


class Usb:
    def __init__(self) -> None:
        self.stream = sys.stdin.buffer
        self._padding = _Padding()
        self._unread_bytes = 0  # at most; what may still lie in the send buffer
        self._writable = select.poll()
        self._writable.register(sys.stdout.buffer, select.POLLOUT)
        self._readable = select.poll()
        self._readable.register(self.stream, select.POLLIN)

    def at_leisure(self) -> bool:
        """After a reply: lets USB send its tail, and sees that no command follows at once."""
        return not self._readable.poll(_USB_TURNAROUND_MS)

    def read(self) -> bytes:
        # A read blocks until it is filled, and asking before each byte takes 1.5 ms a frame.
        # MicroPython turns to a second terminal only when USB has run dry, so that never blocks.
        self._padding.used = False
        os.dupterm(self._padding)
        try:
            data = self.stream.read(_COMMAND_FRAME_BYTES)
        finally:
            os.dupterm(None)
        return data.replace(b"\0", b"") if self._padding.used else data

    def write(self, frame: bytes, all_read: bool) -> None:
        """Never waits for the host. `all_read`: it is known to have read all that went before."""
        unread = 0 if all_read else min(self._unread_bytes, _SEND_BUFFER_BYTES)
        self._unread_bytes = unread + len(frame)
        if self._unread_bytes <= _SEND_BUFFER_BYTES:
            sys.stdout.buffer.write(frame)
            return
        # Writable promises room for one byte only. A host that reads on drops the half frame.
        for index in range(len(frame)):
            if not self._writable.poll(0):
                return
            sys.stdout.buffer.write(frame[index : index + 1])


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
        self.at_leisure = device.at_leisure
        self._read = device.read
        self._held = bytearray()

    def collect(self) -> bytes:
        """All that was held, once it is worth reading; until then nothing."""
        data = self._read()
        if END in data and not self._held:
            return data
        self._held.extend(data)
        if END not in data and len(self._held) <= MAX_TEXT_BYTES:
            return b""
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

    def wait(self, timeout_ms: int) -> tuple[Port | None, bytes]:
        """Returns a port and its bytes, or no bytes at the bell or the timeout."""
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
                data = port.collect()
                if data:
                    bell.rung = False
                    return port, data
                timeout_ms = ticks_diff(deadline_ms, ticks_ms())
            if port is None or bell.rung or timeout_ms <= 0:
                bell.rung = False
                return None, b""
