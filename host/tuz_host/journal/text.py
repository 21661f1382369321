"""People's text can hold anything. These make it harmless for the place where it is going."""

import re

_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
_LINE_BREAKS = re.compile("[\t\n\r\u2028\u2029]+")
# Control characters, which move a terminal's cursor, and those that reverse the reading order.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def storable(text: str) -> str:
    """UTF-8 has no lone surrogates, and SQLite's functions stop at a NUL."""
    return _NOT_TEXT.sub("\ufffd", text)


def printable(text: str) -> str:
    """One line that cannot pass for another entry or steer a terminal."""
    return _ACTIVE.sub("\ufffd", _LINE_BREAKS.sub(" ", text))
