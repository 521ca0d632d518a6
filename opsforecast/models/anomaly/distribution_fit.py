"""Estimates each season's distribution, from recent years most, and with its neighbours' help."""

from functools import cache

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.anomaly.distribution_sample import HALF_LIFE_YEARS, Sample, ratio, tamed
from opsforecast.models.anomaly.distributions import Distributions
from opsforecast.models.anomaly.seasonal_smoothing import (
    pool_weeks,
    smooth_means,
    smooth_over_year,
)
from opsforecast.models.common.records import YEARS_TO_CALL_DRY, by_year, constant_seasons
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.variables import Variable

_COMMON_YEAR = 2001  # any that is no leap year
_FEWEST_IN_SEASON = 2
# A variable that was never negative is taken for an amount if it is more skewed than this.
_SKEWNESS_OF_AMOUNTS = 0.5
# The annual cycle of amounts is smoothed at this power, which evens out wet and dry seasons.
_POWER = 0.4
# At that power, a season keeps at least this share of its own level.
_LEAST_ROOT = 0.1
# Wetter seasons are less skewed, and brighter ones vary more. The slopes of log shape and of log
# variance on log mean start from the first value, which weighs as many observations as the second.
_SHAPE_SLOPE = 0.4, 10.0
_VARIANCE_SLOPE = 1.0, 1.0


def fit_distributions(series: TimeSeries, variable: Variable) -> Distributions:
    if problem := unobserved_season(series):
        raise ModelError(problem)
    if np.isinf(series.values).any():
        raise ModelError("the series holds an infinite value: correct it or mark it as missing")
    table = tamed(by_year(series.trimmed()), has_zeros=variable.has_zeros)
    lowest, highest = np.fmin.reduce(table, axis=None), np.fmax.reduce(table)
    if lowest == np.fmax.reduce(highest):
        zeros = np.zeros(len(highest))
        return Distributions(False, variable.nonnegative, zeros + lowest, zeros, zeros)
    sample, fixed = Sample.of(table), constant_seasons(table)
    if _is_amount(sample, lowest, variable):
        days = _days(series.frequency) if variable.aggregation == "sum" else np.ones(len(fixed))
        fit = _fit_gamma(sample, days)
        # Whether it is always dry has been settled with the neighbouring weeks.
        fixed &= highest > 0
    else:
        fit = _fit_normal(sample, variable.nonnegative)
    mean, deviation = np.where(fixed, highest, fit.mean), np.where(fixed, 0.0, fit.deviation)
    return Distributions(fit.amounts, fit.nonnegative, mean, deviation, fit.dry)


def weighted_middle(series: TimeSeries) -> float:
    """The period whose climate the distributions describe, if the series has a steady trend."""
    periods = series.periods[np.isfinite(series.values)]
    years_old = (periods[-1] - periods) / series.frequency.per_year
    return float(np.average(periods, weights=0.5 ** (years_old / HALF_LIFE_YEARS)))


def unobserved_season(series: TimeSeries) -> str:
    """Which time of year has too few values for a distribution; empty if none has."""
    counts = np.bincount(series.seasons, np.isfinite(series.values), series.frequency.per_year)
    thin = np.flatnonzero(pool_weeks(counts.astype(float)) < _FEWEST_IN_SEASON)
    if not thin.size:
        return ""
    month = series.frequency.first_day(_COMMON_YEAR * series.frequency.per_year + int(thin[0]))
    return f"the record has fewer than {_FEWEST_IN_SEASON} values for {month:%B}"


def _is_amount(sample: Sample, lowest: float, variable: Variable) -> bool:
    """Case counts and river flows are not in the table of variables, yet cannot be negative."""
    if variable.has_zeros or lowest <= 0:
        return bool(variable.has_zeros or lowest == 0)
    scores = sample.standardised
    return bool(scores**2 @ scores > _SKEWNESS_OF_AMOUNTS * sample.counts.sum())


def _fit_normal(sample: Sample, nonnegative: bool) -> Distributions:
    variance = sample.variance
    precision = (variance > 0) * sample.freedom / 2
    if not precision.any():
        return Distributions(False, nonnegative, sample.mean, variance, np.zeros_like(variance))
    levels = sample.mean if nonnegative and sample.mean.max() > 0 else np.ones_like(variance)
    smooth = _about_their_line(variance, precision, levels, *_VARIANCE_SLOPE)
    # Smoothing logarithms loses some variance, most of all in a short record.
    smooth *= precision @ (variance / smooth) / precision.sum()
    mean = smooth_means(sample.mean, sample.counts / (smooth * sample.novelty), sample.freedom)
    return Distributions(False, nonnegative, mean, np.sqrt(smooth), np.zeros_like(mean))


def _fit_gamma(sample: Sample, days: Floats) -> Distributions:
    wet = Sample(sample.table, sample.weights * (sample.table > 0))
    dry = 1 - pool_weeks(wet.counts) / pool_weeks(sample.counts)
    shape = _gamma_shapes(wet)
    # As daily rates, so that February's shortness is not smoothed away.
    rate = np.maximum(sample.mean, 0) / days
    typical = pool_weeks(rate) / pool_weeks(np.ones(len(rate)))
    # Of each rate's logarithm, and then of its power. A season that was always dry weighs least.
    precision = sample.counts * (1 - dry) / (1 / shape + dry) / sample.novelty
    of_roots = ratio(precision, (_POWER * typical**_POWER) ** 2)
    of_roots = np.maximum(of_roots, of_roots[of_roots > 0].min())
    roots = smooth_means(rate**_POWER, of_roots, sample.freedom)
    smooth = np.maximum(roots, _LEAST_ROOT * typical**_POWER) ** (1 / _POWER)
    # Smoothing at a power below 1 loses a little of every season, which is given back.
    smooth *= days * (precision @ ratio(rate, smooth)) / precision.sum()
    mean, dry = _with_unseen_rain(sample, ratio(smooth, 1 - dry), dry)
    return Distributions(True, True, mean, mean / np.sqrt(shape), dry)


def _about_their_line(
    estimates: Floats, precision: Floats, levels: Floats, slope: float, weight: float
) -> Floats:
    """Smoothed as logarithms, about their line on the logarithms of the seasons' levels."""
    levels = np.log(np.maximum(levels, levels[levels > 0].min()))
    levels -= precision @ levels / precision.sum()
    logarithms = np.log(np.where(precision > 0, estimates, 1))
    evidence = precision @ (levels * logarithms) + weight * slope
    line = levels * evidence / (precision @ levels**2 + weight)
    return np.asarray(np.exp(line + smooth_over_year(logarithms - line, precision, order=1)))


def _with_unseen_rain(sample: Sample, mean: Floats, dry: Floats) -> tuple[Floats, Floats]:
    """A few dry years do not show that a season is always dry.

    It gets its chance of rain by Laplace's rule, and the amounts of the driest season that had any,
    or the lowest decile of all the amounts if that is less.
    """
    years = (sample.weights > 0).sum(axis=0)
    unproven = (dry == 1) & (years < YEARS_TO_CALL_DRY)
    if not unproven.any():
        return mean, dry
    chance = 1 / (pool_weeks(years) + 2)
    amount = min(mean[dry < 1].min(), np.quantile(sample.table[sample.table > 0], 0.1))
    return np.where(unproven, amount, mean), np.where(unproven, 1 - chance, dry)


def _gamma_shapes(wet: Sample) -> Floats:
    """From L-moments by Hosking's approximation, smoothed about their line on the mean."""
    measured = wet.l_variation
    t = measured.clip(1e-6, 0.9)
    small, large = np.pi * t**2, 1 - t
    shape = np.where(
        t < 0.5,
        (1 - 0.308 * small) / (small - 0.05812 * small**2 + 0.01765 * small**3),
        (0.7213 * large - 0.5947 * large**2) / (1 - 2.1817 * large + 1.2113 * large**2),
    )
    precision = (measured > 1e-9) * wet.freedom / 2
    if not precision.any():
        return np.ones(len(shape))
    return _about_their_line(shape, precision, wet.mean, *_SHAPE_SLOPE)


@cache
def _days(frequency: Frequency) -> Floats:
    periods = range(_COMMON_YEAR * frequency.per_year, (_COMMON_YEAR + 1) * frequency.per_year + 1)
    return np.diff([float(frequency.first_day(period).toordinal()) for period in periods])
