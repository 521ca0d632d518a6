"""Spreading the series over this machine's cores, or over a Dask cluster."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, cast
from uuid import UUID

from prefect import task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from opsforecast.config.operation import ComputeSettings
from opsforecast.errors import ConfigError
from opsforecast.flows.artifacts import say
from opsforecast.pipeline.issuing.batches import Batch, BatchResult, forecast_batch, split_evenly
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.workers import stop_workers, usable_cores
from opsforecast.schema.keys import SeriesKey


@task(name="Refit, check and forecast", task_run_name="Refit {label}", cache_policy=NO_CACHE)
def refit_batch(batch: Batch, label: str) -> BatchResult:
    return forecast_batch(batch)


def refit(draft: Draft) -> None:
    compute = draft.project.config.compute
    total, done = len(draft.keys), 0
    say(f"Refitting {total:,} series for {draft.issue}")
    progress = create_progress_artifact(0.0, key="refit", description="Series refitted")
    try:
        with _task_runner(compute) as runner:
            for keys, result in _results(draft, runner, _workers(compute, runner)):
                draft.collect(result)
                tenths, done = 10 * done // total, done + len(keys)
                if 10 * done // total > tenths:
                    update_progress_artifact(cast(UUID, progress), 100 * done / total)
                    if total >= 50:
                        say(f"Refitted {done:,} of {total:,} series")
    finally:
        stop_workers()


def _results(
    draft: Draft, runner: TaskRunner[Any], workers: int
) -> Iterator[tuple[Sequence[SeriesKey], BatchResult]]:
    """Only a few batches are under way at a time, so memory does not grow with the network."""
    pending: deque[tuple[Sequence[SeriesKey], PrefectFuture[BatchResult]]] = deque()
    for keys in split_evenly(draft.keys, workers):
        label = str(keys[0]) if len(keys) == 1 else f"{keys[0].station} to {keys[-1].station}"
        parameters = {"batch": draft.batch(keys), "label": label}
        pending.append((keys, runner.submit(refit_batch, parameters)))
        if len(pending) > 2 * workers:
            oldest, future = pending.popleft()
            yield oldest, future.result()
    for keys, future in pending:
        yield keys, future.result()


def _task_runner(compute: ComputeSettings) -> TaskRunner[Any]:
    if not compute.dask_address:
        # The threads only wait: the fits run in processes of their own, which can be stopped.
        return ThreadPoolTaskRunner(max_workers=compute.workers or usable_cores())
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError as error:
        raise ConfigError("compute.dask_address needs the dask extra of opsforecast") from error
    return DaskTaskRunner(address=compute.dask_address)


def _workers(compute: ComputeSettings, runner: Any) -> int:
    if compute.workers or not compute.dask_address:
        return compute.workers or usable_cores()
    return max(1, sum(runner.client.nthreads().values()))
