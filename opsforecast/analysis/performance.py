"""Models side by side on periods that they were not fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
from scipy.special import ndtri

from opsforecast.analysis.attempts import Failure, attempt
from opsforecast.errors import ModelError
from opsforecast.forecasting import choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.tables import labels
from opsforecast.models.base import Forecast
from opsforecast.periods import Frequency
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.timeseries import Floats
from opsforecast.verification import hindcast, score_hindcast
from opsforecast.verification.scores import crps

HELD_OUT = {Frequency.MONTHLY: 12, Frequency.WEEKLY: 5}
# A year of weeks has four times the forecasts to make.
HINDCAST_YEARS = {Frequency.MONTHLY: 10, Frequency.WEEKLY: 5}
_LEADS = 6
_LEVELS = {"median": 0.5, "lower80": 0.1, "upper80": 0.9, "lower95": 0.025, "upper95": 0.975}
_CELL = ["period", "lead"]


@dataclass(frozen=True)
class Performance:
    """Both tables are by specification. The empty one is the run's own choice, made anew."""

    held_out: dict[str, pd.DataFrame | Failure]
    skill: dict[str, pd.DataFrame | Failure]


def measure(job: Job, specs: list[str]) -> Performance:
    jobs = {spec: replace(job, pinned=spec or job.pinned) for spec in specs}
    held_out = {spec: attempt(_held_out, own, give_way=not spec) for spec, own in jobs.items()}
    years = HINDCAST_YEARS[job.series.frequency]
    past = {
        spec: attempt(hindcast_rows, own, years, _LEADS, give_way=not spec)
        for spec, own in jobs.items()
    }
    return Performance(held_out, _scored_on_shared_cases(past))


def median_and_intervals(forecast: Forecast) -> dict[str, Floats]:
    return {
        name: forecast.to_values(forecast.location + ndtri(level) * forecast.scale)
        for name, level in _LEVELS.items()
    }


def hindcast_rows(job: Job, years: int, leads: int, *, give_way: bool) -> pd.DataFrame:
    table = hindcast(job, years=years, leads=leads, give_way=give_way)
    if table.empty:
        latest = choose_model(job.as_of(job.series.trimmed().end - 1), give_way=give_way)
        why = latest.detail if latest.model is None else "The record is too short."
        raise ModelError(f"no earlier year allows a forecast. {why}")
    return table


def scores_by_lead(table: pd.DataFrame) -> pd.DataFrame:
    """The run's scores, and the CRPS itself."""
    losses = crps(table[QUANTILE_COLUMNS].to_numpy(float), table["observed"].to_numpy(float))
    means = pd.Series(losses).groupby(table["lead"].to_numpy(int)).mean()
    return score_hindcast(table).set_index("lead").assign(crps=means)


def _held_out(job: Job, *, give_way: bool) -> pd.DataFrame:
    frequency = job.series.frequency
    origin = job.series.trimmed().end - HELD_OUT[frequency]
    past, periods = job.as_of(origin), origin + 1 + np.arange(HELD_OUT[frequency])
    choice = choose_model(past, give_way=give_way)
    if choice.model is None:
        raise ModelError(f"nothing can be fitted without those periods. {choice.detail}")
    (forecast,) = choice.model.forecasts(past.series, past.context, [origin], len(periods))
    table = pd.DataFrame({"period": labels(periods, frequency), "observed": job.series.at(periods)})
    table = table.assign(**median_and_intervals(forecast))
    error = (table["median"] - table["observed"]).abs()
    # A share of zero, or on a scale that runs through zero, means nothing.
    never_negative = bool(np.nanmin(job.series.values) >= 0)
    base = table["observed"].where((table["observed"] > 0) & never_negative)
    return table.assign(absolute_error=error, relative_error=error / base, fitted=choice.model.spec)


def _scored_on_shared_cases(
    hindcasts: Mapping[str, pd.DataFrame | Failure],
) -> dict[str, pd.DataFrame | Failure]:
    """A model that skipped a hard year must not look the better for it."""
    cells = [table[_CELL] for table in hindcasts.values() if not isinstance(table, Failure)]
    shared = reduce(pd.merge, cells) if cells else pd.DataFrame()

    def scored(table: pd.DataFrame) -> pd.DataFrame:
        if shared.empty:
            raise ModelError("the models have no forecast in common")
        return scores_by_lead(table.merge(shared))

    return {
        spec: table if isinstance(table, Failure) else attempt(scored, table)
        for spec, table in hindcasts.items()
    }
