"""What needs the operator, as seen in the results, the data and the configuration."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from opsforecast.lake.watch import restore_break_decisions
from opsforecast.network.false_discovery import adjusted_p_values
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.stations import describe_doubts
from opsforecast.pipeline.watching.breaks import break_alerts
from opsforecast.pipeline.watching.causes import one_if_many
from opsforecast.pipeline.watching.references import unknown_references
from opsforecast.pipeline.watching.states import state_alerts
from opsforecast.pipeline.watching.suspects import suspect_alerts
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.results import Issue, Reason, Status
from opsforecast.schema.states import StationState
from opsforecast.verification import detect_drift

MODEL_KINDS = (
    AlertKind.NO_FORECAST,
    AlertKind.STUCK_SENSOR,
    AlertKind.FAILED_FIT,
    AlertKind.FAILED_CHECK,
)
DATA_KINDS = (
    AlertKind.RECORD_BREAK,
    AlertKind.STALE_DATA,
    AlertKind.STATION_STATE,
    AlertKind.SUSPECT_DATA,
    AlertKind.CONFIGURATION,
)

# The adjusted p-value under which a failed check is told, although another model passed.
FAR_BEYOND_CHANCE = 0.001
_CAUSES = {
    Reason.FAILED_CHECKS: "a check failed far beyond chance, or no model passed",
    Reason.FIT_ERROR: "a model could not be fitted",
    Reason.SHORT_RECORD: "the record is too short",
    Reason.MISSING_SEASON: "some calendar month is hardly ever observed",
    Reason.CONSTANT: "every value is the same",
    Reason.TIMED_OUT: "the fit took too long",
    Reason.NO_DATA: "no period is complete",
}


def model_alerts(project: Project, issue: Issue) -> Iterator[Alert]:
    """Nothing is expected of a station that is closed or not yet open."""
    failures, series = _first_failures(issue.tables["checks"]), issue.tables["series"]
    idle = series[series["state"].isin([StationState.CLOSED, StationState.NOT_YET_OPEN])]
    ignored = set(map(SeriesKey.of, idle[KEY_COLUMNS].to_dict("records")))
    alike = defaultdict(list)
    for model in issue.tables["models"].to_dict("records"):
        key = SeriesKey.of(model)
        if (model["pinned"] or key not in ignored) and (kind := _trouble(model, failures.get(key))):
            failure = failures[key] if kind is AlertKind.FAILED_CHECK else {}
            alert = Alert(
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
            alike[kind, key.variable, model["reason"]].append(alert)
    for (_, variable, reason), alerts in alike.items():
        alerts.sort(key=lambda alert: alert.adjusted_p_value or 0)
        subject, command = f"{variable}, {reason}", project.command("export", "models")
        yield from one_if_many(alerts, subject, _CAUSES.get(reason, reason), command)


def _trouble(model: dict[Any, Any], failure: dict[Any, Any] | None) -> AlertKind | None:
    """`failure` is None if no check failed. A default that gives way by chance is routine."""
    status, reason = model["status"], model["reason"]
    if status == Status.NONE:
        return AlertKind.NO_FORECAST
    if reason == Reason.CONSTANT:
        return AlertKind.STUCK_SENSOR
    if status == Status.OK or not reason:
        return None
    pinned, unfitted = bool(model["pinned"]), reason == Reason.FIT_ERROR
    lost = pinned or status == Status.CLIMATOLOGY
    if failure is None or (pinned and unfitted):
        return AlertKind.FAILED_FIT if pinned or (lost and unfitted) else None
    beyond_chance = failure["adjusted_p_value"] < FAR_BEYOND_CHANCE
    return AlertKind.FAILED_CHECK if lost or beyond_chance else None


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
    """The check that each series' first model failed worst, judged beside all the others."""
    first = checks.drop_duplicates([*KEY_COLUMNS, "check"])
    tested = first.dropna(subset="p_value").groupby("check")["p_value"]
    first = first.assign(adjusted_p_value=tested.transform(adjusted_p_values))
    failed = first[first["verdict"] == "fail"].sort_values("adjusted_p_value", kind="stable")
    return {SeriesKey.of(row): row for row in failed[::-1].to_dict("records")}


def _number(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else float(value)


def drift_alerts(project: Project, outcomes: pd.DataFrame) -> Iterator[Alert]:
    alike = defaultdict(list)
    for key, drift in detect_drift(outcomes).items():
        figures = key.station, key.variable, drift.statistic, drift.threshold
        command = _analyze(project, key)
        alike[key.variable].append(
            Alert(AlertKind.DRIFT, str(key), drift.message, *figures, command=command)
        )
    for variable, alerts in alike.items():
        cause = "the issued forecasts keep missing"
        yield from one_if_many(alerts, variable, cause, project.command("export", "verification"))


def data_alerts(network: Network) -> Iterator[Alert]:
    """What is amiss in the records, and names in the configuration that match nothing."""
    project = network.project
    restore_break_decisions(project.lake.store)
    yield from break_alerts(network)
    yield from state_alerts(network)
    yield from suspect_alerts(network)
    if doubts := project.known_stations().doubts:
        message, command = describe_doubts(doubts), project.command("stations")
        yield Alert(AlertKind.CONFIGURATION, "positions", message, command=command)
    for place, message in unknown_references(network):
        yield Alert(AlertKind.CONFIGURATION, place, message, command=project.command("doctor"))
