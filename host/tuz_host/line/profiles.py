"""Board profiles: the shipped ones by name, a user's own by path."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

import tuz_boards
from tuz_host.line.wiring import Profile
from tuz_host.tomlfile import Document, Name, Table, Whole, read_toml
from tuz_host.words import match

FORMAT = 1
FOLDER = Path(tuz_boards.__file__).parent
GPIO_COUNT = {"rp2040": 30, "rp2350": 32}  # what one PIO block reaches without moving its base
MIN_GPIOS = 14  # a station board has ten pins for the two ends and four for a key lock


class ProfileFile(Table):
    format: Annotated[Whole, Field(ge=1, le=FORMAT)]
    title: Name
    chip: Literal["rp2040", "rp2350"]
    micropython_board: Annotated[str, Field(pattern=r"^[A-Za-z0-9_]{1,40}$")]
    booted: Name | None = None
    gpios: Annotated[tuple[Whole, ...], Field(min_length=MIN_GPIOS, max_length=32)]
    uart: Annotated[Whole, Field(ge=0, le=1)]
    uart_tx: Whole
    uart_rx: Whole
    driver_enable: Whole
    maintenance_gpio: Whole
    header: Annotated[tuple[Name, ...], Field(min_length=2, max_length=80)]


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def load_profile(name: str, folder: Path | None = None) -> Profile:
    """A name that ends in .toml is a file, looked for from `folder`."""
    if name.lower().endswith(".toml"):
        document = read_toml((folder or Path()) / name)
    else:
        name = match(name, shipped_profiles(), "board profile")
        document = read_toml(FOLDER / f"{name}.toml")
    document.require_format(FORMAT)
    file = document.validate(ProfileFile)
    _check_pins(document, file)
    fields = file.model_dump(exclude={"format", "booted"})
    return Profile(name=name, booted=file.booted or "", **fields)


def _check_pins(document: Document, file: ProfileFile) -> None:
    fixed = ("uart_tx", "uart_rx", "driver_enable", "maintenance_gpio")
    pins = [(key, getattr(file, key)) for key in fixed] + [("gpios", gpio) for gpio in file.gpios]
    seen = set()
    for key, gpio in pins:
        if not 0 <= gpio < GPIO_COUNT[file.chip]:
            raise document.error((key,), f"TuZ cannot use GP{gpio} of an {file.chip}.")
        if gpio in seen:
            raise document.error((key,), f"GP{gpio} is listed twice.")
        if f"GP{gpio}" not in file.header:
            raise document.error((key,), f"GP{gpio} is missing from the header.")
        seen.add(gpio)
    # The chips offer TX on every fourth pin and RX on the next, for UART 0, 1, 1, 0, 0, ...
    for key, gpio, remainder in (("uart_tx", file.uart_tx, 0), ("uart_rx", file.uart_rx, 1)):
        if gpio % 4 != remainder or (gpio + 4) // 8 % 2 != file.uart:
            raise document.error((key,), f"GP{gpio} cannot do that job for UART {file.uart}.")
