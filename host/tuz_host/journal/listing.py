"""What `tuz book` does with the words typed after it."""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.journal.books import Entry
from tuz_host.journal.export import as_json
from tuz_host.words import quote

_GERMAN_DATE = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})")
_SHORT_HOUR = re.compile(r"[ T](\d:)")
_DAYS_BACK = {"today": 0, "heute": 0, "yesterday": 1, "gestern": 1}


def wall_ms_of(typed: str | None, option: str, *, whole_day: bool = False) -> int | None:
    """Local time, unless a zone is typed. `whole_day` takes a bare date to mean its end."""
    if typed is None:
        return None
    text = typed.strip()
    if text.lower() in _DAYS_BACK:
        text = (date.today() - timedelta(days=_DAYS_BACK[text.lower()])).isoformat()
    text = _GERMAN_DATE.sub(lambda parts: f"{parts[3]}-{parts[2]:0>2}-{parts[1]:0>2}", text)
    try:
        moment = datetime.fromisoformat(_SHORT_HOUR.sub(r" 0\1", text))
        if whole_day and len(text) <= len("2026-05-01"):
            moment += timedelta(days=1)
        return round(moment.timestamp() * 1000)
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"{option} {quote(typed)}: this is not a date. "
            "Write 2026-05-01, 1.5.2026, '1.5.2026 14:30', today or yesterday."
        ) from None


def json_lines(entries: Iterable[Entry], language: str) -> Iterator[str]:
    """One document, streamed: three years of entries need not fit in memory."""
    yield '{"format": 1, "entries": ['
    for index, entry in enumerate(entries):
        yield f"{',' if index else ''}\n{json.dumps(as_json(entry, language))}"
    yield "\n]}\n"


def write_export(lines: Iterable[str], target: Path) -> None:
    """As UTF-8 whatever the terminal's encoding; `-` is standard output."""
    chunks = (line.encode() for line in lines)
    if str(target) == "-":
        sys.stdout.buffer.writelines(chunks)
        return
    if target.suffix.lower() != ".csv" and target.exists():
        raise InputError(f"{target} exists and is no CSV file. Give a name that ends in .csv.")
    draft = Path(f"{target}.draft")
    try:
        try:
            with draft.open("wb") as file:
                file.writelines(chunks)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written ({error.strerror}). Close it in Excel, or name another."
        ) from error
