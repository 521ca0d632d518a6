"""A climate index as a predictor: in any unit, with either sign, and only as it was published."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from opsforecast.models.common.base import Predictor
from opsforecast.models.common.records import by_year
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, Integers, TimeSeries

# A late index is carried forward, fading by this factor a month, and then dropped.
_MONTHLY_PERSISTENCE = 0.9
_MONTHS_CARRIED = 6
_MINIMUM_YEARS = 8
# No anomaly averages this much, and no sea in the tropics less.
_TEMPERATURE_FROM = 15.0


@dataclass(frozen=True)
class IndexReading:
    """The last value of the index that a forecast could know."""

    name: str
    period: str
    anomaly: float
    state: Literal["current", "late", "dropped"]


@dataclass(frozen=True, eq=False)
class IndexScale:
    """Which index a model uses, and how it becomes a standard anomaly."""

    name: str
    means: Floats
    deviation: float

    def known_at(
        self, indices: Sequence[Predictor], origins: Integers, frequency: Frequency
    ) -> Floats:
        """The standard anomaly as known when each origin was over; 0 where it was not."""
        index = _named(indices, self.name)
        if index is None or not index.series.observed:
            return np.zeros(len(origins))
        latest, months_late = _latest(index, origins, frequency)
        anomaly = index.series.at(latest) - self.means[latest % len(self.means)]
        carried = anomaly / self.deviation * _MONTHLY_PERSISTENCE**months_late
        return np.where(months_late <= _MONTHS_CARRIED, carried, 0.0)

    def to_data(self) -> dict[str, Any]:
        return {"name": self.name, "means": self.means.tolist(), "deviation": self.deviation}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(data["name"], np.array(data["means"]), data["deviation"])


def choose_index(series: TimeSeries, indices: Sequence[Predictor]) -> IndexScale | None:
    """The most up-to-date index that shares enough years with the series; the first of equals."""
    usable = []
    for index in indices:
        known = _published(index, series)
        if not known.series.observed:
            continue
        _, months_late = _latest(known, series.periods, series.frequency)
        shared = np.count_nonzero((months_late == 0) & np.isfinite(series.values))
        enough = shared >= _MINIMUM_YEARS * series.frequency.per_year
        if enough and months_late[-1] <= _MONTHS_CARRIED and (scale := _scale_of(known)):
            usable.append((months_late[-1], scale))
    return min(usable, key=lambda pair: pair[0])[1] if usable else None


def scale_of(indices: Sequence[Predictor], name: str, month: int) -> IndexScale | None:
    """From what had been published when `month` was over."""
    index = _named(indices, name)
    return _scale_of(_published(index, TimeSeries(np.zeros(1), month))) if index else None


def read_indices(series: TimeSeries, indices: Sequence[Predictor]) -> dict[str, IndexReading]:
    """By name, the state of each index at the series' end."""
    readings = {}
    for name in dict.fromkeys(index.variable.name for index in indices):
        index = _named(indices, name)
        if index and (known := _published(index, series)).series.observed:
            readings[name] = _reading(known, series)
    return readings


def _reading(index: Predictor, series: TimeSeries) -> IndexReading:
    values = index.series.trimmed()
    months_late = _latest(index, np.array([series.end]), series.frequency)[1][0]
    anomaly = float(values.values[-1])
    if np.nanmean(values.values) > _TEMPERATURE_FROM:
        anomaly -= float(np.nanmean(values.values[:: -values.frequency.per_year]))
    period = values.frequency.label(values.end)
    if months_late > _MONTHS_CARRIED:
        return IndexReading(index.variable.name, period, anomaly, "dropped")
    return IndexReading(index.variable.name, period, anomaly, "late" if months_late else "current")


def _named(indices: Sequence[Predictor], name: str) -> Predictor | None:
    return next((index for index in indices if index.variable.name == name), None)


def _due(index: Predictor, origins: Integers, frequency: Frequency) -> Integers:
    """The index's last period that should have been published when each origin was over."""
    own = index.series.frequency
    if own is not frequency:
        origins = np.array([own.period_of(frequency.first_day(one + 1)) - 1 for one in origins])
    return origins + (-index.variable.publication_lag * own.per_year) // 12


def _published(index: Predictor, series: TimeSeries) -> Predictor:
    due = _due(index, np.array([series.end]), series.frequency)
    return Predictor(index.series.through(int(due[0])), index.variable)


def _latest(index: Predictor, origins: Integers, frequency: Frequency) -> tuple[Integers, Floats]:
    """For each origin, the last period with a value, and how many months overdue the next is."""
    due = _due(index, origins, frequency)
    present = index.series.periods[np.isfinite(index.series.values)]
    position = np.searchsorted(present, due, side="right") - 1
    months = (due - present[position]) * 12 / index.series.frequency.per_year
    return present[position], np.where(position < 0, np.inf, months)


def _scale_of(index: Predictor) -> IndexScale | None:
    if not index.series.observed:
        return None
    table = by_year(index.series)
    if not np.isfinite(table).any(axis=0).all():
        return None
    means = np.nanmean(table, axis=0)
    deviation = float(np.nanstd(table - means))
    varies = deviation > 1e-9 * np.abs(means).max()
    return IndexScale(index.variable.name, means, deviation) if varies else None
