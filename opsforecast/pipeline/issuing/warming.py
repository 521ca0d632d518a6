"""Starting the workers of a refit ahead of it, while there is nothing else to do."""

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from opsforecast.config.operation import ComputeSettings
from opsforecast.pipeline.workers import call_isolated, usable_cores
from opsforecast.processes import loading_libraries

_MOST_WORKERS = 4  # a small project would not use more
_SECONDS = 300


def warm_workers(compute: ComputeSettings) -> None:
    """A worker that fails here fails again in the refit, which reports it."""
    if not compute.dask_address:
        with ThreadPoolExecutor() as pool:
            for _ in range(min(compute.workers or usable_cores(), _MOST_WORKERS)):
                pool.submit(call_isolated, _load_models, seconds=_SECONDS)


def _load_models() -> None:
    with loading_libraries():
        import_module("opsforecast.pipeline.issuing.batches")
