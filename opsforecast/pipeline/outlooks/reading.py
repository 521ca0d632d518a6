"""The days of stations and regions, from the lake."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from opsforecast.errors import DamagedFileError
from opsforecast.outlook.days import Days, RegionalDays, day_number
from opsforecast.outlook.remainder import OnDay
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.observations import Step
from opsforecast.series.aggregation import measured_days

_FINE_STEPS = (Step.DAILY, Step.SUBDAILY)


class NetworkWithDays(Network):
    """Keeps the days of what it reads for the months, which spares a second reading of the lake."""

    def __init__(self, project: Project, before: date) -> None:
        super().__init__(project, before)
        # Compressed, since a country's days would take most of a gigabyte.
        self._days: dict[SeriesKey, tuple[int, int, bytes]] = {}

    def observations(self, key: SeriesKey) -> pd.DataFrame:
        rows = super().observations(key)
        if key.variable in self.project.config.forecast.variables and _has_days(self, key):
            days = _days_in(rows, self, key)
            packed = pa.compress(days.values.tobytes(), "zstd", asbytes=True)
            self._days[key] = days.start, days.values.nbytes, packed
        return rows

    def what_was_read(self) -> list[dict[SeriesKey, Any]]:
        return [*super().what_was_read(), self._days]

    def take_days(self, key: SeriesKey) -> Days | None:
        if key not in self._days:
            return None
        start, size, packed = self._days.pop(key)
        return Days(start, np.frombuffer(pa.decompress(packed, size, "zstd")))


def days_of(
    keys: Sequence[SeriesKey], network: Network, source: Network | None = None
) -> Iterator[tuple[SeriesKey, Days]]:
    """Stations first, then regions, with each station read once.

    The days are those that `source` sees, which may stand later in the month than `network`.
    """
    source = source or network
    regions: dict[SeriesKey, RegionalDays] = {}
    memberships: dict[SeriesKey, list[RegionalDays]] = defaultdict(list)
    for key in keys:
        if weights := network.members(key):
            months = {name: network.unbroken(key._replace(station=name)) for name in weights}
            variable = network.project.config.variable(key.variable)
            regions[key] = RegionalDays(months, weights, variable)
            for name in weights:
                memberships[key._replace(station=name)].append(regions[key])
    stations = set(keys) - regions.keys()
    for key in sorted(stations | memberships.keys()):
        days = _station_days(source, key)
        for region in memberships[key]:
            broken = network.break_of(key)
            region.add(key.station, days.without(broken) if broken else days)
        if key in stations:
            yield key, days
    for key, region in regions.items():
        yield key, region.days(network.series(key))


def on_day(network: Network, day: int, key: SeriesKey) -> OnDay:
    """What revises the forecasts of a hindcast. Weekly ones stay as they are."""
    monthly = key.frequency is Frequency.MONTHLY
    days = next(days_of([key], network))[1] if monthly else Days.none()
    return OnDay(days, day, network.project.config.variable(key.variable))


def _station_days(network: Network, key: SeriesKey) -> Days:
    if not _has_days(network, key):
        return Days.none()
    if isinstance(network, NetworkWithDays) and (days := network.take_days(key)):
        return days
    try:
        return _days_in(network.observations(key), network, key)
    except DamagedFileError:
        if not network.before:
            raise
        return Days.none()  # the run has raised an alert


def _has_days(network: Network, key: SeriesKey) -> bool:
    return any(part.step in _FINE_STEPS for part in network.holdings[key[:2]].partitions)


def _days_in(rows: pd.DataFrame, network: Network, key: SeriesKey) -> Days:
    variable = network.project.config.variable(key.variable)
    if not network.before:
        # A hindcast cuts the days itself, and could cut through a total of several.
        return Days(*measured_days(rows, variable, accumulations=False))
    # A total that is read on the day itself would tell of the days before it.
    if (on_the_day := rows["time"].to_numpy() >= np.datetime64(network.before)).any():
        rows = rows[~on_the_day | (rows["step"] == Step.SUBDAILY)]
    days = Days(*measured_days(rows, variable, accumulations=True))
    return days.before(day_number(network.before))
