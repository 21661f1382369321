"""What happened on every wire during one test, and the same as a VCD file for PulseView."""

from collections import deque
from collections.abc import Iterator, Mapping
from itertools import takewhile
from pathlib import Path

from vcd import VCDWriter

from tuz_hil.bench.waves import Edge

MAX_EDGES = 20_000  # of each signal; a long soak keeps its end
_TAIL_US = 1000


class Trace:
    """The edges of each signal come in order of time."""

    def __init__(self, levels: Mapping[str, int]) -> None:
        self.levels = dict(levels)
        self.begin(0)

    def begin(self, now_us: int) -> None:
        self._start_us = now_us
        self._edges = {signal: deque[Edge]() for signal in self.levels}

    def note(self, t_us: int, signal: str, level: int) -> None:
        if self.levels[signal] != level:
            self.levels[signal] = level
            edges = self._edges[signal]
            if len(edges) == MAX_EDGES:
                self._start_us = max(self._start_us, edges.popleft().t_us)
            edges.append(Edge(t_us, signal, level))

    def edges(self, signal: str, since_us: int = 0) -> list[Edge]:
        newest_first = reversed(self._edges[signal])
        return list(takewhile(lambda edge: edge.t_us >= since_us, newest_first))[::-1]

    def write_vcd(self, path: Path, end_us: int) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", encoding="ascii") as file:
            writer = VCDWriter(file, timescale="1 us", version="TuZ bench")
            wires, changes = {}, []
            for signal, level in self.levels.items():
                edges = list(self._visible(signal))
                first = 1 - edges[0].level if edges else level
                wires[signal] = writer.register_var("bench", signal, "wire", size=1, init=first)
                changes += edges
            t_us = 0
            for t_us, signal, level in sorted(changes):
                writer.change(wires[signal], t_us, level)
            writer.close(max(t_us, end_us - self._start_us) + _TAIL_US)

    def _visible(self, signal: str) -> Iterator[Edge]:
        """From 1 on and a microsecond apart, so that no glitch is lost."""
        t_us = 0
        for edge in self.edges(signal, self._start_us):
            t_us = max(edge.t_us - self._start_us, t_us + 1)
            yield edge._replace(t_us=t_us)
