"""Running a flow from the command line, on whichever Prefect server is at hand."""

import importlib
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from opsforecast.errors import OpsForecastError
from opsforecast.flows.environment import set_unless_set, use_project_home
from opsforecast.flows.server import join_served, temporary_server
from opsforecast.pipeline.project import Project, sole_writer
from opsforecast.processes import loading_libraries

if TYPE_CHECKING:
    from opsforecast.pipeline.run import Run

log = logging.getLogger(__name__)


def run_flow(
    project: Project, name: Literal["monthly", "nightly", "rerun"], **options: Any
) -> "Run":
    """Returns the finished run, or raises what stopped it."""
    # The command reports for itself; the UI still gets every line.
    set_unless_set({"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"})
    with _connected(project) as wait_until_ready:
        with loading_libraries():  # while the server starts
            from opsforecast.pipeline.run import Run

            flow = getattr(importlib.import_module(f"opsforecast.flows.{name}"), name)
        wait_until_ready()
        state = flow(str(project.folder), return_state=True, **options)
        result = state.result(raise_on_failure=False)
    if isinstance(result, Run):
        return result
    if isinstance(result, Exception):
        raise result
    raise OpsForecastError(f"the run ended as {state.name}: {state.message}")


@contextmanager
def _connected(project: Project) -> Iterator[Callable[[], None]]:
    home = use_project_home(project.folder)
    if os.environ.get("PREFECT_API_URL") or join_served(home):
        with loading_libraries():
            from opsforecast.flows.client import check_connection
        yield check_connection
        return
    # Under the lock, so that two commands never make the same database at once.
    with sole_writer(project), temporary_server(home) as server:
        log.info("Starting Prefect")
        with loading_libraries():
            from opsforecast.flows.client import flush_to_server
        try:
            yield server.wait_until_ready
        finally:
            flush_to_server()
