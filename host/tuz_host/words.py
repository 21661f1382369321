"""Matching the names that people type, and offering the nearest one when nothing matches."""

import difflib
import unicodedata
from collections.abc import Iterable

from tuz_host.errors import InputError

MAX_LISTED = 12
MAX_QUOTED_CHARS = 60

_PLAIN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "–": "-", "\u2014": "-", "\u2212": "-"})


def fold(name: str) -> str:
    """Equal for `Münsingen`, `MÜNSINGEN` and ` muensingen`."""
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_PLAIN)
    return " ".join(plain.replace("-", " - ").split())


def quote(value: object) -> str:
    """A user's value for a message: short, and without control characters."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= MAX_QUOTED_CHARS else f"{text[:MAX_QUOTED_CHARS]}..."


def suggest(word: str, valid: Iterable[str]) -> str:
    """A sentence that names the nearest valid word, or else the choice."""
    by_fold = {fold(name): name for name in valid}
    typed = fold(word[:MAX_QUOTED_CHARS])
    near = difflib.get_close_matches(typed, by_fold, n=1)
    near = near or [name for name in by_fold if len(typed) > 2 and name.startswith(typed)]
    if near:
        return f"Did you mean {by_fold[near[0]]!r}?"
    names = list(by_fold.values())
    if not names:
        return "There is none to choose from."
    more = ", ..." if len(names) > MAX_LISTED else "."
    return f"Choose from: {', '.join(names[:MAX_LISTED])}{more}"


def match(word: str, valid: Iterable[str], what: str) -> str:
    """The valid name that `word` means. `what` is a noun for the error, such as "station"."""
    names = list(valid)
    if word in names:
        return word
    typed = fold(word)
    for name in names:
        if fold(name) == typed:
            return name
    raise InputError(f"There is no {what} {quote(word)}. {suggest(word, names)}")
