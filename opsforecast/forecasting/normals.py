"""What is normal for each calendar month or week, and how a forecast compares with it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import SEASON_MONTHS, Marginals, over_seasons
from opsforecast.models.anomaly import Climatology
from opsforecast.models.common.base import Forecast
from opsforecast.models.common.records import by_year
from opsforecast.timeseries import Floats, Integers, TimeSeries

_NORMAL_YEARS = 30
_SHARE_NEEDED = 0.8
# A season with less than this share of the fullest one's years has no plain mean worth the name.
_THIN_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Normal:
    """Arrays over the seasons of a year, or over whichever periods `at` was given."""

    mean: Floats
    median: Floats
    lower_tercile: Floats
    upper_tercile: Floats
    # The mean of the distribution that gives the median and the terciles.
    fitted_mean: Floats

    @classmethod
    def of(cls, mean: Floats, climate: Marginals, dry_below: float) -> Self:
        """Terciles are NaN where the lower one is a dry amount, or no value can be below it."""
        lower, upper = climate.quantile(1 / 3), climate.quantile(2 / 3)
        void = np.where((lower < dry_below) | (lower <= climate.values[..., 0]), np.nan, 0.0)
        return cls(mean, climate.quantile(0.5), lower + void, upper + void, climate.mean)

    def at(self, periods: Integers) -> Self:
        seasons = periods % len(self.mean)
        return type(self)(*(values[seasons] for values in vars(self).values()))

    def chances(self, forecast: Marginals) -> tuple[Floats, Floats]:
        """Of an outcome below normal, and of one above."""
        return forecast.chance_below(self.lower_tercile), forecast.chance_above(self.upper_tercile)


class Baseline(NamedTuple):
    """What the normal years say, as plain values that can be stored with a model."""

    first_year: int
    last_year: int
    level: float  # of their scores
    means: list[float | None]  # by season; None where too few years have it


@dataclass(frozen=True, eq=False)
class Normals:
    """The mean is the plain mean of the normal years, as a weather service publishes it.

    The terciles of 30 values are so noisy that a forecast without any signal would often put 20%
    in one class and 45% in another. So they come from the distributions that the forecast uses,
    moved to the level of the normal years.
    """

    job: Job
    climatology: Climatology
    given: Baseline | None = None

    @cached_property
    def baseline(self) -> Baseline:
        if self.given:
            return self.given
        first, last = normal_years(self.job.series, self.job.settings.normal_years)
        record = self.job.series.between(first * self._per_year, (last + 1) * self._per_year - 1)
        table = by_year(record)
        counts = np.isfinite(table).sum(axis=0)
        plain = np.nansum(table, axis=0) / np.maximum(counts, 1)
        means = np.where(counts < _THIN_SHARE * counts.max(), np.array(None), plain)
        return Baseline(first, last, self._level(record), means.tolist())

    @property
    def years(self) -> tuple[int, int]:
        return self.baseline.first_year, self.baseline.last_year

    @cached_property
    def periods(self) -> Normal:
        climate = Marginals.of([self.climate(self._per_year)])[0]
        plain = np.array(self.baseline.means, dtype=float)
        return Normal.of(np.where(np.isnan(plain), climate.mean, plain), climate, self._dry_below)

    @cached_property
    def seasons(self) -> Normal:
        """Of the three months that begin with each month."""
        means = np.resize(self.periods.mean, self._per_year + SEASON_MONTHS - 1)
        totals = over_seasons(means, self.job.context.variable.aggregation)
        return Normal.of(totals, self.season_climate, self._dry_below)

    @cached_property
    def season_climate(self) -> Marginals:
        """The distributions of those three months."""
        climate = self.climate(self._per_year + SEASON_MONTHS - 1)
        return Marginals.of_seasons([climate], self.job.context.variable.aggregation)[0]

    @property
    def _per_year(self) -> int:
        return self.job.series.frequency.per_year

    @property
    def _dry_below(self) -> float:
        return self.job.settings.dry_below if self.job.context.variable.has_zeros else -np.inf

    def _level(self, record: TimeSeries) -> float:
        """Of the normal years' scores, each of which shows only its information's share of it."""
        distributions = self.climatology.distributions
        scores = distributions.to_scores(record)
        shown = distributions.information[scores.seasons] @ np.isfinite(scores.values)
        return float(np.nansum(scores.values) / np.maximum(shown, 1))

    def climate(self, steps: int, start: int = 0) -> Forecast:
        """The periods from `start` on, in the climate of the normal years."""
        return self.climatology.periods_from(start, steps, self.baseline.level)


def normal_years(series: TimeSeries, wanted: tuple[int, int]) -> tuple[int, int]:
    """The wanted years, or else the latest 30, in which every season has 80% of its values.

    Failing both, the whole record. Years before or after the record are not named.
    """
    record = series.trimmed()
    first, last = (period // series.frequency.per_year for period in (record.start, record.end))
    present = np.isfinite(by_year(record))
    latest = ((end - _NORMAL_YEARS + 1, end) for end in range(last, first, -1))
    for start, end in (wanted, *latest):
        counts = present[max(start - first, 0) : max(end - first + 1, 0)].sum(axis=0)
        if counts.min() >= _SHARE_NEEDED * (end - start + 1):
            return max(start, first), min(end, last)
    return first, last
