"""Puts notes into words. Journals keep codes, so every entry can be read in either language."""

import tomllib
from collections import defaultdict
from collections.abc import Mapping
from importlib.resources import files

from tuz_host.faults import FAULTS
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.state import Alarm

LANGUAGES = ("en", "de")
MESSAGES: Mapping[str, Mapping[str, str]] = tomllib.loads(
    files("tuz_host.supervisor").joinpath("messages.toml").read_text(encoding="utf-8")
)
_REFUSED = {"en": "Refused", "de": "Abgelehnt"}


def say(note: Note, language: str = "en") -> str:
    words = _words(note.code, note.subject, note.details, language)
    return f"{_REFUSED[language]}: {words}" if note.kind is NoteKind.REFUSAL else words


def say_alarm(alarm: Alarm, language: str = "en") -> str:
    return _words(alarm.code, alarm.subject, dict(alarm.details), language)


def _cause(code: str, language: str) -> str:
    return FAULTS[code].cause[language] if code in FAULTS else code


def _words(code: str, subject: str, details: Mapping[str, str | int], language: str) -> str:
    if code in MESSAGES:
        given = {name: value for name, value in details.items() if value != ""}
        if "fault" in given:
            given["fault"] = _cause(str(given["fault"]), language)
        values = defaultdict[str, str | int](lambda: "–", given, subject=subject)
        return MESSAGES[code][language].format_map(values).replace(". –", ".")
    cause = _cause(code, language)
    extra = "".join(f" ({value})" for value in details.values())
    return f"{subject}: {cause}{extra}" if subject else f"{cause}{extra}"
