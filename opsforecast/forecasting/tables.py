"""Columns of results as the tables of `schema.results`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.periods import Frequency
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.results import RESULT_TABLES
from opsforecast.timeseries import Integers

Fields = dict[str, Any]

_BLANK = {"str": "", "float64": np.nan, "int64": 0, "bool": False}


def table_of(name: str, key: SeriesKey, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The table `name`. A single value fills its column, and a column not given is blank."""
    rows = next((len(values) for values in columns.values() if np.ndim(values)), 0)
    given = {**key_fields(key), **columns}
    arrays = {
        column: column_of(given.get(column, _BLANK[dtype]), dtype, rows)
        for column, dtype in RESULT_TABLES[name].items()
    }
    return pd.DataFrame(arrays, copy=False)


def table_of_rows(name: str, key: SeriesKey, rows: Sequence[Fields]) -> pd.DataFrame:
    """The same from rows that all have the same fields."""
    fields = rows[0] if rows else ()
    return table_of(name, key, {field: [row[field] for row in rows] for field in fields})


def key_fields(key: SeriesKey) -> Fields:
    return {column: str(value) for column, value in key._asdict().items()}


def key_of(table: pd.DataFrame) -> SeriesKey:
    """The series that a table is about; a blank one if it has no rows."""
    if table.empty:
        return SeriesKey("", "")
    station, variable, frequency = (str(table[column].iloc[0]) for column in SeriesKey._fields)
    return SeriesKey(station, variable, Frequency(frequency))


def column_of(values: Any, dtype: str, rows: int) -> Any:
    if dtype == "str":
        return pd.array([values] * rows if isinstance(values, str) else values, dtype="str")
    return np.full(rows, values, dtype=dtype)


def labels(periods: Integers, frequency: Frequency) -> list[str]:
    distinct = {period: frequency.label(period) for period in set(periods.tolist())}
    return [distinct[period] for period in periods.tolist()]
