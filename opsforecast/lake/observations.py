"""Observations, in a file for each station, variable and step, and the catalogue of those files."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from opsforecast.lake.rows import FOR_USE, Partition, Rows, decode_rows, usable
from opsforecast.lake.store import Store, Transaction, conform
from opsforecast.schema.observations import Station, Step

_CATALOGUE_SCHEMA = pa.schema(
    {
        **dict.fromkeys(["station", "variable", "step"], pa.string()),
        "year": pa.int64(),
        "path": pa.string(),
        "values": pa.int64(),  # current ones, excluded or not
        **dict.fromkeys(["first", "last"], pa.timestamp("ms")),  # of those not excluded
        "suspect": pa.int64(),  # flagged by quality control, and not yet accepted or rejected
        "last_suspect": pa.timestamp("ms"),
        "last_rule": pa.string(),
        "credits": pa.string(),  # a JSON list
        "satellite": pa.bool_(),
        "screened_with": pa.string(),  # what quality control knew of the station and the variable
    }
)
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


def _among(column: pa.ChunkedArray, texts: Collection[str]) -> pa.ChunkedArray:
    return pc.is_in(column, pa.array(list(texts), column.type))


class Observations:
    def __init__(self, store: Store) -> None:
        self._store = store

    def catalogue(self) -> pd.DataFrame:
        """A row for each file that holds a current value."""
        table: pd.DataFrame = self._catalogue().to_pandas()
        return table[table["values"] > 0].sort_values(list(Partition._fields))

    def partitions(self) -> list[Partition]:
        """Every file that there should be, even one whose values were all replaced or undone."""
        columns = self._catalogue().select(Partition._fields).columns
        return [
            Partition(*row) for row in zip(*(each.to_pylist() for each in columns), strict=True)
        ]

    def _catalogue(self) -> pa.Table:
        if self._store.exists(CATALOGUE) or self._store.find("observations/*/*.parquet"):
            return self._store.read_arrow(CATALOGUE)
        return _CATALOGUE_SCHEMA.empty_table()

    def read(self, partition: Partition) -> pd.DataFrame:
        """Every row, replaced ones included, in order of time."""
        return self._store.read(partition.path)

    def rows(self, partition: Partition, columns: Sequence[str] | None = None) -> Rows:
        return decode_rows(self._store.read_intact(partition.path), columns)

    def usable(self, partitions: Sequence[Partition]) -> pd.DataFrame:
        return usable([self.rows(each, FOR_USE) for each in partitions])

    def write_catalogue(
        self, transaction: Transaction, entries: Sequence[dict[str, Any]], *, anew: bool = False
    ) -> None:
        """Add these entries, in place of any for the same files."""
        earlier = _CATALOGUE_SCHEMA.empty_table() if anew else self._catalogue()
        kept = earlier.filter(pc.invert(_among(earlier["path"], [e["path"] for e in entries])))
        table = pa.concat_tables([kept, pa.Table.from_pylist(entries, _CATALOGUE_SCHEMA)])
        transaction.write(CATALOGUE, table.sort_by("path").combine_chunks())

    def stations(self) -> dict[str, Station]:
        """What the headers of ingested files said."""
        if not self._store.exists(STATIONS):
            return {}
        return {row["id"]: Station(**row) for row in self._store.read_arrow(STATIONS).to_pylist()}

    def write_stations(self, transaction: Transaction, stations: Iterable[Station]) -> None:
        table = pd.DataFrame([vars(station) for station in stations])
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
