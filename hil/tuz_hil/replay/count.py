"""From a capture file to totals, in bounded memory.

Counting starts at the first moment both channels are undamped. There is no spike filter here: on a
board that is the PIO's work. A stretch without data is a fault, since wheels may have passed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, dropwhile, groupby, islice
from typing import BinaryIO

from tuz_hil.emulator import load_firmware_module
from tuz_hil.replay.channels import Levels
from tuz_hil.replay.table import MAX_PREAMBLE_LINES, read_table
from tuz_hil.replay.vcd import read_vcd
from tuz_host.supervisor.events import TOTALS_WRAP
from tuz_host.textfile import iter_lines

MAX_CAPTURE_BYTES = 4 << 30
_CHUNK_SAMPLES = 4096  # too few for a total to wrap unnoticed


@dataclass(frozen=True)
class Totals:
    forward: int = 0
    backward: int = 0
    faults: int = 0
    partials: int = 0


def read_capture(stream: BinaryIO, names: tuple[str, str], source: str) -> Iterator[Levels]:
    """The content says which format it is, not the file's name."""
    lines = enumerate(iter_lines(stream, source), 1)
    start = list(islice(lines, MAX_PREAMBLE_LINES))
    texts = (line.strip() for _, line in start)
    first = next((text for text in texts if text and not text.startswith("META ")), "")
    read = read_vcd if first.startswith("$") else read_table
    return read(chain(start, lines), names, source)


def count(levels: Iterable[Levels], invert: bool = False) -> Totals:
    counter = load_firmware_module("tuz_firmware.counter").Counter()
    flip = 3 if invert else 0
    samples = (None if a is None or b is None else (a | b << 1) ^ flip for a, b in levels)
    changes = (sample for sample, _ in groupby(dropwhile(lambda sample: sample != 0, samples)))
    totals = [0, 0, 0, 0]
    while chunk := list(islice(changes, _CHUNK_SAMPLES)):
        for known, run in groupby(chunk, lambda sample: sample is not None):
            if known:
                data = bytes(sample or 0 for sample in run)
                counter.feed(data, 0, len(data))
            else:
                counter.lose_track()
        wrapped = counter.totals()
        totals = [total + (wrapped[n] - total) % TOTALS_WRAP for n, total in enumerate(totals)]
    return Totals(*totals)
