"""The stations' own series and states, as they stood on a given day."""

import json
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.lake.observations import last_days, partitions_of
from opsforecast.lake.rows import Partition
from opsforecast.lake.watch import read_break_decisions
from opsforecast.periods import Frequency
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.spreading import Spread
from opsforecast.schema.breaks import BreakDecision
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.states import StationState
from opsforecast.series import regular_series
from opsforecast.series.adjustments import adjusted, months_of
from opsforecast.series.arrays import DAY, Booleans, first_days, periods_of, seconds_of
from opsforecast.timeseries import Integers, TimeSeries

# A station is closed once the others have gone on for so long without it.
CLOSED_AFTER = timedelta(days=730)
# Beyond any time zone's lead. A value dated later has a mistyped year.
POSTDATED_AFTER = timedelta(days=2)
_EPOCH = date(1970, 1, 1)

Held = tuple[str, str]  # a station and a variable


@dataclass(frozen=True)
class Holding:
    """What the lake holds of one variable at one station."""

    partitions: list[Partition]
    credits: set[str]
    satellite: bool


@dataclass(frozen=True)
class StationRecord:
    series: TimeSeries
    last_day: date | None = None
    estimated: int = 0  # periods of the last year that rest on estimates
    # Periods of the last year that hold a value in doubt, with the rules that flagged them.
    doubted: dict[int, set[str]] = field(default_factory=dict)
    accepted: frozenset[int] = frozenset()  # months in which the operator accepted a value


class StationRecords:
    """A run gives `before`: nothing observed from that day on is seen."""

    def __init__(self, project: Project, before: date | None = None) -> None:
        self.project = project
        self.before = before
        self.stations = project.stations()
        self.catalogue = project.lake.observations.catalogue()
        self.holdings = _holdings(self.catalogue)
        self._records: dict[SeriesKey, StationRecord] = {}
        self._decisions: dict[Held, list[BreakDecision]] = defaultdict(list)
        for decision in read_break_decisions(project.lake.store):
            if not decision.undone_at:
                self._decisions[decision.station, decision.variable].append(decision)

    def decisions(self, key: SeriesKey) -> list[BreakDecision]:
        """On its breaks, and in force."""
        return self._decisions.get(key[:2], [])

    def observations(self, key: SeriesKey) -> pd.DataFrame:
        """A station's usable values, as the operator adjusted them. Each call reads them anew."""
        config = self.project.config
        rows = self.project.lake.observations.usable(self.holdings[key[:2]].partitions)
        # 00:00 closes the day before.
        if self.before and (later := seconds_of(rows) > _second(self.before)).any():
            rows = rows[~later]
        variable = config.variable(key.variable)
        return adjusted(rows, self.decisions(key), variable, config.completeness)

    def record(self, key: SeriesKey) -> StationRecord:
        if key not in self._records:
            try:
                self._records[key] = self._record(key, self.observations(key))
            except DamagedFileError:
                if not self.before:
                    raise
                # The run has tried to mend it and raised an alert; the other series go on.
                start = key.frequency.period_of(self.before)
                self._records[key] = StationRecord(TimeSeries(np.empty(0), start, key.frequency))
        return self._records[key]

    def read_ahead(self, keys: Iterable[SeriesKey]) -> None:
        """Have other processes read the stations among these, if they are many."""
        project = self.project
        unread = [key for key in keys if key[:2] in self.holdings and key not in self._records]
        spread = Spread.of(project.config.compute, len(unread))
        if (count := spread.workers) > 1:
            read = partial(_read, type(self), project, self.before, self.day)
            for theirs in spread(read, (unread[first::count] for first in range(count))):
                for own, more in zip(self.what_was_read(), theirs, strict=True):
                    own.update(more)

    def what_was_read(self) -> list[dict[SeriesKey, Any]]:
        return [self._records]

    def last_year(self, series: TimeSeries) -> Booleans:
        """Which of its periods have a value, and lie in the year before the network's day."""
        age = self._last_period(series) - series.periods
        return (age >= 0) & (age < series.frequency.per_year) & np.isfinite(series.values)

    @cached_property
    def day(self) -> date:
        """When states are judged. Last month's issue is the current one until the next is out."""
        today, month = self.project.today(), Frequency.MONTHLY
        past = self.before and month.period_of(self.before) < month.period_of(today) - 1
        return self.before if self.before and past else today

    def state(self, key: SeriesKey) -> StationState:
        """Of one variable at a station."""
        listed, last = self.listed_state(key), self.last_days.get(key[:2])
        if listed and listed is not StationState.ACTIVE:
            return listed
        if last is None:
            return StationState.NOT_YET_OPEN
        if (self.day - last).days <= self.patience(key.variable):
            return StationState.ACTIVE
        left_behind = self._latest_days.get(key.variable, last) - last > CLOSED_AFTER
        return StationState.CLOSED if left_behind and not listed else StationState.SILENT

    def listed_state(self, key: SeriesKey) -> StationState | None:
        """`stations.csv` speaks of today, and not of a past day after which more was observed."""
        listed = self.project.listed_stations.get(key.station)
        return listed.state if listed and key[:2] not in self._going_on else None

    def patience(self, variable: str) -> int:
        """The days without data after which a series is silent."""
        config = self.project.config
        return config.alerts.stale_after_days + 31 * config.variable(variable).publication_lag

    @cached_property
    def last_days(self) -> dict[Held, date]:
        """The last day with data, of those that had any by `day`."""
        then = {held: self.record(SeriesKey(*held)).last_day for held in self._going_on}
        return {held: last for held, last in (self._stored_through | then).items() if last}

    @cached_property
    def _stored_through(self) -> dict[Held, date]:
        return last_days(self.catalogue)

    @cached_property
    def _going_on(self) -> set[Held]:
        past = self.day < self.project.today()
        return {held for held, last in self._stored_through.items() if past and last >= self.day}

    @cached_property
    def _latest_days(self) -> dict[str, date]:
        ordered = sorted(self.last_days.items(), key=lambda item: item[1])
        return {name: last for (_, name), last in ordered if last <= self.day + POSTDATED_AFTER}

    def _record(self, key: SeriesKey, rows: pd.DataFrame) -> StationRecord:
        variable = self.project.config.variable(key.variable)
        whole, estimated = self._aggregated(key, rows)
        series, recent = whole.through(self._last_period(whole)).trimmed(), self.last_year(whole)
        accepted = rows["accepted"].to_numpy()
        return StationRecord(
            series,
            self._last_day(series, rows),
            int(np.sum(estimated & recent)),
            self._doubted(key, rows, whole, recent),
            frozenset(months_of(rows[accepted], variable).tolist() if accepted.any() else ()),
        )

    def _aggregated(self, key: SeriesKey, rows: pd.DataFrame) -> tuple[TimeSeries, Booleans]:
        config = self.project.config
        variable = config.variable(key.variable)
        return regular_series(rows, variable, key.frequency, config.completeness)

    def _doubted(
        self, key: SeriesKey, rows: pd.DataFrame, whole: TimeSeries, recent: Booleans
    ) -> dict[int, set[str]]:
        if not (flagged := np.flatnonzero(rows["doubted"].to_numpy())).size:
            return {}
        periods = periods_of(seconds_of(rows)[flagged] // DAY, key.frequency)
        if not (counted := np.isin(periods, whole.periods[recent])).any():
            return {}
        if len({partition.step for partition in self.holdings[key[:2]].partitions}) > 1:
            # Another step may overrule a flagged value, which shows when it is left out.
            without, _ = self._aggregated(key, rows[~rows["doubted"]])
            counted &= whole.at(periods) != without.at(periods)
        doubted = defaultdict(set)
        rules = rows["quality"].iloc[flagged[counted]]
        for period, rule in zip(periods[counted].tolist(), rules, strict=True):
            doubted[period].add(rule)
        return doubted

    def _last_period(self, series: TimeSeries) -> int:
        return series.frequency.period_of(self.before) - 1 if self.before else series.end

    def _last_day(self, series: TimeSeries, rows: pd.DataFrame) -> date | None:
        seconds = seconds_of(rows)
        days = [series.frequency.last_day(series.end)] if len(series) else []
        if len(seconds := seconds[seconds < _second(self.day)]):
            days.append(_EPOCH + timedelta(days=int(seconds.max()) // DAY))
        return max(days, default=None)


def _read(
    kind: type[StationRecords],
    project: Project,
    before: date | None,
    day: date,
    keys: list[SeriesKey],
) -> list[dict[SeriesKey, Any]]:
    records = kind(project, before)
    records.day = day
    for key in keys:
        with suppress(DamagedFileError):  # for whoever asks for that station
            records.record(key)
    return records.what_was_read()


def _second(day: date) -> int:
    return (day - _EPOCH).days * DAY


def month_of(periods: Integers, frequency: Frequency) -> Integers:
    """The month in which each period starts."""
    return periods_of(first_days(periods, frequency), Frequency.MONTHLY)


def _holdings(catalogue: pd.DataFrame) -> dict[Held, Holding]:
    holdings: dict[Held, Holding] = {}
    about = zip(partitions_of(catalogue), catalogue["credits"], catalogue["satellite"], strict=True)
    for partition, credits, satellite in about:
        known = holdings.get(partition[:2], Holding([], set(), False))
        holdings[partition[:2]] = Holding(
            [*known.partitions, partition],
            known.credits | set(json.loads(credits)),
            known.satellite or satellite,
        )
    return holdings
