"""Each calendar month's or week's distribution, and the normal scores that it defines."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtr, ndtri

from opsforecast.models.common.base import Forecast
from opsforecast.timeseries import Floats, Integers, TimeSeries

# Quantiles are tabulated at these scores: a hindcast asks for too many to invert a gamma for each.
_STEP = 0.125
_KNOTS = np.arange(-4, 4 + _STEP, _STEP)
# Reached where about three years in four are dry.
_LEAST_INFORMATION = 0.5
_ARRAYS = ("mean", "deviation", "dry")


@dataclass(frozen=True, eq=False)
class Distributions:
    """For amounts a mass at zero and a gamma, and otherwise a normal. Arrays run over seasons."""

    amounts: bool
    nonnegative: bool
    # Of the values that are not in the mass. A season that never varies has no deviation.
    mean: Floats
    deviation: Floats
    dry: Floats

    def forecast(self, start: int, location: Floats, covariance: Floats) -> Forecast:
        """The forecast whose scores have this location and covariance."""
        periods = start + np.arange(len(location))
        return Forecast(start, location, covariance, partial(self.to_values, periods=periods))

    @property
    def spends_a_mean_a_season(self) -> bool:
        """Nearly so for months. Weeks are smoothed to far fewer free values than 52."""
        return len(self.mean) == 12

    def to_values(self, scores: Floats, periods: Integers) -> Floats:
        """Beyond the table its last step goes on."""
        position = (scores - _KNOTS[0]) / _STEP
        knot = np.floor(position).clip(0, len(_KNOTS) - 2)
        cell = knot.astype(np.intp) + periods % len(self.mean) * len(_KNOTS)
        values: Floats = self._quantiles.take(cell) + (position - knot) * self._rises.take(cell)
        return np.maximum(values, 0) if self.nonnegative else values

    def to_scores(self, series: TimeSeries) -> TimeSeries:
        """A zero takes the mean score of its mass, and a season that never varies scores 0."""
        per_year, seasons = len(self.mean), series.seasons
        scores = np.empty(len(series))
        for first, season in enumerate(seasons[:per_year]):
            values = series.values[first::per_year]
            scores[first::per_year] = np.interp(values, self._quantiles[season], _KNOTS)
        in_mass = (series.values <= 0) & (self.dry[seasons] > 0)
        scores = np.where(in_mass, self._zero_scores[seasons], scores)
        return series.with_values(scores * (self.deviation[seasons] > 0))

    @cached_property
    def information(self) -> Floats:
        """The variance of each season's scores. It is below 1 where zeros hide how dry it was."""
        edge, zero = self._dry_edge, self._zero_scores
        return (1 - self.dry + self.dry * zero * (zero - edge)) * (self.deviation > 0)

    @property
    def informative(self) -> NDArray[np.bool_]:
        """False for a season so often dry, or so fixed, that its errors only echo the forecast."""
        return self.information >= _LEAST_INFORMATION

    @cached_property
    def _dry_edge(self) -> Floats:
        return np.asarray(np.clip(ndtri(self.dry), -8, 8))

    @cached_property
    def _zero_scores(self) -> Floats:
        edge = self._dry_edge
        return np.asarray(-np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi) / ndtr(edge))

    @cached_property
    def _quantiles(self) -> Floats:
        mean, deviation = self.mean[:, None], self.deviation[:, None]
        table = mean + deviation * _KNOTS
        if self.amounts:
            varies = self.deviation > 0
            shape, dry = (mean[varies] / deviation[varies]) ** 2, self.dry[varies, None]
            wet_levels = np.maximum(ndtr(_KNOTS) - dry, 0) / (1 - dry)
            wet = gammaincinv(shape, wet_levels) * mean[varies] / shape
            table[varies] = _through_zero_at(self._dry_edge[varies, None], wet)
        return table

    @cached_property
    def _rises(self) -> Floats:
        return np.diff(self._quantiles, append=np.nan)

    def to_data(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name).tolist() for name in _ARRAYS}
        return {"amounts": self.amounts, "nonnegative": self.nonnegative, **arrays}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        arrays = (np.array(data[name], dtype=float) for name in _ARRAYS)
        return cls(data["amounts"], data["nonnegative"], *arrays)


def _through_zero_at(edges: Floats, table: Floats) -> Floats:
    """Dry knots go below zero, so that rain begins at each season's edge and not at a knot."""
    beyond = _KNOTS - edges
    first_wet = (beyond > 0).argmax(axis=1, keepdims=True)
    amount, distance = (np.take_along_axis(each, first_wet, axis=1) for each in (table, beyond))
    return np.where(beyond > 0, table, amount / distance * beyond)
