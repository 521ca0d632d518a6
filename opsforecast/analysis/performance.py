"""Models side by side on periods that they were not fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from opsforecast.analysis.attempts import Failure, attempt
from opsforecast.analysis.fitted import forecast_table
from opsforecast.errors import ModelError
from opsforecast.forecasting import choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.tables import labels
from opsforecast.models.common.base import FittedModel
from opsforecast.network.pool import Share
from opsforecast.periods import Frequency
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.verification import hindcast, score_hindcast
from opsforecast.verification.packing import packed_for_run
from opsforecast.verification.scores import crps

HELD_OUT = {Frequency.MONTHLY: 12, Frequency.WEEKLY: 5}
# A year of weeks has four times the forecasts to make.
HINDCAST_YEARS = {Frequency.MONTHLY: 10, Frequency.WEEKLY: 5}
# The key of the run's own choice, made without outside forecasts.
WITHOUT_OUTSIDE = "as run, without climate models"
_LEADS = 6
_CELL = ["period", "lead"]


@dataclass(frozen=True)
class Performance:
    """Both tables are by specification. The empty one is the run's own choice, made anew."""

    held_out: dict[str, pd.DataFrame | Failure]
    skill: dict[str, pd.DataFrame | Failure]


def with_its_lessons(job: Job) -> Job:
    """With the pooled skill, and the lessons behind it, which serve the hindcasts as in a run."""
    years = {"hindcast_years": HINDCAST_YEARS[job.series.frequency] + 1}
    return packed_for_run(replace(job, settings=job.settings.model_copy(update=years)))


def measure(job: Job, specs: list[str]) -> Performance:
    jobs = {spec: replace(job, pinned=spec or job.pinned) for spec in specs}
    held_out = {spec: attempt(_held_out, own, give_way=not spec) for spec, own in jobs.items()}
    if isinstance(share := job.context.network, Share) and share.outside:
        context = replace(job.context, network=replace(share, outside=None))
        jobs = {"": job, WITHOUT_OUTSIDE: replace(job, context=context)} | jobs
    years = HINDCAST_YEARS[job.series.frequency]
    past = {
        spec: attempt(hindcast_rows, own, years, _LEADS, give_way=spec in ("", WITHOUT_OUTSIDE))
        for spec, own in jobs.items()
    }
    return Performance(held_out, _scored_on_shared_cases(past))


def hindcast_rows(job: Job, years: int, leads: int, *, give_way: bool) -> pd.DataFrame:
    table = hindcast(job, years=years, leads=leads, give_way=give_way)
    if table.empty:
        per_year = job.series.frequency.per_year
        last_refit = job.series.trimmed().end // per_year * per_year - 1
        _model_at(job, last_refit, give_way=give_way)  # raises with the reason, if there is one
        raise ModelError("no earlier year allows a forecast")
    return table


def scores_by_lead(table: pd.DataFrame) -> pd.DataFrame:
    """The run's scores, and the CRPS itself."""
    losses = crps(table[QUANTILE_COLUMNS].to_numpy(float), table["observed"].to_numpy(float))
    means = pd.Series(losses).groupby(table["lead"].to_numpy(int)).mean()
    return score_hindcast(table).set_index("lead").assign(crps=means)


def _model_at(job: Job, origin: int, *, give_way: bool) -> FittedModel:
    choice = choose_model(job.as_of(origin), give_way=give_way)
    if choice.model is None:
        last = job.series.frequency.label(origin)
        raise ModelError(f"the data up to {last} allow no model ({choice.detail.rstrip('.')})")
    return choice.model


def _held_out(job: Job, *, give_way: bool) -> pd.DataFrame:
    frequency = job.series.frequency
    origin = job.series.trimmed().end - HELD_OUT[frequency]
    model = _model_at(job, origin, give_way=give_way)
    table = forecast_table(model, job.as_of(origin), HELD_OUT[frequency])
    table = table.drop(columns=["mean", *QUANTILE_COLUMNS]).assign(
        period=labels(table.index.to_numpy(), frequency),
        observed=job.series.at(table.index.to_numpy()),
    )
    error = (table["median"] - table["observed"]).abs()
    # A share of zero, or on a scale that runs through zero, means nothing.
    never_negative = bool(np.nanmin(job.series.values) >= 0)
    base = table["observed"].where((table["observed"] > 0) & never_negative)
    return table.assign(absolute_error=error, relative_error=error / base, fitted=model.spec)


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
