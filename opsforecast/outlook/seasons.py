"""Runs of calendar months, and the rainy ones of a climate."""

from dataclasses import dataclass

import numpy as np

from opsforecast.timeseries import Floats

_MONTH_LENGTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# A rainy season holds at least this share of the year's rain over what an even year would give it,
_LEAST_EXCESS = 0.04
# and its days are this many times as wet as those of the months that are drier than average.
_LEAST_CONTRAST = 1.6
_LEAST_TOTAL = 10.0  # mm
_MOST_SEASONS = 2


@dataclass(frozen=True)
class Season:
    name: str  # empty for one that was found in the record
    first: int  # the calendar month, from 0
    months: int

    def start(self, month: int) -> int:
        """The first month of the season that is under way in `month`, or else of the next."""
        into = (month - self.first) % 12
        return month - into if into < self.months else month - into + 12


def rainy_seasons(normals: Floats) -> list[Season]:
    """The runs of months that are wetter than the year's average, from the 12 monthly normals.

    One drier month, such as a midsummer drought, does not split a season. A climate whose rain
    falls evenly has none.
    """
    excess = normals - normals.sum() * _MONTH_LENGTHS / _MONTH_LENGTHS.sum()
    wet = excess > 0
    if wet.all():
        return []
    otherwise = normals[~wet].sum() / _MONTH_LENGTHS[~wet].sum()
    wet |= np.roll(wet, 1) & np.roll(wet, -1)
    found = []
    for first in np.flatnonzero(wet & ~np.roll(wet, 1)):
        months = (first + np.arange(np.roll(wet, -first).argmin())) % 12
        total, surplus = normals[months].sum(), excess[months].sum()
        stands_out = total >= _LEAST_CONTRAST * otherwise * _MONTH_LENGTHS[months].sum()
        if stands_out and total >= _LEAST_TOTAL and surplus >= _LEAST_EXCESS * normals.sum():
            found.append((surplus, Season("", int(first), len(months))))
    largest = sorted(found, key=lambda each: -each[0])[:_MOST_SEASONS]
    return sorted((season for _, season in largest), key=lambda season: season.first)
