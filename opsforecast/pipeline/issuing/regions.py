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
from opsforecast.timeseries import Floats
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
            expected, years = _expected(network, key, sound, forecast), _usual_years(sound, models)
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


def _shares(network: Network, region: SeriesKey) -> dict[SeriesKey, float]:
    members = {region._replace(station=name): w for name, w in network.members(region).items()}
    recorded = {key: weight for key, weight in members.items() if network.series(key).observed}
    return {key: weight / sum(recorded.values()) for key, weight in recorded.items()}


def _sound(
    network: Network, region: SeriesKey, forecast: dict[SeriesKey, Floats]
) -> dict[SeriesKey, float]:
    """The shares of the stations with a forecast and no undecided break; none if they are few."""
    shares = _shares(network, region)
    sound = {k: share for k, share in shares.items() if k in forecast and not network.break_of(k)}
    whole = len({len(forecast[key]) for key in (region, *sound)}) == 1
    return sound if whole and sum(sound.values()) >= _LEAST_WEIGHT else {}


def _expected(
    network: Network,
    region: SeriesKey,
    sound: dict[SeriesKey, float],
    forecast: dict[SeriesKey, Floats],
) -> Floats:
    """Any other station is taken to stand to the region as it did in the periods they share."""
    total = np.array(list(sound.values())) @ np.array([forecast[key] for key in sound])
    whole, left = network.series(region), 1.0
    for key, share in _shares(network, region).items():
        if key not in sound:
            own, broken = network.series(key).at(whole.periods), network.break_of(key)
            shared = np.isfinite(own + whole.values)
            if broken:
                shared &= whole.periods * 12 // key.frequency.per_year < broken.since
            here, there = (each[shared].sum() for each in (own, whole.values))
            if network.project.config.variable(key.variable).nonnegative:
                # A year of the region's own values steadies the ratio of a few months.
                year = key.frequency.per_year * np.nanmean(whole.values) or 1.0
                left -= share * (here + year) / (there + year)
            else:
                total, left = total + share * (here - there) / max(shared.sum(), 1), left - share
    return np.asarray(total / max(left, 0.05))


def _usual_years(
    stations: dict[SeriesKey, float], models: dict[SeriesKey, dict[Any, Any]]
) -> tuple[int, int]:
    counts = Counter((models[key]["normal_from"], models[key]["normal_to"]) for key in stations)
    return max(counts, key=lambda years: (counts[years], years))
