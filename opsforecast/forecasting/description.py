"""A fitted model, its checks and its forecast as plain JSON values."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import ndtri

from opsforecast.checks import CheckResult, ljung_box, run_checks
from opsforecast.forecasting.marginals import Marginals
from opsforecast.models import ArimaModel, equation
from opsforecast.models.anomaly import AnomalyModel, OnScores
from opsforecast.models.boxjenkins.estimation import Estimate
from opsforecast.models.boxjenkins.transfer import TransferFunction
from opsforecast.models.common.base import Context, Diagnostics, FittedModel, Forecast
from opsforecast.models.comparators.smoothing import MovingAverage, Smoother
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, TimeSeries

_LEVELS = {"median": 0.5, "lower80": 0.1, "upper80": 0.9, "lower95": 0.025, "upper95": 0.975}
# What only a Box-Jenkins model has.
_ARIMA_KEYS = ("method", "equation", "boxcox", "log_likelihood", "aic", "aicc", "bic")
# These judge terms that were picked and freely estimated, which the default's are not.
_CHECKS_OF_FREE_TERMS = ("parsimony", "stability")


def describe_fit(
    model: FittedModel,
    series: TimeSeries,
    context: Context,
    *,
    significance: float = 0.05,
    fitted_on: TimeSeries | None = None,
) -> dict[str, Any]:
    """What `fit --json` prints of the model. A figure that does not exist is None.

    A short record's model is checked, as in a run, on the completed one that it was `fitted_on`.
    """
    diagnostics = model.diagnostics(fitted_on or series, context)
    (forecast,) = model.forecasts(series, context, [series.end], series.frequency.per_year)
    checks = checks_of(model, diagnostics, forecast, significance)
    inner = model.inner if isinstance(model, OnScores) else model
    correlations = diagnostics.correlations
    description = {
        "model": model.spec,
        "observed": series.observed,
        "coefficients": [asdict(coefficient) for coefficient in diagnostics.coefficients],
        "correlations": None if correlations is None else correlations.tolist(),
        "sigma": _root_mean_square(diagnostics),
        **dict.fromkeys(_ARIMA_KEYS),
        "sigma_by_month": _sigma_by_month(inner),
        "transfers": [],
        **(_arima_figures(inner) if isinstance(inner, ArimaModel) else {}),
        "ljung_box": ljung_box(diagnostics.residuals, diagnostics.arma_terms)._asdict(),
        "checks": [asdict(result) for result in checks],
        "forecast": _forecast_rows(model, forecast, series.frequency),
    }
    return {key: _plain(value) for key, value in description.items()}


def checks_of(
    model: FittedModel, diagnostics: Diagnostics, forecast: Forecast, significance: float
) -> list[CheckResult]:
    """Every check that applies to this kind of model."""
    skipped = _CHECKS_OF_FREE_TERMS if isinstance(model, AnomalyModel) else ()
    results = run_checks(diagnostics, forecast, significance=significance)
    return [result for result in results if result.check not in skipped]


def intervals(forecast: Forecast) -> dict[str, Floats]:
    """Each period's median, and the limits of its 80% and 95% intervals."""
    return {
        name: forecast.to_values(forecast.location + ndtri(level) * forecast.scale)
        for name, level in _LEVELS.items()
    }


def describe_transfer(function: TransferFunction, lags: int) -> dict[str, Any]:
    """The impulse response runs from lag 0 to `lags` beyond the delay."""
    return {
        "input": function.name,
        "delay": function.delay,
        "num": len(function.numerator) - 1,
        "den": len(function.denominator) - 1,
        "gain": function.gain,
        "mean_lag": _plain(function.mean_lag),
        "impulse_response": function.impulse_response(function.delay + lags).tolist(),
    }


def _root_mean_square(diagnostics: Diagnostics) -> float:
    residuals = diagnostics.residuals
    return math.sqrt(np.nanmean(residuals.values**2)) if residuals.observed else math.nan


def _sigma_by_month(model: FittedModel) -> list[float] | None:
    fit = model.estimate if isinstance(model, ArimaModel) else model
    if not isinstance(fit, Estimate | Smoother) or fit.deviations is None:
        return None
    return [fit.sigma * deviation for deviation in fit.deviations]


def _arima_figures(model: ArimaModel) -> dict[str, Any]:
    fit, season = model.estimate, model.frequency.per_year
    values = (
        fit.method,
        equation(model),
        fit.spec.power,
        fit.log_likelihood,
        fit.aic,
        fit.aicc,
        fit.bic,
    )
    usual = fit.spec.usual_orders(season)
    return {
        **dict(zip(_ARIMA_KEYS, values, strict=True)),
        **({"order": usual[0], "seasonal_order": usual[1]} if usual else {}),
        "differences": fit.spec.differences,
        "sigma": fit.sigma,
        "transfers": [describe_transfer(each, 2 * season) for each in model.transfer_functions],
    }


def _forecast_rows(
    model: FittedModel, forecast: Forecast, frequency: Frequency
) -> list[dict[str, Any]]:
    columns = intervals(forecast)
    # Without a transform, the point forecast that is published is the Gaussian's own mean.
    untransformed = isinstance(model, Smoother | MovingAverage) or (
        isinstance(model, ArimaModel) and model.estimate.spec.power is None
    )
    means = columns["median"] if untransformed else Marginals.of([forecast]).mean[0]
    return [
        {
            "period": frequency.label(forecast.start + step),
            "mean": mean,
            **{name: values[step] for name, values in columns.items()},
        }
        for step, mean in enumerate(means)
    ]


def _plain(value: Any) -> Any:
    """JSON has neither NaN nor numpy's numbers."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
