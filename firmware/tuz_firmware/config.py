"""The configuration file, checked as a whole before any pin is touched."""

import json
from binascii import crc32

from tuz_protocol.wire import MAX_HEADS, MAX_PINS, MAX_TURNS

_FORMAT = b"tuz-board"
_FORMAT_VERSION = 1
_GPIO_COUNT = 30
MAX_FILTER_US = 200  # a much longer one would take a fast wheel for a spike
MAX_DEBOUNCE_MS = 500


class Config:
    """Raises ValueError, with the reason, unless `content` is whole and makes sense."""

    def __init__(self, content: bytes) -> None:
        try:
            self._read(_checked_body(content))
            self._check()
        except (KeyError, IndexError, TypeError):
            raise ValueError("a setting is missing or malformed") from None

    def _read(self, body: bytes) -> None:
        settings = json.loads(body.decode())
        self.address = _within(settings["address"], 1, 255)
        self.uart: list[int] | None = settings["uart"]  # number, tx, rx, driver enable, baud
        self.maintenance_gpio: int = settings["maintenance_gpio"]
        self.lease_ms = _within(settings["lease_ms"], 1, 0x1FFFFFFF)  # the gate caps it
        self.filter_us = _within(settings["filter_us"], 1, MAX_FILTER_US)
        self.debounce_ms = _within(settings["debounce_ms"], 0, MAX_DEBOUNCE_MS)
        self.head_gpios: list[int] = [head[1] for head in settings["heads"]]
        inputs = settings["inputs"]
        self.input_gpios: list[int] = [pin[1] for pin in inputs]
        self.counted = [index for index in range(len(inputs)) if inputs[index][2]]
        self.sequences = [
            (self._mask([each[1]]), self._mask([each[2]])) for each in settings["sequences"]
        ]
        self.output_gpios: list[int] = [pin[1] for pin in settings["outputs"]]
        self.guards = [(self._mask(pin[2]), self._mask(pin[3])) for pin in settings["outputs"]]

    def _mask(self, inputs: list[int]) -> int:
        mask = 0
        for index in inputs:
            mask |= 1 << _within(index, 0, len(self.input_gpios) - 1)
        return mask

    def _check(self) -> None:
        _within(len(self.head_gpios), 0, MAX_HEADS)
        _within(len(self.input_gpios), 0, MAX_PINS)
        _within(len(self.output_gpios), 0, MAX_PINS)
        _within(len(self.counted) + len(self.sequences), 0, MAX_TURNS)
        gpios = self.head_gpios + [gpio + 1 for gpio in self.head_gpios]
        gpios += self.input_gpios + self.output_gpios + [self.maintenance_gpio]
        if self.uart is not None:
            gpios += self.uart[1:4]
            _within(self.uart[4], 2400, 3_000_000)  # slower, a reply would outlast the watchdog
        if len({_within(gpio, 0, _GPIO_COUNT - 1) for gpio in gpios}) != len(gpios):
            raise ValueError("a pin is used twice")


def _checked_body(content: bytes) -> bytes:
    header, _, body = content.partition(b"\n")
    name, version, checksum = header.split(b" ")
    if name != _FORMAT:
        raise ValueError("not a board configuration")
    if int(version) != _FORMAT_VERSION:
        raise ValueError("written for another version of the firmware")
    if int(checksum, 16) != crc32(body):
        raise ValueError("damaged")
    return body


def _within(value: int, lowest: int, highest: int) -> int:
    if not isinstance(value, int) or not lowest <= value <= highest:
        raise ValueError(f"{value} is not from {lowest} to {highest}")
    return value
