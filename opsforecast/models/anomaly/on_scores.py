"""Any Box-Jenkins model or smoother, fitted on normal scores and mapped back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from opsforecast import models
from opsforecast.models.anomaly.distributions import Distributions
from opsforecast.models.common.base import Context, Diagnostics, FittedModel, Forecast
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import Variable

SCORES = "scores"


@dataclass(frozen=True, eq=False)
class OnScores:
    distributions: Distributions
    inner: FittedModel
    # The mean variance of the scores that `inner` was fitted to. Zeros all share one score, which
    # takes it below the 1 that the way back to values assumes.
    information: float

    @classmethod
    def of(cls, distributions: Distributions, inner: FittedModel, series: TimeSeries) -> Self:
        seasons = series.seasons[np.isfinite(series.values)]
        return cls(distributions, inner, float(distributions.information[seasons].mean()))

    @property
    def spec(self) -> str:
        return f"{SCORES} {self.inner.spec}"

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        found = self.inner.diagnostics(self.distributions.to_scores(series), for_scores(context))
        return replace(found, means=found.means or self.distributions.spends_a_mean_a_season)

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        scores = self.distributions.to_scores(series)
        inner = self.inner.forecasts(scores, for_scores(context), origins, steps)
        return [self._mapped_back(forecast) for forecast in inner]

    def _mapped_back(self, inner: Forecast) -> Forecast:
        periods = inner.start + np.arange(len(inner.location))
        return replace(
            inner,
            covariance=inner.covariance / self.information,
            to_values=lambda gaussian: self.distributions.to_values(
                inner.to_values(gaussian), periods
            ),
        )

    def to_data(self) -> dict[str, Any]:
        return {
            "family": SCORES,
            "distributions": self.distributions.to_data(),
            "inner": self.inner.to_data(),
            "information": self.information,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        distributions = Distributions.from_data(data["distributions"])
        return cls(distributions, models.restore_model(data["inner"]), data["information"])


def for_scores(context: Context) -> Context:
    """The context of a series of scores, which unlike amounts may be negative."""
    return replace(context, variable=Variable(SCORES))
