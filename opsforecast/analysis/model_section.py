"""Each model's equation, estimates, checks, residuals and forecast."""

import calendar
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from opsforecast import models
from opsforecast.analysis import charts, time_charts
from opsforecast.analysis.attempts import Failure
from opsforecast.analysis.blocks import (
    Block,
    Cell,
    Chart,
    Code,
    Fold,
    Missing,
    Section,
    Table,
    Text,
    amount_style,
    number,
    or_why_not,
    span,
)
from opsforecast.analysis.data_section import with_unit
from opsforecast.analysis.fitted import Fitted, forecast_table
from opsforecast.analysis.identification_section import correlogram_lags, correlograms
from opsforecast.analysis.network_blocks import lesson_blocks
from opsforecast.analysis.study import Role, Study
from opsforecast.analysis.wording import ROLES, check_name, role_names, standing, verdict_tag
from opsforecast.checks import DECISIVE
from opsforecast.errors import ModelError
from opsforecast.forecasting.job import Job
from opsforecast.models.anomaly import CLIMATOLOGY, AnomalyModel
from opsforecast.models.common.base import Coefficient
from opsforecast.models.common.residuals import standardised

_Z95 = float(ndtri(0.975))
_MOST_CORRELATED_TERMS = 10
_STRONG_CORRELATION = 0.5
_FIGURES = {
    "sigma": "σ",
    "log_likelihood": "log-likelihood",
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
}
_FORECAST = {"mean": "Mean", "median": "Median"}
_DEFAULT = (
    "The default model predicts normal scores from fading means of their own past and from what "
    "neighbours, indices and climate models say. Its weights start from what is usual and the "
    "records move them, so an interval that excludes zero is no evidence from this record alone. "
    "These are the weights of lead 1; seasons that are often dry get less of them."
)


def model_section(study: Study) -> Section:
    blocks: list[Block] = [
        Missing(ROLES[role], model.reason)
        for role, model in study.models.items()
        if isinstance(model, Failure)
    ]
    for place, fitted in enumerate(study.fitted):
        tags = [Text(role_names(study, fitted.spec), "role"), standing(fitted)]
        # An alert about a pinned model sends its reader here.
        unfolded = not place or Role.PINNED in study.roles_of(fitted.spec)
        blocks.append(Fold(fitted.spec, list(_panel(fitted, study.job)), tags, unfolded))
    return Section("models", "The models", blocks)


def transfer_table(functions: list[dict[str, Any]]) -> Table:
    header = ["Input", "Delay", "Numerator order", "Denominator order", "Gain", "Mean lag"]
    rows = [
        [
            *(str(each[key]) for key in ("input", "delay", "num", "den")),
            number(each["gain"]),
            number(each["mean_lag"], ".1f"),
        ]
        for each in functions
    ]
    note = (
        "The gain is the final effect of a lasting rise of one unit, on the model's own scale. "
        "There is a mean lag only where all weights share a sign."
    )
    return Table("Transfer function", header, rows, note, wide=True)


def interval_cells(row: dict[Any, Any], style: str) -> list[str]:
    return [
        span(number(row[f"lower{level}"], style), number(row[f"upper{level}"], style))
        for level in (80, 95)
    ]


def style_of(job: Job) -> str:
    return amount_style(float(np.nanstd(job.series.values)))


def _panel(fitted: Fitted, job: Job) -> Iterator[Block]:
    yield Code(fitted.equation, "Equation (B is the backshift operator, a(t) white noise)")
    if isinstance(fitted.model, AnomalyModel):
        yield Text(_DEFAULT, "small")
        if fitted.model.lesson:
            yield from lesson_blocks(fitted.model.lesson, job)
    yield _estimates(fitted)
    yield from or_why_not("Correlations of the estimates", _correlations, fitted)
    if sigmas := fitted.figures["sigma_by_month"]:
        cells = [[number(sigma) for sigma in sigmas]]
        title = "Standard deviation of each month, σ s(t)"
        yield Table(title, calendar.month_abbr[1:], cells, wide=True, words=())
    if fitted.figures["transfers"]:
        yield from _transfers(fitted, job)
    yield _checks(fitted)
    yield from or_why_not("Residuals", _residuals, fitted, job)
    yield from _forecast(fitted, job)


def _name(coefficient: Coefficient) -> str:
    return f"{coefficient.term}({coefficient.lag})" if coefficient.lag else coefficient.term


def _estimates(fitted: Fitted) -> Table:
    rows = []
    for each in fitted.diagnostics.coefficients:
        style = ".4f" if abs(each.estimate) < 10 else ",.2f"
        limits = (each.estimate + side * _Z95 * each.std_error for side in (-1, 1))
        values = (each.estimate, each.std_error, *limits)
        rows.append([_name(each), *(number(value, style) for value in values)])
    figures = [
        f"{name} {number(fitted.figures[key], '' if key == 'sigma' else '.1f')}"
        for key, name in _FIGURES.items()
        if fitted.figures[key] is not None
    ]
    header = ["Term", "Estimate", "Std. error", "95% from", "to"]
    note = ("" if rows else "The model has no coefficients. ") + ", ".join(figures)
    return Table("Estimates", header, rows, note)


def _correlations(fitted: Fitted) -> Iterator[Block]:
    terms, matrix = fitted.diagnostics.coefficients, fitted.diagnostics.correlations
    if len(terms) < 2:
        raise ModelError("the model has fewer than two coefficients")
    if matrix is None or not np.isfinite(matrix).all():
        raise ModelError("only Box-Jenkins models with standard errors have them")
    shown = [i for i, term in enumerate(terms) if term.term != "mean"][:_MOST_CORRELATED_TERMS]
    shown = shown if len(shown) > 1 else list(range(min(len(terms), _MOST_CORRELATED_TERMS)))
    rows: list[list[Cell]] = [
        [
            f"{place + 1}. {_name(terms[i])}",
            *(_correlation(matrix[i, j]) if j < i else "" for j in shown[:-1]),
        ]
        for place, i in enumerate(shown)
    ]
    left_out = len(terms) - len(shown)
    note = f"Beyond ±{_STRONG_CORRELATION} is marked."
    note += f" Further terms left out: {left_out}." if left_out else ""
    header = ["Term", *map(str, range(1, len(shown)))]
    yield Table("Correlations of the estimates", header, rows, note)


def _correlation(value: float) -> Text:
    return Text(number(value, "z.2f"), "marked" if abs(value) > _STRONG_CORRELATION else "")


def _transfers(fitted: Fitted, job: Job) -> Iterator[Block]:
    yield transfer_table(fitted.figures["transfers"])
    for each in fitted.figures["transfers"]:
        svg = charts.impulse_response(each["impulse_response"], None, job.series.frequency.per_year)
        yield Chart(f"Impulse response to {each['input']}", svg, wide=True)


def _checks(fitted: Fitted) -> Table:
    rows: list[list[Cell]] = [
        [
            Text(check_name(each["check"]), "strong" if each["check"] in DECISIVE else ""),
            verdict_tag(each["verdict"]),
            each["detail"],
        ]
        for each in fitted.checks
    ]
    note = (
        "A run never turns climatology down: a failure here means that there is more to model."
        if fitted.spec == CLIMATOLOGY
        else "A run turns the model down unless every check in bold passes. The others only warn."
    )
    return Table("Checks", ["Check", "Verdict", "Finding"], rows, note, wide=True, words=range(3))


def _residuals(fitted: Fitted, job: Job) -> Iterator[Block]:
    plain, per_year = fitted.diagnostics.residuals, job.series.frequency.per_year
    scaled = standardised(plain)
    if not scaled.observed:
        raise ModelError("no residual varies")
    lags, values = correlogram_lags(scaled), scaled.values[np.isfinite(scaled.values)]
    note = "Each one-step error over its calendar month's root mean square, as the checks take it."
    yield Chart("Standardised residuals", time_charts.residuals(scaled), note, wide=True)
    yield from correlograms(scaled, "of the residuals")
    yield Chart("Histogram", charts.histogram(values))
    yield Chart("Q-Q plot", charts.quantiles(values))
    terms, means = fitted.diagnostics.arma_terms, fitted.diagnostics.means
    tests = {
        "standardised": models.ljung_box_by_lag(scaled, terms, lags, means=means),
        "plain": models.ljung_box_by_lag(plain, terms, lags),
    }
    if not tests["plain"]:
        yield Missing("Ljung-Box by lag", "the model's terms leave the test no degree of freedom")
        return
    note = "Below the line, autocorrelation is left up to that lag. The axis ends at 0.0001."
    svg = charts.ljung_box(tests, job.checks.significance, per_year)
    yield Chart("Ljung-Box by lag (p-value)", svg, note, wide=True)


def _forecast(fitted: Fitted, job: Job) -> Iterator[Block]:
    frequency, style = job.series.frequency, style_of(job)
    table = forecast_table(fitted.model, job, frequency.per_year)
    assumed = [
        f"Assumes that {name} goes on with {', '.join(f'{value:g}' for value in future)}."
        for name in (each["input"] for each in fitted.figures["transfers"])
        if (future := job.context.inputs[name].future)
    ]
    svg = time_charts.fan(job.series, table)
    yield Chart(with_unit("Forecast", job), svg, " ".join(assumed), wide=True)
    cells = [
        [
            frequency.label(period),
            *(number(row[k], style) for k in _FORECAST),
            *interval_cells(row, style),
        ]
        for period, row in zip(table.index, table.to_dict("records"), strict=True)
    ]
    header = ["Period", *_FORECAST.values(), "80% interval", "95% interval"]
    yield Fold("The forecast in numbers", [Table("", header, cells, wide=True)])
