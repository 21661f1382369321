"""The computer's side of the chip's USB serial port, with flow control both ways.

rp2040py answers each read of the chip with an empty packet, an interrupt storm that real USB does
not have, and always takes what the chip writes. Here either kind of transfer waits for the host.
"""

from typing import Any

from rp2040py.peripherals.usb import EP0_IN_BUFFER_CONTROL, USB_BUF_CTRL_AVAILABLE
from rp2040py.usb.cdc import USBCDC

MAX_PENDING_BYTES = 1 << 16


class UsbHost(USBCDC):
    def __init__(self, controller: Any) -> None:
        super().__init__(controller)
        self._reading = True
        self._pending = bytearray()
        self._room_bytes = 0  # of the read that the chip has open
        self._held_write: tuple[int, int] | None = None
        self._control_read = controller.on_endpoint_read
        self._start_transfer = controller.dpram_updated
        controller.on_endpoint_read = self._chip_reads
        controller.dpram_updated = self._chip_arms_buffer

    @property
    def enumerated(self) -> bool:
        return self._initialized

    def send(self, data: bytes) -> None:
        """Lost while the chip is off the bus, as there is no port to write to then."""
        if self.enumerated:
            self._pending += data[: MAX_PENDING_BYTES - len(self._pending)]
            self._deliver()

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        if reading and self._held_write:
            held, self._held_write = self._held_write, None
            self._start_transfer(*held)

    def _chip_reads(self, endpoint: int, size: int) -> None:
        if endpoint == self._out_endpoint:
            self._room_bytes = size
            self._deliver()
        else:
            self._control_read(endpoint, size)

    def _deliver(self) -> None:
        if self._room_bytes and self._pending:
            self.usb.endpoint_read_done(self._out_endpoint, self._pending[: self._room_bytes])
            del self._pending[: self._room_bytes]
            self._room_bytes = 0

    def _chip_arms_buffer(self, offset: int, value: int) -> None:
        is_serial_data = self.enumerated and offset == EP0_IN_BUFFER_CONTROL + 8 * self._in_endpoint
        if is_serial_data and value & USB_BUF_CTRL_AVAILABLE and not self._reading:
            self._held_write = offset, value
        else:
            self._start_transfer(offset, value)

    def _on_controller_reset(self) -> None:
        super()._on_controller_reset()
        self._pending.clear()
        self._room_bytes = 0
        self._held_write = None
