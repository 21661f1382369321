"""Value change dumps. All changes under one time stamp happen together.

pyvcd's reader takes ASCII bytes only, and no channel name with a space, which PulseView writes.
"""

from collections import defaultdict
from collections.abc import Iterator

from tuz_hil.replay.channels import MAX_CHANNELS, Levels, Lines, choose
from tuz_host.errors import InputError
from tuz_host.words import quote

MAX_SCOPE_DEPTH = 32
_MAX_DECLARATION_WORDS = 32  # the rest is not kept
_MAX_NAME_CHARS = 200
_MAX_TIME_DIGITS = 30
_LEVELS: dict[str, int | None] = {"0": 0, "1": 1, **dict.fromkeys("xXzZ")}

_Words = Iterator[tuple[int, str]]


def read_vcd(lines: Lines, names: tuple[str, str], source: str) -> Iterator[Levels]:
    words = _words(lines)
    code_a, code_b = choose(_declarations(words, source), names, source)
    levels: dict[str, int | None] = {code_a: None, code_b: None}
    time = 0
    for number, word in words:
        kind, code = word[0], word[1:]
        if kind in "bBrRsS":
            kind, code = word[-1], next(words, (0, ""))[1]
            if code not in levels:
                continue
        if kind in _LEVELS and code:
            if code in levels:
                levels[code] = _LEVELS[kind]
        elif kind == "#" and code.isascii() and code.isdigit() and len(code) <= _MAX_TIME_DIGITS:
            if int(code) < time:
                raise InputError(f"{source}:{number}: time runs backwards. Export it again.")
            if int(code) > time:
                yield levels[code_a], levels[code_b]
            time = int(code)
        elif word == "$comment":
            _until_end(words, f"{source}:{number}")
        elif kind != "$":
            raise InputError(
                f"{source}:{number}: {quote(word)} is neither a time nor a level. "
                "Export it again, with logic channels only."
            )
    yield levels[code_a], levels[code_b]


def _words(lines: Lines) -> _Words:
    for number, line in lines:
        if not line.startswith("META "):  # sigrok-cli adds this when it converts a file
            for word in line.split():
                yield number, word


def _declarations(words: _Words, source: str) -> dict[str, set[str]]:
    """The codes of the one-bit variables, by name, with and without their scope."""
    channels: defaultdict[str, set[str]] = defaultdict(set)
    scopes: list[str] = []
    count = 0
    for number, keyword in words:
        place = f"{source}:{number}"
        if not keyword.startswith("$"):
            raise InputError(f"{place}: {quote(keyword)} is no VCD declaration. Export it again.")
        content = _until_end(words, place)
        if keyword == "$enddefinitions":
            return channels
        if keyword == "$scope":
            scopes.append(" ".join(content[1:])[:_MAX_NAME_CHARS])
        elif keyword == "$upscope":
            del scopes[-1:]
        elif keyword == "$var" and len(content) >= 4 and content[1] == "1":
            count += 1
            name = " ".join(content[3:])[:_MAX_NAME_CHARS]
            channels[name].add(content[2])
            if scopes != ["libsigrok"]:  # PulseView's one scope would only clutter messages
                channels[".".join([*scopes, name])].add(content[2])
        if count > MAX_CHANNELS or len(scopes) > MAX_SCOPE_DEPTH:
            raise InputError(
                f"{place}: a capture may have {MAX_CHANNELS} channels in scopes "
                f"{MAX_SCOPE_DEPTH} deep. Export fewer."
            )
    raise InputError(f"{source}: ends before $enddefinitions. Export it again.")


def _until_end(words: _Words, place: str) -> list[str]:
    content: list[str] = []
    for _, word in words:
        if word == "$end":
            return content
        if len(content) < _MAX_DECLARATION_WORDS:
            content.append(word)
    raise InputError(f"{place}: this has no $end. The file is cut short; export it again.")
