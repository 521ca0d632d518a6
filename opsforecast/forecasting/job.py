"""All that is needed to forecast one series, so that a worker needs no disk."""

from dataclasses import dataclass, replace
from typing import Self

from opsforecast.config.forecast import CheckSettings, ForecastSettings
from opsforecast.models.common.base import Context, Predictor
from opsforecast.periods import Frequency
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

    @property
    def steps(self) -> int:
        """How many periods are forecast."""
        monthly = self.series.frequency is Frequency.MONTHLY
        return self.settings.months if monthly else self.settings.weeks

    def permitted(self) -> Self:
        """The job without what its settings forbid, and without leading gaps."""
        context = self.context if self.settings.use_enso else replace(self.context, enso=())
        series = self.series.trimmed().through(self.series.end)
        return replace(self, series=series, context=context)

    def as_of(self, origin: int) -> Self:
        """The job as it stood when period `origin` was over. Scenarios belong to today alone."""
        last_day = self.series.frequency.last_day(origin)

        def cut(predictor: Predictor) -> Predictor:
            known = predictor.series.through(predictor.series.frequency.period_of(last_day))
            return Predictor(known, predictor.variable)

        inputs = {name: cut(predictor) for name, predictor in self.context.inputs.items()}
        context = Context(self.context.variable, inputs, [cut(one) for one in self.context.enso])
        return replace(self, series=self.series.through(origin), context=context)
