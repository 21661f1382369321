"""The board under test: its signals, the pins they are on, and what that lets a bench do."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from tuz_host.line.profiles import load_profile
from tuz_host.line.wiring import BoardPlan, HeadPins, InputPin, OutputPin, Profile

Link = Literal["usb", "uart"]
LINKS: tuple[Link, ...] = ("usb", "uart")

HEADS = ("head1", "head2", "head3", "head4")
CHANNELS = tuple(f"{head}_{channel}" for head in HEADS for channel in "ab")
CONTACTS = ("key", "points", "lock")
FEEDBACK = "feedback"
OUTPUTS = ("relay", "kennlicht", "lamp")
DRIVER_ENABLE = "driver_enable"
POWER, RESET = "power", "reset"

CAPABILITIES = {
    "usb": "a board polled over USB",
    "uart": "a board polled over its UART",
    "power": "a wire that switches the board off",
    "reset": "a wire to the board's RUN pin",
    "driver_enable": "a wire from the board's RS-485 driver enable",
    "files": "a bench that can replace the board's files",
    "backpressure": "a bench that can hold back what the board sends over USB",
}

_SHORT_LEASE_MS = 400  # the emulated chip is slow, and the emulator must give the same answers
_FIRST_GPIO = 3


@dataclass(frozen=True, kw_only=True)
class Layout:
    gpios: Mapping[str, int]  # of the board, by signal
    link: Link
    profile: Profile
    lease_ms: int
    baud: int = 115200

    @cached_property
    def heads(self) -> tuple[str, ...]:
        return tuple(head for head in HEADS if f"{head}_a" in self.gpios)

    @cached_property
    def at_rest(self) -> dict[str, int]:
        """The signals that waveforms are played on, with no wheel and all contacts open."""
        return {name: 0 for name in CHANNELS if name in self.gpios} | dict.fromkeys(CONTACTS, 1)

    @cached_property
    def watched(self) -> tuple[str, ...]:
        return tuple(name for name in (*OUTPUTS, DRIVER_ENABLE) if name in self.gpios)

    @cached_property
    def plan(self) -> BoardPlan:
        profile, gpios = self.profile, self.gpios
        uart = profile.uart_pins(self.baud)
        return BoardPlan(
            name="bench",
            place="bench",
            profile=profile.name,
            port="bench",
            address=1,
            uart=uart if self.link == "uart" else None,
            maintenance_gpio=profile.maintenance_gpio,
            heads=tuple(HeadPins(name=head, gpio_a=gpios[f"{head}_a"]) for head in self.heads),
            inputs=tuple(
                InputPin(name=name, gpio=gpios[name], counted=name == "key")
                for name in (*CONTACTS, FEEDBACK)
            ),
            outputs=tuple(
                OutputPin(
                    name=name,
                    gpio=gpios[name],
                    needs_all=("points", "lock") if name == "kennlicht" else (),
                )
                for name in OUTPUTS
            ),
            lease_ms=self.lease_ms,
        )


def virtual_layout(link: Link) -> Layout:
    profile = load_profile("pico")
    names = (*CHANNELS, *CONTACTS, FEEDBACK, *OUTPUTS)
    gpios = {name: gpio for gpio, name in enumerate(names, _FIRST_GPIO)}
    if link == "uart":
        gpios[DRIVER_ENABLE] = profile.driver_enable
    return Layout(gpios=gpios, link=link, profile=profile, lease_ms=_SHORT_LEASE_MS)


def virtual_capabilities(link: Link) -> frozenset[str]:
    of_link = DRIVER_ENABLE if link == "uart" else "backpressure"
    return frozenset({link, of_link, POWER, RESET, "files"})
