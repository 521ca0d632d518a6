"""A project's stations and regions as regular series, as they stood on a given day."""

import json
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.config.data import Region
from opsforecast.errors import ConfigError, DamagedFileError
from opsforecast.lake.observations import last_days, partitions_of
from opsforecast.lake.rows import Partition
from opsforecast.periods import Frequency
from opsforecast.pipeline.project import Project, suggest
from opsforecast.schema.breaks import Break
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.observations import Station, Step
from opsforecast.schema.states import StationState
from opsforecast.series import (
    largely_estimated,
    mean_annual_total,
    regional_series,
    regular_series,
)
from opsforecast.series.arrays import Booleans
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import ENSO_INDICES

# A station is closed once the others have gone on for so long without it.
CLOSED_AFTER = timedelta(days=730)


@dataclass(frozen=True)
class Holding:
    """What the lake holds of one variable at one station."""

    partitions: list[Partition]
    credits: set[str]
    satellite: bool


@dataclass(frozen=True)
class Area:
    """A region, with its members settled."""

    name: str
    weights: dict[str, float]
    variables: tuple[str, ...] = ()


class Network:
    """A run gives `before`: nothing observed from that day on is seen."""

    def __init__(self, project: Project, before: date | None = None) -> None:
        self.project = project
        self.before = before
        self.stations = project.stations()
        self.catalogue = project.lake.observations.catalogue()
        self.holdings = _holdings(self.catalogue)
        self._series: dict[SeriesKey, TimeSeries] = {}
        # How many periods of the last year rest on estimates, and on values in doubt.
        self._estimated: dict[SeriesKey, int] = {}
        self._doubted: dict[SeriesKey, int] = {}

    @cached_property
    def station_ids(self) -> set[str]:
        return {station for station, _ in self.holdings}

    @cached_property
    def regions(self) -> dict[str, Area]:
        regions = {region.id: self._area(region) for region in self.project.config.regions}
        listed: dict[str, dict[str, float]] = defaultdict(dict)
        for station in self.project.listed_stations.values():
            if station.region and station.region not in regions:
                listed[station.region][station.id] = 1.0
        for name, weights in listed.items():
            regions[f"{name} (region)" if name in self.station_ids else name] = Area(name, weights)
        return regions

    def members(self, key: SeriesKey) -> dict[str, float]:
        """The stations behind a regional series, with their weights; none for a station's."""
        area = None if key.station in self.station_ids else self.regions.get(key.station)
        if area is None or (area.variables and key.variable not in area.variables):
            return {}
        return {
            station: weight
            for station, weight in area.weights.items()
            if (station, key.variable) in self.holdings
        }

    def has(self, key: SeriesKey) -> bool:
        return key[:2] in self.holdings or bool(self.members(key))

    def require(self, key: SeriesKey) -> None:
        if not self.has(key):
            names = [*map(" ".join, self.holdings), *(f"{r} {key.variable}" for r in self.regions)]
            hint = suggest(f"{key.station} {key.variable}", set(names) - {" ".join(key[:2])})
            raise ConfigError(f"the lake has no {key.variable} for {key.station!r}; {hint}")

    def require_frequency(self, key: SeriesKey) -> None:
        stations = self.members(key) or [key.station]
        held = [part for each in stations for part in self.holdings[each, key.variable].partitions]
        if key.frequency is Frequency.WEEKLY and all(part.step == Step.MONTHLY for part in held):
            raise ConfigError(f"{key.station} {key.variable} is monthly, and gives no weeks")

    def forecast_keys(self) -> list[SeriesKey]:
        """Every series that a monthly run forecasts."""
        config = self.project.config
        places = {*self.station_ids, *self.regions} - set(config.forecast.exclude)
        keys = {SeriesKey(place, name) for place in places for name in config.forecast.variables}
        keys |= {SeriesKey(each.station, each.variable, each.frequency) for each in config.series}
        return sorted(filter(self.has, keys))

    def series(self, key: SeriesKey) -> TimeSeries:
        if key not in self._series:
            self.require(key)
            own = key[:2] in self.holdings
            self._series[key] = self._station_series(key) if own else self._regional_series(key)
        return self._series[key]

    def observations(self, key: SeriesKey) -> pd.DataFrame:
        """A station's usable values as of the network's day. They are read anew each time."""
        rows = self.project.lake.observations.usable(self.holdings[key[:2]].partitions)
        if self.before:
            rows = rows[rows["time"] <= pd.Timestamp(self.before)]  # 00:00 closes the day before
        return rows

    @cached_property
    def breaks(self) -> dict[SeriesKey, Break]:
        """The breaks on which nobody has decided, by the keys of stations' monthly series."""
        return {}

    def break_of(self, key: SeriesKey) -> Break | None:
        """For a key of any frequency."""
        return self.breaks.get(SeriesKey(*key[:2]))

    @cached_property
    def day(self) -> date:
        """When states are judged. Last month's issue is the current one until the next is out."""
        today, month = self.project.today(), Frequency.MONTHLY
        past = self.before and month.period_of(self.before) < month.period_of(today) - 1
        return self.before if self.before and past else today

    def state(self, key: SeriesKey) -> StationState:
        """Of one variable at a station."""
        if (last := self.last_days.get(key[:2])) is None:
            return StationState.NOT_YET_OPEN
        if (self.day - last).days <= self.patience(key.variable):
            return StationState.ACTIVE
        left_behind = self._latest_days[key.variable] - last > CLOSED_AFTER
        return StationState.CLOSED if left_behind else StationState.SILENT

    def patience(self, variable: str) -> int:
        """The days without data after which a series is silent."""
        config = self.project.config
        return config.alerts.stale_after_days + 31 * config.variable(variable).publication_lag

    @cached_property
    def last_days(self) -> dict[tuple[str, str], date]:
        """The last day with data of each station and variable that had any by `day`."""
        days = last_days(self.catalogue)
        for held in [held for held, last in days.items() if last >= self.day == self.before]:
            if series := self.series(SeriesKey(*held)):
                days[held] = series.frequency.last_day(series.end)
            else:
                del days[held]
        return days

    @cached_property
    def _latest_days(self) -> dict[str, date]:
        ordered = sorted(self.last_days.items(), key=lambda item: item[1])
        return {variable: min(last, self.day) for (_, variable), last in ordered}

    def describe(self, key: SeriesKey, index: str) -> dict[str, Any]:
        """The series' row in the `series` table. `index` is the ENSO index that it used, if any."""
        members = self.members(key)
        stations = [key._replace(station=station) for station in members] or [key]
        holdings = [self.holdings[each[:2]] for each in stations]
        credits = self._index_credits.get(index, set()).union(*(each.credits for each in holdings))
        place = self.stations.get(key.station, Station(key.station))
        variable = self.project.config.variable(key.variable)
        broken = self.break_of(key)
        return {
            **key._asdict(),
            "kind": "region" if members else "station",
            "name": (self.regions[key.station].name if members else place.name) or key.station,
            **{name: getattr(place, name) for name in ("latitude", "longitude", "elevation")},
            "members": json.dumps(members),
            "unit": variable.unit,
            "aggregation": variable.aggregation,
            "credits": json.dumps(sorted(credits)),
            "satellite": any(each.satellite for each in holdings),
            "estimated": max(self._estimated.get(each, 0) for each in (key, *stations)),
            "doubted": max(self._doubted.get(each, 0) for each in stations),
            "state": "" if members else str(self.state(key)),
            "record_break": Frequency.MONTHLY.label(broken.since) if broken else "",
        }

    def _station_series(self, key: SeriesKey) -> TimeSeries:
        config = self.project.config
        try:
            rows = self.observations(key)
        except DamagedFileError:
            if not self.before:
                raise
            # The run has tried to mend it and raised an alert; the other series go on.
            return TimeSeries(np.empty(0), key.frequency.period_of(self.before), key.frequency)
        variable = config.variable(key.variable)
        whole, estimated = regular_series(rows, variable, key.frequency, config.completeness)
        self._estimated[key] = self._in_last_year(whole, estimated)
        if rows["doubted"].any():
            # A flagged value counts only if it was used, which shows when it is left out.
            sure = rows[~rows["doubted"]]
            without, _ = regular_series(sure, variable, key.frequency, config.completeness)
            self._doubted[key] = self._in_last_year(
                whole, whole.values != without.at(whole.periods)
            )
        return whole.through(self._last_period(whole)).trimmed()

    def _regional_series(self, key: SeriesKey) -> TimeSeries:
        weights = self.members(key)
        members = {station: self.series(key._replace(station=station)) for station in weights}
        variable = self.project.config.variable(key.variable)
        series = regional_series(members, weights, variable).trimmed()
        self._estimated[key] = self._in_last_year(
            series, largely_estimated(series, members, weights)
        )
        return series

    def _last_period(self, series: TimeSeries) -> int:
        return series.frequency.period_of(self.before) - 1 if self.before else series.end

    def _in_last_year(self, series: TimeSeries, marked: Booleans) -> int:
        age = self._last_period(series) - series.periods
        recent = (age >= 0) & (age < series.frequency.per_year)
        return int(np.sum(marked & recent & np.isfinite(series.values)))

    def _area(self, region: Region) -> Area:
        if region.id in self.station_ids:
            raise ConfigError(f"regions: the id {region.id!r} is a station's too; choose another")
        if region.annual_rainfall:
            low, high = region.annual_rainfall
            stations = [each for each, total in self._annual_totals.items() if low <= total < high]
        else:
            stations = list(region.stations)
        weights = dict(zip(stations, region.weights or [1.0] * len(stations), strict=True))
        return Area(region.name, weights, region.variables)

    @cached_property
    def _index_credits(self) -> dict[str, set[str]]:
        names = {index.name for index in ENSO_INDICES}
        return {name: each.credits for (_, name), each in self.holdings.items() if name in names}

    @cached_property
    def _annual_totals(self) -> dict[str, float]:
        totals = {
            station: mean_annual_total(self.series(SeriesKey(station, variable, Frequency.MONTHLY)))
            for station, variable in self.holdings
            if variable == "rainfall"
        }
        return {station: total for station, total in totals.items() if total is not None}


def _holdings(catalogue: pd.DataFrame) -> dict[tuple[str, str], Holding]:
    holdings: dict[tuple[str, str], Holding] = {}
    about = zip(partitions_of(catalogue), catalogue["credits"], catalogue["satellite"], strict=True)
    for partition, credits, satellite in about:
        known = holdings.get(partition[:2], Holding([], set(), False))
        holdings[partition[:2]] = Holding(
            [*known.partitions, partition],
            known.credits | set(json.loads(credits)),
            known.satellite or satellite,
        )
    return holdings
