"""The lake's contents as flat tables, a piece at a time so that any size fits in memory."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Literal

import pandas as pd

from opsforecast.errors import ConfigError
from opsforecast.lake.ingests import Ingest, in_force
from opsforecast.lake.issues import UPDATE_COLUMNS
from opsforecast.lake.observations import partitions_of
from opsforecast.lake.operations import Publication, alert_table
from opsforecast.lake.rows import Partition
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project, suggest
from opsforecast.pipeline.upkeep.outlook_tables import EXPORTED, stored_table
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.outside import OUTSIDE_COLUMNS
from opsforecast.schema.results import QUANTILE_COLUMNS, RESULT_TABLES
from opsforecast.series import aggregate

Freq = Literal["daily", "weekly", "monthly"]

_STAMPS = {"monthly": "%Y-%m", "subdaily": "%Y-%m-%dT%H:%M:%S"}
_SERIES_COLUMNS = ["station", "variable", "period", "value"]
_STORED_COLUMNS = [
    *_SERIES_COLUMNS,
    "step",
    "days",
    "flag",
    "quality",
    "decision",
    "excluded",
    "source",
]
_HISTORY_COLUMNS = ["current", "ingest", "replaced_by"]
_FIRST_COLUMNS = ["station", "variable", "issue", "period", "lead", "mean", *QUANTILE_COLUMNS]
# A column that a release adds goes last, so that a spreadsheet finds the others where they were.
_ADDED_COLUMNS = {
    **dict.fromkeys(["forecasts", "seasons", "updates"], "skill_years skill_stations"),
    "models": "indices enso_index enso_period enso_value outside neighbours borrowed",
    "verification": "skill skill_low",
}


def check_station(project: Project, station: str) -> None:
    network = Network(project)
    if station not in network.station_ids and station not in network.regions:
        hint = suggest(station, [*network.station_ids, *network.regions])
        raise ConfigError(f"the lake has no station or region {station!r}; {hint}")


def stored_observations(
    project: Project, station: str | None, *, history: bool = False, flagged: bool = False
) -> Iterator[pd.DataFrame]:
    columns = _STORED_COLUMNS + (_HISTORY_COLUMNS if history else [])
    yield pd.DataFrame(columns=columns)
    network = Network(project)
    for partition in _partitions(project, station):
        rows = network.flags(SeriesKey(*partition[:2])).rows(partition)
        if flagged:
            rows = rows[(rows["quality"] != "") | (rows["decision"] != "") | rows["excluded"]]
        rows = rows if history else rows[rows["current"]]
        period = rows["time"].dt.strftime(_STAMPS.get(partition.step, "%Y-%m-%d"))
        yield rows.assign(variable=partition.variable, period=period)[columns]


def regular_observations(
    project: Project, station: str | None, freq: Freq
) -> Iterator[pd.DataFrame]:
    """Series as models get them. A region's is given when it is asked for by name."""
    network = Network(project)
    yield pd.DataFrame(columns=[*_SERIES_COLUMNS, "estimated"])
    if station and station not in network.station_ids:
        yield from _regional(network, station, freq)
    for own, name in network.holdings:
        if station in (None, own):
            rows = network.observations(SeriesKey(own, name))
            table = aggregate(
                rows, project.config.variable(name), freq, project.config.completeness
            )
            yield table.assign(station=own, variable=name)[[*_SERIES_COLUMNS, "estimated"]]


def _regional(network: Network, region: str, freq: Freq) -> Iterator[pd.DataFrame]:
    if freq == "daily":
        raise ConfigError("a region has no daily series; use --freq monthly or weekly")
    for name in sorted({name for _, name in network.holdings}):
        if network.has(key := SeriesKey(region, name, Frequency(freq))):
            series = network.series(key)
            periods = [key.frequency.label(period) for period in series.periods]
            columns = dict(
                zip(_SERIES_COLUMNS, (region, name, periods, series.values), strict=True)
            )
            yield pd.DataFrame(columns).assign(estimated=None)


def outside_forecasts(project: Project, station: str | None) -> Iterator[pd.DataFrame]:
    yield pd.DataFrame(columns=list(OUTSIDE_COLUMNS))
    for rows in project.lake.outside.models():
        rows = rows[rows["station"] == station] if station else rows
        labels = {
            month: Frequency.MONTHLY.label(month) for month in {*rows["start"], *rows["period"]}
        }
        yield rows.assign(start=rows["start"].map(labels), period=rows["period"].map(labels))


def results(project: Project, name: str, issue: str | None, revision: int | None) -> pd.DataFrame:
    """Ingests, alerts and live scores span all issues; the rest are by default the latest's."""
    issues = project.lake.issues
    if name in EXPORTED:
        return stored_table(project, name, issue, revision)
    if name == "alerts":
        return _alerts(project, issue)
    if name == "publications":
        records = [r for r in project.lake.operations.publications() if issue in (None, r.issue)]
        return pd.DataFrame(records, columns=[each.name for each in fields(Publication)])
    if name == "ingests":
        columns = [each.name for each in fields(Ingest) if each.name not in ("amends", "undoes")]
        return pd.DataFrame(in_force(project.lake.originals.log()), columns=columns)
    if name == "verification":
        outcomes = _added_last(issues.outcomes(), name)
        return outcomes[outcomes["issued"] == issue] if issue else outcomes
    if issue := issue or issues.latest():
        revision = issues.revision_of(issue, revision)
        table = (
            issues.updates(issue, revision)
            if name == "updates"
            else issues.table(name, issue, revision)
        )
    else:
        table = pd.DataFrame(columns=list(RESULT_TABLES.get(name, UPDATE_COLUMNS)))
    table = table.assign(issue=issue, revision=revision)
    first = [column for column in _FIRST_COLUMNS if column in table]
    return _added_last(table[first + [column for column in table if column not in first]], name)


def _added_last(table: pd.DataFrame, name: str) -> pd.DataFrame:
    added = _ADDED_COLUMNS.get(name, "").split()
    return table[[column for column in table if column not in added] + added]


def _alerts(project: Project, issue: str | None) -> pd.DataFrame:
    records = [each for each in project.lake.operations.alerts() if issue in (None, each.issue)]
    table = alert_table(records).drop(columns=["mailed", "pushed"])
    return table.assign(state=[record.state for record in records])


def _partitions(project: Project, station: str | None) -> list[Partition]:
    everything = partitions_of(project.lake.observations.catalogue())
    return [partition for partition in everything if station in (None, partition.station)]
