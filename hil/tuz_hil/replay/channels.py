"""What the capture readers share: their result, their limits and how channels are chosen."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from tuz_host.errors import InputError
from tuz_host.words import fold, quote, suggest

T = TypeVar("T")

MAX_CHANNELS = 10_000

Lines = Iterator[tuple[int, str]]  # with their numbers
Levels = tuple[int | None, int | None]  # of channels a and b; None where the capture has no data


def choose(channels: Mapping[str, set[T]], names: tuple[str, str], source: str) -> tuple[T, T]:
    """`channels` gives, for each name in the file, all that goes by it."""
    a, b = (_find(channels, name, source) for name in names)
    if a == b:
        raise InputError(f"{source}: --a and --b are the same channel. Name the head's two.")
    return a, b


def _find(channels: Mapping[str, set[T]], name: str, source: str) -> T:
    typed = fold(name)
    found = channels.get(name) or {
        each for known, group in channels.items() if fold(known) == typed for each in group
    }
    if not found:
        raise InputError(f"{source}: there is no channel {quote(name)}. {suggest(name, channels)}")
    if len(found) > 1:
        raise InputError(
            f"{source}: several channels are called {quote(name)}. "
            "Rename them, or in a VCD file put the scope first, as in top.a."
        )
    return next(iter(found))
