"""Fills in the systemd unit for one installation."""

import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.journal.text import printable
from tuz_host.words import quote


def unit_text(command: Sequence[str], user: str, folder: Path) -> str:
    if not re.fullmatch(r"\w[\w.-]*", user, re.ASCII):
        raise InputError(f"--user {quote(user)}: this is no user name. Give one such as pi.")
    for word in (*command, str(folder)):
        if printable(word) != word or word.endswith("\\"):
            raise InputError(
                f"{quote(word)} cannot go into a unit file. "
                "Leave out control characters and a final backslash."
            )
    template = files("tuz_host.service").joinpath("tuz.service").read_text(encoding="utf-8")
    return template.format(
        user=user, folder=str(folder).replace("%", "%%"), command=" ".join(map(_word, command))
    )


def _word(word: str) -> str:
    """systemd expands % and $ even within quotes."""
    if re.fullmatch(r"[\w/.:=@+-]+", word):
        return word
    escaped = word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%").replace("$", "$$")
    return f'"{escaped}"'
