"""The checks that only warn.

Two tests that scipy.stats offers are written out, since importing it costs every worker more than
several forecasts do.
"""

import calendar
import math
from itertools import combinations

import numpy as np
from scipy import special

from opsforecast.checks.decisive import autocorrelation_left
from opsforecast.checks.result import CheckResult, Verdict, unknown
from opsforecast.models.common import correlation
from opsforecast.models.common.base import Coefficient, Diagnostics
from opsforecast.models.common.residuals import (
    FEWEST,
    FEWEST_IN_MONTH,
    against_the_others,
    months_of,
    standardised,
    varying,
)
from opsforecast.timeseries import Floats, Integers, TimeSeries

# The level and the shape of the season stay in a model as a whole, whatever each term's size.
_CALENDAR_TERMS = ("constant", "mean", "sin", "cos")
_MOST_CORRELATION = 0.5


def advisory_checks(diagnostics: Diagnostics, significance: float) -> list[CheckResult]:
    scaled = standardised(diagnostics.residuals)
    box_pierce = correlation.box_pierce(scaled, diagnostics.arma_terms, means=diagnostics.means)
    results = [autocorrelation_left("box_pierce", box_pierce, significance, "warn")]
    for name, check, residuals in (
        ("autocorrelations", _autocorrelations, scaled),
        ("variance_over_time", _variance_over_time, scaled),
        ("variance_by_season", _variance_by_season, varying(diagnostics.residuals)),
        ("normality", _normality, scaled),
        ("outliers", _outliers, against_the_others(scaled)),
    ):
        enough = scaled.observed >= 2 * FEWEST and np.nanstd(scaled.values) > 0
        results.append(
            check(residuals, significance) if enough else unknown(name, "too few residuals vary")
        )
    return [*results, _parsimony(diagnostics), _stability(diagnostics)]


def _warn_if(condition: bool) -> Verdict:
    return "warn" if condition else "pass"


def _chance_of_at_least(count: int, trials: int, sigmas: float) -> float:
    return float(special.bdtrc(count - 1, trials, 2 * special.ndtr(-sigmas))) if count else 1.0


def _autocorrelations(scaled: TimeSeries, significance: float) -> CheckResult:
    correlogram = correlation.acf(scaled, correlation.portmanteau_lags(scaled, 0))
    lags = len(correlogram.lags)
    beyond = correlogram.lags[np.abs(correlogram.values) > correlogram.band].tolist()
    p_value = _chance_of_at_least(len(beyond), lags, 2)
    where = f" (at {', '.join(map(str, beyond))})" if beyond else ""
    finding = "more" if p_value < significance else "no more"
    return CheckResult(
        "autocorrelations",
        _warn_if(p_value < significance),
        f"{len(beyond)} of {lags} autocorrelations lie beyond ±{correlogram.band:.2f}{where}: "
        f"{finding} than chance gives.",
        statistic=len(beyond),
        p_value=p_value,
        lags=lags,
        n=correlogram.n,
    )


def _variance_over_time(scaled: TimeSeries, significance: float) -> CheckResult:
    thirds = np.array_split(scaled.values[np.isfinite(scaled.values)], 3)
    names = [f"the {which} third of the record" for which in ("first", "middle", "last")]
    return _equal_spread("variance_over_time", dict(zip(names, thirds, strict=True)), significance)


def _variance_by_season(residuals: TimeSeries, significance: float) -> CheckResult:
    known = np.isfinite(residuals.values)
    months: Integers = months_of(residuals)[known]
    groups = {calendar.month_name[m + 1]: residuals.values[known][months == m] for m in range(12)}
    return _equal_spread("variance_by_season", groups, significance)


def _equal_spread(check: str, groups: dict[str, Floats], significance: float) -> CheckResult:
    """The Brown-Forsythe test, which skewed residuals do not mislead."""
    groups = {name: values for name, values in groups.items() if len(values) >= FEWEST_IN_MONTH}
    if len(groups) < 2:
        return unknown(check, "too few residuals in each part")
    distances = [np.abs(values - np.median(values)) for values in groups.values()]
    statistic, p_value = _analysis_of_variance(distances)
    if math.isnan(p_value):
        return unknown(check, "too few residuals vary")
    spreads = {name: float(values.std()) for name, values in groups.items()}
    least, *_, most = sorted(spreads, key=spreads.__getitem__)
    finding = "differs" if p_value < significance else "does not differ significantly"
    return CheckResult(
        check,
        _warn_if(p_value < significance),
        f"The residuals' spread {finding}: from {spreads[least]:.3g} in {least} "
        f"to {spreads[most]:.3g} in {most} (p = {p_value:.2g}).",
        statistic=statistic,
        p_value=p_value,
        df=len(groups) - 1,
        n=sum(map(len, groups.values())),
    )


def _analysis_of_variance(groups: list[Floats]) -> tuple[float, float]:
    """F and its p-value; NaN if nothing varies within the groups."""
    pooled = np.concatenate(groups)
    between = sum(len(group) * (group.mean() - pooled.mean()) ** 2 for group in groups)
    within = sum(len(group) * group.var() for group in groups) or math.nan
    df = len(groups) - 1, len(pooled) - len(groups)
    statistic = float(between / df[0] / (within / df[1]))
    return statistic, float(special.fdtrc(*df, statistic))


def _normality(scaled: TimeSeries, significance: float) -> CheckResult:
    values = scaled.values[np.isfinite(scaled.values)]
    standard = (values - values.mean()) / values.std()
    skewness, kurtosis = np.mean(standard**3), np.mean(standard**4)
    statistic = float(len(values) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4))
    p_value = float(special.chdtrc(2, statistic))
    finding = "are not normal" if p_value < significance else "look normal"
    return CheckResult(
        "normality",
        _warn_if(p_value < significance),
        f"The residuals {finding} (Jarque-Bera p = {p_value:.2g}); "
        f"{np.mean(np.abs(values) > 2):.1%} lie beyond 2σ, where 4.6% are expected.",
        statistic=statistic,
        threshold=float(special.chdtri(2, significance)),
        p_value=p_value,
        df=2,
        n=len(values),
    )


def _outliers(scaled: TimeSeries, significance: float) -> CheckResult:
    beyond = np.flatnonzero(np.abs(scaled.values) > 3).tolist()
    dates = ", ".join(
        f"{scaled.frequency.label(scaled.start + i)} ({scaled.values[i]:+.1f}σ)" for i in beyond
    )
    # One wild value matters even where the count is ordinary. The two rules share the level.
    many = _chance_of_at_least(len(beyond), scaled.observed, 3)
    wild = _chance_of_at_least(1, scaled.observed, np.nanmax(np.abs(scaled.values)))
    p_value = min(2 * many, 2 * wild, 1.0)
    return CheckResult(
        "outliers",
        _warn_if(p_value < significance),
        f"Residuals beyond 3σ: {dates}." if beyond else "No residual lies beyond 3σ.",
        statistic=len(beyond),
        p_value=p_value,
        n=scaled.observed,
    )


def _name(coefficient: Coefficient) -> str:
    return f"{coefficient.term}({coefficient.lag})" if coefficient.lag else coefficient.term


def _judged_terms(diagnostics: Diagnostics) -> dict[int, Coefficient]:
    return {i: c for i, c in enumerate(diagnostics.coefficients) if c.term not in _CALENDAR_TERMS}


def _parsimony(diagnostics: Diagnostics) -> CheckResult:
    terms = _judged_terms(diagnostics).values()
    if not terms:
        return CheckResult("parsimony", "pass", "The model has no term that could be spared.")
    if not all(term.std_error > 0 for term in terms):
        return unknown("parsimony", "the estimates have no standard errors")
    ratios = [abs(term.estimate) / term.std_error for term in terms]
    weak = [_name(term) for term, ratio in zip(terms, ratios, strict=True) if ratio < 2]
    which = ", ".join(weak) or "none"
    detail = f"Terms within two standard errors of zero: {which}."
    return CheckResult("parsimony", _warn_if(bool(weak)), detail, min(ratios), threshold=2.0)


def _stability(diagnostics: Diagnostics) -> CheckResult:
    terms, matrix = _judged_terms(diagnostics), diagnostics.correlations
    if len(terms) < 2:
        return CheckResult("stability", "pass", "The model has no two terms that could interfere.")
    if matrix is None or not np.isfinite(matrix).all():
        return unknown("stability", "the estimates have no correlations")
    i, j = max(combinations(terms, 2), key=lambda pair: abs(matrix[pair]))
    closest = float(matrix[i, j])
    return CheckResult(
        "stability",
        _warn_if(abs(closest) > _MOST_CORRELATION),
        f"The most correlated estimates are {_name(terms[i])} and {_name(terms[j])}, "
        f"at {closest:.2f}.",
        statistic=abs(closest),
        threshold=_MOST_CORRELATION,
    )
