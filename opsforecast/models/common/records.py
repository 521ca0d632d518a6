"""What every family of models asks of a record, and does with its residuals."""

import numpy as np
from numpy.typing import NDArray

from opsforecast.errors import ModelError
from opsforecast.timeseries import Floats, TimeSeries

# With fewer years than this, equal values say little about a calendar month.
_YEARS_TO_CALL_CONSTANT = 5
# And with fewer than this, a month that has had no rain is not forecast as certainly dry.
YEARS_TO_CALL_DRY = 10


def usable(series: TimeSeries) -> TimeSeries:
    """The series from its first to its last value, if a model can be fitted to it at all."""
    if np.isinf(series.values).any():
        raise ModelError("the series holds an infinite value: correct it or mark it as missing")
    record = series.trimmed()
    if not len(record):
        raise ModelError("the series has no observed period")
    if record.observed > 1 and np.nanmin(record.values) == np.nanmax(record.values):
        raise ModelError(
            f"the series is constant at {record.values[0]:g}, so there is nothing to model: "
            "check the sensor"
        )
    return record


def without_constant_seasons(residuals: TimeSeries, series: TimeSeries) -> TimeSeries:
    """Blank the residuals of a calendar month that never varies, such as one that is always dry.

    They only echo the model's forecast, and would pass for autocorrelation.
    """
    constant = constant_seasons(by_year(series))
    return residuals.with_values(np.where(constant[residuals.seasons], np.nan, residuals.values))


def constant_seasons(table: Floats) -> NDArray[np.bool_]:
    """Which columns of a table `by_year` never vary."""
    constant = np.fmin.reduce(table, initial=np.inf) == np.fmax.reduce(table, initial=-np.inf)
    return np.asarray(constant & (np.isfinite(table).sum(axis=0) >= _YEARS_TO_CALL_CONSTANT))


def by_year(series: TimeSeries) -> Floats:
    """One row for each calendar year, one column for each month or week."""
    season = series.frequency.per_year
    whole = series.between(series.start // season * season, (series.end // season + 1) * season - 1)
    return whole.values.reshape(-1, season)


def anomalies(series: TimeSeries) -> TimeSeries:
    """The series less the mean of each calendar month or week."""
    return series.with_values(series.values - _season(series))


def guessed(series: TimeSeries, deviations: Floats | None = None) -> Floats:
    """The values with a plain guess in each gap: the season, plus the anomaly interpolated.

    `deviations` repeat from the first period on, and keep a quiet month's guess within its range.
    """
    known = np.isfinite(series.values)
    if known.all():
        return series.values
    season, periods = _season(series), series.periods
    scale = 1.0 if deviations is None else np.resize(deviations, len(series))
    departures = (series.values - season) / scale
    guesses = season + scale * np.interp(periods, periods[known], departures[known])
    return np.where(known, series.values, guesses)


def _season(series: TimeSeries) -> Floats:
    """For each period, the mean of its calendar month or week, else that of the whole series."""
    known, seasons = np.isfinite(series.values), series.seasons
    counts, totals = (
        np.bincount(seasons[known], weights, series.frequency.per_year)
        for weights in (None, series.values[known])
    )
    overall = totals.sum() / max(counts.sum(), 1)
    return np.where(counts > 0, totals / np.maximum(counts, 1), overall)[seasons]
