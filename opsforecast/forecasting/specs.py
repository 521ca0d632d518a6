"""Every model specification: the operational ones here, the others through `models`."""

import re
from difflib import get_close_matches
from typing import Any

from opsforecast import models
from opsforecast.errors import ModelError
from opsforecast.models import anomaly
from opsforecast.models.anomaly import CLIMATOLOGY, DEFAULT, SCORES
from opsforecast.models.common.base import Context, FittedModel
from opsforecast.models.notation.parser import LONGEST_LAG, comparator_named, parse
from opsforecast.models.notation.spec import AUTO_SARIMA, Method
from opsforecast.timeseries import TimeSeries

_FAMILIES: dict[str, Any] = {
    DEFAULT: anomaly.AnomalyModel,
    CLIMATOLOGY: anomaly.Climatology,
    SCORES: anomaly.OnScores,
}


def fit_spec(
    spec: str,
    series: TimeSeries,
    context: Context,
    *,
    method: Method = "ml",
    significance: float = 0.05,
) -> FittedModel:
    """Fit a model, whatever its checks will say.

    `method` concerns Box-Jenkins terms alone, and `significance` the checks that judge a search.
    """
    check_spec(spec)
    family, rest = _split(spec)
    if not family:
        return models.fit_model(
            spec, series, context, method=method, rules=models.Rules(significance)
        )
    if family == CLIMATOLOGY:
        return anomaly.fit_climatology(series, context)
    distributions = anomaly.fit_distributions(series, context.variable)
    if family == DEFAULT:
        model = anomaly.fit_anomaly_model(series, context, distributions)
        return model.with_error_lags(series, context, _error_lags(rest)) if rest else model
    scores, context = distributions.to_scores(series), anomaly.for_scores(context)
    rules = models.Rules(significance, variances=False, means=distributions.spends_a_mean_a_season)
    if rest.lower() == AUTO_SARIMA:
        # Scores have no season left to find. The search's choice is then fitted by `method`.
        rest = models.identify(scores, context, stationary=True, rules=rules).model.spec
    inner = models.fit_model(rest, scores, context, method=method, rules=rules)
    return anomaly.OnScores.of(distributions, inner, series)


def check_spec(spec: str) -> None:
    """Raise ModelError, with the likely fix, if `spec` is not a specification."""
    family, rest = _split(spec)
    if not family:
        if close := get_close_matches(spec.strip().lower(), [DEFAULT, CLIMATOLOGY], 1, 0.75):
            raise ModelError(f"cannot read the model {spec!r}: did you mean {close[0]}?")
        models.check_spec(spec)
    elif family == SCORES:
        if not rest:
            raise ModelError(f"{SCORES} needs a model after it, as in '{SCORES} {AUTO_SARIMA}'")
        models.check_spec(rest)
        if not comparator_named(rest) and parse(rest).spec.variances:
            raise ModelError(f"{SCORES} already have one variance in every month: drop variances")
    elif rest and family == CLIMATOLOGY:
        raise ModelError(f"{CLIMATOLOGY} is a whole model; write nothing else with it")
    elif rest:
        _error_lags(rest)


def required_inputs(spec: str) -> list[str]:
    """The `STATION:VARIABLE` names that `spec` needs in `Context.inputs`."""
    family, rest = _split(spec)
    return models.required_inputs(rest) if spec and family in ("", SCORES) else []


def restore(data: dict[str, Any]) -> FittedModel:
    """The inverse of any model's `to_data`."""
    if data.get("family") not in _FAMILIES:
        return models.restore_model(data)
    try:
        model: FittedModel = _FAMILIES[data["family"]].from_data(data)
    except (KeyError, TypeError, ValueError) as error:
        raise ModelError(f"the stored model is damaged ({error}): fit it again") from None
    return model


def _split(spec: str) -> tuple[str, str]:
    """The operational family and what follows its name; no family for any other specification."""
    first, *rest = spec.split(maxsplit=1) or [""]
    family = DEFAULT if first.lower() == "default" else first.lower()
    return (family, "".join(rest).strip()) if family in _FAMILIES else ("", spec)


def _error_lags(text: str) -> list[int]:
    match = re.fullmatch(r"ar\(([0-9]+(?:,[0-9]+)*)\)", "".join(text.lower().split()))
    lags = [int(lag) for lag in match[1].split(",")] if match else [0]
    if not all(1 <= lag <= LONGEST_LAG for lag in lags):
        raise ModelError(
            f"cannot read {text!r}: {DEFAULT} takes only lags from 1 to {LONGEST_LAG}, "
            f"as in '{DEFAULT} ar(2,12)'"
        )
    return lags
