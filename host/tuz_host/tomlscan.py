"""Where things stand in a TOML text, which `tomllib` does not tell, and how deep they nest."""

import re
import tomllib
from collections.abc import Iterator

KeyPath = tuple[str | int, ...]

MAX_DEPTH = 16  # of brackets, and of the parts of a dotted key
MAX_WORD_CHARS = 100

# An unclosed string ends with its line or the text, so that no input makes the scan go back.
_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]|\\[^\n])*+"?"""
    r"""|'[^'\n]*+'?"""
    r"""|#[^\n]*+|[\[\]{}=,.\n]|[^\s\[\]{}=,.#"']++""",
    re.DOTALL,
)


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for token in _TOKEN.findall(text):
        if token[0] != "#":
            yield token, line
        line += token.count("\n")


def first_excess(text: str) -> tuple[int, str] | None:
    """The line and cause of the first thing that would cost a parser its stack or its time."""
    depth = dots = 0
    for token, line in _tokens(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        dots = 0 if token in ("\n", "=", ",") else dots + (token == ".")
        if max(depth, dots) > MAX_DEPTH:
            return line, f"nested deeper than the limit of {MAX_DEPTH}"
        if len(token) > MAX_WORD_CHARS and token[0] not in "\"'":
            return line, f"a number or key is longer than the limit of {MAX_WORD_CHARS} characters"
    return None


class KeyLines:
    """The line of every key, table and array item of a text that is valid TOML."""

    def __init__(self, text: str) -> None:
        self._lines: dict[KeyPath, int] = {}
        self._last_item: dict[KeyPath, int] = {}
        self._ahead = [*_tokens(text), ("\n", 0)][::-1]
        table: KeyPath = ()
        while self._ahead:
            if self._take("["):
                table = self._header()
            elif not self._take("\n"):
                self._pair(table)

    def find(self, path: KeyPath) -> int:
        """The line of the path, or of as much of it as is written."""
        known: KeyPath = ()
        for part in path:
            if (*known, part) in self._lines:
                known = (*known, part)
        return self._lines.get(known, 1)

    def _take(self, token: str) -> bool:
        found = self._ahead[-1][0] == token
        if found:
            self._ahead.pop()
        return found

    def _key(self, path: KeyPath) -> KeyPath:
        while True:
            token, line = self._ahead.pop()
            if path in self._last_item:
                path = (*path, self._last_item[path])
            path = (*path, tomllib.loads(f"k={token}")["k"] if token[0] in "\"'" else token)
            self._lines.setdefault(path, line)
            if not self._take("."):
                return path

    def _header(self) -> KeyPath:
        line = self._ahead[-1][1]
        is_item = self._take("[")
        path = self._key(())
        while self._take("]"):
            pass
        if is_item:
            self._last_item[path] = self._last_item.get(path, -1) + 1
            path = (*path, self._last_item[path])
        self._lines[path] = line
        return path

    def _pair(self, table: KeyPath) -> None:
        path = self._key(table)
        self._take("=")
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        self._lines.setdefault(path, self._ahead[-1][1])
        if self._take("{"):
            while self._more_before("}"):
                self._pair(path)
        elif self._take("["):
            index = 0
            while self._more_before("]"):
                self._value((*path, index))
                index += 1
        else:
            while self._ahead[-1][0] not in ("\n", ",", "]", "}"):
                self._ahead.pop()

    def _more_before(self, closing: str) -> bool:
        while self._take(",") or self._take("\n"):
            pass
        return not self._take(closing)
