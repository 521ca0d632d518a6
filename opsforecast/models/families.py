"""From a specification, or from stored data, to a fitted model of the right family."""

from dataclasses import replace
from typing import Any

from opsforecast.errors import ModelError
from opsforecast.models import arima, boxcox, notation, records
from opsforecast.models.arima import ArimaModel
from opsforecast.models.base import Context, FittedModel
from opsforecast.models.estimation import estimate
from opsforecast.models.identification import identify_with_power
from opsforecast.models.smoothing import SMOOTHING_FAMILY, MovingAverage, Smoother, fit_smoother
from opsforecast.models.spec import MOVING_AVERAGE, Method
from opsforecast.timeseries import TimeSeries


def fit_model(
    spec: str, series: TimeSeries, context: Context, *, method: Method = "ml"
) -> FittedModel:
    """Fit any Box-Jenkins specification or comparator, identifying what it leaves open.

    Identification always uses the exact likelihood, and `method` gives the final estimates.
    """
    if name := notation.comparator_named(spec):
        return MovingAverage.fit(series) if name == MOVING_AVERAGE else fit_smoother(name, series)
    request, record = notation.parse(spec), records.usable(series)
    wanted = request.spec
    if request.choose_power:
        wanted = replace(wanted, power=boxcox.guerrero_power(record))
    if request.choose_noise:
        model = identify_with_power(record, wanted.power).model
        if method == "ml":
            return model
        wanted = model.estimate.spec
    record = boxcox.transformed(record, wanted.power)
    return ArimaModel.of(estimate(wanted, record, method=method), record)


def restore_model(data: dict[str, Any]) -> FittedModel:
    """The inverse of a model's `to_data`."""
    family = data.get("family")
    try:
        if family == arima.FAMILY:
            return ArimaModel.from_data(data)
        if family == SMOOTHING_FAMILY:
            return Smoother.from_data(data)
        if family == MOVING_AVERAGE:
            return MovingAverage(data["sigma"])
    except (KeyError, TypeError, ValueError) as error:
        raise ModelError(f"the stored model is damaged ({error}): fit it again") from None
    raise ModelError(f"the stored model's family {family!r} is unknown: upgrade opsforecast")
