"""Entries as CSV that German Excel opens with a double click, and as JSON.

That takes a byte-order mark, semicolons, CRLF and German dates. Excel runs a cell that starts like
a formula even if it is quoted, so such a cell gets an apostrophe in front.
"""

import csv
import io
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo

from tuz_host.journal.books import Entry
from tuz_host.journal.text import printable
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.messages import say

_HEADINGS = {
    "en": ("No.", "Date", "Time", "Zone", "Kind", "Subject", "Text", "Name", "Counter", "Code"),
    "de": ("Nr.", "Datum", "Zeit", "Zone", "Art", "Betreff", "Text", "Name", "Zählwerk", "Code"),
}
_GERMAN_KINDS = {
    NoteKind.INPUT: "Meldung",
    NoteKind.DECISION: "Entscheidung",
    NoteKind.REFUSAL: "Ablehnung",
    NoteKind.FAULT: "Störung",
    NoteKind.ALARM: "Alarm",
    NoteKind.ACTION: "Bedienung",
    NoteKind.COUNTED: "Zählpflichtig",
    NoteKind.MAINTENANCE: "Arbeit",
    NoteKind.HANDOVER: "Übergabe",
}


def csv_lines(
    entries: Iterable[Entry], language: str = "en", zone: tzinfo | None = None
) -> Iterator[str]:
    """Encode them as UTF-8. Times are in the computer's zone unless one is given."""
    yield "\ufeff" + _line(_HEADINGS[language])
    for entry in entries:
        note, time = entry.note, entry.time.astimezone(zone)
        texts = (kind_in(language, note.kind), note.subject, say(note, language), note.who)
        yield _line(
            (
                entry.number,
                f"{time:%d.%m.%Y}",
                f"{time:%H:%M:%S}",
                _zone_of(time),
                *map(_never_a_formula, texts),
                note.counter,
                _never_a_formula(note.code),
            )
        )


def as_json(entry: Entry, language: str = "en") -> dict[str, object]:
    note = entry.note
    return {
        "number": entry.number,
        "time": entry.time.astimezone().isoformat(timespec="milliseconds"),
        "kind": note.kind.value,
        "code": note.code,
        "subject": note.subject,
        "details": dict(note.details),
        "who": note.who,
        "counter": note.counter,
        "text": say(note, language),
    }


def as_line(entry: Entry, language: str = "en") -> str:
    note = entry.note
    counter = "" if note.counter is None else f"#{note.counter} "
    who = f"[{note.who}] " if note.who else ""
    return printable(
        f"{entry.number:>7}  {entry.time.astimezone():%Y-%m-%d %H:%M:%S}  "
        f"{kind_in(language, note.kind):<13} {counter}{who}{say(note, language)}"
    )


def kind_in(language: str, kind: NoteKind) -> str:
    return _GERMAN_KINDS[kind] if language == "de" else kind.value


def _zone_of(time: datetime) -> str:
    """Tells apart the two hours that share their times in autumn."""
    offset = f"{time:%z}"
    return f"UTC{offset[:3]}:{offset[3:5]}"


def _never_a_formula(text: str) -> str:
    text = printable(text)
    first = unicodedata.normalize("NFKC", text).lstrip()[:1]
    return f"'{text}" if first in ("=", "+", "-", "@") else text


def _line(cells: Iterable[object]) -> str:
    """Quoting every cell keeps a text in one piece for a program that splits at commas."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=";", quoting=csv.QUOTE_ALL).writerow(cells)
    return buffer.getvalue()
