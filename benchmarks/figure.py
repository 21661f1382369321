"""One measured figure, with how it was measured and what it is held against."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Figure:
    name: str
    value: float
    unit: str
    method: str  # says where it ran
    at_most: float | None = None
    at_least: float | None = None
    baseline: str = ""

    @property
    def holds(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )


class CannotMeasure(Exception):
    """This machine lacks something that the benchmark needs. The message says what."""
