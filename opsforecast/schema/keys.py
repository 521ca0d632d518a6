"""How a series is named."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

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


def places_by_series(table: pd.DataFrame) -> dict[SeriesKey, NDArray[np.intp]]:
    """The positions of each series' rows, by key. A table for each would cost a millisecond."""
    places: dict[Any, Any] = table.groupby(KEY_COLUMNS, observed=True).indices if len(table) else {}
    return {SeriesKey(s, v, Frequency(f)): places[s, v, f] for s, v, f in sorted(places)}


def rows_by_series(table: pd.DataFrame) -> Iterator[tuple[SeriesKey, pd.DataFrame]]:
    return ((key, table.iloc[places]) for key, places in places_by_series(table).items())
