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

    One variance for the whole year would promise rain in a month that has never had any, so such a
    month is forecast as dry.
    """
    dry = np.zeros(len(location), dtype=bool)
    if variable.has_zeros:
        table = records.by_year(past)
        always = ((table == 0).sum(axis=0) >= records.YEARS_TO_CALL_DRY) & ~(table > 0).any(axis=0)
        dry = always[(past.end + 1 + np.arange(len(location))) % past.frequency.per_year]
    to_values = partial(_to_values, power=power, nonnegative=variable.nonnegative, dry=dry)
    return Forecast(past.end + 1, location, covariance, to_values)


def _to_values(
    gaussian: Floats, *, power: float | None, nonnegative: bool, dry: np.ndarray
) -> Floats:
    values = gaussian if power is None else boxcox.untransformed(gaussian, power)
    values = np.maximum(values, 0.0) if nonnegative else values
    return np.where(dry, 0.0, values) if dry.any() else values
