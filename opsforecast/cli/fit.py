"""The command that fits one series and prints the result."""

import gc
import json as json_format
import time
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

from opsforecast.cli.options import ProjectOption
from opsforecast.cli.terminal import print_table, printable, warn
from opsforecast.errors import ModelError
from opsforecast.periods import Frequency

if TYPE_CHECKING:
    from opsforecast.forecasting.job import Job
    from opsforecast.models.common.base import FittedModel
    from opsforecast.models.notation.spec import Method

_FIGURES = {
    "sigma": "sigma",
    "log_likelihood": "log-likelihood",
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
}
_FORECAST_COLUMNS = ("mean", "median", "lower80", "upper80", "lower95", "upper95")
_METHODS = {"ml": "exact maximum likelihood", "css": "conditional least squares"}


def fit(
    *,
    station: str,
    variable: str,
    model: str | None = None,
    method: Literal["ml", "css"] = "ml",
    freq: Frequency = Frequency.MONTHLY,
    json: bool = False,
    project: ProjectOption = None,
) -> None:
    """Fit one series and print the model, its checks and a year's forecast. Nothing is stored.

    Parameters
    ----------
    station
        A station's id, or a region's.
    variable
        Such as rainfall or radiation.
    model
        A specification, such as auto-sarima, "(1,0,0)(0,1,1)12" or winters. By default, what the
        run would use.
    method
        Exact maximum likelihood (ml) or conditional least squares (css).
    freq
        Model months or weeks.
    json
        Print JSON instead of text.
    """
    from opsforecast.forecasting.description import describe_fit
    from opsforecast.pipeline.issuing.jobs import load_job
    from opsforecast.pipeline.project import Project
    from opsforecast.schema.keys import SeriesKey

    job = load_job(Project.open(project), SeriesKey(station, variable, freq), model=model)
    fitted, fitted_on, seconds = _timed_fit(job, method, as_given=bool(model))
    description = {
        **job.key._asdict(),
        **describe_fit(
            fitted,
            job.series,
            job.context,
            significance=job.checks.significance,
            fitted_on=fitted_on.series,
        ),
        "seconds": seconds,
    }
    if json:
        print(json_format.dumps(description, indent=2, allow_nan=False))
    else:
        print(printable(f"{job.key}: {fitted.spec}"))
        _print_model(description)
        _print_verdicts_and_forecast(description, job.context.variable.unit)


def _timed_fit(
    job: "Job", method: "Method", *, as_given: bool
) -> tuple["FittedModel", "Job", float]:
    """The model, the job whose record it was fitted on, and the seconds that it took."""
    from opsforecast.forecasting import fit_spec

    # The models import these on demand. Neither that nor its garbage is the fit's time.
    for module in ("statsmodels.tsa.stattools", "statsmodels.tsa.holtwinters"):
        import_module(module)
    gc.collect()
    started = time.process_time()
    if as_given:
        fitted = fit_spec(
            job.pinned, job.series, job.context, method=method, significance=job.checks.significance
        )
    else:
        fitted, job = _as_the_run_would(job)
        if method != "ml":
            fitted = fit_spec(fitted.spec, job.series, job.context, method=method)
    return fitted, job, time.process_time() - started


def _as_the_run_would(job: "Job") -> tuple["FittedModel", "Job"]:
    from opsforecast.forecasting import choose_model

    choice = choose_model(job)
    if choice.model is None:
        raise ModelError(f"{job.key} has no model. {choice.detail}")
    if choice.detail:
        warn(choice.detail)
    if choice.completed:
        warn(f"{job.key} has a short record, which its neighbours complete for the fit.")
    return choice.model, choice.completed or job


def _print_model(description: dict[str, Any]) -> None:
    method = f" by {_METHODS[description['method']]}" if description["method"] else ""
    print(f"Fitted to {description['observed']} values{method} in {description['seconds']:.2f} s")
    if description["equation"]:
        print("", *map(printable, description["equation"].splitlines()), sep="\n")
    if description["coefficients"]:
        print()
        rows = [
            [
                each["term"],
                each["lag"],
                _number(each["estimate"], ".4f"),
                _number(each["std_error"], ".4f"),
            ]
            for each in description["coefficients"]
        ]
        print_table(["term", "lag", "estimate", "std. error"], rows)
    known = [key for key in _FIGURES if description[key] is not None]
    print("\n" + ", ".join(f"{_FIGURES[key]} {description[key]:.2f}" for key in known))
    if sigmas := description["sigma_by_month"]:
        print("sigma, January to December:", *(f"{sigma:.3g}" for sigma in sigmas))
    test = description["ljung_box"]
    if test["statistic"] is not None:
        print(
            f"Plain Ljung-Box: Q({test['lags']}) = {test['statistic']:.1f} "
            f"on {test['df']} df, p = {test['p_value']:.2g}"
        )
    for each in description["transfers"]:
        gain, lag = f"{each['gain']:.4g}", _number(each["mean_lag"], ".1f")
        print(printable(f"{each['input']}: delay {each['delay']}, gain {gain}, mean lag {lag}"))


def _print_verdicts_and_forecast(description: dict[str, Any], unit: str) -> None:
    print("\nChecks, on residuals standardised by calendar month")
    columns = ["check", "verdict", "detail"]
    print_table(columns, ([each[key] for key in columns] for each in description["checks"]))
    print("\n" + printable(f"Forecast ({unit})" if unit else "Forecast"))
    rows = [
        [each["period"], *(_number(each[key], ".2f") for key in _FORECAST_COLUMNS)]
        for each in description["forecast"]
    ]
    print_table(["period", *_FORECAST_COLUMNS], rows)


def _number(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)
