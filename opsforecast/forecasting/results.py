"""All the tables of one series' forecast. A series that fails is a row, never an exception."""

import json
from dataclasses import asdict

from opsforecast.forecasting.choice import Choice, choose_model
from opsforecast.forecasting.description import checks_of
from opsforecast.forecasting.forecast_tables import forecast_tables
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.normals import Baseline
from opsforecast.forecasting.provenance import sources_of
from opsforecast.forecasting.specs import required_inputs, restore
from opsforecast.forecasting.tables import Fields, Results, by_column, tables_of
from opsforecast.models.anomaly import Climatology
from opsforecast.models.common.base import FittedModel, Forecast
from opsforecast.models.common.shifted import Shifted
from opsforecast.schema.results import Reason, Status, Tables

_OTHER_TABLES = ("candidates", "checks", "forecasts", "seasons", "exceedances", "history")


def forecast_series(job: Job) -> Tables:
    return tables_of([(job.key, series_results(job))])


def series_results(job: Job) -> Results:
    """Choose and fit a model, and forecast with it."""
    job = job.permitted()
    try:
        return _results(job, choose_model(job))
    except Exception as error:  # whatever breaks one series must not stop the others
        return _failed(job, error)


def update_series(job: Job, parameters: str) -> Tables:
    return tables_of([(job.key, updated_results(job, parameters))])


def updated_results(job: Job, parameters: str) -> Results:
    """Forecast from newer data with the model that `models.parameters` holds, without a refit.

    There are no candidates and no checks: they belong to the refit.
    """
    job = job.permitted()
    try:
        return _results(job, stored_choice(parameters))
    except Exception as error:  # as above
        return _failed(job, error)


def stored_choice(parameters: str) -> Choice:
    """The model that `models.parameters` holds, with its climatology and its verdict."""
    stored = json.loads(parameters)
    status, reason, detail = stored.pop("verdict")
    climatology = Climatology.from_data(stored.pop("climatology"))
    baseline = Baseline(*stored["baseline"]) if stored.get("baseline") else None
    model = Shifted(restore(stored), *stored["shifts"]) if "shifts" in stored else restore(stored)
    return Choice(
        model, Status(status), Reason(reason), detail, climatology=climatology, baseline=baseline
    )


def parameters_of(choice: Choice, model: FittedModel, climatology: Climatology) -> str:
    """The inverse of `stored_choice`."""
    stored = {
        "climatology": climatology.to_data(),
        "verdict": list(_verdict(choice).values()),
        "baseline": choice.baseline,
    }
    return json.dumps(model.to_data() | stored, allow_nan=False, separators=(",", ":"))


def no_forecast(reason: Reason, detail: str) -> Results:
    """The tables of a series for which nothing is published."""
    return _without_forecast(_verdict(Choice(None, Status.NONE, reason, detail)))


def _failed(job: Job, error: Exception) -> Results:
    detail = f"The forecast could not be made: {str(error) or type(error).__name__}."
    return _results(job, Choice(None, Status.NONE, Reason.FIT_ERROR, detail))


def _without_forecast(row: Fields) -> Results:
    return {"models": by_column([row]), **{name: {} for name in _OTHER_TABLES}}


def _results(job: Job, choice: Choice) -> Results:
    row = _verdict(choice) | _record(job)
    model, climatology = choice.model, choice.climatology
    if model is None or climatology is None:
        return _without_forecast(row)
    (forecast,) = model.forecasts(job.series, job.context, [job.series.end], job.steps)
    normals = choice.normals(job)
    row |= {
        "model": model.spec,
        "parameters": parameters_of(choice, model, climatology),
        "normal_from": normals.years[0],
        "normal_to": normals.years[1],
        "scenario": _scenario(job, model),
        **sources_of(job, choice),
    }
    return {
        "models": by_column([row]),
        "candidates": by_column(list(map(asdict, choice.candidates))),
        "checks": by_column(_checks(choice.completed or job, choice, model, forecast)),
        **forecast_tables(job, forecast, normals),
    }


def _verdict(choice: Choice) -> Fields:
    return {"status": choice.status.value, "reason": choice.reason.value, "detail": choice.detail}


def _record(job: Job) -> Fields:
    record = job.series.trimmed()
    if not record.observed:
        return {"pinned": job.pinned}
    return {
        "pinned": job.pinned,
        "first_observed": record.frequency.label(record.start),
        "last_observed": record.frequency.label(record.end),
        "observed": record.observed,
        "periods_behind": job.series.end - record.end,
    }


def _scenario(job: Job, model: FittedModel) -> str:
    inputs = {name: job.context.inputs[name] for name in required_inputs(model.spec)}
    assumed = {name: predictor.future for name, predictor in inputs.items() if predictor.future}
    return json.dumps(assumed) if assumed else ""


def _checks(job: Job, choice: Choice, model: FittedModel, forecast: Forecast) -> list[Fields]:
    """Every check of the published model, and the decisive ones of those that gave way."""
    checks = dict(choice.checks)
    if model.spec in checks:
        diagnostics = model.diagnostics(job.series, job.context)
        checks[model.spec] = checks_of(model, diagnostics, forecast, job.checks.significance)
    return [
        {"model": spec, "published": spec == model.spec, **asdict(result)}
        for spec, results in checks.items()
        for result in results
    ]
