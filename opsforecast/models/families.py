"""From a specification, or from stored data, to a fitted model of the right family."""

from dataclasses import replace
from typing import Any

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins import arima
from opsforecast.models.boxjenkins.arima import ArimaModel
from opsforecast.models.common import boxcox, records
from opsforecast.models.common.base import Context, FittedModel
from opsforecast.models.comparators.smoothing import (
    SMOOTHING_FAMILY,
    MovingAverage,
    Smoother,
    fit_smoother,
)
from opsforecast.models.identification.candidates import DEFAULT_RULES, Rules
from opsforecast.models.identification.inputs import PreparedInput, fit_with_inputs
from opsforecast.models.identification.seasonal_arima import identify_with_power
from opsforecast.models.identification.transfer_functions import complete_transfer
from opsforecast.models.notation import parser
from opsforecast.models.notation.spec import MOVING_AVERAGE, Method, Spec
from opsforecast.timeseries import TimeSeries


def fit_model(
    spec: str,
    series: TimeSeries,
    context: Context,
    *,
    method: Method = "ml",
    rules: Rules = DEFAULT_RULES,
) -> FittedModel:
    """Fit any Box-Jenkins specification or comparator, identifying what it leaves open.

    Identification always uses the exact likelihood, and `method` gives the final estimates.
    """
    if name := parser.comparator_named(spec):
        return MovingAverage.fit(series) if name == MOVING_AVERAGE else fit_smoother(name, series)
    request, record = parser.parse(spec), records.usable(series)
    wanted = request.spec
    if request.choose_power:
        wanted = replace(wanted, power=boxcox.guerrero_power(record))
    inputs = [PreparedInput.of(term, series, context) for term in wanted.inputs]
    if request.choose_noise or any(term.unknown for term in wanted.inputs):
        rules = rules if request.choose_variances else replace(rules, variances=wanted.variances)
        model = _identified(wanted, record, inputs, request.choose_noise, rules)
        if method == "ml":
            return model
        wanted = model.estimate.spec
    return fit_with_inputs(wanted, boxcox.transformed(record, wanted.power), inputs, method)


def _identified(
    wanted: Spec, series: TimeSeries, inputs: list[PreparedInput], choose_noise: bool, rules: Rules
) -> ArimaModel:
    if not inputs:
        return identify_with_power(series, wanted.power, rules).model
    found = complete_transfer(wanted, series, inputs, choose_noise=choose_noise, rules=rules)
    unrelated = [evidence.name for evidence in found.inputs if evidence.term is None]
    if found.model is None or unrelated:
        raise ModelError(
            f"the series is unrelated to {', '.join(unrelated)}: no cross-correlation stands out. "
            "Leave the input out, or give its delay"
        )
    return found.model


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
