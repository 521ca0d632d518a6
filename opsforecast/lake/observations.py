"""Observations, in a file for each station, variable and step, and the catalogue of those files."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

import pandas as pd
import pyarrow as pa

from opsforecast.lake.rows import OBSERVED, Partition, Rows, used
from opsforecast.lake.store import Store, Transaction, conform
from opsforecast.schema.observations import Flag, Station, Step

CATALOGUE_COLUMNS = {
    **dict.fromkeys(["station", "variable", "step"], "str"),
    "year": "int64",
    "values": "int64",  # current and not excluded
    "first": "datetime64[ms]",
    "last": "datetime64[ms]",
    "suspect": "int64",  # flagged by quality control, and not yet accepted or rejected
    "last_suspect": "datetime64[ms]",
    "last_rule": "str",
    "credits": "str",  # a JSON list
    "satellite": "bool",
    "screened_with": "str",  # what quality control knew of the station and the variable
}
STATION_COLUMNS = {
    **dict.fromkeys(["id", "name"], "str"),
    **dict.fromkeys(["latitude", "longitude", "elevation"], "float64"),
}
DECISION_COLUMNS = {
    **dict.fromkeys(["station", "variable", "step"], "str"),
    "time": "datetime64[ms]",
    "value": "float64",
    "decision": "str",
}
CATALOGUE = "catalogue.parquet"
STATIONS = "stations.parquet"
DECISIONS = "decisions.parquet"


def partitions_of(catalogue: pd.DataFrame) -> list[Partition]:
    return [Partition(*row) for row in catalogue[list(Partition._fields)].to_numpy().tolist()]


def last_days(catalogue: pd.DataFrame) -> dict[tuple[str, str], date]:
    """The last day that has data, for each station and variable."""
    last = catalogue["last"].mask(
        catalogue["step"] == Step.MONTHLY, catalogue["last"] + pd.offsets.MonthEnd(0)
    )
    last = last.mask(catalogue["step"] == Step.WEEKLY, last + pd.Timedelta(days=6))
    ordered = catalogue.assign(last=last).dropna(subset="last").sort_values("last")
    rows = ordered[["station", "variable", "last"]].to_numpy().tolist()
    return {(station, variable): time.date() for station, variable, time in rows}


class Observations:
    def __init__(self, store: Store) -> None:
        self._store = store

    def catalogue(self) -> pd.DataFrame:
        if not self._store.exists(CATALOGUE) and self._store.find("observations/*/*.parquet"):
            raise self._store.damage(CATALOGUE, "is missing")
        return self._store.read_or_empty(CATALOGUE, CATALOGUE_COLUMNS)

    def read(self, partition: Partition) -> pd.DataFrame:
        """Every row, replaced ones included, in order of time."""
        return self._store.read(partition.path)

    def rows(self, partition: Partition) -> Rows:
        return self._store.read_arrow(partition.path)

    def usable(self, partitions: Sequence[Partition]) -> pd.DataFrame:
        """The values that models are given."""
        columns = [*OBSERVED, "current", "excluded"]
        rows = pa.concat_tables(self._store.read_arrow(each.path, columns) for each in partitions)
        table: pd.DataFrame = rows.filter(used(rows)).select(OBSERVED).to_pandas(use_threads=False)
        # A value marked bad is still here only if the operator accepted it.
        table["flag"] = table["flag"].mask(table["flag"] == Flag.BAD, "")
        return table

    def write_catalogue(
        self, transaction: Transaction, entries: Sequence[dict[str, Any]], *, anew: bool = False
    ) -> None:
        """Add these entries, in place of any for the same files."""
        table = conform(pd.DataFrame(entries), CATALOGUE_COLUMNS)
        if not anew:
            table = pd.concat([self.catalogue(), table])
        key = list(Partition._fields)
        transaction.write(CATALOGUE, table.drop_duplicates(key, keep="last").sort_values(key))

    def stations(self) -> dict[str, Station]:
        """What the headers of ingested files said."""
        if not self._store.exists(STATIONS):
            return {}
        return {row["id"]: Station(**row) for row in self._store.read_arrow(STATIONS).to_pylist()}

    def write_stations(self, transaction: Transaction, stations: Iterable[Station]) -> None:
        table = pd.DataFrame([asdict(station) for station in stations])
        transaction.write(STATIONS, conform(table, STATION_COLUMNS))

    def decisions(self) -> pd.DataFrame:
        return self._store.read_or_empty(DECISIONS, DECISION_COLUMNS)

    def write_decisions(self, transaction: Transaction, decisions: pd.DataFrame) -> None:
        transaction.write(DECISIONS, conform(decisions, DECISION_COLUMNS))

    def recover_decisions(self) -> None:
        """Write the decisions again from the observations, which carry a copy."""
        decided = [pd.DataFrame()]
        for path in filter(self._store.is_sound, self._store.find("observations/*/*.parquet")):
            rows = self._store.read(path)
            variable = path.split("/")[1].removeprefix("variable=")
            decided.append(rows[rows["decision"] != ""].assign(variable=variable))
        with self._store.transaction() as transaction:
            self.write_decisions(transaction, pd.concat(decided))
