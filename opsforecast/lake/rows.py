"""The rows of one file of observations.

They are an Arrow table while they are merged and screened: a night touches thousands of files, and
pandas spends five times as long on each. Their texts are coded, since nearly all are the same.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from opsforecast.files import safe_name
from opsforecast.lake.parquet import from_parquet
from opsforecast.schema.observations import FLAGS, Flag, Observed, Step
from opsforecast.series.arrays import Record, starts_group

Rows: TypeAlias = pa.Table
Mask = NDArray[np.bool_]

_TEXT = pa.dictionary(pa.int32(), pa.string())
_COLUMNS = {
    "station": _TEXT,
    "step": _TEXT,
    "time": pa.timestamp("ms"),
    "value": pa.float64(),
    "flag": _TEXT,
    "days": pa.int16(),
    "quality": _TEXT,  # the rule of quality control that flagged it
    "decision": _TEXT,  # the operator's: accepted or rejected
    "excluded": pa.bool_(),
    "current": pa.bool_(),  # false once corrected or withdrawn
    "source": _TEXT,
    "credit": _TEXT,
    "satellite": pa.bool_(),
    "ingest": pa.int64(),  # the entry of the log that brought it
    "replaced_by": pa.int64(),  # the entry that corrected or withdrew it, or 0
}
_NUMPY_TYPES = {
    **dict.fromkeys([pa.timestamp("ms"), pa.int64()], "int64"),
    **{pa.float64(): "float64", pa.int16(): "int16", pa.bool_(): "bool"},
}
SCHEMA = pa.schema(pa.field(name, kind, nullable=False) for name, kind in _COLUMNS.items())
TEXTS = [each.name for each in SCHEMA if each.type == _TEXT]
# What aggregation and quality control are given.
OBSERVED = ["step", "time", "value", "flag", "days"]
FOR_USE = [*OBSERVED, "current", "excluded", "satellite", "quality", "decision"]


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


def decode_rows(content: bytes, columns: Sequence[str] | None = None) -> Rows:
    rows = from_parquet(content, columns, coded=TEXTS)
    if rows.field(0).nullable:  # as in format 1
        return rows.cast(pa.schema(map(SCHEMA.field, rows.column_names)))
    return rows


def split_into_partitions(series: Iterable[Observed]) -> dict[Partition, Rows]:
    """A reading's series, with the columns `OBSERVED`, by the file they belong in."""
    return {
        Partition(one.station, one.variable, str(one.step), year): _observed_rows(piece)
        for one in series
        for year, piece in (_by_year(one) if one.step == Step.SUBDAILY else [(0, one)])
    }


def _by_year(one: Observed) -> Iterator[tuple[int, Observed]]:
    years = one.times.astype("datetime64[Y]").astype(int) + 1970
    for start, end in pairwise([*np.flatnonzero(starts_group(years)), len(years)]):
        yield int(years[start]), one.take(slice(start, end))


def _observed_rows(one: Observed) -> Rows:
    # A blank stays NaN: as one of Arrow's nulls it would make every look at the values a copy.
    times = one.times.astype("datetime64[s]", copy=False).view(np.int64) * 1000
    columns = [
        _repeated("step", str(one.step), len(times)),
        _stored_as(times, "time"),
        _stored_as(one.values, "value"),
        coded(one.flags, FLAGS if one.flags.any() else FLAGS[:1]),
        _stored_as(one.days, "days"),
    ]
    return pa.Table.from_arrays(columns, OBSERVED)


def coded(indices: Any, texts: Sequence[str]) -> pa.Array:
    codes = _plain(np.asarray(indices, dtype=np.int32), pa.int32())
    return pa.DictionaryArray.from_arrays(codes, _texts(*texts), safe=False)


@lru_cache(maxsize=64)
def _texts(*texts: str) -> pa.Array:
    return pa.array(list(map(str, texts)), pa.string())


def _plain(numbers: NDArray[Any], kind: pa.DataType) -> pa.Array:
    """Without the look at every number that `pyarrow.array` takes."""
    data = np.packbits(numbers, bitorder="little") if kind == pa.bool_() else numbers
    buffer = pa.py_buffer(np.ascontiguousarray(data))
    return pa.Array.from_buffers(kind, len(numbers), [None, buffer], null_count=0)


def with_columns(rows: Rows, **columns: Any) -> Rows:
    """The rows in the stored schema, with these columns set to an array or to one value."""

    def column(name: str) -> Any:
        if (values := columns.get(name)) is None:
            return rows[name]
        if isinstance(values, str | int):
            return _repeated(name, values, len(rows))
        return values if isinstance(values, pa.Array) else _stored_as(values, name)

    return pa.Table.from_arrays([column(name) for name in SCHEMA.names], schema=SCHEMA)


def _repeated(name: str, value: str | int, count: int) -> pa.Array:
    if isinstance(value, str):
        return coded(np.zeros(count, dtype=np.int32), [value])
    return _stored_as(np.full(count, value), name)


def _stored_as(values: NDArray[Any], name: str) -> pa.Array:
    if (kind := _COLUMNS[name]) == _TEXT:
        return pa.array(values, pa.string()).dictionary_encode()
    return _plain(values.astype(_NUMPY_TYPES[kind], copy=False), kind)


def equals(column: pa.ChunkedArray, text: str) -> Mask:
    """Where a coded column has this text."""
    whole = _whole(column)
    found = [each == text for each in whole.dictionary.to_pylist()]
    if found.count(True) == 1 < len(found):
        same: Mask = np.asarray(whole.indices) == found.index(True)
        return same
    return np.full(len(whole), any(found))


def is_true(column: pa.Array | pa.ChunkedArray) -> Mask:
    whole = column if isinstance(column, pa.Array) else _whole(column)
    if not len(whole):
        return np.zeros(0, dtype=bool)
    bits = np.unpackbits(np.frombuffer(whole.buffers()[1], np.uint8), bitorder="little")
    return bits[whole.offset : whole.offset + len(whole)].view(bool)


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def only(rows: Rows, wanted: Mask) -> Rows:
    if wanted.all():
        return rows
    places = np.flatnonzero(wanted)
    is_one_run = len(places) and places[-1] - places[0] < len(places)
    return rows.slice(places[0], len(places)) if is_one_run else rows.take(places)


def used(rows: Rows) -> Mask:
    return is_true(rows["current"]) & ~is_true(rows["excluded"])


def as_record(rows: Rows) -> tuple[Record, Mask]:
    """Rows of one step in order of time, and which of them their publisher marked bad."""
    values, bad = np.asarray(rows["value"], dtype=float), equals(rows["flag"], Flag.BAD)
    seconds = np.asarray(rows["time"]).view(np.int64) // 1000
    values = np.where(bad | np.isinf(values), np.nan, values)
    estimated, spans = equals(rows["flag"], Flag.ESTIMATED), np.asarray(rows["days"], np.int64)
    return Record(np.arange(len(rows)), seconds, values, estimated, spans), bad


def in_doubt(rows: Rows) -> Mask:
    """The flagged values that await the operator."""
    undecided = is_true(rows["current"]) & equals(rows["decision"], "")
    # What the publisher marked bad needs no second opinion.
    flagged = ~equals(rows["quality"], "") & ~equals(rows["flag"], Flag.BAD)
    return undecided & flagged


def usable(tables: Sequence[Rows]) -> pd.DataFrame:
    """The values that models are given, their `quality`, and which are `doubted` or `accepted`."""
    rows = pa.concat_tables(each.select(FOR_USE) for each in tables).combine_chunks()
    rows = _without_rival_estimates(only(rows, used(rows)))
    flags = rows["flag"]
    # A value marked bad is still here only if the operator accepted it.
    if (bad := equals(flags, Flag.BAD)).any():
        flags = pc.if_else(bad, "", flags.cast(pa.string()))
    columns = {name: rows[name] for name in (*OBSERVED, "quality")} | {"flag": flags}
    verdicts = {"doubted": in_doubt(rows), "accepted": equals(rows["decision"], "accepted")}
    plain = {name: _for_pandas(column) for name, column in columns.items()}
    return pd.DataFrame(plain | verdicts, copy=False)


def _for_pandas(column: pa.ChunkedArray) -> Any:
    """In a third of the time that Arrow's own conversion takes."""
    if not pa.types.is_dictionary(column.type):
        return np.asarray(column)
    whole = _whole(column)
    kind = _categories(*whole.dictionary.to_pylist())
    return pd.Categorical.from_codes(np.asarray(whole.indices), dtype=kind, validate=False)


@lru_cache(maxsize=256)
def _categories(*texts: str) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(texts))


def _without_rival_estimates(rows: Rows) -> Rows:
    """A satellite may fill a station's gaps, but not outrank its records of another step."""
    satellite = is_true(rows["satellite"])
    if satellite.all() or not satellite.any():
        return rows
    month, rival = np.asarray(rows["time"]).astype("datetime64[M]"), np.zeros_like(satellite)
    for step in Step:
        alike = equals(rows["step"], step)
        rival |= satellite & alike & np.isin(month, month[~satellite & ~alike])
    return only(rows, ~rival)


def catalogue_entry(partition: Partition, rows: Rows, screened_with: str) -> dict[str, Any]:
    """Of rows in order of time."""
    is_good = used(rows)
    good, suspect = np.flatnonzero(is_good), np.flatnonzero(in_doubt(rows))
    credits = filter(None, _whole(rows["credit"]).dictionary.to_pylist())

    def at(name: str, positions: Any, place: int) -> Any:
        return rows[name][int(positions[place])].as_py() if len(positions) else None

    return {
        **partition._asdict(),
        "path": partition.path,
        "values": int(np.count_nonzero(is_true(rows["current"]))),
        "first": at("time", good, 0),
        "last": at("time", good, -1),
        "suspect": len(suspect),
        "last_suspect": at("time", suspect, -1),
        "last_rule": at("quality", suspect, -1) or "",
        "credits": json.dumps(
            sorted(c for c in credits if (is_good & equals(rows["credit"], c)).any())
        ),
        "satellite": bool((is_true(rows["satellite"]) & is_good).any()),
        "screened_with": screened_with,
    }
