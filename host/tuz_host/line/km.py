"""Kilometres as people write them, and their positions on a line whose kilometres may jump."""

import math
import re
from collections.abc import Sequence

from tuz_host.line.plan import Chainage
from tuz_host.words import quote

MAX_KM = 2000

_KM = re.compile(r"(?:km ?)?(-?)(\d{1,9}(?:[.,]\d{1,9})?)(?: ?\+ ?(\d{1,3}(?:[.,]\d{1,3})?))?")


def parse_km(value: object) -> float:
    """Takes 34.525, "34,525", "34+525" and "34,5+25". Raises `ValueError`."""
    if isinstance(value, str) and (found := _KM.fullmatch(" ".join(value.lower().split()))):
        sign, whole, metres = (part.replace(",", ".") for part in found.groups("0"))
        value = (float(whole) + float(metres) / 1000) * (-1 if sign else 1)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f'{quote(value)} is no kilometre. Write 34.525, "34,525" or "34+525".')
    if not abs(value) <= MAX_KM:
        raise ValueError(f"Kilometres go up to {MAX_KM}. Is this in metres?")
    return round(float(value), 6) + 0.0  # the sum turns -0.0 into 0.0


def position_in(stretch: Chainage, km: float) -> float:
    metres = (km - stretch.km) * 1000
    return round(stretch.position_m + (metres if stretch.rising else -metres), 3) + 0.0


def positions_of(chainage: Sequence[Chainage], km: float) -> list[float]:
    """Every position with this kilometre. The first and last stretches have no outer end."""
    borders = [-math.inf, *(stretch.position_m for stretch in chainage[1:]), math.inf]
    positions = (position_in(stretch, km) for stretch in chainage)
    return sorted({at for n, at in enumerate(positions) if borders[n] <= at <= borders[n + 1]})


def km_of(chainage: Sequence[Chainage], position_m: float) -> float:
    stretch = next((s for s in reversed(chainage) if s.position_m <= position_m), chainage[0])
    km = (position_m - stretch.position_m) / 1000
    return round(stretch.km + (km if stretch.rising else -km), 6) + 0.0
