"""What runs on a field board. Stock MicroPython only; see docs/firmware.md."""

VERSION = (0, 1, 0)
