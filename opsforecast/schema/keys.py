"""How a series is named."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from opsforecast.periods import Frequency


class SeriesKey(NamedTuple):
    station: str  # a station's id or a region's
    variable: str
    frequency: Frequency = Frequency.MONTHLY

    def __str__(self) -> str:
        suffix = "" if self.frequency == Frequency.MONTHLY else f" ({self.frequency})"
        return f"{self.station} {self.variable}{suffix}"

    @classmethod
    def of(cls, row: Mapping[Any, Any]) -> "SeriesKey":
        """The series to which a row of results belongs."""
        return cls(row["station"], row["variable"], Frequency(row["frequency"]))


KEY_COLUMNS = list(SeriesKey._fields)


def rows_by_series(table: pd.DataFrame) -> Iterator[tuple[SeriesKey, pd.DataFrame]]:
    if len(table):
        for values, rows in table.groupby(KEY_COLUMNS, observed=True):
            yield SeriesKey.of(dict(zip(KEY_COLUMNS, values, strict=True))), rows
