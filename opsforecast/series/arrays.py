"""Observations as plain arrays, and the calendar of `periods.py` for whole arrays at once.

pandas' resampling knows neither the 52-week year nor totals over several days, and its overhead
would be paid for thousands of series a night. A day is its number since 1970-01-01.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from opsforecast.periods import Frequency
from opsforecast.schema.observations import Flag, Step
from opsforecast.timeseries import Floats, Integers

Booleans = NDArray[np.bool_]

HOUR = 3600
DAY = 24 * HOUR
_TABLED = 50_000  # days on either side of 1970


class Record(NamedTuple):
    """The observations of one step, in order of time. NaN is absent or bad."""

    rows: Integers  # positions in the table
    seconds: Integers
    values: Floats
    estimated: Booleans
    spans: Integers  # days that each value totals

    @property
    def days(self) -> Integers:
        return self.seconds // DAY

    @classmethod
    def of_days(cls, days: Integers, daily: "Values") -> "Record":
        return cls(np.arange(len(days)), days * DAY, *daily, np.ones_like(days))

    def select(self, rows: Integers) -> "Record":
        """`rows` are in order, and none is there twice."""
        return self if len(rows) == len(self.rows) else Record._make(each[rows] for each in self)


class Values(NamedTuple):
    """A value for each day or period of some calendar."""

    values: Floats
    estimated: Booleans

    @classmethod
    def absent(cls, length: int) -> "Values":
        return cls(np.full(length, np.nan), np.zeros(length, dtype=bool))

    def otherwise(self, other: "Values") -> "Values":
        """These values, and the other's in the gaps."""
        gap = np.isnan(self.values)
        values = np.where(gap, other.values, self.values)
        return Values(values, np.where(gap, other.estimated, self.estimated) & ~np.isnan(values))

    def only(self, wanted: Booleans) -> "Values":
        return Values(np.where(wanted, self.values, np.nan), self.estimated & wanted)

    def placed(self, positions: Integers, length: int) -> "Values":
        """These values at their positions in a longer calendar."""
        whole = Values.absent(length)
        whole.values[positions] = self.values
        whole.estimated[positions] = self.estimated
        return whole


def records_by_step(observations: pd.DataFrame) -> dict[Step, Record]:
    """A record for each step that occurs."""
    seconds = seconds_of(observations)
    flags, steps = observations["flag"].array, observations["step"].array
    values = observations["value"].to_numpy(np.float64)
    values = np.where(equals(flags, Flag.BAD) | np.isinf(values), np.nan, values)
    estimated = equals(flags, Flag.ESTIMATED)
    spans = observations["days"].to_numpy(np.int64)
    records = {}
    for step in Step:
        rows = np.flatnonzero(equals(steps, step))
        if rows.size == len(seconds) > 0 and (seconds[1:] >= seconds[:-1]).all():
            return {step: Record(rows, seconds, values, estimated, spans)}
        if rows.size:
            rows = rows[np.argsort(seconds[rows], kind="stable")]
            records[step] = Record(rows, seconds[rows], values[rows], estimated[rows], spans[rows])
    return records


def seconds_of(observations: pd.DataFrame) -> Integers:
    times = observations["time"].to_numpy()
    if times.dtype == "datetime64[ms]":  # the lake's, which numpy is slow to convert
        return times.view(np.int64) // 1000
    return times.astype("datetime64[s]").astype(np.int64)


def equals(column: ExtensionArray, text: object) -> Booleans:
    if isinstance(column, pd.Categorical):
        names = column.categories.tolist()
        return np.asarray(column.codes == (names.index(text) if text in names else -2))
    return np.asarray(column == text, dtype=np.bool_)


def periods_of(days: Integers, frequency: Frequency) -> Integers:
    """The period that holds each day."""
    if frequency == Frequency.MONTHLY:
        return _by_table(_months_of, days)
    dates = days.astype("datetime64[D]")
    years = dates.astype("datetime64[Y]")
    weeks = np.minimum((dates - years).astype(np.int64) // 7, 51)
    periods: Integers = (years.astype(np.int64) + 1970) * 52 + weeks
    return periods


def first_days(periods: Integers, frequency: Frequency) -> Integers:
    """The day on which each period starts."""
    if frequency == Frequency.MONTHLY:
        return _by_table(_first_days_of, periods)
    years = (periods // 52 - 1970).astype("datetime64[Y]")
    return years.astype("datetime64[D]").astype(np.int64) + 7 * (periods % 52)


def _months_of(days: Integers) -> Integers:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 1970 * 12


def _first_days_of(months: Integers) -> Integers:
    return (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _by_table(convert: Callable[[Integers], Integers], numbers: Integers) -> Integers:
    """numpy's calendar takes twenty times as long as looking its answers up."""
    if numbers.size < 1000 or numbers.min() < -_TABLED or numbers.max() >= _TABLED:
        return convert(numbers)
    return _table(convert)[numbers + _TABLED]


@cache
def _table(convert: Callable[[Integers], Integers]) -> Integers:
    return convert(np.arange(-_TABLED, _TABLED))


def starts_group(keys: NDArray[np.generic]) -> Booleans:
    """True for the first key, and for each that differs from the one before."""
    starts = np.ones(len(keys), dtype=bool)
    starts[1:] = keys[1:] != keys[:-1]
    return starts


def place_in_group(starts: Booleans) -> Integers:
    """1 where a group starts, 2 for the next element, and so on."""
    positions = np.arange(len(starts))
    return positions - np.maximum.accumulate(np.where(starts, positions, 0)) + 1


def at_group_end(values: Integers, starts: Booleans) -> Integers:
    """For each element, the value of the last one of its group."""
    ends: Integers = values[np.roll(starts, -1)][np.cumsum(starts) - 1]
    return ends
