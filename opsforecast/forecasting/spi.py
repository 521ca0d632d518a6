"""The Standardized Precipitation Index (SPI), observed and forecast.

Written here because the libraries that offer it bring xarray along, for a dozen lines of work.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import digamma, gammainc, ndtr, ndtri, polygamma

from opsforecast.forecasting.marginals import SEASON_MONTHS, Marginals, over_seasons
from opsforecast.models.common.records import by_year
from opsforecast.timeseries import Floats, Integers, TimeSeries

_DROUGHT = -1.0
_LIMIT = 3.09  # one year in a thousand
_MINIMUM_WET_YEARS = 10


def season_totals(rainfall: TimeSeries) -> TimeSeries:
    """Each total is dated at the first of its three months."""
    padded = rainfall.through(rainfall.end + SEASON_MONTHS - 1)
    return rainfall.with_values(over_seasons(padded.values, "sum"))


@dataclass(frozen=True, eq=False)
class Spi:
    """A mass at zero and a gamma for each kind of total; NaN where too few years are wet."""

    dry: Floats
    shape: Floats
    scale: Floats

    @classmethod
    def fit(cls, rainfall: TimeSeries) -> Self:
        """For the three-month totals that begin with each month, on the whole record."""
        return cls.of(by_year(season_totals(rainfall)))

    @classmethod
    def of(cls, table: Floats) -> Self:
        """By maximum likelihood, for each column of totals."""
        wet = table > 0
        count = np.where(wet.any(axis=0), wet.sum(axis=0), np.nan)
        mean = np.where(wet, table, 0).sum(axis=0) / count
        gap = np.log(mean) - np.log(np.where(wet, table, 1)).sum(axis=0) / count
        usable = (count >= _MINIMUM_WET_YEARS) & (gap > 1e-9)
        shape = _gamma_shape(np.where(usable, gap, np.nan))
        dry = (table == 0).sum(axis=0) / np.maximum(np.isfinite(table).sum(axis=0), 1)
        return cls(dry, shape, mean / shape)

    def index(self, totals: Floats, columns: Integers) -> Floats:
        """A total of zero takes the top of its mass, as in the index that services publish."""
        column = columns % len(self.dry)
        dry = self.dry[column]
        wet = gammainc(self.shape[column], totals / self.scale[column])
        return _index(dry + (1 - dry) * wet)


def forecast_spi(totals: Marginals, climate: Marginals) -> dict[str, Floats]:
    """The index's quantiles and the chance of a drought, against the climate of the terciles.

    Against a gamma fitted to each season's few totals, its sampling error would pass for signal:
    a forecast that leans wet could show twice the usual chance of a drought.
    """

    def index(total: Floats) -> Floats:
        return _index(1 - climate.chance_above(total))

    limit = climate.quantile(ndtr(_DROUGHT))
    # Where zeros are common enough, not even a zero is a drought.
    possible = index(np.zeros_like(limit)) <= _DROUGHT
    return {
        **{f"spi_q{percent}": index(totals.quantile(percent / 100)) for percent in (10, 50, 90)},
        "p_drought": np.where(possible, 1 - totals.chance_above(limit), np.nan),
    }


def _index(level: Floats) -> Floats:
    return np.asarray(np.clip(ndtri(level), -_LIMIT, _LIMIT))


def _gamma_shape(gap: Floats) -> Floats:
    """Solve log(shape) - digamma(shape) = gap by Newton's method."""
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(3):
        shape -= (np.log(shape) - digamma(shape) - gap) / (1 / shape - polygamma(1, shape))
    return shape
