"""What the API returns: pandas objects and plain values, never the program's own types."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.analysis.fitted import Fitted, forecast_table
from opsforecast.analysis.performance import scores_by_lead
from opsforecast.api.jobs import Scenario, count, with_scenario
from opsforecast.api.series import Series, index_of
from opsforecast.forecasting.job import Job
from opsforecast.models.notation.parser import LONGEST_LAG
from opsforecast.schema.results import QUANTILE_COLUMNS

_COEFFICIENTS = {"term": "str", "lag": "int64", "estimate": "float64", "std_error": "float64"}
_CHECKS = {"check": "str", "verdict": "str", "statistic": float, "p_value": float, "detail": "str"}
_SCORES = [
    *("cases", "crps", "crps_skill", "crps_skill_low", "crps_skill_high"),
    *("rpss", "mse_skill", "coverage80", "mae"),
]
_TRANSFERS = {
    "input": "str",
    "delay": int,
    "num": int,
    "den": int,
    "gain": float,
    "mean_lag": float,
}


def table(rows: list[dict[str, Any]], columns: dict[str, Any]) -> pd.DataFrame:
    """Only the documented columns, so that one added inside the program is no promise."""
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A fitted model. `fit`, `identify` and `identify_transfer` make one."""

    _fitted: Fitted
    _job: Job
    note: str = ""
    """Why the default gave way to this model, if it did."""

    def __repr__(self) -> str:
        return f"<Model {self.spec}>"

    @property
    def spec(self) -> str:
        """The specification that fits this model again, here or in a project."""
        return self._fitted.spec

    @property
    def equation(self) -> str:
        """The model written out, for people to read."""
        return self._fitted.equation

    @property
    def coefficients(self) -> pd.DataFrame:
        """`term`, `lag`, `estimate` and `std_error`. The signs are those of `1 - φB`, `1 + θB`."""
        return table(self._fitted.figures["coefficients"], _COEFFICIENTS)

    @property
    def sigma(self) -> float:
        """The standard deviation of the one-step errors, on the model's own scale."""
        return self._figure("sigma")

    @property
    def aicc(self) -> float:
        """NaN unless this is a Box-Jenkins model. Compare it at the same differencing only."""
        return self._figure("aicc")

    @property
    def residuals(self) -> Series:
        """The one-step errors on the model's own scale; NaN in gaps and during start-up."""
        errors = self._fitted.diagnostics.residuals
        return pd.Series(errors.values, index_of(errors.periods, errors.frequency), name="residual")

    @property
    def checks(self) -> pd.DataFrame:
        """`check`, `verdict` (pass, warn, fail or unknown), `statistic`, `p_value` and `detail`."""
        return table(self._fitted.checks, _CHECKS)

    @property
    def passed(self) -> bool:
        """Whether the model passes the checks that a monthly run insists on."""
        return not self._fitted.faults

    @property
    def transfers(self) -> pd.DataFrame:
        """By input: `delay`, the orders `num` and `den`, `gain` and `mean_lag`."""
        return table(self._fitted.figures["transfers"], _TRANSFERS).set_index("input")

    @property
    def impulse_response(self) -> pd.DataFrame:
        """By lag, a column for each input: the effect of one unit that lasts one period."""
        functions = self._fitted.figures["transfers"]
        weights = {each["input"]: pd.Series(each["impulse_response"]) for each in functions}
        return pd.DataFrame(weights).dropna().rename_axis("lag")

    def forecast(self, steps: int = 12, *, scenario: "Scenario | None" = None) -> pd.DataFrame:
        """The periods after the series' last: `mean`, `median`, intervals and `q05` to `q95`.

        `scenario` gives inputs' values for those periods. Where it gives none, the input is
        forecast too, and its error widens the intervals.
        """
        context = with_scenario(
            self._job, {} if scenario is None else scenario, list(self.transfers.index)
        )
        job = replace(self._job, context=context)
        rows = forecast_table(self._fitted.model, job, count(steps, "steps", LONGEST_LAG))
        return rows.set_axis(index_of(rows.index.to_numpy(), job.series.frequency))

    def _figure(self, name: str) -> float:
        value = self._fitted.figures[name]
        return math.nan if value is None else float(value)


@dataclass(frozen=True, eq=False)
class Identification:
    """The Box-Jenkins model of a series, and the tables behind the choice."""

    model: Model
    candidates: pd.DataFrame = field(repr=False)
    """`model`, `aicc`, `chosen` and `why`, the winner first."""
    boxcox: pd.DataFrame = field(repr=False)
    """Guerrero's `variation` for each `power`. Empty with negative values or under 3 years."""
    differencing: pd.DataFrame = field(repr=False)
    """The `std` of the `n` values left by `regular` and `seasonal` differences."""
    unit_roots: pd.DataFrame = field(repr=False)
    """`test`, `statistic`, `p_value` and `lags`, before any regular difference."""


@dataclass(frozen=True, eq=False)
class TransferIdentification:
    """Which inputs explain a series, and how."""

    model: Model | None
    """With the related inputs only; None if there is none."""
    inputs: pd.DataFrame = field(repr=False)
    """By input: `related`, `p_value`, `feedback`, `cointegration_p_value` and `input_model`."""
    cross_correlations: pd.DataFrame = field(repr=False)
    """By lag, a column for each prewhitened input. At a positive lag the input comes first."""
    candidates: pd.DataFrame = field(repr=False)
    """The delays and orders that were tried: `model`, `aicc`, `chosen` and `why`."""


@dataclass(frozen=True, eq=False)
class Hindcast:
    """The forecasts that would have been issued, and how they did."""

    forecasts: pd.DataFrame = field(repr=False)
    """`period`, `lead`, `observed`, `mean` and `q05` to `q95`."""
    scores: pd.DataFrame
    """By lead. Skill is against climatology, and `_low` and `_high` bound a 90% interval."""


def hindcast_of(job: Job, rows: pd.DataFrame) -> Hindcast:
    periods = rows["origin"].to_numpy(np.int64) + rows["lead"].to_numpy(np.int64)
    forecasts = pd.DataFrame(
        {
            "period": index_of(periods, job.series.frequency),
            "lead": rows["lead"].astype(int),
            "observed": job.series.at(periods),
            **{name: rows[name].astype(float) for name in ("mean", *QUANTILE_COLUMNS)},
        }
    )
    return Hindcast(forecasts, scores_by_lead(rows)[_SCORES])
