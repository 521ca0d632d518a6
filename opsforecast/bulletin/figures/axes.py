"""Axes and paths for the SVG figures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """Takes `low` to `start` and `high` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20... that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def round_ticks(low: float, high: float) -> list[float]:
    """About five round values that enclose `low` and `high`."""
    if math.isclose(low, high, abs_tol=1e-6):
        high = low + 1
    step = round_step((high - low) / 6)
    return [index * step for index in range(math.floor(low / step), math.ceil(high / step) + 1)]


def root_ticks(high: float) -> list[float]:
    """Round values from 0 to `high` that stand apart on a square-root scale."""
    inner = {round_step(high * share) for share in (0.012, 0.07, 0.22)}
    return [0, *sorted(inner), high]


def tick_decimals(ticks: Sequence[float]) -> int:
    return max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6))


def path_through(points: Iterable[tuple[float, float]]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
