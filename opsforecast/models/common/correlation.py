"""Autocorrelations, cross-correlations and the tests that are built on them.

statsmodels' tests assume a record without gaps. Here a lag counts only the pairs that exist, which
gives the same figures when none is missing.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from opsforecast.timeseries import Floats, Integers, TimeSeries


@dataclass(frozen=True, eq=False)
class Correlogram:
    lags: Integers
    values: Floats  # NaN where no pair of values exists, or nothing varies
    pairs: Floats
    n: int

    @property
    def band(self) -> float:
        """Chance takes about one value in twenty beyond this."""
        return 2 / math.sqrt(self.n) if self.n else math.nan

    @property
    def scores(self) -> Floats:
        """Each value in standard errors, were the series white noise."""
        return self.values * np.sqrt(self.n * (self.n + 2) / np.maximum(self.pairs, 1))


class Portmanteau(NamedTuple):
    """The statistic and the p-value are NaN if the test could not be computed."""

    statistic: float
    lags: int
    df: int
    n: int
    p_value: float


class SeasonalStructure(NamedTuple):
    statistic: float
    df: tuple[int, int]
    p_value: float
    # One row for each calendar month or week, one column for each lag in years.
    autocorrelations: Floats


def cross_correlations(leader: TimeSeries, follower: TimeSeries, lags: range) -> Correlogram:
    """The correlation of `leader` at t with `follower` at t + lag, over their common periods."""
    first, last = max(leader.start, follower.start), min(leader.end, follower.end)
    x, x_known = _centred(leader.between(first, last).values)
    y, y_known = _centred(follower.between(first, last).values)
    pairs = _lagged_products(x_known, y_known, lags)
    scale = math.sqrt((x @ x) * (y @ y)) or math.nan
    values = np.where(pairs > 0, _lagged_products(x, y, lags) / scale, np.nan)
    n = round(math.sqrt(x_known.sum() * y_known.sum()))
    return Correlogram(np.array(lags, dtype=np.int64), values, pairs, n)


def _centred(values: Floats) -> tuple[Floats, Floats]:
    known = np.isfinite(values)
    present = values[known]
    if not present.size or present.min() == present.max():
        return np.zeros(len(values)), known.astype(float)
    return np.where(known, values - present.mean(), 0.0), known.astype(float)


def _lagged_products(x: Floats, y: Floats, lags: range) -> Floats:
    if not len(x) or not lags:
        return np.zeros(len(lags))
    padded = np.concatenate([np.zeros(max(-lags[0], 0)), y, np.zeros(max(lags[-1], 0))])
    return np.correlate(padded[max(lags[0], 0) :], x)[: len(lags)]


def acf(series: TimeSeries, lags: int) -> Correlogram:
    """The autocorrelations at lags 1 to `lags`."""
    return cross_correlations(series, series, range(1, lags + 1))


def pacf(series: TimeSeries, lags: int) -> Correlogram:
    """The partial autocorrelations at lags 1 to `lags`, by the Durbin-Levinson recursion."""
    from statsmodels.tsa.stattools import levinson_durbin

    plain = acf(series, lags)
    known = np.isfinite(plain.values)
    partial = levinson_durbin(np.append(1.0, np.nan_to_num(plain.values)), lags, isacov=True)[2]
    return Correlogram(plain.lags, np.where(known, partial[1:], np.nan), plain.pairs, plain.n)


def portmanteau_lags(residuals: TimeSeries, fitted_terms: int) -> int:
    """Two years or a fifth of the record, whichever is less, leaving 3 degrees of freedom."""
    return max(min(2 * residuals.frequency.per_year, residuals.observed // 5), fitted_terms + 3)


def portmanteau(scores: Floats, fitted_terms: int, n: int) -> Portmanteau:
    """The chi-squared test that standardised correlations are all zero."""
    known = scores[np.isfinite(scores)]
    df = len(known) - fitted_terms
    if df < 1 or n < 2 * len(scores):
        return Portmanteau(math.nan, len(scores), max(df, 0), n, math.nan)
    statistic = float(known @ known)
    return Portmanteau(statistic, len(scores), df, n, float(special.chdtrc(df, statistic)))


def residual_acf(residuals: TimeSeries, lags: int, *, means: bool) -> Correlogram:
    """With `means`, a mean was fitted to each season, and what that alone does is taken out.

    Departures from the mean of n years correlate at -1 / (n - 1), and have n - 1 free values.
    """
    found, per_year = acf(residuals, lags), residuals.frequency.per_year
    if not means or (years := found.n / per_year) <= 1:
        return found
    expected = -(found.lags % per_year == 0).astype(float) * found.pairs / found.n / (years - 1)
    return replace(found, values=(found.values - expected) * math.sqrt(1 - 1 / years))


def ljung_box(residuals: TimeSeries, arma_terms: int, *, means: bool = False) -> Portmanteau:
    correlogram = residual_acf(residuals, portmanteau_lags(residuals, arma_terms), means=means)
    return portmanteau(correlogram.scores, arma_terms, correlogram.n)


def ljung_box_by_lag(
    residuals: TimeSeries, arma_terms: int, lags: int, *, means: bool = False
) -> list[Portmanteau]:
    """The test at each lag up to `lags` that leaves it a degree of freedom."""
    correlogram = residual_acf(residuals, lags, means=means)
    return [
        portmanteau(correlogram.scores[:lag], arma_terms, correlogram.n)
        for lag in range(arma_terms + 1, lags + 1)
    ]


def box_pierce(residuals: TimeSeries, arma_terms: int, *, means: bool = False) -> Portmanteau:
    correlogram = residual_acf(residuals, portmanteau_lags(residuals, arma_terms), means=means)
    return portmanteau(correlogram.values * math.sqrt(correlogram.n), arma_terms, correlogram.n)


def seasonal_structure_test(series: TimeSeries, years: int = 4) -> SeasonalStructure:
    """Peña's test that dependence from year to year is the same in every calendar month.

    Each month's annual series gives its first `years` autocorrelations. The months' mean square in
    that table is compared with the residual one. A month that never varies is left out.
    """
    annual = [series.values[series.seasons == index] for index in range(series.frequency.per_year)]
    full = np.array([acf(TimeSeries(values, 0), years).values for values in annual])
    table = full[np.isfinite(full).all(axis=1)]
    df = max(len(table) - 1, 0), max(len(table) - 1, 0) * (years - 1)
    if not df[1]:
        return SeasonalStructure(math.nan, df, math.nan, full)
    by_month = table.mean(axis=1, keepdims=True) - table.mean()
    remainder = table - table.mean(axis=0) - by_month
    error = float((remainder**2).sum()) / df[1] or math.nan
    statistic = years * float((by_month**2).sum()) / df[0] / error
    return SeasonalStructure(statistic, df, float(special.fdtrc(*df, statistic)), full)
