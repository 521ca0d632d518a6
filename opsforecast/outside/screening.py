"""Starts that do not belong to a model's climate: zeros, another unit, another version."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from opsforecast.timeseries import Floats

_FEWEST_YEARS = 5
# A value is wild this many deviations beyond all earlier ones, or this many times below them.
_DEVIATIONS = 4.0
_FACTOR = 5.0
# Even a strong El Niño does not hold a year of starts this many deviations to one side.
_SHIFT = 1.75
_SHIFT_STARTS = 12
_YEARS_FOR_A_SHIFT = 10


def odd_starts(values: NDArray[np.float32]) -> dict[int, str]:
    """By index. Each start is judged by the sound ones of earlier years, in its calendar month."""
    climates = [_Climate(values[0].size) for _ in range(12)]
    departures: deque[float] = deque(maxlen=_SHIFT_STARTS)
    odd = {}
    for index, start in enumerate(values.reshape(len(values), -1)):
        if not np.isfinite(start).any():
            continue
        climate = climates[index % 12]
        if why := climate.objection(start) or _shift(departures, climate.departure(start)):
            odd[index] = why
        else:
            climate.add(start)
    return odd


def _shift(departures: deque[float], latest: float | None) -> str:
    if latest is None:
        return ""
    departures.append(latest)
    if len(departures) < _SHIFT_STARTS or abs(np.median(departures)) < _SHIFT:
        return ""
    return "its last 12 starts stand apart from its earlier climate, as after a change of version"


class _Climate:
    """Running statistics of each lead and place."""

    def __init__(self, cells: int) -> None:
        self._count, self._mean, self._squares = np.zeros((3, cells))
        self._lowest, self._highest = np.full((2, cells), np.nan)

    def add(self, start: NDArray[np.float32]) -> None:
        self._count += np.isfinite(start)
        step = np.nan_to_num(start - self._mean)
        self._mean += step / np.maximum(self._count, 1)
        self._squares += step * np.nan_to_num(start - self._mean)
        self._lowest, self._highest = np.fmin(self._lowest, start), np.fmax(self._highest, start)

    def objection(self, start: NDArray[np.float32]) -> str:
        judged = self._judged(start, _FEWEST_YEARS)
        if not judged.any():
            return ""
        own, lowest, highest = start[judged], self._lowest[judged], self._highest[judged]
        if not own.any() and (lowest != 0).mean() > 0.5:
            return "every value is 0"
        margin = _DEVIATIONS * self._deviation(judged)
        wild = (own > highest + margin) | (own < lowest - margin)
        wild |= (lowest > 0) & (own >= 0) & (own < lowest / _FACTOR)
        return "it lies far from all earlier years, as in another unit" if wild.mean() > 0.5 else ""

    def departure(self, start: NDArray[np.float32]) -> float | None:
        judged = self._judged(start, _YEARS_FOR_A_SHIFT)
        scores = (start[judged] - self._mean[judged]) / self._deviation(judged)
        return float(np.median(scores)) if judged.any() else None

    def _judged(self, start: NDArray[np.float32], years: int) -> NDArray[np.bool_]:
        return np.isfinite(start) & (self._count >= years) & (self._squares > 0)

    def _deviation(self, judged: NDArray[np.bool_]) -> Floats:
        return np.asarray(np.sqrt(self._squares[judged] / (self._count[judged] - 1)))
