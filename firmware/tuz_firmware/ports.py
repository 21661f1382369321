"""USB serial, and one wait for all that can happen: bytes on any port, or a contact moving."""

import io
import select
import sys

from tuz_protocol.board import Reader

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
        self._byte = bytearray(1)

    def read(self) -> bytes:
        # A read blocks until it is filled, and only the next byte is ever known to be there.
        ready, read_into = self._readable.ipoll, self.stream.readinto
        buffer, byte = self._buffer, self._byte
        count = 0
        while count < _USB_BYTES_PER_PASS:
            for _ in ready(0):
                read_into(byte)
                buffer[count] = byte[0]
                count += 1
                break
            else:
                break
        return bytes(buffer[:count])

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


class Ports:
    def __init__(self, rs485: "Rs485 | None") -> None:
        ports: list[Usb | Rs485] = [Usb()] if rs485 is None else [Usb(), rs485]
        self._ports = [(port, Reader()) for port in ports]
        self._bell = _Bell()
        self._poll = select.poll()
        self._poll.register(self._bell, select.POLLIN)
        for port in ports:
            self._poll.register(port.stream, select.POLLIN)

    def ring(self, _source: object) -> None:
        self._bell.rung = True

    def wait(self, timeout_ms: int) -> "tuple[Usb | Rs485, Reader] | None":
        """Returns a port that has bytes, with its reader. The ports take turns."""
        found = None
        for event in self._poll.ipoll(timeout_ms):
            for entry in self._ports:
                if entry[0].stream is event[0] and (found is None or entry is self._ports[0]):
                    found = entry
        self._bell.rung = False
        if found is self._ports[0]:
            self._ports.reverse()
        return found
