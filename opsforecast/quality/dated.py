"""Daily, weekly or monthly values, with the monthly views that several rules share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from opsforecast.periods import Frequency
from opsforecast.schema.observations import Step
from opsforecast.series.arrays import first_days, periods_of
from opsforecast.timeseries import Floats, Integers


@dataclass(frozen=True)
class Dated:
    """Values of one step in order of time, none of them absent."""

    step: Step
    days: Integers
    values: Floats
    lengths: Integers  # days that each value stands for

    @cached_property
    def periods(self) -> Integers:
        return periods_of(self.days, Frequency.MONTHLY)

    @cached_property
    def months(self) -> Integers:
        """Each value's month, counted from January of the first year."""
        return self.periods - int(self.periods[0]) // 12 * 12

    @cached_property
    def day_of_month(self) -> Integers:
        """From 0."""
        return self.days - first_days(self.periods, Frequency.MONTHLY)

    @property
    def years(self) -> int:
        return int(self.months[-1]) // 12 + 1

    def sum_by_month(self, values: Floats | Integers) -> Floats:
        """Twelve sums for each year."""
        return np.bincount(self.months, values, self.years * 12).astype(float)


def seasonal_quantile(by_month: Floats, quantile: float, least_years: int) -> Floats:
    """For each month, a quantile of its calendar month; NaN with too few years."""
    years = np.sort(by_month.reshape(-1, 12), axis=0)
    counts = (~np.isnan(years)).sum(axis=0)
    ranks = np.ceil(quantile * np.maximum(counts - 1, 0)).astype(int)
    quantiles = np.where(counts >= least_years, years[ranks, np.arange(12)], np.nan)
    return np.tile(quantiles, len(years))
