"""All that is needed to forecast one series, so that a worker needs no disk."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from opsforecast.config.forecast import CheckSettings, ForecastSettings
from opsforecast.models.common.base import Context, Predictor
from opsforecast.network.pool import Member, Pool
from opsforecast.network.skill import PooledSkill
from opsforecast.periods import Frequency
from opsforecast.schema.keys import SeriesKey
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import ENSO_INDICES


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
    # Of the default model in this neighbourhood.
    skill: PooledSkill | None = None

    @property
    def steps(self) -> int:
        """How many periods are forecast."""
        monthly = self.series.frequency is Frequency.MONTHLY
        return self.settings.months if monthly else self.settings.weeks

    def permitted(self) -> Self:
        """The job without what its settings forbid, and without leading gaps."""
        context = (
            self.context if self.settings.use_enso else replace(self.context, enso=(), ocean=())
        )
        series = self.series.trimmed().through(self.series.end)
        return replace(self, series=series, context=context)

    def within(self, pool: Pool) -> Self:
        """With the pool's indices, and a monthly series with its network. It cannot travel so."""
        enso = [each for each in pool.indices if each.variable in ENSO_INDICES]
        ocean = [each for each in pool.indices if each.variable not in ENSO_INDICES]
        monthly = self.series.frequency is Frequency.MONTHLY
        member = Member(pool, self.key.station) if monthly else None
        return replace(self, context=replace(self.context, enso=enso, ocean=ocean, network=member))

    def completed(self) -> Self | None:
        """With its neighbours' values in the gaps, if the record is short and they can stand in."""
        network, lesson = self.context.network, self.context.lesson(self.series)
        if not (network and lesson and (stand_in := network.stand_in(lesson))):
            return None
        own = self.series.between(min(stand_in.start, self.series.start), self.series.end)
        values = np.where(np.isnan(own.values), stand_in.at(own.periods), own.values)
        return replace(self, series=own.with_values(values))

    def as_of(self, origin: int) -> Self:
        """The job as it stood when period `origin` was over. Scenarios belong to today alone."""
        last_day = self.series.frequency.last_day(origin)

        def cut(predictor: Predictor) -> Predictor:
            known = predictor.series.through(predictor.series.frequency.period_of(last_day))
            return Predictor(known, predictor.variable)

        inputs = {name: cut(predictor) for name, predictor in self.context.inputs.items()}
        context = replace(self.context, inputs=inputs, enso=[cut(one) for one in self.context.enso])
        return replace(self, series=self.series.through(origin), context=context)
