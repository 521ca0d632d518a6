"""One story: once the stations are forecast, each region is made to agree with its own."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.forecasting.agreement import agreeing
from opsforecast.forecasting.tables import tables_of
from opsforecast.pipeline.issuing.batches import stack_tables
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.results import Tables
from opsforecast.series import regional_series
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.verification import with_issued_skill

# With less of its weight forecast, a region's own record says more than its stations do.
_LEAST_WEIGHT = 0.5


def with_agreeing_regions(
    tables: Tables, jobs: JobMaker, keys: Sequence[SeriesKey], issue: str
) -> Tables:
    """Of the regions among `keys`, but for those with a pinned model."""
    network = jobs.network
    regions = [key for key in keys if network.members(key)]
    if not regions or "forecasts" not in tables:
        return tables
    models = {SeriesKey.of(row): row for row in tables["models"].to_dict("records")}
    rows = {name: table.groupby(KEY_COLUMNS).indices for name, table in tables.items()}
    means = tables["forecasts"]["mean"].to_numpy()
    forecast = {SeriesKey(*key): means[places] for key, places in rows["forecasts"].items()}  # type: ignore[misc]
    redone: dict[SeriesKey, Tables] = {}
    for key in regions:
        if (
            key in forecast
            and not models[key]["pinned"]
            and (sound := _sound(network, key, forecast))
        ):
            job = jobs.job(key, key.frequency.origin_of(issue))
            theirs = {each.station: forecast[each] for each in sound}
            expected = _expected(network, key, theirs, job.series.end)
            years = _usual_years(sound, models)
            fields, results = agreeing(job, models[key]["parameters"], expected, years)
            fresh = tables_of([(key, results)])
            models[key].update(fields.items())
            for name in {"forecasts", "seasons"} & {name for name in rows if key in rows[name]}:
                fresh[name] = with_issued_skill(fresh[name], tables[name].iloc[rows[name][key]])
            redone[key] = fresh
    fresh = stack_tables(redone.values())
    kept = {
        name: tables[name].drop(index=[row for key in redone for row in rows[name].get(key, ())])
        for name in fresh
    }
    return {**tables, **stack_tables([kept, fresh]), "models": pd.DataFrame(models.values())}


def _sound(
    network: Network, region: SeriesKey, forecast: dict[SeriesKey, Floats]
) -> list[SeriesKey]:
    """The stations with a forecast and no undecided break; none if they are few."""
    members = {region._replace(station=name): w for name, w in network.members(region).items()}
    recorded = {key: weight for key, weight in members.items() if network.series(key).observed}
    sound = [key for key in recorded if key in forecast and not network.break_of(key)]
    whole = len({len(forecast[key]) for key in (region, *sound)}) == 1
    enough = sum(recorded[key] for key in sound) >= _LEAST_WEIGHT * sum(recorded.values())
    return sound if whole and enough else []


def _expected(network: Network, region: SeriesKey, means: dict[str, Floats], origin: int) -> Floats:
    """What the region's own series will say if these stations report their means, and no other."""
    weights, members = network.members(region), {}
    steps = len(next(iter(means.values())))
    for station in weights:
        past = network.unbroken(region._replace(station=station)).through(origin)
        coming = means.get(station, np.full(steps, np.nan))
        values = np.append(past.values, coming)
        members[station] = TimeSeries(values, origin + 1 - len(past), region.frequency)
    series = regional_series(members, weights, network.project.config.variable(region.variable))
    return series.between(origin + 1, origin + steps).values


def _usual_years(
    stations: list[SeriesKey], models: dict[SeriesKey, dict[Any, Any]]
) -> tuple[int, int]:
    counts = Counter((models[key]["normal_from"], models[key]["normal_to"]) for key in stations)
    return max(counts, key=lambda years: (counts[years], years))
