"""A fitted model with all that the report and the Python API say of it."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from opsforecast.checks import DECISIVE
from opsforecast.forecasting.description import describe_fit, intervals
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import Marginals
from opsforecast.models.anomaly import CLIMATOLOGY, AnomalyModel, OnScores
from opsforecast.models.common.base import Coefficient, Diagnostics, FittedModel
from opsforecast.models.common.lesson import Lesson
from opsforecast.schema.results import QUANTILE_COLUMNS

_SCORES = "z(t) = Φ⁻¹(F(y(t))), F being the distribution of t's time of year"
_TERMS_A_LINE = 3
_LEVEL = "level(t) = level(t - 1) + trend(t - 1) + alpha a(t)"
_TREND = "trend(t) = trend(t - 1) + alpha beta a(t)"
_COMPARATORS = {
    CLIMATOLOGY: [_SCORES, "z(t) is standard normal, whatever came before"],
    "moving-average": ["y(t) = the mean of the latest values + a(t)"],
    "ses": ["y(t) = level(t - 1) + a(t)", "level(t) = level(t - 1) + alpha a(t)"],
    "holt": ["y(t) = level(t - 1) + trend(t - 1) + a(t)", _LEVEL, _TREND],
    "winters": [
        "y(t) = level(t - 1) + trend(t - 1) + season(t - s) + a(t)",
        _LEVEL,
        _TREND,
        "season(t) = season(t - s) + gamma a(t)",
    ],
    "winters-multiplicative": [
        "y(t) = (level(t - 1) + trend(t - 1)) season(t - s) + a(t)",
        f"{_LEVEL} / season(t - s)",
        f"{_TREND} / season(t - s)",
        "season(t) = season(t - s) + gamma a(t) / (level(t - 1) + trend(t - 1))",
    ],
}


@dataclass(frozen=True)
class Fitted:
    model: FittedModel
    diagnostics: Diagnostics
    # What `fit --json` prints.
    figures: dict[str, Any]

    @classmethod
    def of(cls, model: FittedModel, job: Job, completed: Job | None = None) -> Self:
        series, level = (completed or job).series, job.checks.significance
        figures = describe_fit(model, job.series, job.context, significance=level, fitted_on=series)
        return cls(model, model.diagnostics(series, job.context), figures)

    @property
    def spec(self) -> str:
        return self.model.spec

    @property
    def checks(self) -> list[dict[str, Any]]:
        return list(self.figures["checks"])

    @property
    def faults(self) -> list[dict[str, Any]]:
        """The checks for which a run would turn the model down. It never checks climatology."""
        if self.spec == CLIMATOLOGY:
            return []
        return [c for c in self.checks if c["check"] in DECISIVE and c["verdict"] != "pass"]

    @property
    def equation(self) -> str:
        if isinstance(self.model, AnomalyModel):
            return _default_equation(list(self.diagnostics.coefficients), self.model.lesson)
        on_scores = isinstance(self.model, OnScores)
        name = self.spec.split()[-1]
        own: str = self.figures["equation"] or "\n".join(_COMPARATORS[name])
        return f"{_SCORES}\n{own.replace('y(t)', 'z(t)')}" if on_scores else own


def forecast_table(model: FittedModel, job: Job, steps: int) -> pd.DataFrame:
    """By period number, as a run would publish it: the mean allows for the cut at zero."""
    (forecast,) = model.forecasts(job.series, job.context, [job.series.end], steps)
    marginals = Marginals.of([forecast])[0]
    columns = {"mean": marginals.mean, **intervals(forecast)}
    columns |= zip(QUANTILE_COLUMNS, marginals.quantiles.T, strict=True)
    return pd.DataFrame(columns, range(forecast.start, forecast.start + steps))


def _default_equation(coefficients: list[Coefficient], lesson: Lesson | None) -> str:
    errors = [each for each in coefficients if each.term == "error ar"]
    terms = [
        f"{each.estimate:.3f} {'z' if each.term == 'ar' else each.term.replace(' ', '_')}(t - 1)"
        for each in coefficients
        if each not in errors
    ]
    terms += ["network(t)"] if lesson else []
    terms.append("e(t)" if errors else "a(t)")
    rows = (" + ".join(terms[i : i + _TERMS_A_LINE]) for i in range(0, len(terms), _TERMS_A_LINE))
    lines = [_SCORES, "z(t) = " + "\n     + ".join(rows)]
    if errors:
        lags = (f"{each.estimate:.3f} e(t - {each.lag})" for each in errors)
        lines.append(f"e(t) = {' + '.join(lags)} + a(t)")
    return "\n".join(lines).replace("+ -", "- ")
