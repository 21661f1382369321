"""What happened on every wire during one test, and the same as a VCD file for PulseView."""

from collections import deque
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path

from vcd import VCDWriter

from tuz_hil.bench.waves import Edge

MAX_EDGES = 200_000  # a long soak keeps its end
_TAIL_US = 1000


class Trace:
    """The edges of each signal come in order of time."""

    def __init__(self, levels: Mapping[str, int]) -> None:
        self.levels = dict(levels)
        self.start_us = 0
        self._first_levels = dict(levels)
        self._edges: deque[Edge] = deque()

    def begin(self, now_us: int) -> None:
        self.start_us = now_us
        self._first_levels = dict(self.levels)
        self._edges.clear()

    def note(self, t_us: int, signal: str, level: int) -> None:
        if self.levels[signal] == level:
            return
        self.levels[signal] = level
        if len(self._edges) == MAX_EDGES:
            oldest = self._edges.popleft()
            self._first_levels[oldest.signal] = oldest.level
            self.start_us = max(self.start_us, oldest.t_us)
        self._edges.append(Edge(t_us, signal, level))

    def edges(self, signal: str, since_us: int = 0) -> list[Edge]:
        of_signal = (edge for edge in reversed(self._edges) if edge.signal == signal)
        return list(takewhile(lambda edge: edge.t_us >= since_us, of_signal))[::-1]

    def write_vcd(self, path: Path, end_us: int) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", encoding="ascii") as file:
            writer = VCDWriter(file, timescale="1 us", version="TuZ bench")
            wires = {
                signal: writer.register_var("bench", signal, "wire", size=1, init=level)
                for signal, level in self._first_levels.items()
            }
            t_us = 0
            for edge in self._visible():
                t_us = edge.t_us
                writer.change(wires[edge.signal], t_us, edge.level)
            writer.close(max(t_us, end_us - self.start_us) + _TAIL_US)

    def _visible(self) -> list[Edge]:
        """From 1 on, and a microsecond apart on each wire, so that no glitch is lost."""
        latest_us = dict.fromkeys(self.levels, 0)
        edges = []
        for t_us, signal, level in self._edges:
            latest_us[signal] = max(t_us - self.start_us, latest_us[signal] + 1)
            edges.append(Edge(latest_us[signal], signal, level))
        return sorted(edges)
