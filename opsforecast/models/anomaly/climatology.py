"""The forecast without signal: each calendar month's or week's own distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from opsforecast.models.anomaly.distribution_fit import fit_distributions
from opsforecast.models.anomaly.distributions import Distributions
from opsforecast.models.common.base import Context, Diagnostics, Forecast
from opsforecast.models.common.correlation import acf
from opsforecast.timeseries import TimeSeries

CLIMATOLOGY = "climatology"


@dataclass(frozen=True, eq=False)
class Climatology:
    distributions: Distributions
    # Of the scores of neighbouring periods. Without it, totals over months would vary too little.
    correlation: float
    # Of a new score. It is above 1 by the error of a mean estimated from so many years.
    variance: float

    @property
    def spec(self) -> str:
        return CLIMATOLOGY

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        return Diagnostics(self.distributions.to_scores(series))

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        return [self.periods_from(origin + 1, steps) for origin in origins]

    def periods_from(self, start: int, steps: int, level: float = 0.0) -> Forecast:
        """The climate of `steps` periods, in years whose scores average `level`."""
        apart = np.abs(np.subtract.outer(np.arange(steps), np.arange(steps)))
        covariance = self.variance * self.correlation**apart
        return self.distributions.forecast(start, np.full(steps, level), covariance)

    def to_data(self) -> dict[str, Any]:
        return {
            "family": CLIMATOLOGY,
            "distributions": self.distributions.to_data(),
            "correlation": self.correlation,
            "variance": self.variance,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        distributions = Distributions.from_data(data["distributions"])
        return cls(distributions, data["correlation"], data["variance"])


def fit_climatology(series: TimeSeries, context: Context) -> Climatology:
    distributions = fit_distributions(series, context.variable)
    correlation = acf(distributions.to_scores(series), 1).values[0]
    correlation = float(np.clip(np.nan_to_num(correlation), -0.99, 0.99))
    # Weeks are smoothed with their neighbours, so for them too a month's values count.
    return Climatology(distributions, correlation, 1 + 12 / series.observed)
