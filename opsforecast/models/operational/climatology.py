"""The forecast without signal: each calendar month's or week's own distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from opsforecast.models.base import Context, Diagnostics, Forecast
from opsforecast.models.correlation import acf
from opsforecast.models.operational.distribution_fit import fit_distributions
from opsforecast.models.operational.distributions import Distributions
from opsforecast.timeseries import TimeSeries

CLIMATOLOGY = "climatology"


@dataclass(frozen=True, eq=False)
class Climatology:
    distributions: Distributions
    # Of the scores of neighbouring periods. Without it, totals over months would vary too little.
    correlation: float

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
        return self.distributions.forecast(start, np.full(steps, level), self.correlation**apart)

    def to_data(self) -> dict[str, Any]:
        return {
            "family": CLIMATOLOGY,
            "distributions": self.distributions.to_data(),
            "correlation": self.correlation,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(Distributions.from_data(data["distributions"]), data["correlation"])


def fit_climatology(series: TimeSeries, context: Context) -> Climatology:
    distributions = fit_distributions(series, context.variable)
    correlation = acf(distributions.to_scores(series), 1).values[0]
    return Climatology(distributions, float(np.clip(np.nan_to_num(correlation), -0.99, 0.99)))
