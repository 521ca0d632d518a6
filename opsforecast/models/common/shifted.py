"""A model whose forecasts of some periods are moved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from opsforecast.models.common.base import Context, Diagnostics, FittedModel, Forecast
from opsforecast.timeseries import TimeSeries


@dataclass(frozen=True, eq=False)
class Shifted:
    inner: FittedModel
    start: int
    shifts: list[float]  # of the Gaussian's location, from the period `start` on

    @property
    def spec(self) -> str:
        return self.inner.spec

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        return self.inner.diagnostics(series, context)

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        shifts = TimeSeries(np.array(self.shifts), self.start)
        return [
            replace(
                one, location=one.location + np.nan_to_num(shifts.at(one.start + np.arange(steps)))
            )
            for one in self.inner.forecasts(series, context, origins, steps)
        ]

    def to_data(self) -> dict[str, Any]:
        return {**self.inner.to_data(), "shifts": [self.start, self.shifts]}
