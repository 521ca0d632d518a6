"""The rows of one file of observations.

They are an Arrow table while they are merged and screened: a night touches thousands of files, and
pandas spends five times as long on each.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from opsforecast.files import safe_name
from opsforecast.schema.observations import Flag, Step

Rows: TypeAlias = pa.Table
Mask = NDArray[np.bool_]

SCHEMA = pa.schema(
    {
        "station": pa.string(),
        "step": pa.string(),
        "time": pa.timestamp("ms"),
        "value": pa.float64(),
        "flag": pa.string(),
        "days": pa.int16(),
        "quality": pa.string(),  # the rule of quality control that flagged it
        "decision": pa.string(),  # the operator's: accepted or rejected
        "excluded": pa.bool_(),
        "current": pa.bool_(),  # false once corrected or withdrawn
        "source": pa.string(),
        "credit": pa.string(),
        "satellite": pa.bool_(),
        "ingest": pa.int64(),  # the entry of the log that brought it
        "replaced_by": pa.int64(),  # the entry that corrected or withdrew it, or 0
    }
)
# What aggregation and quality control are given.
OBSERVED = ["step", "time", "value", "flag", "days"]


class Partition(NamedTuple):
    """One file of observations. Sub-daily data take one a year, so that a night rewrites little."""

    station: str
    variable: str
    step: str
    year: int = 0

    @property
    def path(self) -> str:
        # The station is no partition key, which readers would turn from 01001 into a number.
        year = f".{self.year}" if self.year else ""
        name = f"{safe_name(self.station)}.{self.step}{year}.parquet"
        return f"observations/variable={self.variable}/{name}"


def split_into_partitions(observations: pd.DataFrame) -> Iterator[tuple[Partition, Rows]]:
    """A reading's observations, with the columns `OBSERVED`, by the file they belong in."""
    table = pa.Table.from_pandas(observations[OBSERVED], preserve_index=False, nthreads=1)
    year = observations["time"].dt.year.where(observations["step"] == Step.SUBDAILY, 0)
    groups: Any = observations.assign(year=year).groupby(list(Partition._fields)).indices
    for (station, variable, step, number), positions in groups.items():
        yield Partition(station, variable, step, int(number)), table.take(positions)


def with_columns(rows: Rows, **columns: Any) -> Rows:
    """The rows in the stored schema, with these columns set to an array or to one value."""

    def column(field: pa.Field) -> Any:
        values = columns[field.name] if field.name in columns else rows[field.name]
        if isinstance(values, str | int):
            return pa.repeat(pa.scalar(values, field.type), len(rows))
        return (values if isinstance(values, pa.ChunkedArray) else pa.array(values)).cast(
            field.type
        )

    return pa.Table.from_arrays([column(field) for field in SCHEMA], schema=SCHEMA)


def equals(left: Any, right: Any) -> Mask:
    return np.asarray(pc.equal(left, right).fill_null(False), dtype=bool)


def used(rows: Rows) -> Mask:
    return np.asarray(pc.and_not(rows["current"], rows["excluded"]), dtype=bool)


def without_rival_estimates(rows: Rows) -> Rows:
    """A satellite may fill a station's gaps, but not outrank its records of another step."""
    satellite = equals(rows["satellite"], True)
    if satellite.all() or not satellite.any():
        return rows
    month, rival = np.asarray(rows["time"]).astype("datetime64[M]"), np.zeros_like(satellite)
    for step in rows["step"].filter(satellite).unique():
        alike = equals(rows["step"], step)
        rival |= satellite & alike & np.isin(month, month[~satellite & ~alike])
    return rows.filter(~rival)


def in_doubt(rows: Rows) -> Mask:
    """The flagged values that await the operator."""
    undecided = equals(rows["current"], True) & equals(rows["decision"], "")
    # What the publisher marked bad needs no second opinion.
    flagged = ~equals(rows["quality"], "") & ~equals(rows["flag"], Flag.BAD.value)
    return undecided & flagged


def catalogue_entry(partition: Partition, rows: Rows, screened_with: str) -> dict[str, Any]:
    good, suspect = rows.filter(used(rows)), rows.filter(in_doubt(rows))
    return {
        **partition._asdict(),
        "path": partition.path,
        "values": int(np.sum(equals(rows["current"], True))),
        "first": pc.min(good["time"]).as_py(),
        "last": pc.max(good["time"]).as_py(),
        "suspect": len(suspect),
        "last_suspect": pc.max(suspect["time"]).as_py(),
        "last_rule": suspect["quality"][-1].as_py() if len(suspect) else "",
        "credits": json.dumps(sorted(set(good["credit"].unique().to_pylist()) - {""})),
        "satellite": bool(pc.any(good["satellite"]).as_py()),
        "screened_with": screened_with,
    }
