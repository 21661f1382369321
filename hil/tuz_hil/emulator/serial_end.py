"""Where a serial line meets a board. It outlives resets; what it holds does not."""

from collections.abc import Callable

from tuz_hil.emulator.core import BoardInterrupt, Core

USB_BUFFER_BYTES = 768  # MicroPython's stdin ring and the endpoint's buffer


class SerialEnd:
    def __init__(self, usb: bool = False) -> None:
        self.received = bytearray()
        self.core: Core | None = None  # None while the firmware has not opened it
        self.capacity = USB_BUFFER_BYTES
        self.settings = (0, 0, 0)  # baud, tx pin, rx pin
        self.send: Callable[[bytes], int] | None = None  # returns when the last bit will have left
        self.host_reads = True
        self.unsent = bytearray()  # USB only: what waits for a host that does not read
        self._usb = usb

    def close(self) -> None:
        self.core = None
        self.received.clear()
        self.unsent.clear()

    def deliver(self, data: bytes) -> None:
        core = self.core
        if core is None:
            return
        if self._usb and core.interrupt_char >= 0 and core.interrupt_char in data:
            self.received.clear()
            core.inject(BoardInterrupt())
            return
        self.received += data[: self.capacity - len(self.received)]
        core.resume()
