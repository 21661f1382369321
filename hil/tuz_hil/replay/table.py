"""The CSV exports of PulseView and Saleae, also after a spreadsheet has saved them again.

Each row is one moment. PulseView names its channels in a comment, and by default labels every
column "logic". Only the order of the rows matters, so times are read just to check it.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice

from tuz_hil.replay.channels import MAX_CHANNELS, Levels, Lines, choose
from tuz_host.errors import InputError
from tuz_host.words import fold, quote

MAX_PREAMBLE_LINES = 100
_DELIMITERS = ",;\t|"
_CHANNELS_COMMENT = re.compile(r'"?[;#] Channels \(\d+/\d+\): (.*)')
_TIME_LABEL = re.compile(r"time\b.*|zeit\b.*|samples?|(milli|micro|nano|pico)?seconds")
_LEVEL = re.compile(r"([01])([.,]0*)?|[xX]")


def read_table(lines: Lines, names: tuple[str, str], source: str) -> Iterator[Levels]:
    start = list(islice(lines, MAX_PREAMBLE_LINES))
    first, delimiter = _first_row(start, source)
    labels = _labels(start[:first], _cells(start[first][1], delimiter), delimiter, source)
    channels = defaultdict(set)
    timed = bool(_TIME_LABEL.fullmatch(fold(labels[0])))
    for column, label in enumerate(labels):
        if label and (column or not timed):
            channels[label].add(column)
    columns = choose(channels, names, source)
    rows = _rows(chain(start[first:], lines), delimiter, len(labels), source)
    seen, latest = None, float("-inf")
    for number, cells in rows:
        pair = (cells[columns[0]], cells[columns[1]])
        if pair == seen:
            continue
        seen = pair
        if timed and (time := _number(cells[0])) is not None:
            if time < latest:
                raise InputError(f"{source}:{number}: time runs backwards. Sort the rows by time.")
            latest = time
        yield _level(pair[0], source, number), _level(pair[1], source, number)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _first_row(start: list[tuple[int, str]], source: str) -> tuple[int, str]:
    """Where the samples begin, and what separates their columns."""
    for index, (_, line) in enumerate(start):
        counts = {each: _count_levels(_cells(line, each)) for each in _DELIMITERS}
        delimiter = max(counts, key=lambda each: counts[each])
        if counts[delimiter] >= 2 and not _is_comment(line):
            # Channels may be called 0 and 1, which makes their header look like a sample.
            is_header = _TIME_LABEL.fullmatch(fold(_cells(line, delimiter)[0]))
            if not is_header and not _repeats_comment(start[:index], _cells(line, delimiter)):
                return index, delimiter
    raise InputError(
        f"{source}: no samples of two logic channels in the first {MAX_PREAMBLE_LINES} lines. "
        "Export the capture as VCD, or as CSV from PulseView or Saleae."
    )


def _count_levels(cells: list[str]) -> int:
    return sum(bool(_LEVEL.fullmatch(cell.strip())) for cell in cells)


def _is_comment(line: str) -> bool:
    return line.lstrip('" ').startswith((";", "#", "META "))


def _commented_names(preamble: list[tuple[int, str]]) -> list[str]:
    for _, line in preamble:
        if found := _CHANNELS_COMMENT.match(line):
            return [name.strip(' "') for name in re.split("[,;\t]", found[1].rstrip(',;\t "'))]
    return []


def _repeats_comment(preamble: list[tuple[int, str]], cells: list[str]) -> bool:
    labelled = any(line.strip() and not _is_comment(line) for _, line in preamble)
    return not labelled and [cell.strip() for cell in cells] == _commented_names(preamble)


def _labels(
    preamble: list[tuple[int, str]], row: list[str], delimiter: str, source: str
) -> list[str]:
    if len(row) > MAX_CHANNELS:
        raise InputError(f"{source}: a capture may have {MAX_CHANNELS} channels. Export fewer.")
    labels: list[str] = []
    for _, line in preamble:
        cells = [cell.strip() for cell in _cells(line, delimiter)]
        if sum(map(bool, cells)) >= 2 and not _is_comment(line):
            labels = cells
    commented = _commented_names(preamble)
    if commented and (not labels or "logic" in map(fold, labels)):
        timed = _TIME_LABEL.fullmatch(fold(labels[0])) if labels else len(row) > len(commented)
        labels = ["time", *commented] if timed else commented
    if not labels:
        raise InputError(f"{source}: the columns have no names. Export it with its header.")
    while len(labels) > 1 and not labels[-1]:
        labels.pop()
    return labels


def _rows(lines: Lines, delimiter: str, width: int, source: str) -> Iterator[tuple[int, list[str]]]:
    previous = None
    for number, line in lines:
        if line == previous:  # most rows of an export with every sample
            continue
        previous = line
        cells = _cells(line, delimiter)
        if not line.strip(f' "{delimiter}') or _is_comment(line):
            continue
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"{source}:{number}: this row has {len(cells)} columns, the header {width}. "
                "Export it again; decimal commas need another separator."
            )
        yield number, cells


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None  # a date, as Saleae can write it


def _level(cell: str, source: str, number: int) -> int | None:
    found = _LEVEL.fullmatch(cell.strip())
    if not found:
        raise InputError(
            f"{source}:{number}: {quote(cell)} is not 0 or 1. Is that a logic channel?"
        )
    return int(found[1]) if found[1] else None
