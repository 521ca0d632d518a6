"""The trend, the season and the spectrum of a series with gaps."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal
from statsmodels.tsa.seasonal import STL

from opsforecast.errors import ModelError
from opsforecast.models.common import records
from opsforecast.timeseries import Floats, TimeSeries

_SEASON_WINDOW_YEARS = 15
_TREND_WINDOW_YEARS = 4
_FEWEST_FOR_A_SPECTRUM = 12


class Decomposition(NamedTuple):
    trend: TimeSeries
    season: TimeSeries
    remainder: TimeSeries


class Periodogram(NamedTuple):
    cycles_a_year: Floats
    # Each frequency's share of the variance.
    shares: Floats


def decompose(series: TimeSeries) -> Decomposition:
    """By STL, which takes no gaps: they are guessed for it, and are gaps again in the result."""
    record, per_year = records.usable(series), series.frequency.per_year
    if record.observed < 3 * per_year:
        raise ModelError(f"it needs three years, and the record has {record.observed} values")
    fit = STL(
        _filled(record),
        period=per_year,
        seasonal=_SEASON_WINDOW_YEARS,
        trend=_TREND_WINDOW_YEARS * per_year + 1,
        seasonal_deg=0,
    ).fit()
    gaps = np.isnan(record.values)
    parts = (np.where(gaps, np.nan, part) for part in (fit.trend, fit.seasonal, fit.resid))
    return Decomposition(*map(record.with_values, parts))


def _filled(record: TimeSeries) -> Floats:
    """A gap takes its season's mean and the level of the years around it.

    Its neighbours alone would bend the trend: one wet month would raise a gap of years.
    """
    values, known = pd.Series(record.values), np.isfinite(record.values)
    season = values.groupby(record.seasons).transform("mean").fillna(values.mean())
    level = (values - season)[known].rolling(record.frequency.per_year, 1, center=True).mean()
    guesses = season + np.interp(values.index, level.index, level)
    return np.where(known, record.values, guesses)


def periodogram(series: TimeSeries) -> Periodogram:
    """Of the series less its straight trend. A gap counts as zero, and so adds no cycle."""
    record, per_year = records.usable(series), series.frequency.per_year
    if record.observed < _FEWEST_FOR_A_SPECTRUM:
        raise ModelError(f"it needs {_FEWEST_FOR_A_SPECTRUM} values")
    known = np.isfinite(record.values)
    line = np.polynomial.Polynomial.fit(record.periods[known], record.values[known], 1)
    values = np.nan_to_num(record.values - line(record.periods))
    if values.std() < 1e-9 * np.nanstd(record.values):
        raise ModelError("the series is a straight line")
    # Whole years put the annual cycle and its harmonics on the grid.
    length = -(-len(record) // per_year) * per_year
    cycles, power = signal.periodogram(values, fs=per_year, nfft=length)
    return Periodogram(cycles[1:], power[1:] / power[1:].sum())
