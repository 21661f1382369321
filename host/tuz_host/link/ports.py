"""Finds and opens a port for one program alone, and names the fault when it cannot."""

import errno
import hashlib
import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import filelock
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from tuz_host.errors import TuzError
from tuz_host.link import causes

USB_PREFIX = "usb:"
# Set once: pyserial reconfigures the port on every change, over RFC 2217 in 100 ms or more.
READ_TIMEOUT_S = 0.01
WRITE_TIMEOUT_S = 1.0
_LISTING_ATTEMPTS = 3

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)  # SerialException is an OSError


class PortError(TuzError):
    def __init__(self, url: str, code: str, detail: str) -> None:
        super().__init__(f"port {url}: {detail}")
        self.code = code
        self.detail = detail


def is_network(url: str) -> bool:
    return url.lower().startswith(("socket://", "rfc2217://"))


def listed_ports() -> list[ListPortInfo]:
    """On Linux, pyserial trips over any device that vanishes while it makes the list."""
    for _ in range(_LISTING_ATTEMPTS):
        with suppress(TypeError, ValueError):
            return list(list_ports.comports())
    return []


def find_device(url: str) -> str:
    """Turns `usb:SERIAL` into the name that the device has today. Anything else stays as it is."""
    if not url.startswith(USB_PREFIX):
        return url
    wanted = url.removeprefix(USB_PREFIX).casefold()
    found = [
        port.device
        for port in listed_ports()
        if port.serial_number and port.serial_number.casefold() == wanted
    ]
    if len(found) != 1:
        count = f"{len(found)} ports have" if found else "no USB device has"
        raise PortError(url, causes.PORT_MISSING, f"{count} this serial number; see `tuz ports`")
    return found[0]


@contextmanager
def open_port(url: str, baud: int) -> Iterator[serial.Serial]:
    """Raises PortError, also when the port fails while it is in use."""
    with ExitStack() as stack:
        try:
            device = find_device(url)
            if is_network(device):
                stack.enter_context(_lock_for(device))
            port = stack.enter_context(_open(device, baud))
        except filelock.Timeout:
            raise PortError(url, causes.PORT_BUSY, "another tuz is using it") from None
        except (*PORT_ERRORS, ValueError) as error:
            raise PortError(url, _cause_of(error), str(error)) from error
        try:
            yield port
        except PORT_ERRORS as error:
            if not is_network(device):
                with suppress(*PORT_ERRORS):
                    port.reset_output_buffer()  # or closing waits for bytes that nobody takes
            raise PortError(url, causes.PORT_MISSING, str(error)) from error


def read_waiting(port: serial.Serial, at_most: int = 4096) -> bytes:
    """Does not block. A socket only ever says that one byte is waiting, hence the loop."""
    data = b""
    while len(data) < at_most and (waiting := port.in_waiting):
        chunk = port.read(min(waiting, at_most - len(data)))
        if not chunk:
            break
        data += chunk
    return data


def _open(device: str, baud: int) -> serial.Serial:
    # pyserial refuses a write timeout over RFC 2217, where its socket has one of its own.
    write_timeout_s = None if device.lower().startswith("rfc2217://") else WRITE_TIMEOUT_S
    port = serial.serial_for_url(
        device, baud, timeout=READ_TIMEOUT_S, write_timeout=write_timeout_s, exclusive=True
    )
    if connection := getattr(port, "_socket", None):
        # Otherwise a poll would be held back until the one before, unanswered, is acknowledged.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return port


def _lock_for(url: str) -> filelock.BaseFileLock:
    """pyserial ignores `exclusive` for URLs. One lock per user, since keys are private too."""
    identity = f"{os.path.expanduser('~')} {urlsplit(url).netloc.lower()}"
    name = hashlib.sha256(os.fsencode(identity)).hexdigest()[:16]
    return filelock.FileLock(Path(tempfile.gettempdir(), f"tuz-port-{name}.lock"), timeout=0)


def _cause_of(error: Exception) -> str:
    number = getattr(error, "errno", None)
    # Windows has no permissions on ports, and says "access denied" of one that is in use.
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in str(error):
        return causes.PORT_BUSY
    return causes.NO_PERMISSION if number in (errno.EACCES, errno.EPERM) else causes.PORT_MISSING
