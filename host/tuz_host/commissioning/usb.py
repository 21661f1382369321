"""The serial ports of this computer, by the serial numbers that outlast their names."""

from dataclasses import dataclass

from serial.tools.list_ports_common import ListPortInfo

from tuz_host.link.ports import USB_PREFIX, listed_ports

_MICROPYTHON_PICO = (0x2E8A, 0x0005)


@dataclass(frozen=True)
class FoundPort:
    url: str  # for the line file
    device: str
    description: str
    pico: bool


def found_ports(everything: bool = False) -> list[FoundPort]:
    """Picos first. Built-in ports are mostly not connected to anything, so they need asking for."""
    ports = [port for port in listed_ports() if everything or port.vid is not None]
    numbers = [port.serial_number for port in ports]
    found = [_describe(port, unique=numbers.count(port.serial_number) == 1) for port in ports]
    return sorted(found, key=lambda port: (not port.pico, port.url))


def _describe(port: ListPortInfo, unique: bool) -> FoundPort:
    pico = (port.vid, port.pid) == _MICROPYTHON_PICO
    url = f"{USB_PREFIX}{port.serial_number}" if port.serial_number and unique else port.device
    # A device chooses its own texts, and they go to a terminal.
    description = "Pico with MicroPython" if pico else port.description
    return FoundPort(_printable(url), port.device, _printable(description), pico)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
