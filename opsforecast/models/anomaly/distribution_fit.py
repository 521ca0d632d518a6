"""Estimates each season's distribution, from recent years most, and with its neighbours' help."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.anomaly.distributions import Distributions
from opsforecast.models.anomaly.seasonal_smoothing import pool_weeks, smooth_over_year
from opsforecast.models.common.records import YEARS_TO_CALL_DRY, by_year, constant_seasons
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.variables import Variable

_HALF_LIFE_YEARS = 35
_COMMON_YEAR = 2001  # any that is no leap year
_FEWEST_IN_SEASON = 2
# A variable that was never negative is taken for an amount if it is more skewed than this.
_SKEWNESS_OF_AMOUNTS = 0.5
# The annual cycle of amounts is smoothed at this power, which evens out wet and dry seasons.
_POWER = 0.4
# Wetter seasons are less skewed. The slope of log shape on log mean starts from this value, which
# weighs as much as this many observations.
_SHAPE_SLOPE, _SHAPE_SLOPE_WEIGHT = 0.4, 10.0


def fit_distributions(series: TimeSeries, variable: Variable) -> Distributions:
    if problem := unobserved_season(series):
        raise ModelError(problem)
    if np.isinf(series.values).any():
        raise ModelError("the series holds an infinite value: correct it or mark it as missing")
    record = series.trimmed()
    sample = _Sample.of(record)
    lowest, highest = np.fmin.reduce(sample.table), np.fmax.reduce(sample.table)
    if np.nanmin(lowest) == np.nanmax(highest):
        zeros = np.zeros(len(lowest))
        return Distributions(False, variable.nonnegative, zeros + record.values[0], zeros, zeros)
    fixed = constant_seasons(sample.table)
    if _is_amount(sample, variable):
        days = _days(record.frequency) if variable.aggregation == "sum" else np.ones(len(fixed))
        fit = _fit_gamma(sample, days)
        # Whether it is always dry has been settled with the neighbouring weeks.
        fixed &= highest > 0
    else:
        fit = _fit_normal(sample, variable.nonnegative)
    mean, deviation = np.where(fixed, highest, fit.mean), np.where(fixed, 0.0, fit.deviation)
    return replace(fit, mean=mean, deviation=deviation)


def weighted_middle(series: TimeSeries) -> float:
    """The period whose climate the distributions describe, if the series has a steady trend."""
    periods = series.periods[np.isfinite(series.values)]
    years_old = (periods[-1] - periods) / series.frequency.per_year
    return float(np.average(periods, weights=0.5 ** (years_old / _HALF_LIFE_YEARS)))


def unobserved_season(series: TimeSeries) -> str:
    """Which time of year has too few values for a distribution; empty if none has."""
    counts = np.bincount(series.seasons, np.isfinite(series.values), series.frequency.per_year)
    thin = np.flatnonzero(pool_weeks(counts.astype(float)) < _FEWEST_IN_SEASON)
    if not thin.size:
        return ""
    month = series.frequency.first_day(_COMMON_YEAR * series.frequency.per_year + int(thin[0]))
    return f"the record has fewer than {_FEWEST_IN_SEASON} values for {month:%B}"


@dataclass(frozen=True, eq=False)
class _Sample:
    """Years by seasons. The weights add up to the effective number of values, and are 0 in gaps."""

    table: Floats
    weights: Floats

    @classmethod
    def of(cls, record: TimeSeries) -> Self:
        table = by_year(record)
        age = np.arange(table.size)[::-1].reshape(table.shape) / table.shape[1]
        weights = np.isfinite(table) * 0.5 ** (age / _HALF_LIFE_YEARS)
        return cls(table, weights * weights.sum() / (weights**2).sum())

    @cached_property
    def counts(self) -> Floats:
        return np.asarray(self.weights.sum(axis=0))

    @cached_property
    def freedom(self) -> Floats:
        """The degrees of freedom that each season's mean leaves."""
        freedom = self.counts - _ratio((self.weights**2).sum(axis=0), self.counts)
        return np.where(np.count_nonzero(self.weights, axis=0) > 1, freedom, 0.0)

    @cached_property
    def mean(self) -> Floats:
        return _ratio(np.nansum(self.weights * self.table, axis=0), self.counts)

    @cached_property
    def variance(self) -> Floats:
        return _ratio(np.nansum(self.weights * (self.table - self.mean) ** 2, axis=0), self.freedom)

    @cached_property
    def standardised(self) -> Floats:
        """In the order of time; 0 in gaps."""
        return _ratio(np.nan_to_num(self.table - self.mean), np.sqrt(self.variance)).ravel()

    @cached_property
    def l_variation(self) -> Floats:
        """The L-moments' coefficient of variation: half the mean difference over the mean."""
        order = np.argsort(self.table, axis=0)
        values = np.take_along_axis(np.nan_to_num(self.table), order, axis=0)
        weights = np.take_along_axis(self.weights, order, axis=0)
        below_less_above = 2 * weights.cumsum(axis=0) - weights - self.counts
        differences = (weights * values * below_less_above).sum(axis=0)
        return _ratio(differences, self.counts * self.freedom * self.mean)


def _is_amount(sample: _Sample, variable: Variable) -> bool:
    """Case counts and river flows are not in the table of variables, yet cannot be negative."""
    lowest = np.nanmin(sample.table)
    if variable.has_zeros or lowest <= 0:
        return bool(variable.has_zeros or lowest == 0)
    return bool((sample.standardised**3).sum() > _SKEWNESS_OF_AMOUNTS * sample.counts.sum())


def _novelty(sample: _Sample) -> float:
    """The share of a mean's sampling variance that the mean a month later does not have too.

    A trend or a slow swing moves all the seasons together, and leaves their differences exact.
    """
    anomalies, month = sample.standardised, len(sample.counts) // 12
    correlation = anomalies[month:] @ anomalies[:-month] / (anomalies @ anomalies or 1.0)
    return float(np.clip(1 - correlation, 0.01, 1))


def _fit_normal(sample: _Sample, nonnegative: bool) -> Distributions:
    variance = sample.variance
    varies = variance > 1e-12 * np.nanvar(sample.table)
    precision = varies * sample.freedom / 2
    smooth = np.exp(smooth_over_year(np.log(np.where(varies, variance, 1)), precision, order=1))
    # Smoothing logarithms loses some variance, most of all in a short record.
    smooth *= np.average(variance / smooth, weights=precision) if precision.any() else 0
    precision = _ratio(sample.counts, smooth * _novelty(sample))
    mean = smooth_over_year(sample.mean, precision, order=2)
    return Distributions(False, nonnegative, mean, np.sqrt(smooth), np.zeros_like(mean))


def _fit_gamma(sample: _Sample, days: Floats) -> Distributions:
    wet = replace(sample, weights=sample.weights * (sample.table > 0))
    dry = 1 - pool_weeks(wet.counts) / pool_weeks(sample.counts)
    shape = _gamma_shapes(wet)
    # As daily rates, so that February's shortness is not smoothed away, and free of the unit.
    unit = days * np.mean(sample.mean / days)
    rate = np.maximum(sample.mean, 0) / unit
    typical = np.maximum(pool_weeks(rate) / pool_weeks(np.ones_like(rate)), 0.01)
    relative_variance = _ratio(1 / shape + dry, 1 - dry) * _novelty(sample)
    variance = relative_variance * (_POWER * typical**_POWER) ** 2
    precision = sample.counts / np.where(dry < 1, variance, variance.max())
    smooth = np.maximum(smooth_over_year(rate**_POWER, precision, order=2), 0.01) ** (1 / _POWER)
    # Smoothing at a power below 1 loses a little of the year's total, which is given back.
    smooth *= unit * (rate @ unit) / (smooth @ unit)
    mean, dry = _with_unseen_rain(sample, _ratio(smooth, 1 - dry), dry)
    return Distributions(True, True, mean, mean / np.sqrt(shape), dry)


def _with_unseen_rain(sample: _Sample, mean: Floats, dry: Floats) -> tuple[Floats, Floats]:
    """A few dry years do not show that a season is always dry.

    It gets its chance of rain by Laplace's rule, and the amounts of the driest season that had any.
    """
    years = np.isfinite(sample.table).sum(axis=0)
    unproven = (dry == 1) & (years < YEARS_TO_CALL_DRY)
    chance = 1 / (pool_weeks(years) + 2)
    return np.where(unproven, mean[dry < 1].min(), mean), np.where(unproven, 1 - chance, dry)


def _gamma_shapes(wet: _Sample) -> Floats:
    """From L-moments by Hosking's approximation, smoothed about their line on the mean."""
    measured = wet.l_variation
    t = np.clip(measured, 1e-6, 0.9)
    small, large = np.pi * t**2, 1 - t
    shape = np.where(
        t < 0.5,
        (1 - 0.308 * small) / (small - 0.05812 * small**2 + 0.01765 * small**3),
        (0.7213 * large - 0.5947 * large**2) / (1 - 2.1817 * large + 1.2113 * large**2),
    )
    precision = (measured > 1e-9) * wet.freedom / 2
    if not precision.any():
        return np.ones_like(shape)
    wetness = np.log(np.where(wet.mean > 0, wet.mean, wet.mean[wet.mean > 0].min()))
    wetness -= np.average(wetness, weights=precision)
    log_shape = np.log(np.where(precision > 0, shape, 1))
    evidence = precision @ (wetness * log_shape) + _SHAPE_SLOPE_WEIGHT * _SHAPE_SLOPE
    line = wetness * evidence / (precision @ wetness**2 + _SHAPE_SLOPE_WEIGHT)
    return np.asarray(np.exp(line + smooth_over_year(log_shape - line, precision, order=1)))


@cache
def _days(frequency: Frequency) -> Floats:
    periods = range(_COMMON_YEAR * frequency.per_year, (_COMMON_YEAR + 1) * frequency.per_year + 1)
    return np.diff([float(frequency.first_day(period).toordinal()) for period in periods])


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """0 where the denominator is."""
    return numerator / np.where(denominator > 0, denominator, np.inf)
