"""Typed commands that work a field's pins and cables, for `tuz emulate`."""

import re
from collections.abc import Callable
from functools import partial

from tuz_hil.emulator.field import Field
from tuz_host.errors import InputError
from tuz_host.words import match

PRESS_US = 300_000
MAX_WHEELS = 999

HELP = """\
close INPUT, open INPUT, press INPUT   work a contact
forward HEAD [N], backward HEAD [N]    run N wheels over a head
cut BOARD, mend BOARD, restart BOARD   break its cable, mend it, cut its power for a moment
list                                   show all names"""


class Panel:
    def __init__(self, field: Field) -> None:
        self._field = field
        self._verbs: dict[str, Callable[[str], str | None]] = {
            "close": partial(self._set_contact, True),
            "open": partial(self._set_contact, False),
            "press": self._press,
            "forward": partial(self._roll, True),
            "backward": partial(self._roll, False),
            "cut": partial(self._set_cut, True),
            "mend": partial(self._set_cut, False),
            "restart": lambda name: field.boards[match(name, field.boards, "board")].restart(),
            "list": self._list,
            "help": lambda _: HELP,
        }

    def obey(self, command: str) -> str | None:
        """Returns text to show, if there is any. Raises InputError."""
        verb, _, rest = command.strip().partition(" ")
        return self._verbs[match(verb, self._verbs, "command")](rest.strip()) if verb else None

    def _set_contact(self, active: bool, name: str) -> None:
        self._field.set_contact(match(name, self._field.inputs, "input"), active)

    def _press(self, name: str) -> None:
        self._set_contact(True, name)
        self._field.clock.after(PRESS_US, self._set_contact, False, name)

    def _roll(self, forward: bool, words: str) -> None:
        found = re.fullmatch(r"(.+?)\s+([0-9]{1,9})", words)
        name, count = (found[1], int(found[2])) if found else (words, 1)
        if not 1 <= count <= MAX_WHEELS:
            raise InputError(f"Give from 1 to {MAX_WHEELS} wheels.")
        self._field.pass_wheels(match(name, self._field.heads, "head"), count, forward)

    def _set_cut(self, cut: bool, name: str) -> None:
        self._field.tap(match(name, self._field.boards, "board")).cut = cut

    def _list(self, _: str) -> str:
        field = self._field
        groups = {"boards": [*field.boards], "heads": [*field.heads], "inputs": [*field.inputs]}
        return "\n".join(f"{title}: {', '.join(names)}" for title, names in groups.items())
