"""What needs the operator, as seen in the results, the data and the configuration."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import pandas as pd
from scipy.stats import false_discovery_control

from opsforecast.lake.observations import last_days
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.watching.references import unknown_references
from opsforecast.quality import describe
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey, rows_by_series
from opsforecast.schema.results import Issue, Reason, Status
from opsforecast.verification import detect_drift

MODEL_KINDS = (AlertKind.NO_FORECAST, AlertKind.STUCK_SENSOR, AlertKind.FAILED_CHECK)
DATA_KINDS = (AlertKind.STALE_DATA, AlertKind.SUSPECT_DATA, AlertKind.CONFIGURATION)

# Old flags are listed by `export flags`; only those that bear on the present are worth a mail.
_RECENT_FLAGS = timedelta(days=366)


def model_alerts(project: Project, issue: Issue) -> Iterator[Alert]:
    """A default that gave way to a sound model is routine, and raises nothing."""
    failures = _first_failures(issue.tables["checks"])
    for model in issue.tables["models"].to_dict("records"):
        key = SeriesKey.of(model)
        if kind := _trouble(model):
            failure = failures.get(key, {}) if kind is AlertKind.FAILED_CHECK else {}
            yield Alert(
                kind,
                str(key),
                model["detail"] or model["reason"],
                key.station,
                key.variable,
                _number(failure.get("statistic")),
                _number(failure.get("threshold")),
                _number(failure.get("adjusted_p_value")),
                published=model["model"] or "no forecast",
                command=_next_step(project, issue, model),
            )


def _trouble(model: dict[Any, Any]) -> AlertKind | None:
    if model["status"] == Status.NONE:
        return AlertKind.NO_FORECAST
    if model["reason"] == Reason.CONSTANT:
        return AlertKind.STUCK_SENSOR
    if model["pinned"] and model["status"] != Status.OK:
        return AlertKind.FAILED_CHECK
    none_passed = model["status"] == Status.CLIMATOLOGY and model["reason"] != Reason.SHORT_RECORD
    return AlertKind.FAILED_CHECK if none_passed and model["reason"] else None


def _next_step(project: Project, issue: Issue, model: dict[Any, Any]) -> str:
    key = SeriesKey.of(model)
    if model["status"] == Status.NONE and model["reason"] in (Reason.TIMED_OUT, Reason.FIT_ERROR):
        return project.command("run", "--issue", issue.issue, "--station", key.station)
    if model["reason"] in (Reason.FAILED_CHECKS, Reason.FIT_ERROR):
        return _analyze(project, key)
    return project.command("export", "observations", "--station", key.station)


def _analyze(project: Project, key: SeriesKey) -> str:
    weekly = ["--freq", key.frequency] if key.frequency is Frequency.WEEKLY else []
    return project.command("analyze", "--station", key.station, "--variable", key.variable, *weekly)


def _first_failures(checks: pd.DataFrame) -> dict[SeriesKey, dict[Any, Any]]:
    """The check that turned down each series' first model, judged beside all the others."""
    first = checks.drop_duplicates([*KEY_COLUMNS, "check"])
    tested = first.dropna(subset="p_value").groupby("check")["p_value"]
    first = first.assign(adjusted_p_value=tested.transform(false_discovery_control))
    failed = first[first["verdict"] == "fail"].drop_duplicates(KEY_COLUMNS)
    return {SeriesKey.of(row): row for row in failed.to_dict("records")}


def _number(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else float(value)


def drift_alerts(project: Project, outcomes: pd.DataFrame) -> Iterator[Alert]:
    for key, rows in rows_by_series(outcomes):
        if drift := detect_drift(rows):
            yield Alert(
                AlertKind.DRIFT,
                str(key),
                drift.message,
                key.station,
                key.variable,
                drift.statistic,
                drift.threshold,
                command=_analyze(project, key),
            )


def data_alerts(network: Network, day: date) -> Iterator[Alert]:
    """Stale and suspect data as of `day`, and names in the configuration that match nothing."""
    project = network.project
    catalogue = project.lake.observations.catalogue()
    yield from _stale(network, catalogue, day)
    yield from _suspect(project, catalogue, day)
    yield from _postdated(project, catalogue)
    for place, message in unknown_references(network):
        yield Alert(AlertKind.CONFIGURATION, place, message, command=project.command("doctor"))


def _stale(network: Network, catalogue: pd.DataFrame, day: date) -> Iterator[Alert]:
    project = network.project
    forecast = {key[:2] for key in network.forecast_keys()}
    for (station, name), last in last_days(catalogue).items():
        variable = project.config.variable(name)
        needed = (station, name) in forecast or (
            variable.is_index and project.config.forecast.use_enso
        )
        limit = project.config.alerts.stale_after_days + 31 * variable.publication_lag
        if needed and (age := (day - last).days) > limit:
            yield Alert(
                AlertKind.STALE_DATA,
                f"{station} {name}",
                f"no data after {last}; days without data: {age}",
                station,
                name,
                statistic=age,
                threshold=limit,
                command=project.command("ingest"),
            )


def _suspect(project: Project, catalogue: pd.DataFrame, day: date) -> Iterator[Alert]:
    recent = catalogue[catalogue["last_suspect"] >= pd.Timestamp(day - _RECENT_FLAGS)]
    latest = recent.sort_values("last_suspect").drop_duplicates(
        ["station", "variable"], keep="last"
    )
    for row in latest.to_dict("records"):
        yield Alert(
            AlertKind.SUSPECT_DATA,
            # With the month, so that an open alert does not hide a later value.
            f"{row['station']} {row['variable']}, {row['last_suspect']:%Y-%m}",
            f"flagged values await a decision; the latest, on {row['last_suspect']:%Y-%m-%d}: "
            f"{describe(row['last_rule'])}",
            row["station"],
            row["variable"],
            command=project.command("export", "flags", "--station", row["station"]),
        )


def _postdated(project: Project, catalogue: pd.DataFrame) -> Iterator[Alert]:
    """A mistyped year. No run uses the value, but it hides whether the series is stale."""
    limit = pd.Timestamp(project.today() + timedelta(days=2))  # beyond any time zone's lead
    latest = catalogue[catalogue["last"] > limit].sort_values("last")
    for row in latest.drop_duplicates(["station", "variable"], keep="last").to_dict("records"):
        station, name, day = row["station"], row["variable"], f"{row['last']:%Y-%m-%d}"
        period = day[:7] if row["step"] == "monthly" else day
        command = project.command(
            "reject", "--station", station, "--variable", name, "--period", period
        )
        message = f"a value is dated {period}, in the future"
        yield Alert(
            AlertKind.SUSPECT_DATA, f"{station} {name}", message, station, name, command=command
        )
