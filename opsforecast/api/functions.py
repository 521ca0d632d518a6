"""The API's functions. docs/reference/python-api.md is their manual."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import get_args

import pandas as pd

from opsforecast import models
from opsforecast.analysis.fitted import Fitted
from opsforecast.analysis.performance import hindcast_rows
from opsforecast.analysis.pinning import with_inputs
from opsforecast.analysis.study import study
from opsforecast.analysis.summary import input_figures
from opsforecast.api.jobs import MOST_LEADS, MOST_YEARS, Indices, Inputs, count, job_of
from opsforecast.api.results import (
    Hindcast,
    Identification,
    Model,
    TransferIdentification,
    hindcast_of,
    table,
)
from opsforecast.api.series import Series
from opsforecast.errors import ConfigError, ModelError
from opsforecast.files import write_atomically
from opsforecast.forecasting import check_spec, choose_model, fit_spec, required_inputs
from opsforecast.forecasting.job import Job
from opsforecast.models.common.base import Candidate
from opsforecast.models.notation.spec import AUTO_SARIMA, Method
from opsforecast.translation import Language

_CANDIDATES = {"model": "str", "aicc": float, "chosen": bool, "why": "str"}
_BOXCOX = {"power": float, "variation": float}
_DIFFERENCING = {"regular": int, "seasonal": int, "std": float, "n": int}
_UNIT_ROOTS = {"test": "str", "statistic": float, "p_value": float, "lags": int}
_INPUTS = {
    "input": "str",
    "related": bool,
    "p_value": float,
    "feedback": bool,
    "cointegration_p_value": float,
    "input_model": "str",
}


def fit(
    series: Series,
    model: str | None = None,
    *,
    variable: str | None = None,
    inputs: Inputs | None = None,
    enso: "Series | None" = None,
    indices: "Indices | None" = None,
    method: Method = "ml",
) -> Model:
    """Fit a specification, whatever its checks say, or else what a monthly run would publish.

    `variable`, by default the series' name, matters if it is rainfall or radiation. Every one of
    `inputs`, named `STATION:VARIABLE`, enters the model. `enso` is the default model's index,
    named nino34, rnino34, oni, roni or soi, and `indices` holds any others by their names.
    `method` is exact likelihood or conditional least squares (css).
    """
    if method not in ("ml", "css"):
        raise ConfigError(f"method must be 'ml' or 'css', not {method!r}")
    job = _pinned(job_of(series, variable, inputs, enso, indices=indices), model)
    if job.pinned:
        fitted = fit_spec(job.pinned, job.series, job.context, method=method)
        return Model(Fitted.of(fitted, job), job)
    if method != "ml":
        raise ConfigError("method='css' needs a Box-Jenkins model, such as 'auto-sarima'")
    choice = choose_model(job)
    if choice.model is None:
        raise ModelError(choice.detail)
    return Model(Fitted.of(choice.model, job), job, choice.detail)


def identify(
    series: Series, *, variable: str | None = None, transform: bool = False
) -> Identification:
    """Identify a Box-Jenkins model. `transform` first applies Guerrero's Box-Cox power."""
    job = job_of(series, variable)
    found = models.identify(job.series, job.context, transform=transform)
    return Identification(
        Model(Fitted.of(found.model, job), job),
        _candidates(found.candidates),
        table([row._asdict() for row in models.boxcox_table(job.series)], _BOXCOX),
        table([row._asdict() for row in found.differencing], _DIFFERENCING),
        table([row._asdict() for row in found.unit_roots], _UNIT_ROOTS),
    )


def identify_transfer(
    series: Series, inputs: Inputs, *, variable: str | None = None
) -> TransferIdentification:
    """Find which inputs explain the series, with their delays and orders, by prewhitening."""
    job = job_of(series, variable, inputs)
    if not job.context.inputs:
        raise ConfigError('give at least one input, as in {"pacific:soi": soi}')
    found = models.identify_transfer(job.series, job.context)
    views = {each.name: each.prewhitening.cross_correlations for each in found.inputs}
    correlations = {name: pd.Series(view.values, view.lags) for name, view in views.items()}
    return TransferIdentification(
        Model(Fitted.of(found.model, job), job) if found.model else None,
        table(input_figures(found), _INPUTS).set_index("input"),
        pd.DataFrame(correlations).rename_axis("lag"),
        _candidates(found.candidates),
    )


def hindcast(
    series: Series,
    model: str | None = None,
    *,
    variable: str | None = None,
    inputs: Inputs | None = None,
    enso: "Series | None" = None,
    indices: "Indices | None" = None,
    years: int = 10,
    leads: int = 3,
) -> Hindcast:
    """Forecast the last years from earlier data alone, refitting once a year, and score that.

    The other arguments are those of `fit`.
    """
    job = _pinned(job_of(series, variable, inputs, enso, indices=indices), model)
    years, leads = count(years, "years", MOST_YEARS), count(leads, "leads", MOST_LEADS)
    return hindcast_of(job, hindcast_rows(job, years, leads, give_way=not job.pinned))


def report(
    series: Series,
    model: str | None = None,
    *,
    variable: str | None = None,
    inputs: Inputs | None = None,
    enso: "Series | None" = None,
    indices: "Indices | None" = None,
    station: str = "station",
    path: str | os.PathLike[str] | None = None,
    language: Language = "en",
) -> str:
    """The page of `opsforecast analyze` as HTML, also written to `path` if there is one.

    `station` is the page's title, and the id in its lines of configuration.
    """
    from opsforecast.analysis.page import render  # matplotlib is slow to import

    job = job_of(series, variable, inputs, enso, str(station), indices=indices)
    if model is not None:
        _check(model, job)
    if path is not None and Path(path).is_dir():
        raise ConfigError(f"{path} is a folder; name the file to write")
    if language not in get_args(Language):
        raise ConfigError(f"language must be one of {get_args(Language)}, not {language!r}")
    page = render(study(job, model or "", list(job.context.inputs)), language=language)
    if path is not None:
        write_atomically(Path(path), page.encode(errors="replace"))
    return page


def _check(model: str, job: Job) -> None:
    if not isinstance(model, str):
        raise ConfigError("the model is a text, such as '(1,0,0)(0,1,1)12' or a model's spec")
    check_spec(model)
    if absent := [name for name in required_inputs(model) if name not in job.context.inputs]:
        raise ConfigError(f"the model needs the input {absent[0]}; add it to inputs")


def _pinned(job: Job, model: str | None) -> Job:
    """The job with a specification that takes all its inputs."""
    if model is None and not job.context.inputs:
        return job
    model = AUTO_SARIMA if model is None else model
    _check(model, job)
    try:
        return replace(job, pinned=with_inputs(model, job.context.inputs))
    except ModelError:
        raise ModelError(f"{model} takes no inputs; use a Box-Jenkins model") from None


def _candidates(candidates: list[Candidate]) -> pd.DataFrame:
    return table([asdict(each) for each in candidates], _CANDIDATES)
