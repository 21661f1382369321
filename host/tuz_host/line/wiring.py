"""What is wired to which pin of which board, and which boards share a port.

Names of inputs, sequences and outputs are unique on the whole line. Their order on a board is their
order in its configuration and on the wire.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class HeadPins:
    """Two channels on neighbouring pins, pulled up. High is damped: a broken wire is a wheel."""

    name: str
    gpio_a: int

    @property
    def gpio_b(self) -> int:
        return self.gpio_a + 1


@dataclass(frozen=True, kw_only=True)
class InputPin:
    """A contact to ground, pulled up. Low is active: a broken wire proves and asks nothing."""

    name: str
    gpio: int
    counted: bool = False  # the board counts its closings


@dataclass(frozen=True, kw_only=True)
class ResetSequence:
    """Counts each completed "hold the button, turn the key, turn it back, let go" (rule F5)."""

    name: str
    button: str
    key: str


@dataclass(frozen=True, kw_only=True)
class OutputPin:
    """High is energised. The board itself drops it while the inputs it needs are not active."""

    name: str
    gpio: int
    needs_all: tuple[str, ...] = ()
    needs_any: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class UartPins:
    uart: int
    tx: int
    rx: int
    driver_enable: int
    baud: int


@dataclass(frozen=True, kw_only=True)
class BoardPlan:
    name: str
    place: str
    profile: str
    port: str
    address: int
    uart: UartPins | None  # None: the board is polled over USB
    maintenance_gpio: int  # a jumper to ground keeps the firmware from starting
    heads: tuple[HeadPins, ...] = ()
    inputs: tuple[InputPin, ...] = ()
    sequences: tuple[ResetSequence, ...] = ()
    outputs: tuple[OutputPin, ...] = ()
    lease_ms: int = 1500
    filter_us: int = 20
    debounce_ms: int = 20


@dataclass(frozen=True, kw_only=True)
class PortPlan:
    name: str
    url: str  # a device, a pyserial URL, or usb:SERIAL-NUMBER
    baud: int
    boards: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A type of board: its chip, and the pins that the plan may use."""

    name: str
    title: str
    chip: str  # rp2040 or rp2350
    micropython_board: str  # as in the name of its MicroPython image
    booted: str  # where the firmware has been booted with this profile; empty for nowhere
    gpios: tuple[int, ...]  # free for field wiring, in the order in which they are given out
    uart: int
    uart_tx: int
    uart_rx: int
    driver_enable: int
    maintenance_gpio: int
    header: tuple[str, ...]  # labels from pin 1 on: down the left side, then up the right

    def uart_pins(self, baud: int) -> "UartPins":
        return UartPins(
            uart=self.uart,
            tx=self.uart_tx,
            rx=self.uart_rx,
            driver_enable=self.driver_enable,
            baud=baud,
        )
