"""Quality control on stored observations, and the operator's last word on it."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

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
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.observations import Station, Step
from opsforecast.variables import RADIATION

Decision = Literal["accepted", "rejected"]

_ALL_YEARS = " with its other years"
_VERDICT_SCHEMA = pa.schema(
    {"quality": pa.string(), "decision": pa.string(), "excluded": pa.bool_()}
)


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
        # These have rules that the first release lacked, so its lakes are screened again.
        if variable.is_index or variable.name == RADIATION.name:
            known.append(station.elevation)
        return json.dumps(known)

    def write(self, transaction: Transaction, partition: Partition, rows: Rows) -> dict[str, Any]:
        """Stage the screened rows, and return their entry for the catalogue."""
        rows = self._screened(partition, rows)
        transaction.write(partition.path, rows)
        return catalogue_entry(partition, rows, self.knowledge(partition))

    def outdated(self, catalogue: pd.DataFrame) -> list[Partition]:
        partitions = partitions_of(catalogue)
        years = Counter(partition[:3] for partition in partitions)
        return [
            partition
            for partition, then in zip(partitions, catalogue["screened_with"], strict=True)
            if then != self.knowledge(partition) + _ALL_YEARS * (years[partition[:3]] > 1)
        ]

    def rewrite(self, transaction: Transaction, partitions: Iterable[Partition]) -> None:
        """A logger's years are screened together, since some rules compare them."""
        observations, wanted = self._project.lake.observations, {each[:3] for each in partitions}
        files = defaultdict(list)
        for partition in partitions_of(observations.catalogue()) if wanted else ():
            if partition[:3] in wanted:
                files[partition[:3]].append(partition)
        entries = [entry for each in files.values() for entry in self._rewritten(transaction, each)]
        if entries:
            observations.write_catalogue(transaction, entries)

    def _rewritten(
        self, transaction: Transaction, years: list[Partition]
    ) -> Iterator[dict[str, Any]]:
        stored = [self._project.lake.observations.rows(each) for each in years]
        whole = self._screened(years[0], pa.concat_tables(stored).combine_chunks())
        knowledge, start = self.knowledge(years[0]) + _ALL_YEARS * (len(years) > 1), 0
        for partition, before in zip(years, stored, strict=True):
            rows, start = whole.slice(start, len(before)), start + len(before)
            if not _verdicts(rows).equals(_verdicts(before)):
                transaction.write(partition.path, rows)
            yield catalogue_entry(partition, rows, knowledge)

    def _screened(self, partition: Partition, rows: Rows) -> Rows:
        return self._with_decisions(partition, self._with_flags(partition, rows))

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


def _verdicts(rows: Rows) -> Rows:
    return rows.select(_VERDICT_SCHEMA.names).cast(_VERDICT_SCHEMA)


def screen_again(project: Project) -> int:
    """Screen the loggers that grew, and the series whose position or definition changed.

    Returns how many files were due.
    """
    screener = Screener(project)
    outdated = screener.outdated(project.lake.observations.catalogue())
    with project.lake.store.transaction() as transaction:
        screener.rewrite(transaction, outdated)
    return len(outdated)


def decide(project: Project, station: str, variable: str, period: str, decision: Decision) -> int:
    """Accept or reject the values of a period for good; returns how many there were."""
    observations = project.lake.observations
    span = _span(period)
    partitions = _partitions(project, station, variable)
    stored = {partition: observations.read(partition) for partition in partitions}
    if decision == "accepted":
        # Only here: its statistics would be a fifth of the start-up of every ingest's process.
        from opsforecast.pipeline.network import Network

        flags = Network(project).flags(SeriesKey(station, variable))
        for partition, rows in stored.items():
            rows["quality"] = rows["quality"].mask(
                rows["quality"] == "", flags.rows(partition)["quality"]
            )
    chosen = {partition: _subject_to(decision, rows, span) for partition, rows in stored.items()}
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
