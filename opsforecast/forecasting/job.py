"""All that is needed to forecast one series, so that a worker needs no disk."""

from dataclasses import dataclass

from opsforecast.config.forecast import CheckSettings, ForecastSettings
from opsforecast.models.base import Context
from opsforecast.schema.keys import SeriesKey
from opsforecast.timeseries import TimeSeries


@dataclass(frozen=True)
class Job:
    key: SeriesKey
    # Ends at the origin, the last period that the forecast may use, even if that is a gap.
    series: TimeSeries
    context: Context
    settings: ForecastSettings
    checks: CheckSettings
    pinned: str = ""
    # The amounts whose chance of being exceeded is wanted.
    amounts: tuple[float, ...] = ()
