"""TOML files that people write, checked against a model. Errors name file, line, key and remedy."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from tuz_host.errors import InputError
from tuz_host.line.km import parse_km
from tuz_host.textfile import read_text
from tuz_host.tomlscan import KeyLines, KeyPath, first_excess
from tuz_host.words import quote, suggest

MAX_BYTES = 1 << 20
MAX_NAME_CHARS = 60

_Model = TypeVar("_Model", bound=BaseModel)

_SYNTAX_HINTS = (
    (
        r"=\s*(-?\d{1,9}),(\d{1,9})",
        '{0},{1} has a decimal comma, which ends the value in TOML. Write {0}.{1} or "{0},{1}".',
    ),
    (r"=\s*(\d{1,9}\+\d{1,9})", '{0} needs quotes. Write "{0}".'),
    ("[\u201c\u201d\u201e\u2018\u2019]", 'These are typographic quotes. Use straight ones: "'),
    ("\u00a0", "This line has a no-break space. Use plain spaces."),
    (r'=\s*"[^"]*\\', "A backslash needs single quotes around the text: 'C:\\folder'."),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "Write true or false instead of {0}."),
    (r"=\s*(?!true|false)([^\W\d][\w-]{0,40})", 'Text needs quotes: "{0}".'),
)
_EXPECTED = {
    "model_type": "a table",
    "model_attributes_type": "a table",
    "dict_type": "a table",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
}


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"Expected a name in quotes, not {quote(value)}.")
    name = unicodedata.normalize("NFC", " ".join(str(value).split()))
    if not 0 < len(name) <= MAX_NAME_CHARS:
        raise ValueError(f"A name has 1 to {MAX_NAME_CHARS} characters.")
    for character in name:
        if not character.isprintable():
            raise ValueError(f"U+{ord(character):04X} is not a printable character. Remove it.")
    return name


Name = Annotated[str, BeforeValidator(_name)]  # trimmed; the number 1 is the name "1"
Km = Annotated[float, BeforeValidator(parse_km)]
Number = Annotated[float, Field(strict=True)]  # not true, not "5"
Whole = Annotated[int, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]


class Table(BaseModel):
    """A table in which a key that nothing reads is an error."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            valid = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in valid:
                    context = {"key": key, "hint": suggest(key, valid)}
                    raise PydanticCustomError("unknown_key", "Unknown key. {hint}", context)
        return data


class Document:
    """A parsed file that can say where each of its keys stands."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self._text = text
        if len(text) > MAX_BYTES:
            raise InputError(f"{source}: larger than the limit of {MAX_BYTES // 1024} kB.")
        if excess := first_excess(text):
            raise InputError(f"{source}:{excess[0]}: {excess[1]}.")
        try:
            self.data: dict[str, Any] = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None

    @cached_property
    def _lines(self) -> KeyLines:
        return KeyLines(self._text)

    def line(self, path: KeyPath) -> int:
        return self._lines.find(path)

    def error(self, path: KeyPath, message: str) -> InputError:
        """`path` is the way to the key, such as ("steps", 3, "station")."""
        key = next((part for part in reversed(path) if isinstance(part, str)), None)
        named = "" if key is None else f" {key if key.isidentifier() else quote(key)}:"
        return InputError(f"{self.source}:{self.line(path)}:{named} {message}")

    @contextmanager
    def at(self, *path: str | int) -> Iterator[None]:
        """Gives an `InputError` raised inside, say by a look-up, its place in this file."""
        try:
            yield
        except InputError as error:
            raise self.error(path, str(error)) from None

    def require_format(self, newest: int) -> None:
        """Call it before `validate`, so that a newer file is not blamed for its new keys."""
        version = self.data.get("format", 1)
        if isinstance(version, int) and version > newest:
            raise self.error(
                ("format",),
                f"This file has format {quote(version)} and this TuZ reads up to {newest}. "
                "Upgrade TuZ.",
            )

    def validate(self, model: type[_Model]) -> _Model:
        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            raise self.error(*_explain(error.errors(include_url=False)[0])) from None

    def _syntax_error(self, message: str) -> InputError:
        lines = self._text.rstrip("\n").split("\n")
        cause, _, place = message.rpartition(" (at ")
        named = re.match(r"line (\d+)", place)
        number = min(int(named[1]), len(lines)) if named else len(lines)
        text = lines[number - 1][:1000]
        for pattern, hint in _SYNTAX_HINTS:
            found = re.search(pattern, text.partition(" #")[0])
            if found and not message.startswith(("Cannot", "Duplicate")):
                return InputError(f"{self.source}:{number}: {hint.format(*found.groups())}")
        cause = cause[:200].replace("Cannot overwrite a value", "Key set twice")
        return InputError(f"{self.source}:{number}: not valid TOML: {cause}, in {quote(text)}.")


def read_toml(path: Path) -> Document:
    return Document(read_text(path, MAX_BYTES), str(path))


def _explain(error: ErrorDetails) -> tuple[KeyPath, str]:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    path = tuple(part for part in error["loc"] if part != "[key]")
    if kind == "unknown_key":
        return (*path, context["key"]), error["msg"]
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        path = (*path, context["discriminator"].strip("'"))
    if kind in ("missing", "union_tag_not_found"):
        return path, "This key is missing."
    if kind in ("value_error", "assertion_error"):
        return path, str(context["error"])
    if words := re.findall(r"'([^']*)'", context.get("expected", context.get("expected_tags", ""))):
        value = context.get("tag", value)
        return path, f"{quote(value)} is not known here. {suggest(str(value), words)}"
    if kind in ("too_long", "too_short"):
        limit = context.get("max_length", context.get("min_length"))
        return path, f"Give at {'most' if kind == 'too_long' else 'least'} {limit}."
    if kind in _EXPECTED:
        return path, f"Expected {_EXPECTED[kind]}, not {quote(value)}."
    return path, f"{error['msg'].replace('Input should', 'This must')}, not {quote(value)}."
