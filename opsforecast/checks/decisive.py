"""The checks that can fail a model."""

import math

import numpy as np
from scipy import special

from opsforecast.checks.result import CheckResult, Verdict, unknown
from opsforecast.models.common import correlation, soundness
from opsforecast.models.common.base import Diagnostics, Forecast, InputResiduals
from opsforecast.models.common.correlation import Portmanteau
from opsforecast.models.common.residuals import FEWEST, standardised
from opsforecast.timeseries import TimeSeries

_ALWAYS_RUN = {"ljung_box", "zero_mean", "admissible"}
DECISIVE = {*_ALWAYS_RUN, "inputs"}


def decisive_checks(
    diagnostics: Diagnostics, forecast: Forecast | None, *, significance: float = 0.05
) -> list[CheckResult]:
    """Ljung-Box, zero mean, admissibility, and one check for each input."""
    return [
        autocorrelation_left("ljung_box", soundness.whiteness(diagnostics), significance, "fail"),
        _zero_mean(*soundness.bias(diagnostics)),
        _admissible(diagnostics, forecast),
        *(_input(diagnostics.residuals, each, significance) for each in diagnostics.inputs),
    ]


def passed(results: list[CheckResult]) -> bool:
    """Whether every decisive check was computed and passed."""
    decisive = [result for result in results if result.check in DECISIVE]
    complete = {result.check for result in decisive} >= _ALWAYS_RUN
    return complete and all(result.verdict == "pass" for result in decisive)


def autocorrelation_left(
    check: str, test: Portmanteau, significance: float, otherwise: Verdict
) -> CheckResult:
    findings = "The residuals show no autocorrelation", "The residuals are still autocorrelated"
    return _judged(check, test, significance, otherwise, findings)


def _judged(
    check: str,
    test: Portmanteau,
    significance: float,
    otherwise: Verdict,
    findings: tuple[str, str],
) -> CheckResult:
    if math.isnan(test.p_value) or test.n < FEWEST:
        return unknown(check, f"{test.n} residuals that vary are too few for {test.lags} lags")
    rejected = test.p_value < significance
    figures = f"Q = {test.statistic:.1f} on {test.df} degrees of freedom, p = {test.p_value:.2g}"
    return CheckResult(
        check,
        otherwise if rejected else "pass",
        f"{findings[rejected]} up to lag {test.lags} ({figures}).",
        threshold=float(special.chdtri(test.df, significance)),
        **test._asdict(),
    )


def _zero_mean(ratio: float, count: int) -> CheckResult:
    if math.isnan(ratio):
        return unknown("zero_mean", "too few residuals vary")
    biased = abs(ratio) >= soundness.MOST_BIAS
    finding = f"run too {'low' if ratio > 0 else 'high'}" if biased else "show no bias"
    return CheckResult(
        "zero_mean",
        "fail" if biased else "pass",
        f"The forecasts {finding}: the mean residual is {abs(ratio):.1f} standard errors from 0.",
        statistic=abs(ratio),
        threshold=soundness.MOST_BIAS,
        p_value=float(2 * special.ndtr(-abs(ratio))),
        n=count,
    )


def _admissible(diagnostics: Diagnostics, forecast: Forecast | None) -> CheckResult:
    conditions = {
        "its estimation did not converge": diagnostics.converged,
        "it is not stationary, so it may need a difference": diagnostics.stationary,
        "it is not invertible, so it may have a difference too many": diagnostics.invertible,
        "its forecasts are not finite": forecast is None or _is_finite(forecast),
    }
    if faults := [fault for fault, holds in conditions.items() if not holds]:
        return CheckResult("admissible", "fail", f"The model is unusable: {'; '.join(faults)}.")
    finite = "" if forecast is None else ", and its forecasts are finite"
    detail = f"The model converged, is stationary and invertible{finite}."
    return CheckResult("admissible", "pass", detail)


def _is_finite(forecast: Forecast) -> bool:
    with np.errstate(all="ignore"):
        limits = forecast.location + np.array([[-2.0], [2.0]]) * forecast.scale
        return bool(np.isfinite(limits).all() and np.isfinite(forecast.to_values(limits)).all())


def _input(residuals: TimeSeries, prewhitened: InputResiduals, significance: float) -> CheckResult:
    scaled = standardised(residuals)
    lags = correlation.portmanteau_lags(scaled, prewhitened.parameters)
    leader = standardised(prewhitened.residuals)
    correlogram = correlation.cross_correlations(leader, scaled, range(lags + 1))
    test = correlation.portmanteau(correlogram.scores, prewhitened.parameters, correlogram.n)
    findings = (
        f"The residuals are unrelated to {prewhitened.name}",
        f"The transfer function misses something: the residuals still follow {prewhitened.name}",
    )
    return _judged("inputs", test._replace(lags=lags), significance, "fail", findings)
