"""What each month should have brought, going by the station's neighbours or by its own past.

The work is done on square roots. They make rainfall's noise about even, and a change of scale
stays a change of scale.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from opsforecast.network.neighbours import (
    Booleans,
    Links,
    best_correlated,
    normal_scores,
    side_by_side,
)
from opsforecast.timeseries import Integers, TimeSeries

# Single precision is ample for the large arrays, and twice as fast.
Floats = NDArray[np.floating[Any]]

# Of the candidates, each month takes the best that reported.
_OLD_CANDIDATES, _NEW_CANDIDATES, _CONSULTED = 16, 12, 8
_RECENT_YEARS = 8
# Standard deviations by which one neighbour can pull away from the others' median.
_MOST_PULL = 1.5
_FEWEST_YEARS = 4
# A dry month's noise is taken to be at least this share of the year's.
_LEAST_NOISE = 0.7
_BLOCK = 64


class Expectation(NamedTuple):
    """Stations by months, in square roots. NaN where nothing can be expected."""

    mean: Floats
    noise: Floats

    def select(self, rows: Integers | int) -> "Expectation":
        return Expectation(self.mean[rows], self.noise[rows])


@dataclass(frozen=True, eq=False)
class Comparison:
    """The stations of one variable, by months over whole calendar years."""

    stations: list[str]
    first: int
    values: Floats
    roots: Floats
    links: Links
    from_past: Expectation
    levels: Floats  # how wet each station's years were at its neighbours, in standard deviations
    from_neighbours: Expectation
    consulted: Integers  # how many neighbours reported in each month
    distrusted: Booleans

    @classmethod
    def of(
        cls, series: Mapping[str, TimeSeries], positions: Mapping[str, tuple[float, float]]
    ) -> Self:
        values, first = side_by_side(list(series.values()))
        places = np.array([positions.get(name, (np.nan, np.nan)) for name in series], dtype=float)
        links = _links(values, places)
        roots = np.sqrt(np.maximum(values, 0))
        normal = _seasonal_mean(roots)
        past = Expectation(normal, _seasonal_noise(roots - normal))
        levels = _levels(((roots - normal) / past.noise).astype(np.float32), links)
        blank = Expectation(np.full_like(roots, np.nan), np.full_like(roots, np.nan))
        nobody = np.zeros(roots.shape, dtype=np.int64)
        alone = cls(
            list(series), first, values, roots, links, past, levels, blank, nobody, nobody > 0
        )
        return alone.without(alone.distrusted, np.arange(len(roots)))

    @cached_property
    def length(self) -> int:
        """The months up to the last that any station reported."""
        return int(np.flatnonzero(np.isfinite(self.values).any(axis=0))[-1]) + 1

    def without(self, distrusted: Booleans, rows: Integers, *, own_too: bool = False) -> Self:
        """With the expectation of `rows` made anew, from no neighbour's `distrusted` month."""
        if not len(rows):
            return self
        normal, spread = self.from_past
        anomalies = np.where(distrusted, np.nan, (self.roots - normal) / spread).astype(np.float32)
        anomalies += self.levels
        mean, noise = (each.copy() for each in self.from_neighbours)
        consulted = self.consulted.copy()
        for block in blocks(rows):
            shared, consulted[block] = _shared_anomaly(anomalies, self.links, block)
            roots = np.where(distrusted[block] & own_too, np.nan, self.roots[block])
            mean[block], noise[block] = _calibrated(roots, self.from_past.select(block), shared)
        expected = Expectation(mean, noise)
        return replace(self, from_neighbours=expected, consulted=consulted, distrusted=distrusted)

    def neighbours(self, row: int, months: slice) -> Integers:
        """The best of those that reported in at least half of these months."""
        rows = self.links.rows[row][self.links.weights[row] > 0]
        reporting: Integers = rows[np.isfinite(self.values[rows, months]).mean(axis=1) >= 0.5]
        return reporting[:_CONSULTED]


def blocks(rows: Integers) -> Iterator[Integers]:
    return (rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK))


def mean_of_known(values: Floats, axis: int = -1, fewest: int = 1) -> Floats:
    """Keeps the axis. NaN, and no warning, where too few are known."""
    known = np.isfinite(values)
    counts = known.sum(axis=axis, keepdims=True)
    total = np.where(known, values, 0).sum(axis=axis, keepdims=True)
    mean: Floats = total / np.where(counts >= fewest, counts, np.nan)
    return mean


def _links(values: NDArray[np.float64], places: NDArray[np.float64]) -> Links:
    """Neighbours of the earlier years come first: stations that broke alike now correlate."""
    everyone = np.ones(len(values), dtype=bool)
    new = best_correlated(normal_scores(values, 12), places, everyone, _NEW_CANDIDATES)
    if not (earlier := values[:, : -12 * _RECENT_YEARS]).size:
        return new
    old = best_correlated(normal_scores(earlier, 12), places, everyone, _OLD_CANDIDATES)
    known = (new.rows[:, :, None] == np.where(old.weights > 0, old.rows, -1)[:, None]).any(axis=2)
    return Links(
        np.hstack([old.rows, new.rows]),
        np.hstack([old.correlations, new.correlations]),
        np.hstack([old.weights, new.weights * ~known]),
    )


def _seasonal_mean(values: Floats) -> Floats:
    years = values.reshape(len(values), -1, 12)
    return np.tile(mean_of_known(years, 1, _FEWEST_YEARS)[:, 0], years.shape[1])


def _seasonal_noise(residuals: Floats) -> Floats:
    """From mean absolute residuals, which one wild value moves little; a month has few of them."""
    years = np.abs(residuals).reshape(len(residuals), -1, 12)
    own, counts = mean_of_known(years, 1, _FEWEST_YEARS)[:, 0], np.isfinite(years).sum(axis=1)
    around = mean_of_known(np.stack([np.roll(own, by, axis=1) for by in (-1, 0, 1)]), 0)[0]
    noise = np.sqrt(np.pi / 2 * counts / np.maximum(counts - 1, 1)) * (own + around) / 2
    least = _LEAST_NOISE * mean_of_known(noise)
    least[least < 1e-6] = np.nan  # nothing can be tested against a record that never varies
    return np.tile(np.maximum(noise, least), years.shape[1])


def _levels(anomalies: Floats, links: Links) -> Floats:
    """Added to the anomalies, they give records of different years one normal."""
    levels = np.zeros((len(anomalies), 1))
    for block in blocks(np.arange(len(anomalies))):
        others = np.where(links.weights[block, :, None] > 0, anomalies[links.rows[block]], np.nan)
        in_own_years = mean_of_known(others, 1)[:, 0] + 0 * anomalies[block]
        levels[block] = np.nan_to_num(mean_of_known(in_own_years))
    return levels


def _shared_anomaly(anomalies: Floats, links: Links, rows: Integers) -> tuple[Floats, Integers]:
    """The neighbours' weighted mean, each held near their median, and how many they were."""
    others = anomalies[links.rows[rows]].swapaxes(1, 2)
    weights: Floats = links.weights[rows, None, :].astype(np.float32)
    taken = np.isfinite(others) & (weights > 0)
    taken &= np.cumsum(taken, axis=-1, dtype=np.int8) <= _CONSULTED
    counts = taken.sum(axis=-1, keepdims=True)
    ordered = np.sort(np.where(taken, others, np.nan), axis=-1)
    low, high = (np.take_along_axis(ordered, at // 2, -1) for at in (counts - 1, counts))
    held = np.clip(others, (low + high) / 2 - _MOST_PULL, (low + high) / 2 + _MOST_PULL)
    weights = taken * (weights / (1 - weights)) ** 2  # the closest by far the most
    total = np.where(counts[..., 0] > 0, weights.sum(axis=-1), np.nan)
    return (weights * np.nan_to_num(held)).sum(axis=-1) / total, counts[..., 0]


def _calibrated(roots: Floats, past: Expectation, shared: Floats) -> Expectation:
    """The station's own roots, regressed on the neighbours' anomaly."""
    normal, spread = past
    signal = spread * shared
    both = 0 * (signal + roots)
    level, theirs = _seasonal_mean(roots + both), signal - _seasonal_mean(signal + both)
    slope = mean_of_known((roots - level) * theirs) / (mean_of_known(theirs**2 + both) + 1e-12)
    mean = np.maximum(level + slope * theirs, 0)
    # Noise grows with the rain that is expected.
    usual = mean_of_known(normal) + 1e-9
    growth = np.sqrt((mean + usual) / (normal + usual))
    return Expectation(mean, growth * _seasonal_noise((roots - mean) / growth))
