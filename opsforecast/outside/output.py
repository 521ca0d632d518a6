"""One model's forecasts of one variable, as anomalies of that model's own climate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from opsforecast.outside.screening import odd_starts
from opsforecast.schema.outside import PLACE

Cube = NDArray[np.float32]

FEWEST_YEARS = 4
# An older start stands in for a missing one, and counts for this much less each month.
_FADING = 0.9


@dataclass(frozen=True, eq=False)
class ModelOutput:
    model: str
    variable: str
    credit: str
    places: pd.DataFrame
    first: int  # the first start: a January
    values: Cube  # starts by leads by places. Lead 0 is the month of the start.

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        place = rows.groupby(PLACE, dropna=False, sort=False).ngroup().to_numpy()
        start, period = rows["start"].to_numpy(), rows["period"].to_numpy()
        first, end = int(start.min()) // 12 * 12, int(period.max()) // 12 * 12 + 12
        shape = end - first, int((period - start).max()) + 1, int(place.max()) + 1
        values = np.full(shape, np.nan, np.float32)
        values[start - first, period - start, place] = rows["value"]
        places = rows[PLACE].iloc[np.unique(place, return_index=True)[1]].reset_index(drop=True)
        last = rows.iloc[-1]
        return cls(last["model"], last["variable"], last["credit"], places, first, values)

    @cached_property
    def starts(self) -> list[int]:
        return [self.first + int(n) for n in np.flatnonzero(np.isfinite(self.values).any((1, 2)))]

    @cached_property
    def withheld(self) -> dict[int, str]:
        """The starts that are never used, and why."""
        return {self.first + n: why for n, why in odd_starts(self.values).items()}

    @cached_property
    def anomalies(self) -> Cube:
        """Issues by leads by places: what the newest start says of each month, or NaN."""
        sound = self.values.copy()
        sound[[start - self.first for start in self.withheld]] = np.nan
        newest = _ranked(sound.reshape(-1, 12, *sound.shape[1:])).reshape(sound.shape)
        for issue in range(1, len(newest)):
            own, older = newest[issue, :-1], newest[issue - 1, 1:]
            np.copyto(own, _FADING * older, where=np.isnan(own))
        return newest


def _ranked(years: Cube) -> Cube:
    """Each year's normal score among the years so far. Ranks need no unit, and bound any error."""
    scores = np.full_like(years, np.nan)
    counts = np.cumsum(np.isfinite(years), axis=0)
    for year in range(FEWEST_YEARS - 1, len(years)):
        past, own, count = years[:year], years[year], counts[year]
        rank = (past < own).sum(axis=0) + (past == own).sum(axis=0) / 2 + 0.5
        known = np.isfinite(own) & (count >= FEWEST_YEARS)
        scores[year][known] = ndtri(rank[known] / count[known])
    return scores
