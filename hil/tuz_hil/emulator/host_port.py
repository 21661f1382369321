"""The host's end of an emulated line: a callback, or the part of a pyserial port that we use."""

from collections.abc import Callable

from tuz_hil.emulator.scheduler import Scheduler

_BUFFER_BYTES = 65536  # what does not fit is lost, as in a driver


class HostPort:
    def __init__(self, clock: Scheduler, send: Callable[[bytes], object]) -> None:
        self.on_data: Callable[[bytes], object] | None = None
        self.timeout = 0.1  # seconds of virtual time that `read` may take
        self._clock = clock
        self._send = send
        self._received = bytearray()

    @property
    def in_waiting(self) -> int:
        return len(self._received)

    def write(self, data: bytes) -> int:
        if data:
            self._send(bytes(data))
        return len(data)

    def read(self, size: int = 1) -> bytes:
        """Runs the clock until `size` bytes have come or the timeout has passed."""
        self._clock.run_while(lambda: len(self._received) < size, round(self.timeout * 1e6))
        data = bytes(self._received[:size])
        del self._received[:size]
        return data

    def reset_input_buffer(self) -> None:
        self._received.clear()

    def deliver(self, data: bytes) -> None:
        if self.on_data is None:
            self._received += data[: _BUFFER_BYTES - len(self._received)]
        else:
            self.on_data(data)
