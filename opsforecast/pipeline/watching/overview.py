"""One row a series: its state, its last data, its model, its checks and its open alerts."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.records.stations import StationRecords
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.results import Status

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SeriesStatus:
    key: SeriesKey
    state: str  # empty for a region
    last_data: str
    model: str = ""
    checks: str = ""
    alerts: int = 0


def series_statuses(project: Project) -> list[SeriesStatus]:
    lake, records = project.lake, StationRecords(project)
    last = {key: str(day) for key, day in records.last_days.items()}
    alerts = Counter((alert.station, alert.variable) for alert in lake.operations.open_alerts())
    rows = {SeriesKey(*key): (day, "", "") for key, day in last.items()}
    try:
        for key, observed, model, checks in _issued(project):
            rows[key] = (last.get(key[:2], observed), model, checks)
    except DamagedFileError as error:
        log.warning("%s", error)
    states = {held: records.state(SeriesKey(*held)).replace("_", " ") for held in records.holdings}
    return [
        SeriesStatus(key, states.get(key[:2], ""), *row, alerts[key[:2]])
        for key, row in sorted(rows.items())
    ]


def _issued(project: Project) -> Iterator[tuple[SeriesKey, str, str, str]]:
    issues = project.lake.issues
    if not (issue := issues.latest()):
        return
    revision = issues.revision_of(issue)
    verdicts = _verdicts(issues.table("checks", issue, revision))
    for row in (
        issues.table("models", issue, revision).drop(columns="parameters").to_dict("records")
    ):
        key, model = SeriesKey.of(row), row["model"] or "no forecast"
        if row["status"] != Status.OK and row["reason"]:
            model += f" ({row['reason'].replace('_', ' ')})"
        yield key, row["last_observed"], model, verdicts.get(key, "")


def _verdicts(checks: pd.DataFrame) -> dict[tuple[str, ...], str]:
    """The published model's checks, as `9 pass, 2 warn`."""
    counts = checks[checks["published"]].groupby([*KEY_COLUMNS, "verdict"]).size()
    words = defaultdict(list)
    for *key, verdict, count in counts.reset_index().to_numpy().tolist():
        words[tuple(key)].append(f"{count} {verdict}")
    return {key: ", ".join(parts) for key, parts in words.items()}
