"""A record as years by seasons, with recent years weighing most, and each season's moments."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy.special import stdtrit

from opsforecast.timeseries import Floats

HALF_LIFE_YEARS = 35
# A value is extreme if the rest of its season gives it a chance under this.
_EXTREME = 1e-5
# One value in so many may be extreme, besides the first.
_YEARS_TO_AN_EXTREME = 20


@dataclass(frozen=True, eq=False)
class Sample:
    """The weights add up to the effective number of values. In gaps, both tables hold 0."""

    table: Floats
    weights: Floats

    @classmethod
    def of(cls, table: Floats) -> Self:
        known = np.isfinite(table)
        weights = known * _fading(*table.shape)
        return cls(np.where(known, table, 0.0), weights * (weights.sum() / (weights**2).sum()))

    @cached_property
    def counts(self) -> Floats:
        return np.asarray(self.weights.sum(axis=0))

    @cached_property
    def freedom(self) -> Floats:
        """The degrees of freedom that each season's mean leaves."""
        freedom = self.counts - ratio((self.weights**2).sum(axis=0), self.counts)
        return freedom * (freedom > 1e-9)

    @cached_property
    def mean(self) -> Floats:
        return ratio((self.weights * self.table).sum(axis=0), self.counts)

    @cached_property
    def variance(self) -> Floats:
        """0 where the values differ by rounding alone."""
        variance = ratio((self.weights * self._departures**2).sum(axis=0), self.freedom)
        return np.asarray(variance * (variance > 1e-20 * self.mean**2))

    @cached_property
    def standardised(self) -> Floats:
        """In the order of time; 0 in gaps."""
        return ratio(self._departures, np.sqrt(self.variance)).ravel()

    @cached_property
    def novelty(self) -> float:
        """The share of a mean's sampling variance that the mean a month later does not have too.

        A trend or a slow swing moves all the seasons together, and leaves their differences exact.
        """
        anomalies, month = self.standardised, len(self.counts) // 12
        correlation = anomalies[month:] @ anomalies[:-month] / (anomalies @ anomalies or 1.0)
        return min(max(1 - float(correlation), 0.01), 1.0)

    @cached_property
    def l_variation(self) -> Floats:
        """The L-moments' coefficient of variation: half the mean difference over the mean."""
        order = self.table.argsort(axis=0), np.arange(len(self.counts))
        values, weights = self.table[order], self.weights[order]
        below_less_above = 2 * weights.cumsum(axis=0) - weights - self.counts
        differences = (weights * values * below_less_above).sum(axis=0)
        return ratio(differences, self.counts * self.freedom * self.mean)

    @cached_property
    def _departures(self) -> Floats:
        return np.asarray((self.table - self.mean) * (self.weights > 0))


def tamed(table: Floats, *, has_zeros: bool) -> Floats:
    """Years by seasons, with an extreme value drawn in to the edge of what its season allows.

    A hurricane then counts as a very wet month, and a slipped decimal cannot make the climate.
    Values that are never negative are judged by their cube roots, which are nearly normal.
    """
    roots = not (table < 0).any()
    values = np.cbrt(table) if roots else table
    low, high = _limits(np.where(table > 0, values, np.nan) if has_zeros else values)
    beyond = (values > high) if has_zeros else (values > high) | (values < low)
    if not beyond.any():
        return table
    return np.where(beyond, np.clip(values, low, high) ** (3 if roots else 1), table)


def _limits(values: Floats) -> tuple[Floats, Floats]:
    """Student's limits, from moments in which the outermost values count as the next ones in."""
    ordered, seasons = np.sort(values, axis=0), np.arange(values.shape[1])
    known = np.isfinite(ordered)
    counts = known.sum(axis=0)
    outer = np.minimum(1 + counts // _YEARS_TO_AN_EXTREME, len(values) - 1)
    inner = np.fmin(np.fmax(ordered, ordered[outer, seasons]), ordered[counts - 1 - outer, seasons])
    free = np.maximum(counts - 2 * outer - 1, 0)
    mean = ratio(np.where(known, inner, 0).sum(axis=0), counts)
    squares = (np.where(known, inner - mean, 0) ** 2).sum(axis=0)
    spread = ratio(np.sqrt(squares * np.maximum(counts - 1, 0)), free)
    # Where the other values are all the same, they say nothing of how far one may stray.
    reach = np.where(spread > 1e-9 * np.abs(mean), spread * _student(len(values))[free], np.inf)
    return mean - reach, mean + reach


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """0 where the denominator is."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


@cache
def _student(years: int) -> Floats:
    """By degrees of freedom."""
    return np.asarray(-stdtrit(np.maximum(np.arange(years), 1), _EXTREME))


@cache
def _fading(years: int, per_year: int) -> Floats:
    age = np.arange(years * per_year)[::-1].reshape(years, per_year) / per_year
    return np.asarray(0.5 ** (age / HALF_LIFE_YEARS))
