"""Quality control on stored observations, and the operator's last word on it."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from opsforecast.errors import ConfigError
from opsforecast.lake.observations import partitions_of
from opsforecast.lake.rows import (
    Partition,
    Rows,
    as_record,
    catalogue_entry,
    coded,
    is_true,
    only,
    with_columns,
)
from opsforecast.lake.store import Transaction
from opsforecast.pipeline.project import Project, suggest
from opsforecast.quality.screening import VERDICTS, screen_record
from opsforecast.schema.observations import Station, Step

Decision = Literal["accepted", "rejected"]


class Screener:
    """Flags a partition's rows and stages them; the only way that observations are written."""

    def __init__(
        self,
        project: Project,
        stations: Mapping[str, Station] | None = None,
        decisions: pd.DataFrame | None = None,
    ) -> None:
        self._project = project
        self._stations = project.stations() if stations is None else stations
        decisions = project.lake.observations.decisions() if decisions is None else decisions
        self._decisions = (
            dict(list(decisions.groupby(["station", "variable", "step"]))) if len(decisions) else {}
        )

    def knowledge(self, partition: Partition) -> str:
        """What the flags depend on besides the values."""
        station = self._station(partition)
        variable = self._project.config.variable(partition.variable)
        known = [station.latitude, station.longitude, variable.aggregation, variable.nonnegative]
        return json.dumps(known)

    def write(self, transaction: Transaction, partition: Partition, rows: Rows) -> dict[str, Any]:
        """Stage the screened rows, and return their entry for the catalogue."""
        rows = self._with_decisions(partition, self._with_flags(partition, rows))
        transaction.write(partition.path, rows)
        return catalogue_entry(partition, rows, self.knowledge(partition))

    def rewrite(self, transaction: Transaction, partitions: Iterable[Partition]) -> None:
        observations = self._project.lake.observations
        entries = [self.write(transaction, each, observations.rows(each)) for each in partitions]
        if entries:
            observations.write_catalogue(transaction, entries)

    def _station(self, partition: Partition) -> Station:
        return self._stations.get(partition.station, Station(partition.station))

    def _with_flags(self, partition: Partition, rows: Rows) -> Rows:
        current = is_true(rows["current"])
        quality, excluded = np.full(len(rows), VERDICTS.index("")), np.zeros(len(rows), dtype=bool)
        if current.any():
            record, bad = as_record(only(rows, current))
            variable = self._project.config.variable(partition.variable)
            quality[current], excluded[current] = screen_record(
                record, Step(partition.step), variable, bad, self._station(partition)
            )
        return with_columns(rows, quality=coded(quality, VERDICTS), excluded=excluded)

    def _with_decisions(self, partition: Partition, rows: Rows) -> Rows:
        if (decided := self._decisions.get(partition[:3])) is None:
            return rows
        # A decision is about a value, so a corrected one is judged afresh.
        key = ["time", "value"]
        matched = (
            rows.select(key)
            .to_pandas()
            .merge(decided.drop_duplicates(key, keep="last"), "left", key)
        )
        decision = matched["decision"].fillna("").to_numpy()
        excluded = (np.asarray(rows["excluded"]) & (decision != "accepted")) | (
            decision == "rejected"
        )
        return with_columns(rows, decision=decision, excluded=excluded)


def screen_again(project: Project) -> int:
    """Screen the series whose coordinates or definition changed; returns how many files."""
    screener = Screener(project)
    catalogue = project.lake.observations.catalogue()
    known = zip(partitions_of(catalogue), catalogue["screened_with"], strict=True)
    outdated = [partition for partition, then in known if screener.knowledge(partition) != then]
    with project.lake.store.transaction() as transaction:
        screener.rewrite(transaction, outdated)
    return len(outdated)


def decide(project: Project, station: str, variable: str, period: str, decision: Decision) -> int:
    """Accept or reject the values of a period for good; returns how many there were."""
    observations = project.lake.observations
    span = _span(period)
    chosen = {
        partition: _subject_to(decision, observations.read(partition), span)
        for partition in _partitions(project, station, variable)
    }
    values = pd.concat(chosen.values()).assign(variable=variable, decision=decision)
    if values.empty:
        which = "flagged or rejected " if decision == "accepted" else ""
        raise ConfigError(f"{station} {variable} has no {which}value in {period}")
    if decision == "accepted" and project.config.variable(variable).nonnegative:
        _refuse_negative(values)
    earlier = observations.decisions()
    decisions = pd.concat([earlier, values[earlier.columns]], ignore_index=True)
    with project.lake.store.transaction() as transaction:
        observations.write_decisions(transaction, decisions)
        touched = [partition for partition, rows in chosen.items() if len(rows)]
        Screener(project, decisions=decisions).rewrite(transaction, touched)
    return len(values)


def _refuse_negative(values: pd.DataFrame) -> None:
    if len(negative := values[values["excluded"] & (values["value"] < 0)]):
        time, value = negative.iloc[0][["time", "value"]]
        raise ConfigError(
            f"{value:g} at {time} is negative and cannot be used; ingest a correction"
        )


def _span(period: str) -> pd.Period:
    try:
        if re.fullmatch(r"\d{4}(-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)?", period):
            return pd.Period(period)
    except ValueError:
        pass
    raise ConfigError(f"{period!r} is not a period: write 1990-01, 1990-01-31 or 1990-01-31T13:30")


def _partitions(project: Project, station: str, variable: str) -> list[Partition]:
    everything = partitions_of(project.lake.observations.catalogue())
    if found := [partition for partition in everything if partition[:2] == (station, variable)]:
        return found
    hint = suggest(f"{station} {variable}", (" ".join(each[:2]) for each in everything))
    raise ConfigError(f"the lake has no {variable} for station {station!r}; {hint}")


def _subject_to(decision: Decision, rows: pd.DataFrame, span: pd.Period) -> pd.DataFrame:
    """Accepting concerns the flagged or rejected values of a period; rejecting, all of them."""
    rows = rows[rows["current"] & rows["time"].between(span.start_time, span.end_time)]
    if span.freqstr not in ("M", "Y-DEC"):  # a month's total is not a value of its first day
        rows = rows[rows["step"] != "monthly"]
    flagged = rows[(rows["quality"] != "") | rows["excluded"]]
    return flagged if decision == "accepted" else rows
