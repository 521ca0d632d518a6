"""The Standardized Precipitation Index of three-month totals (SPI-3).

Written here because the libraries that offer it bring xarray along, for a dozen lines of work.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import digamma, gammainc, gammaincinv, ndtr, ndtri, polygamma

from opsforecast.forecasting.marginals import SEASON_MONTHS, over_seasons
from opsforecast.models.records import by_year
from opsforecast.timeseries import Floats, Integers, TimeSeries

DROUGHT = -1.0
_LIMIT = 3.09  # one year in a thousand
_MINIMUM_WET_YEARS = 10


def season_totals(rainfall: TimeSeries) -> TimeSeries:
    """Each total is dated at the first of its three months."""
    padded = rainfall.through(rainfall.end + SEASON_MONTHS - 1)
    return rainfall.with_values(over_seasons(padded.values, "sum"))


@dataclass(frozen=True, eq=False)
class Spi:
    """A mass at zero and a gamma for the totals that begin with each month; NaN if too few."""

    dry: Floats
    shape: Floats
    scale: Floats

    @classmethod
    def fit(cls, rainfall: TimeSeries) -> Self:
        """By maximum likelihood, on the whole record."""
        table = by_year(season_totals(rainfall))
        wet = np.ma.masked_array(table, ~(table > 0))
        mean = wet.mean(axis=0).filled(np.nan)
        gap = np.log(mean) - np.ma.log(wet).mean(axis=0).filled(np.nan)
        usable = (wet.count(axis=0) >= _MINIMUM_WET_YEARS) & (gap > 1e-9)
        shape = _gamma_shape(np.where(usable, gap, np.nan))
        dry = (table == 0).sum(axis=0) / np.maximum(np.isfinite(table).sum(axis=0), 1)
        return cls(dry, shape, mean / shape)

    def index(self, totals: Floats, first_months: Integers) -> Floats:
        """A total of zero takes the middle of its mass."""
        month = first_months % 12
        dry = self.dry[month]
        wet = gammainc(self.shape[month], totals / self.scale[month])
        level = np.where(totals > 0, dry, dry / 2) + (1 - dry) * wet
        return np.asarray(np.clip(ndtri(level), -_LIMIT, _LIMIT))

    def drought_total(self, first_months: Integers) -> Floats:
        """The largest total that is a drought; negative where not even a total of zero is one."""
        level = ndtr(DROUGHT)
        wet_level = np.maximum(level - self.dry, 0) / np.maximum(1 - self.dry, level)
        total = gammaincinv(self.shape, wet_level) * self.scale - (self.dry / 2 > level)
        return np.asarray(total[first_months % 12])


def _gamma_shape(gap: Floats) -> Floats:
    """Solve log(shape) - digamma(shape) = gap by Newton's method."""
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(3):
        shape -= (np.log(shape) - digamma(shape) - gap) / (1 / shape - polygamma(1, shape))
    return shape
