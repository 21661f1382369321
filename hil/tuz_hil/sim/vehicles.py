"""Trains as counting heads see them: a length, and where the axles are."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

# Axle gaps and length over buffers in mm. The gaps are derived from published wheelbases.
VEHICLES: dict[str, tuple[tuple[int, ...], int]] = {
    "VT 98": ((6000,), 13950),
    "RS1": ((1800, 15300, 1800), 25500),
    "V 100": ((2200, 3800, 2200), 12100),
    "BR 86": ((2600, 1700, 1700, 1700, 2600), 13820),
    "wagon": ((6000,), 9640),
}
BOGIE_M = 1.8
OVERHANG_M = 3.3
MIN_LENGTH_PER_AXLE_M = 0.5  # any closer, and two wheels would be on one head


@dataclass(frozen=True)
class Consist:
    length_m: float
    axles_m: tuple[float, ...]  # from the front, rising

    def turned(self) -> "Consist":
        return Consist(self.length_m, tuple(self.length_m - at for at in reversed(self.axles_m)))


def coupled(vehicles: Iterable[str]) -> Consist:
    axles_m: list[float] = []
    front_mm = 0
    for name in vehicles:
        gaps_mm, length_mm = VEHICLES[name]
        first_mm = front_mm + (length_mm - sum(gaps_mm)) / 2
        axles_m += (at_mm / 1000 for at_mm in accumulate(gaps_mm, initial=first_mm))
        front_mm += length_mm
    return Consist(front_mm / 1000, tuple(axles_m))


def on_bogies(axles: int, length_m: float) -> Consist:
    """Bogies like the RS1's, evenly spread. Two or three axles stand singly."""
    per_axle_m = length_m / axles
    overhang_m = min(OVERHANG_M, per_axle_m * 0.55)
    wheelbase_m = length_m - 2 * overhang_m
    if axles < 4:
        offsets_m = [wheelbase_m * n / (axles - 1) for n in range(axles)]
    else:
        bogie_m = min(BOGIE_M, per_axle_m / 2)
        last_bogie_m = 0 if axles % 2 else bogie_m
        pitch_m = (wheelbase_m - last_bogie_m) / ((axles - 1) // 2)
        offsets_m = [n // 2 * pitch_m + n % 2 * bogie_m for n in range(axles)]
    return Consist(length_m, tuple(overhang_m + offset_m for offset_m in offsets_m))


DEFAULT_AXLES = 4
DEFAULT_LENGTH_M = 25.0
RAILCAR = on_bogies(DEFAULT_AXLES, DEFAULT_LENGTH_M)
