"""The months around a day: each as it was observed, or else as equally likely outcomes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import Marginals, joint_paths
from opsforecast.forecasting.normals import Normals
from opsforecast.models.common.base import FittedModel, Forecast
from opsforecast.outlook.days import Days, first_day
from opsforecast.outlook.remainder import Division, with_days
from opsforecast.timeseries import Floats, Integers

PATHS = 2048
# The paths of two forecasts come from the same draws; this order makes them independent.
_SHUFFLE = np.random.default_rng(0).permutation(PATHS)


@dataclass(frozen=True)
class Progress:
    """How much of a run of months is known. `through` is the last day observed, if any."""

    through: int | None
    observed: int
    missing: int
    left: int


class Timeline:
    """Months `first` to `last`. The job ends with last month, and `days` before the day itself."""

    def __init__(
        self, job: Job, model: FittedModel, normals: Normals, days: Days, first: int, last: int
    ) -> None:
        self.job, self.normals, self.days, self.first = job, normals, days, first
        self.variable = job.context.variable
        self.month = job.series.end + 1
        (forecast,) = model.forecasts(
            job.series, job.context, [job.series.end], last - job.series.end
        )
        self._forecast = with_days(forecast, self.month, days, self.variable)
        self._bounds = np.array([first_day(month) for month in range(first, last + 2)])
        self._whole = job.series.at(np.arange(first, last + 1))

    def paths(self, months: Integers) -> Floats:
        """By month and path."""
        return self._paths[months - self.first]

    def outcome(self, months: Integers) -> Marginals:
        if months.tolist() == [self.month]:
            return Marginals.of([self._forecast])[0][0]
        return Marginals.of_samples(self.combined(self.paths(months)))

    def combined(self, values: Floats) -> Floats:
        """The total, or the mean, of the months along the first axis."""
        total = values.sum(axis=0)
        return np.asarray(total if self.variable.aggregation == "sum" else total / len(values))

    def progress(self, months: Integers) -> Progress:
        start, end = self._bounds[[months[0] - self.first, months[-1] + 1 - self.first]].tolist()
        known = np.flatnonzero(np.isfinite(self.between(start, end)))
        if not known.size:
            return Progress(None, 0, 0, end - start)
        elapsed = int(known[-1]) + 1
        return Progress(
            start + elapsed - 1, len(known), elapsed - len(known), end - start - elapsed
        )

    def between(self, start: int, end: int) -> Floats:
        """The days observed. Those of a whole month each have an even share of it."""
        return self._daily[start - self._bounds[0] : end - self._bounds[0]]

    def sum_through(self, month: int, through: int) -> float:
        """Of the month's days up to `through`, with the missing ones at their expected value."""
        days = self.between(first_day(month), first_day(month + 1))
        unknown, observed = np.isnan(days), float(np.nansum(days))
        if not (missing := unknown[: through + 1 - first_day(month)].sum()):
            return observed
        expected = self._paths[month - self.first].mean() * self.days_a_value(month)
        return float(observed + (expected - observed) * missing / unknown.sum())

    def normal_sum_through(self, month: int, through: int) -> float:
        whole = float(self.normals.periods.mean[month % 12]) * self.days_a_value(month)
        later = np.arange(first_day(month), first_day(month + 1)) > through
        if not later.any():
            return whole
        division = Division.of(self.days, month, later, self.variable)
        return whole * (1 - division.share) - division.offset

    def days_a_value(self, month: int) -> int:
        """What turns a month's value into the sum of its days."""
        return 1 if self.variable.aggregation == "sum" else first_day(month + 1) - first_day(month)

    @cached_property
    def _daily(self) -> Floats:
        lengths = np.diff(self._bounds)
        shares = self._whole / lengths if self.variable.aggregation == "sum" else self._whole
        even = np.repeat(shares, lengths)
        measured = self.days.at(np.arange(self._bounds[0], self._bounds[-1]))
        return np.where(np.isnan(even), measured, even)

    @cached_property
    def _paths(self) -> Floats:
        whole = self._whole[: self.month - self.first]
        earlier = np.repeat(whole[:, None], PATHS, axis=1)
        if (gaps := np.flatnonzero(np.isnan(whole))).size:
            earlier[gaps] = joint_paths([self._of_gaps(gaps)], PATHS)[0][gaps][:, _SHUFFLE]
        return np.vstack([earlier, joint_paths([self._forecast], PATHS)[0]])

    def _of_gaps(self, gaps: Integers) -> Forecast:
        """An earlier month without a value is its climate, given whichever days it has."""
        forecast = self.normals.climate(int(gaps[-1]) + 1, self.first)
        for gap in gaps.tolist():
            forecast = with_days(forecast, self.first + gap, self.days, self.variable)
        return forecast
