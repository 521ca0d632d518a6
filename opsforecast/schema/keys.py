"""How a series is named."""

from typing import NamedTuple

from opsforecast.periods import Frequency


class SeriesKey(NamedTuple):
    station: str  # a station's id or a region's
    variable: str
    frequency: Frequency = Frequency.MONTHLY

    def __str__(self) -> str:
        suffix = "" if self.frequency == Frequency.MONTHLY else f" ({self.frequency})"
        return f"{self.station} {self.variable}{suffix}"


KEY_COLUMNS = list(SeriesKey._fields)
