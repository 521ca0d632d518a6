"""Where things stand: last month against its normal, and the drought index."""

import numpy as np

from opsforecast.forecasting.job import Job
from opsforecast.forecasting.normals import Normal
from opsforecast.forecasting.spi import Spi
from opsforecast.forecasting.tables import Fields
from opsforecast.outlook.past import earlier_years, percent_of, rank_among
from opsforecast.schema.outlook import SPI_MONTHS, DroughtClass
from opsforecast.timeseries import Floats
from opsforecast.variables import RAINFALL

_LIMITS = (1.0, 1.5, 2.0)
_CLASSES = list(DroughtClass)


def standing(job: Job, normal: Normal) -> list[Fields]:
    """The rows of `standing`, for the months that end with the job's last."""
    is_rain, last = job.context.variable.name == RAINFALL.name, job.series.end
    lengths = np.array(SPI_MONTHS if is_rain else (1,))
    months = last - np.arange(lengths[-1])
    values = job.series.at(months).cumsum()[lengths - 1]
    normals = normal.at(months).mean.cumsum()[lengths - 1]
    earlier = earlier_years(job.series, months[::-1])[::-1].cumsum(axis=0)[lengths - 1]
    rows = [
        {
            "period": job.series.frequency.label(last),
            "months": length,
            "value": value,
            "normal": usual,
            "percent": percent_of(value, usual, job),
            **rank_among(value, others),
        }
        for length, value, usual, others in zip(lengths, values, normals, earlier, strict=True)
    ]
    lower, upper = normal.lower_tercile[last % 12], normal.upper_tercile[last % 12]
    if np.isfinite(values[0] + lower):
        rows[0]["category"] = ("below", "near", "above")[
            int(values[0] >= lower) + int(values[0] > upper)
        ]
    if is_rain:
        table = np.vstack([values, earlier.T])
        dry = 3 * (table < job.settings.dry_below).sum(axis=0) > np.isfinite(table).sum(axis=0)
        dry[0] = np.isnan(lower)
        for row, index, is_dry in zip(rows, _indices(table), dry, strict=True):
            row |= {"drought_class": DroughtClass.NORMALLY_DRY.value} if is_dry else _classed(index)
    return rows


def drought_class(index: float) -> DroughtClass:
    steps = sum(abs(index) >= limit for limit in _LIMITS)
    return _CLASSES[_CLASSES.index(DroughtClass.NEAR_NORMAL) + (steps if index > 0 else -steps)]


def _indices(table: Floats) -> Floats:
    """Of the first row, among all rows."""
    return Spi.of(table).index(table[0], np.arange(table.shape[1]))


def _classed(index: float) -> Fields:
    return {} if np.isnan(index) else {"spi": index, "drought_class": drought_class(index).value}
