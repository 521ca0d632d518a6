"""Between pandas and the models' calendar. Whatever is ambiguous is refused."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from opsforecast.errors import ConfigError
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, Integers, TimeSeries

Series: TypeAlias = "pd.Series[Any]"

# Months end from the 28th to the 31st, and have their middle from the 14th to the 16th.
_DAYS_OF_SLACK = 3
_YEARS = range(1000, 3000)


def from_pandas(series: Series, what: str, frequency: Frequency | None = None) -> TimeSeries:
    """`what` names the series in errors. `frequency` is the one that it must have."""
    if not isinstance(series, pd.Series):
        raise ConfigError(f"{what} must be a pandas Series, not {type(series).__name__}")
    values = numbers(series, what)
    if np.isnan(values).all():
        raise ConfigError(f"{what} has no value")
    days = _days(series.index, what)
    own = _frequency(series.index, days.sort_values(), what)
    if frequency not in (None, own):
        raise ConfigError(f"{what} is {own}, but the series is {frequency}; resample it")
    # The 52nd week is the longer one, and now and then holds two of pandas' weeks.
    by_period = pd.Series(values).groupby(np.array([own.period_of(day) for day in days])).mean()
    first, last = int(by_period.index[0]), int(by_period.index[-1])
    return TimeSeries(np.array(by_period.reindex(range(first, last + 1)), dtype=float), first, own)


def numbers(series: Series, what: str) -> Floats:
    values = series.infer_objects()
    if len(values) and not (types.is_float_dtype(values) or types.is_integer_dtype(values)):
        raise ConfigError(f"{what} holds {values.dtype}, not numbers; convert with pd.to_numeric")
    array = values.to_numpy(float, na_value=np.nan)
    if np.isinf(array).any():
        raise ConfigError(f"{what} holds an infinite value; correct it or make it NaN")
    return array


def index_of(periods: Integers, frequency: Frequency) -> "pd.Index[Any]":
    """Months as periods, and weeks as their first days."""
    days = pd.DatetimeIndex([frequency.first_day(period) for period in periods], name="period")
    return days.to_period("M") if frequency is Frequency.MONTHLY else days


def _days(index: "pd.Index[Any]", what: str) -> pd.DatetimeIndex:
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        raise ConfigError(f"{what} needs a PeriodIndex or a DatetimeIndex; see pd.to_datetime")
    if index.hasnans:
        raise ConfigError(f"{what} has a value without a date; drop it")
    if index.has_duplicates:
        raise ConfigError(f"{what} has {index[index.duplicated()][0]} twice; keep one value")
    if index.min().year not in _YEARS or index.max().year not in _YEARS:
        raise ConfigError(f"{what} runs from {index.min()} to {index.max()}; correct its dates")
    if isinstance(index, pd.PeriodIndex):
        # A week belongs where its middle day does.
        return index.to_timestamp() + pd.Timedelta(days=3)
    return index.tz_localize(None).normalize()


def _frequency(index: "pd.Index[Any]", days: pd.DatetimeIndex, what: str) -> Frequency:
    if isinstance(index, pd.PeriodIndex):
        monthly, weekly = index.freqstr == "M", index.freqstr.startswith("W")
    else:
        months = np.diff(days.year * 12 + days.month)
        monthly = bool(months.size and months.min() == 1 and np.ptp(days.day) <= _DAYS_OF_SLACK)
        steps = np.diff(days).astype("timedelta64[D]").astype(int)
        regular = days.day_of_week.nunique() == 1 or bool((days.day_of_year % 7 == 1).all())
        weekly = bool(steps.size and 7 <= steps.min() <= 9 and regular)
    if not (monthly or weekly):
        raise ConfigError(
            f"{what} is not plainly monthly or weekly. Aggregate finer data first, leaving an "
            "incomplete period NaN; for monthly values, use series.to_period('M')"
        )
    return Frequency.MONTHLY if monthly else Frequency.WEEKLY
