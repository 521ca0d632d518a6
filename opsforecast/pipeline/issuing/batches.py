"""The work that is handed to other processes or machines. It needs no project and no disk."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from opsforecast.forecasting import no_forecast
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.tables import tables_of
from opsforecast.pipeline.workers import WorkerLostError, WorkerTimeoutError, call_isolated
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.results import RESULT_TABLES, Reason, Tables
from opsforecast.verification import forecast_with_skill

T = TypeVar("T")

# Larger batches would hold too many hindcasts in memory; smaller ones cost a task each.
_LARGEST_BATCH = 50
_BATCHES_PER_WORKER = 4


class Batch:
    """No dataclass, because Prefect and Dask would take that apart in search of futures."""

    def __init__(
        self, jobs: list[Job], hindcasts: list[pd.DataFrame | None], seconds_per_series: float
    ) -> None:
        self.jobs = jobs
        self.hindcasts = hindcasts
        self.seconds_per_series = seconds_per_series


@dataclass(frozen=True)
class BatchResult:
    tables: Tables
    hindcasts: dict[SeriesKey, pd.DataFrame]  # those that changed


def split_evenly(items: Sequence[T], workers: int) -> list[Sequence[T]]:
    size = max(1, min(_LARGEST_BATCH, math.ceil(len(items) / (workers * _BATCHES_PER_WORKER))))
    return [items[start : start + size] for start in range(0, len(items), size)]


def forecast_batch(batch: Batch) -> BatchResult:
    """Refit, check, forecast and hindcast each series. One that is lost becomes a row."""
    results, hindcasts = [], {}
    for job, stored in zip(batch.jobs, batch.hindcasts, strict=True):
        try:
            tables, hindcast = call_isolated(
                forecast_with_skill, job, stored, seconds=batch.seconds_per_series
            )
        except WorkerLostError as error:
            late = isinstance(error, WorkerTimeoutError)
            reason = Reason.TIMED_OUT if late else Reason.FIT_ERROR
            tables = no_forecast(reason, f"the fit was lost: {error}")
        else:
            if (
                hindcast is not None
                and len(hindcast)
                and (stored is None or not hindcast.equals(stored))
            ):
                hindcasts[job.key] = hindcast
        results.append((job.key, tables))
    return BatchResult(tables_of(results), hindcasts)


def stack_tables(results: Iterable[Tables]) -> Tables:
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in RESULT_TABLES}
    for tables in results:
        for name, table in tables.items():
            if len(table):
                parts[name].append(table)
    return {name: pd.concat(each, ignore_index=True) for name, each in parts.items() if each}
