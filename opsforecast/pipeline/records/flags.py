"""Which single values are in doubt, once the neighbours have been heard.

The lake stores what a station's own record says. What its neighbours add changes with every file
of theirs, so it is worked out when it is asked for.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from opsforecast.lake.rows import Partition, in_doubt
from opsforecast.pipeline.records.scrutiny import Scrutiny
from opsforecast.pipeline.records.stations import StationRecords, month_of
from opsforecast.quality import Rule
from opsforecast.quality.rules import EXCLUDING, WEATHER_EXPLAINS
from opsforecast.schema.keys import SeriesKey
from opsforecast.series.adjustments import months_of


class Flags:
    """Of one variable at one station."""

    def __init__(self, records: StationRecords, scrutiny: Scrutiny, key: SeriesKey) -> None:
        self._records, self._key = records, key
        self._months = scrutiny.months(key.station)
        monthly = SeriesKey(*key[:2])
        accepted = records.record(monthly).accepted if any(self._months) else frozenset()
        # The months that only the neighbours doubt.
        self.added = dict.fromkeys(self._months.too_high - accepted, Rule.ABOVE_NEIGHBOURS)
        self.added |= dict.fromkeys(self._months.too_low - accepted, Rule.BELOW_NEIGHBOURS)

    def doubted(self) -> int:
        """How many periods of the last year rest on a value that awaits the operator."""
        record, frequency = self._records.record(self._key), self._key.frequency
        periods = record.series.periods[self._records.last_year(record.series)]
        return sum(
            month in self.added or any(self._standing(month, record.doubted.get(period, ())))
            for period, month in zip(periods, month_of(periods, frequency), strict=True)
        )

    def rows(self, partition: Partition) -> pd.DataFrame:
        """Every stored row, with its `quality` amended and whether it is `doubted`."""
        stored = self._records.project.lake.observations.rows(partition)
        rows: pd.DataFrame = stored.to_pandas(use_threads=False)
        months = months_of(rows, self._records.project.config.variable(partition.variable))
        quality, doubted = rows["quality"].to_numpy(object, copy=True), in_doubt(stored)
        for at in np.flatnonzero(doubted):
            if not self._standing(months[at], [quality[at]]):
                quality[at], doubted[at] = "", False
        unjudged = (rows["current"] & (rows["decision"] == "")).to_numpy() & (quality == "")
        for month, rule in self.added.items():
            # A dry day has no part in too much rain.
            blamed = (rows["value"] > 0).to_numpy() | (rule is Rule.BELOW_NEIGHBOURS)
            blamed &= unjudged & (months == month)
            quality[blamed], doubted[blamed] = str(rule), True
        return rows.assign(quality=pd.array(quality, dtype="str"), doubted=doubted)

    def _standing(self, month: int, rules: Iterable[str]) -> set[str]:
        """Those of a month's flags that neither the weather nor a decision on a break explains."""
        standing = set(rules)
        if month in self._months.plausible:
            standing -= WEATHER_EXPLAINS
        if standing and any(each.covers(month) for each in self._records.decisions(self._key)):
            standing &= EXCLUDING
        return standing
