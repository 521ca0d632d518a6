"""The days of stations and regions, from the lake."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from opsforecast.errors import DamagedFileError
from opsforecast.outlook.days import Days, RegionalDays, day_number
from opsforecast.outlook.remainder import OnDay
from opsforecast.periods import Frequency
from opsforecast.pipeline.network import Network
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.observations import Step
from opsforecast.series.aggregation import measured_days

_FINE_STEPS = (Step.DAILY, Step.SUBDAILY)


def days_of(
    keys: Sequence[SeriesKey], network: Network, source: Network | None = None
) -> Iterator[tuple[SeriesKey, Days]]:
    """Stations first, then regions, with each station read once.

    The days are those that `source` sees, which may stand later in the month than `network`.
    """
    source = source or network
    variable = network.project.config.variable
    regions = {key: RegionalDays(variable(key.variable)) for key in keys if network.members(key)}
    memberships: dict[SeriesKey, list[tuple[RegionalDays, float]]] = defaultdict(list)
    for key, region in regions.items():
        for station, weight in network.members(key).items():
            if not network.break_of(member := key._replace(station=station)):
                memberships[member].append((region, weight))
    stations = set(keys) - regions.keys()
    for key in sorted(stations | memberships.keys()):
        days = _station_days(source, key)
        for region, weight in memberships[key]:
            region.add(days, network.series(key), weight)
        if key in stations:
            yield key, days
    for key, region in regions.items():
        yield key, region.days()


def on_day(network: Network, day: int, key: SeriesKey) -> OnDay:
    """What revises the forecasts of a hindcast. Weekly ones stay as they are."""
    monthly = key.frequency is Frequency.MONTHLY
    days = next(days_of([key], network))[1] if monthly else Days.none()
    return OnDay(days, day, network.project.config.variable(key.variable))


def _station_days(network: Network, key: SeriesKey) -> Days:
    if not any(part.step in _FINE_STEPS for part in network.holdings[key[:2]].partitions):
        return Days.none()
    try:
        rows = network.observations(key)
    except DamagedFileError:
        if not network.before:
            raise
        return Days.none()  # the run has raised an alert
    variable = network.project.config.variable(key.variable)
    if not network.before:
        # A hindcast cuts the days itself, and could cut through a total of several.
        return Days(*measured_days(rows, variable, accumulations=False))
    # A total that is read on the day itself would tell of the days before it.
    rows = rows[(rows["time"] < pd.Timestamp(network.before)) | (rows["step"] == Step.SUBDAILY)]
    days = Days(*measured_days(rows, variable, accumulations=True))
    return days.before(day_number(network.before))
