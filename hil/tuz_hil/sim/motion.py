"""One run from a speed to a stand, in closed form, so that any point's time is exact."""

import math
from typing import NamedTuple

ACCELERATION_M_S2 = 0.5
BRAKING_M_S2 = 0.8


class _Phase(NamedTuple):
    start_s: float
    start_m: float
    speed_m_s: float
    acceleration_m_s2: float


def braking_distance_m(speed_m_s: float) -> float:
    return speed_m_s**2 / (2 * BRAKING_M_S2)


class Run:
    """Covers `distance_m`, or the braking distance if that is longer."""

    def __init__(self, speed_m_s: float, top_m_s: float, distance_m: float) -> None:
        self.duration_s = self.distance_m = 0.0
        self._phases: list[_Phase] = []
        spare_m = distance_m - braking_distance_m(speed_m_s)
        peak_m_s = speed_m_s
        if spare_m > 0:
            per_square_m = 1 / (2 * ACCELERATION_M_S2) + 1 / (2 * BRAKING_M_S2)
            peak_m_s = min(top_m_s, math.sqrt(speed_m_s**2 + spare_m / per_square_m))
            self._change_speed(speed_m_s, peak_m_s)
            level_m = max(0.0, distance_m - self.distance_m - braking_distance_m(peak_m_s))
            self._add(peak_m_s, 0.0, level_m / peak_m_s)
        self._change_speed(peak_m_s, 0.0)

    def after(self, elapsed_s: float) -> tuple[float, float]:
        """Distance covered and speed."""
        if elapsed_s >= self.duration_s:
            return self.distance_m, 0.0
        phase = next(phase for phase in reversed(self._phases) if phase.start_s <= elapsed_s)
        within_s = elapsed_s - phase.start_s
        speed_m_s = phase.speed_m_s + phase.acceleration_m_s2 * within_s
        return phase.start_m + (phase.speed_m_s + speed_m_s) / 2 * within_s, speed_m_s

    def time_to(self, distance_m: float) -> float:
        if distance_m <= 0:
            return 0.0
        phase = next(phase for phase in reversed(self._phases) if phase.start_m < distance_m)
        within_m = distance_m - phase.start_m
        square = phase.speed_m_s**2 + 2 * phase.acceleration_m_s2 * within_m
        return phase.start_s + 2 * within_m / (phase.speed_m_s + math.sqrt(max(0.0, square)))

    def _change_speed(self, from_m_s: float, to_m_s: float) -> None:
        rate = ACCELERATION_M_S2 if to_m_s > from_m_s else -BRAKING_M_S2
        self._add(from_m_s, rate, (to_m_s - from_m_s) / rate)

    def _add(self, speed_m_s: float, acceleration_m_s2: float, duration_s: float) -> None:
        if duration_s > 0:
            self._phases.append(
                _Phase(self.duration_s, self.distance_m, speed_m_s, acceleration_m_s2)
            )
            self.duration_s += duration_s
            self.distance_m += (speed_m_s + acceleration_m_s2 * duration_s / 2) * duration_s
