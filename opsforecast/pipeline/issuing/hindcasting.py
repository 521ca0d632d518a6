"""Hindcasts on request, of the run's own models or of comparators. Nothing is stored."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from opsforecast.errors import ConfigError
from opsforecast.forecasting import check_spec
from opsforecast.forecasting.choice import choose_model
from opsforecast.forecasting.job import Job
from opsforecast.network.pool import Share
from opsforecast.periods import Frequency
from opsforecast.pipeline.issuing.batches import split_evenly
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import suggest
from opsforecast.pipeline.workers import WorkerLostError, call_isolated, usable_cores
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.results import HINDCAST_DETAIL, QUANTILE_COLUMNS
from opsforecast.verification import hindcast, score_hindcast
from opsforecast.verification.hindcast import Revision
from opsforecast.verification.packing import packed_for_hindcast

# The columns of `hindcast --out`.
WRITTEN = [
    *("station", "variable", "period", "lead", *QUANTILE_COLUMNS, "observed", "frequency"),
    *("mean", "p_below", "p_above", "tercile", *HINDCAST_DETAIL),
]


@dataclass(frozen=True)
class Hindcast:
    key: SeriesKey
    model: str  # empty for the run's own choice
    forecasts: pd.DataFrame
    scores: pd.DataFrame
    problem: str = ""
    unaided: pd.DataFrame | None = None  # the scores without outside models, if any were used


def choose_series(
    network: Network, station: str | None, variable: str | None, frequency: Frequency | None
) -> list[SeriesKey]:
    keys = [
        key
        for key in network.forecast_keys()
        if station in (None, key.station)
        and variable in (None, key.variable)
        and frequency in (None, key.frequency)
    ]
    if station and variable and not keys:
        key = SeriesKey(station, variable, frequency or Frequency.MONTHLY)
        network.require(key)
        network.require_frequency(key)
        return [key]
    if not keys:
        hint = suggest(station or "", network.station_ids)
        raise ConfigError(f"there is no such series to hindcast; {hint}")
    return keys


def hindcast_series(
    network: Network,
    keys: Sequence[SeriesKey],
    models: Sequence[str],
    *,
    years: int,
    leads: int,
    revise: Callable[[SeriesKey], Revision] | None = None,
    outside: bool = True,
) -> Iterator[Hindcast]:
    """A break that is known today was not known then, so none is heeded."""
    for model in filter(None, models):
        check_spec(model)
    compute, jobs = network.project.config.compute, JobMaker(network, outside=outside, breaks=False)
    workers = compute.workers or usable_cores()
    work = partial(_isolated, years=years, leads=leads, seconds=compute.seconds_per_series)
    with ThreadPoolExecutor(workers) as pool:
        for batch in split_evenly([(key, model) for key in keys for model in models], 1):
            prepared = [
                packed_for_hindcast(jobs.job(key, model=model), years, leads)
                for key, model in batch
            ]
            revisions = [revise(key) if revise else None for key, _ in batch]
            yield from pool.map(work, prepared, [model for _, model in batch], revisions)


def _isolated(
    job: Job, model: str, revise: Revision | None, *, years: int, leads: int, seconds: float
) -> Hindcast:
    try:
        return call_isolated(_scored, job, model, revise, years, leads, seconds=seconds)
    except WorkerLostError as error:
        return Hindcast(job.key, model, pd.DataFrame(), pd.DataFrame(), str(error))


def _scored(job: Job, model: str, revise: Revision | None, years: int, leads: int) -> Hindcast:
    # A comparator is scored as it is, even where the checks would have turned it down.
    table = hindcast(
        job, years=years, leads=leads, give_way=not model, revise=revise, detailed=True
    )
    if table.empty:
        why = choose_model(job, give_way=not model)
        problem = why.detail if why.model is None else "the record is too short for this model"
        return Hindcast(job.key, model, table, table, problem)
    unaided = None
    if isinstance(share := job.context.network, Share) and share.outside and not model:
        alone = replace(job, context=replace(job.context, network=replace(share, outside=None)))
        unaided = score_hindcast(
            hindcast(alone, years=years, leads=leads, revise=revise, detailed=True)
        )
    return Hindcast(job.key, model, table, score_hindcast(table), unaided=unaided)
