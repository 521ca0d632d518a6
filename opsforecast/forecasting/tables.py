"""Columns of results as the tables of `schema.results`.

One series' results stay plain arrays, since making a DataFrame costs as much as fitting a model.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opsforecast.periods import Frequency
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.results import RESULT_TABLES, Tables
from opsforecast.timeseries import Integers

Fields = dict[str, Any]
Arrays = dict[str, NDArray[Any]]
# By the names of the tables. In each, a single value fills its column, and one not given is blank.
Results = dict[str, Fields]

_BLANK = {"str": "", "float64": np.nan, "int64": 0, "bool": False}


def tables_of(results: Iterable[tuple[SeriesKey, Results]]) -> Tables:
    """Each table with the rows of all these series."""
    parts: dict[str, list[Arrays]] = {}
    for key, tables in results:
        for name, columns in tables.items():
            parts.setdefault(name, []).append(_arrays(name, {**key_fields(key), **columns}))
    return {name: _joined(name, each) for name, each in parts.items()}


def table_of(name: str, key: SeriesKey, columns: Fields) -> pd.DataFrame:
    return tables_of([(key, {name: columns})])[name]


def by_column(rows: Sequence[Fields]) -> Fields:
    """Of rows that all have the same fields."""
    return {field: [row[field] for row in rows] for field in (rows[0] if rows else ())}


def _arrays(name: str, columns: Mapping[str, Any]) -> Arrays:
    rows = next((len(values) for values in columns.values() if np.ndim(values)), 0)
    arrays = {}
    for column, dtype in RESULT_TABLES[name].items():
        arrays[column] = np.empty(rows, object if dtype == "str" else dtype)
        arrays[column][:] = columns.get(column, _BLANK[dtype])
    return arrays


def _joined(name: str, parts: list[Arrays]) -> pd.DataFrame:
    columns: Fields = {}
    for column, dtype in RESULT_TABLES[name].items():
        values = np.concatenate([part[column] for part in parts])
        columns[column] = pd.array(values, dtype="str") if dtype == "str" else values
    return pd.DataFrame(columns, copy=False)


def key_fields(key: SeriesKey) -> Fields:
    return {column: str(value) for column, value in key._asdict().items()}


def key_of(table: pd.DataFrame) -> SeriesKey:
    """The series that a table is about; a blank one if it has no rows."""
    if table.empty:
        return SeriesKey("", "")
    station, variable, frequency = (str(table[column].iloc[0]) for column in SeriesKey._fields)
    return SeriesKey(station, variable, Frequency(frequency))


def labels(periods: Integers, frequency: Frequency) -> list[str]:
    distinct = {period: frequency.label(period) for period in set(periods.tolist())}
    return [distinct[period] for period in periods.tolist()]
