"""A project's stations and regions as regular series, as they stood on a given day."""

import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from opsforecast.config.data import Region
from opsforecast.errors import ConfigError
from opsforecast.network.breaks import TOLERANCES
from opsforecast.periods import Frequency
from opsforecast.pipeline.project import Project, suggest
from opsforecast.pipeline.records.flags import Flags
from opsforecast.pipeline.records.scrutiny import Scrutiny
from opsforecast.pipeline.records.stations import StationRecords, month_of
from opsforecast.schema.breaks import Break
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.observations import Station, Step
from opsforecast.series import largely_estimated, mean_annual_total, regional_series
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import INDICES


@dataclass(frozen=True)
class Area:
    """A region, with its members settled."""

    name: str
    weights: dict[str, float]
    variables: tuple[str, ...] = ()


@dataclass(frozen=True)
class _RegionalRecord:
    series: TimeSeries
    estimated: int
    broken: Break | None  # a member's, if the region cannot do without its broken members


class Network(StationRecords):
    def __init__(self, project: Project, before: date | None = None) -> None:
        super().__init__(project, before)
        self._regional: dict[SeriesKey, _RegionalRecord] = {}
        self._scrutinies: dict[str, Scrutiny] = {}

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
        self.require(key)
        return (self.record(key) if key[:2] in self.holdings else self._region(key)).series

    def scrutiny(self, variable: str) -> Scrutiny:
        """It reads every station of that variable."""
        if variable not in self._scrutinies:
            self._scrutinies[variable] = Scrutiny(self, variable)
        return self._scrutinies[variable]

    @cached_property
    def breaks(self) -> dict[SeriesKey, Break]:
        """The breaks on which nobody has decided, by the keys of stations' monthly series."""
        return {
            SeriesKey(station, variable): found
            for variable in TOLERANCES
            for station, found in self.scrutiny(variable).breaks.items()
        }

    def break_of(self, key: SeriesKey) -> Break | None:
        """For a station or a region, at any frequency."""
        if self.members(key):
            return self._region(key).broken
        return self.scrutiny(key.variable).breaks.get(key.station)

    def unbroken(self, key: SeriesKey) -> TimeSeries:
        """A station's series as its regions take it: without the months of an undecided break."""
        series = self.series(key)
        if not (found := self.break_of(key)):
            return series
        broken = found.covers(month_of(series.periods, key.frequency))
        return series.with_values(np.where(broken, np.nan, series.values))

    def flags(self, key: SeriesKey) -> Flags:
        return Flags(self, self.scrutiny(key.variable), key)

    def describe(self, key: SeriesKey, indices: str | Collection[str]) -> dict[str, Any]:
        """The series' row in the `series` table, given the indices that it used."""
        members, broken = self.members(key), self.break_of(key)
        stations = [key._replace(station=station) for station in members] or [key]
        holdings = [self.holdings[each[:2]] for each in stations]
        used = [indices] if isinstance(indices, str) else indices
        credits = {credit for name in used for credit in self._index_credits.get(name, ())}
        place = self.stations.get(key.station, Station(key.station))
        variable = self.project.config.variable(key.variable)
        estimated = [self.record(each).estimated for each in stations]
        return {
            **key._asdict(),
            "kind": "region" if members else "station",
            "name": (self.regions[key.station].name if members else place.name) or key.station,
            **{name: getattr(place, name) for name in ("latitude", "longitude", "elevation")},
            "members": json.dumps(members),
            "unit": variable.unit,
            "aggregation": variable.aggregation,
            "credits": json.dumps(sorted(credits.union(*(each.credits for each in holdings)))),
            "satellite": any(each.satellite for each in holdings),
            "estimated": max(*estimated, self._region(key).estimated if members else 0),
            "doubted": max(self.flags(each).doubted() for each in stations),
            "state": "" if members else str(self.state(key)),
            "record_break": Frequency.MONTHLY.label(broken.since) if broken else "",
        }

    def _region(self, key: SeriesKey) -> _RegionalRecord:
        if key not in self._regional:
            self._regional[key] = self._regional_record(key)
        return self._regional[key]

    def _regional_record(self, key: SeriesKey) -> _RegionalRecord:
        """Broken months count as missing, unless that would cut the region's record short."""
        weights, variable = self.members(key), self.project.config.variable(key.variable)
        keys = {station: key._replace(station=station) for station in weights}
        members = {station: self.unbroken(each) for station, each in keys.items()}
        series, broken = regional_series(members, weights, variable).trimmed(), None
        if breaks := [found for each in keys.values() if (found := self.break_of(each))]:
            as_read = {station: self.series(each) for station, each in keys.items()}
            whole = regional_series(as_read, weights, variable).trimmed()
            if self.last_year(series).sum() < self.last_year(whole).sum() / 2:
                members, series = as_read, whole
                broken = min(breaks, key=lambda found: found.since)
        estimated = largely_estimated(series, members, weights) & self.last_year(series)
        return _RegionalRecord(series, int(estimated.sum()), broken)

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
        names = {index.name for index in INDICES}
        return {name: each.credits for (_, name), each in self.holdings.items() if name in names}

    @cached_property
    def _annual_totals(self) -> dict[str, float]:
        totals = {
            station: mean_annual_total(self.unbroken(SeriesKey(station, variable)))
            for station, variable in self.holdings
            if variable == "rainfall"
        }
        return {station: total for station, total in totals.items() if total is not None}
