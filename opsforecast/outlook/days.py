"""A series' days, and a region's from those of its stations. A day is its number since 1970."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from opsforecast.periods import Frequency
from opsforecast.schema.breaks import Break
from opsforecast.series.arrays import first_days, periods_of
from opsforecast.series.regions import (
    DRY_MONTH_DAMPING,
    ENOUGH_REPORTING,
    LEAST_REPORTING_WEIGHT,
    completed_members,
)
from opsforecast.timeseries import Floats, Integers, TimeSeries
from opsforecast.variables import Variable

_EPOCH = date(1970, 1, 1).toordinal()
_YEARS_AGREED = 5
# Added to both sides of a ratio of totals, so that a few drops do not set it.
_STEADYING_AMOUNT = 1.0


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


def day_label(day: int) -> str:
    return date.fromordinal(int(day) + _EPOCH).isoformat()


def first_day(month: int) -> int:
    return day_number(Frequency.MONTHLY.first_day(month))


@dataclass(frozen=True, eq=False)
class Days:
    """NaN is a day that was not observed."""

    start: int
    values: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(0, np.empty(0))

    def before(self, day: int) -> Self:
        return type(self)(self.start, self.values[: max(day - self.start, 0)])

    def at(self, days: Integers) -> Floats:
        return TimeSeries(self.values, self.start).at(days)

    def without(self, broken: Break) -> Self:
        hidden = broken.covers(_months(self.start, len(self.values)))
        return type(self)(self.start, np.where(hidden, np.nan, self.values))

    def of_month(self, month: int) -> Floats:
        return self.at(np.arange(first_day(month), first_day(month + 1)))

    def in_earlier_years(self, month: int, length: int, shifts: tuple[int, ...] = (0,)) -> Floats:
        """`length` days from the first of `month` plus a shift; by year, latest first."""
        years = (first_day(month) - self.start) // 365 if len(self.values) else 0
        starts = first_days(month - 12 * np.arange(1, years + 1), Frequency.MONTHLY)
        return self.at(np.add.outer(np.add.outer(starts, shifts), np.arange(length)))


class RegionalDays:
    """Takes a region's stations one by one, so that a country's days are never in memory at once.

    As in the region's months, a station that is missing is taken to depart from its usual level as
    the reporting ones do. For amounts that is in proportion, so a dry day everywhere stays dry.
    """

    def __init__(
        self, members: Mapping[str, TimeSeries], weights: Mapping[str, float], variable: Variable
    ) -> None:
        """`members` are the stations' months."""
        self._variable, self._weights, self._start = variable, weights, 0
        completed = completed_members(members, weights, variable)
        self._usual = {name: self._usual_levels(months) for name, months in completed.items()}
        # For each day, weighted sums over the stations that reported: of values, levels and 1.
        # Then their number.
        self._sums = np.zeros((4, 0))
        # The same over all stations, by calendar month.
        self._levels = sum((weights[n] * each for n, each in self._usual.items()), np.zeros(12))
        self._weight = sum(weights[name] for name in completed)

    def add(self, station: str, days: Days) -> None:
        if station in self._usual and (length := len(days.values)):
            levels, weight = self._usual[station], self._weights[station]
            reported = np.isfinite(days.values)
            daily_levels = levels[_months(days.start, length) % 12]
            terms = [np.where(reported, days.values, 0), reported * daily_levels, reported]
            self._room_for(days.start, length)[:] += np.vstack([weight * np.array(terms), reported])

    def days(self, months: TimeSeries) -> Days:
        """`months` is the region's own series."""
        values, levels, weights, count = self._sums
        enough = weights >= (LEAST_REPORTING_WEIGHT - 1e-9) * self._weight
        enough |= count >= ENOUGH_REPORTING
        mean, level = np.array([values, levels]) / np.where(enough, weights, np.nan)
        regional = self._levels[_months(self._start, len(mean)) % 12] / self._weight
        if not self._variable.nonnegative:
            return Days(self._start, mean + regional - level)
        whole = Days(self._start, mean * regional / level)
        if self._variable.aggregation == "sum" and len(mean):
            return _agreeing(whole, values / self._weight, months)
        return whole

    def _room_for(self, start: int, length: int) -> Floats:
        """The sums of these days."""
        if not self._sums.size:
            self._start = start
        before = max(self._start - start, 0)
        after = max(start + length - self._start - self._sums.shape[1], 0)
        if before or after:
            self._sums = np.pad(self._sums, [(0, 0), (before, after)])
            self._start -= before
        return self._sums[:, start - self._start :][:, :length]

    def _usual_levels(self, months: TimeSeries) -> Floats:
        known = np.isfinite(months.values)
        values, seasons = months.values[known], months.seasons[known]
        counts = np.bincount(seasons, minlength=12)
        means = np.bincount(seasons, values, 12) / np.maximum(counts, 1)
        means = np.where(counts > 0, means, values.mean())
        if self._variable.nonnegative:
            return np.asarray(means + (DRY_MONTH_DAMPING * means.mean() or 1.0))
        return means / (30.4 if self._variable.aggregation == "sum" else 1.0)


def _agreeing(days: Days, measured: Floats, months: TimeSeries) -> Days:
    """The days, with their estimated part scaled to what the region's months came to.

    The months estimate missing stations with more care, which in a dry month makes a tenth. Each
    month's factor comes from the same month of earlier years.
    """
    month = _months(days.start, len(measured))
    index, estimated = month - month[0], days.values - measured
    totals = months.at(np.arange(month[0], month[-1] + 1))
    parts = np.array([totals - np.bincount(index, measured), np.bincount(index, estimated)])
    parts = np.where(np.isfinite(parts).all(axis=0), parts, 0)
    earlier = np.full_like(parts, _STEADYING_AMOUNT)
    for lag in range(12, 12 * _YEARS_AGREED + 1, 12):
        earlier[:, lag:] += parts[:, :-lag]
    factors = np.clip(earlier[0] / earlier[1], 0.5, 2)
    return Days(days.start, measured + estimated * factors[index])


def _months(start: int, length: int) -> Integers:
    """Of each of so many days. Converting only the months' first days is far quicker."""
    first, last = periods_of(np.array([start, start + length]), Frequency.MONTHLY)
    months = np.arange(first, last + 2)
    bounds = first_days(months, Frequency.MONTHLY).clip(start, start + length)
    return np.repeat(months[:-1], np.diff(bounds))
