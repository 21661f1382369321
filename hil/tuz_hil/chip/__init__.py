"""The chip bench: real MicroPython on an emulated RP2040. See docs/chip-bench.md.

Nothing is imported here, so that `available` and `plugin` load without rp2040py.
"""
