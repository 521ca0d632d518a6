"""From a Gaussian forecast to the values that the variable can take."""

from functools import partial

import numpy as np

from opsforecast.models.common import boxcox, records
from opsforecast.models.common.base import Forecast
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.variables import Variable


def forecast_after(
    past: TimeSeries,
    variable: Variable,
    location: Floats,
    covariance: Floats,
    power: float | None = None,
) -> Forecast:
    """The forecast of the periods that follow `past`.

    A month that has always had one value is forecast as that value: the year's variance would
    promise rain in a month that has never had any, and sun in the polar night.
    """
    table = records.by_year(past)
    highest = np.fmax.reduce(table, initial=-np.inf)
    fixed = records.constant_seasons(table)
    if variable.has_zeros:
        fixed &= (highest > 0) | (np.isfinite(table).sum(axis=0) >= records.YEARS_TO_CALL_DRY)
    seasons = (past.end + 1 + np.arange(len(location))) % past.frequency.per_year
    always = np.where(fixed, highest, np.nan)[seasons]
    to_values = partial(_to_values, power=power, nonnegative=variable.nonnegative, always=always)
    return Forecast(past.end + 1, location, covariance, to_values)


def _to_values(
    gaussian: Floats, *, power: float | None, nonnegative: bool, always: Floats
) -> Floats:
    values = gaussian if power is None else boxcox.untransformed(gaussian, power)
    values = np.where(np.isnan(always), values, always)
    return np.maximum(values, 0.0) if nonnegative else values
