"""The `micropython` module and viper's casts. Viper code runs as plain Python."""

from types import SimpleNamespace
from typing import Any

from tuz_hil.emulator.core import Core


def _unchanged(value: Any) -> Any:
    return value


BUILTINS: dict[str, object] = {
    "const": _unchanged,
    "uint": lambda value: int(value) & 0xFFFFFFFF,
    "ptr8": lambda buffer: memoryview(buffer).cast("B"),
    "ptr16": lambda buffer: memoryview(buffer).cast("B").cast("H"),
    "ptr32": lambda buffer: memoryview(buffer).cast("B").cast("I"),
}


def micropython_module(core: Core | None = None) -> SimpleNamespace:
    module = SimpleNamespace(const=_unchanged, native=_unchanged, viper=_unchanged)
    if core is not None:
        module.schedule = core.interrupt
        module.kbd_intr = lambda char: setattr(core, "interrupt_char", char)
        module.alloc_emergency_exception_buf = _unchanged
    return module
