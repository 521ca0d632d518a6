"""The same months in earlier years, and this year's place among them."""

import numpy as np

from opsforecast.forecasting.job import Job
from opsforecast.timeseries import Floats, Integers, TimeSeries

_FEWEST_YEARS_TO_RANK = 5


def earlier_years(series: TimeSeries, months: Integers) -> Floats:
    """By month and year, the latest year first."""
    years = max((int(months[-1]) - series.start) // 12, 0)
    return series.at(np.subtract.outer(months, 12 * np.arange(1, years + 1)))


def rank_among(value: float, others: Floats) -> dict[str, int]:
    """1 is the lowest. Among equal years it is their middle: a usual zero is no record."""
    others = others[np.isfinite(others)]
    if np.isnan(value) or len(others) < _FEWEST_YEARS_TO_RANK:
        return {}
    equal = np.abs(others - value) < 1e-6
    lower = np.count_nonzero((others < value) & ~equal)
    return {"rank": int(1 + lower + equal.sum() // 2), "years": len(others) + 1}


def percent_of(value: float, normal: float, job: Job) -> float:
    """A percentage of next to nothing, or on a scale with no true zero, would mislead."""
    variable = job.context.variable
    least = job.settings.dry_below if variable.has_zeros else 0
    return 100 * value / normal if variable.nonnegative and normal > least else np.nan
