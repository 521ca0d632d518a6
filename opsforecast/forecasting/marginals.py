"""Joint forecasts as each period's distribution, and as the distributions of three-month totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from opsforecast.models.common.base import Forecast
from opsforecast.schema.results import QUANTILE_LEVELS
from opsforecast.timeseries import Floats, Integers
from opsforecast.variables import Aggregation

SEASON_MONTHS = 3
_PATHS = 4096

# Every percentile, and enough of both tails for the mean of a skewed amount.
_TAIL = np.arange(2.5, 4.6, 0.25)
_SCORES = np.concatenate([-_TAIL[::-1], ndtri(np.arange(1, 100) / 100), _TAIL])
_LEVELS = ndtr(_SCORES)
_PUBLISHED = np.array([np.abs(_LEVELS - level).argmin() for level in QUANTILE_LEVELS])
# The trapezoid rule for the normal density.
_MEAN_WEIGHTS = np.exp(-(_SCORES**2) / 2) * np.gradient(_SCORES)
_MEAN_WEIGHTS /= _MEAN_WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Marginals:
    """An array of distributions. The last axis holds each one's quantiles at fixed levels."""

    values: Floats

    @classmethod
    def of(cls, forecasts: Sequence[Forecast]) -> Self:
        """By forecast and lead."""
        scores = _SCORES[:, None]
        return cls(np.array([f.to_values(f.location + f.scale * scores).T for f in forecasts]))

    @classmethod
    def of_seasons(
        cls, forecasts: Sequence[Forecast], how: Aggregation, paths: int = _PATHS
    ) -> Self:
        """By forecast and lead, the total or mean of the three periods that begin there."""
        return cls.of_samples(over_seasons(joint_paths(forecasts, paths), how, axis=1))

    @classmethod
    def of_samples(cls, samples: Floats) -> Self:
        """From equally likely values along the last axis."""
        ordered, paths = np.sort(samples, axis=-1), samples.shape[-1]
        rank = np.clip(_LEVELS * paths - 0.5, 0, paths - 1)
        below = np.minimum(rank.astype(np.intp), paths - 2)
        low, high = ordered[..., below], ordered[..., below + 1]
        return cls(low + (rank - below) * (high - low))

    def __getitem__(self, index: int | Integers) -> Self:
        return type(self)(self.values[index])

    @property
    def mean(self) -> Floats:
        # About the median, so that a constant comes back exactly.
        median = self.quantile(0.5)
        return np.asarray(median + (self.values - median[..., None]) @ _MEAN_WEIGHTS)

    @property
    def quantiles(self) -> Floats:
        """At the published levels, along the last axis."""
        return self.values[..., _PUBLISHED]

    def quantile(self, level: float) -> Floats:
        knot, share = divmod(float(np.interp(ndtri(level), _SCORES, range(len(_SCORES)))), 1)
        low, high = self.values[..., int(knot)], self.values[..., int(knot) + 1]
        return low + share * (high - low)

    def chance_below(self, amount: Floats | float) -> Floats:
        limit = np.asarray(amount)
        return self._level(limit, np.count_nonzero(self.values < limit[..., None], axis=-1))

    def chance_above(self, amount: Floats | float) -> Floats:
        limit = np.asarray(amount)
        return 1 - self._level(limit, np.count_nonzero(self.values <= limit[..., None], axis=-1))

    def _level(self, amount: Floats, passed: Floats) -> Floats:
        """The level of `amount`, which lies just beyond the first `passed` quantiles."""
        knot = np.clip(passed - 1, 0, len(_SCORES) - 2).astype(np.intp)
        pair = np.take_along_axis(self.values, knot[..., None] + np.arange(2), axis=-1)
        low, width = pair[..., 0], pair[..., 1] - pair[..., 0]
        share = (amount - low) / np.where(width > 0, width, np.inf)
        level = ndtr(_SCORES[knot] + share * np.diff(_SCORES)[knot])
        level = np.where(passed == 0, 0.0, np.where(passed == len(_SCORES), 1.0, level))
        return np.where(np.isnan(amount), np.nan, level)


def joint_paths(forecasts: Sequence[Forecast], paths: int) -> Floats:
    """Equally likely outcomes, by forecast, lead and path."""
    draws = _draws(paths, len(forecasts[0].location)) @ _factors(forecasts).mT
    return np.array([f.to_values(f.location + z).T for f, z in zip(forecasts, draws, strict=True)])


def over_seasons(values: Floats, how: Aggregation, axis: int = -1) -> Floats:
    """The total or mean of each three periods in a row; two fewer along `axis`."""
    last = np.moveaxis(values, axis, 0)
    totals = np.moveaxis(last[:-2] + last[1:-1] + last[2:], 0, axis)
    return totals if how == "sum" else totals / SEASON_MONTHS


def _factors(forecasts: Sequence[Forecast]) -> Floats:
    covariances = np.array([forecast.covariance for forecast in forecasts])
    # A little more on the diagonal lets a singular covariance through.
    identity = np.eye(covariances.shape[-1])
    padded = covariances * (1 + 1e-9 * identity) + np.finfo(float).tiny * identity
    return np.asarray(np.linalg.cholesky(padded), dtype=np.float64)


@cache
def _draws(paths: int, steps: int) -> Floats:
    """Always the same standard normal draws: stratified, and exactly uncorrelated."""
    strata = ndtri((np.arange(paths) + 0.5) / paths)
    draws = np.random.default_rng(0).permuted(np.tile(strata, (steps, 1)), axis=1)
    uncorrelated = np.linalg.solve(np.linalg.cholesky(draws @ draws.T / paths), draws)
    return np.ascontiguousarray(uncorrelated.T, dtype=np.float64)
