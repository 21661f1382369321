"""Waveforms as values: what wheels, keys and interference do to the board's input pins.

Levels are those on the wire: a damped sensor is 1, a closed contact is 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

EDGE_PITCH_M = 0.05  # how far a wheel rolls from one edge of a head to the next
BOGIE_COACH_M = (2.5, 12.0, 2.5)

_FORWARD = ("a", "ab", "b", "")
_BACKWARD = ("b", "ab", "a", "")


class Edge(NamedTuple):
    t_us: int
    signal: str
    level: int


@dataclass(frozen=True)
class Wave:
    """Edges in order of time, from 0 on. `one | other` plays both at once."""

    edges: tuple[Edge, ...] = ()

    @property
    def duration_us(self) -> int:
        return self.edges[-1].t_us if self.edges else 0

    def after(self, delay_us: int) -> "Wave":
        return Wave(tuple(edge._replace(t_us=edge.t_us + delay_us) for edge in self.edges))

    def then(self, other: "Wave", gap_us: int) -> "Wave":
        return self | other.after(self.duration_us + gap_us)

    def __or__(self, other: "Wave") -> "Wave":
        return Wave(tuple(sorted(self.edges + other.edges, key=lambda edge: edge.t_us)))


def damp(head: str, states: Sequence[str], step_us: int, before: str = "") -> Wave:
    """Goes through states that name the damped channels: "a", "ab", "b" or ""."""
    edges = []
    for index, state in enumerate(states):
        for channel in "ab":
            if (channel in state) != (channel in before):
                edges.append(Edge(index * step_us, f"{head}_{channel}", int(channel in state)))
        before = state
    return Wave(tuple(edges))


def burst(head: str, wheels: int, edge_us: int, *, forward: bool = True) -> Wave:
    """Wheels with no gap between them, as no train has."""
    return damp(head, (_FORWARD if forward else _BACKWARD) * wheels, edge_us)


def train(
    head: str, kmh: float, spacings_m: Sequence[float] = BOGIE_COACH_M, *, forward: bool = True
) -> Wave:
    """One axle more than there are spacings."""
    if kmh <= 0 or min(spacings_m, default=1) < 4 * EDGE_PITCH_M:
        raise ValueError(f"a train needs a speed and axles {4 * EDGE_PITCH_M} m apart or more")
    us_per_m = 3.6e6 / kmh
    wheel = burst(head, 1, round(EDGE_PITCH_M * us_per_m), forward=forward)
    starts_us = (round(at_m * us_per_m) for at_m in accumulate(spacings_m, initial=0.0))
    return Wave(tuple(edge for start_us in starts_us for edge in wheel.after(start_us).edges))


def rocking(head: str, swings: int, step_us: int, *, passes: bool) -> Wave:
    """A wheel rolls onto the head, swings to and fro on it, and then passes or goes back."""
    leaves = ("b", "") if passes else ("a", "")
    return damp(head, ("a", "ab", *("b", "ab", "a", "ab") * swings, *leaves), step_us)


def bounce(signal: str, level: int, bounces: int, step_us: int) -> Wave:
    """Goes to `level`, and flies back so many times before it stays."""
    steps = range(2 * bounces + 1)
    return Wave(tuple(Edge(step * step_us, signal, level ^ step % 2) for step in steps))


def spike(signal: str, level: int, width_us: int) -> Wave:
    return Wave((Edge(0, signal, level), Edge(width_us, signal, 1 - level)))
