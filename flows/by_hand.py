"""Running a flow from the command line, on whichever Prefect server is at hand.

Starting a server takes longer than all else before the flow, so it comes first, and even our own
imports wait until it is under way.
"""

import importlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from filelock import FileLock

from opsforecast.config.folder import project_folder
from opsforecast.errors import OpsForecastError
from opsforecast.flows.environment import set_unless_set, use_project_home
from opsforecast.flows.server import Server, join_served, temporary_server
from opsforecast.processes import in_turn, loading_libraries

if TYPE_CHECKING:
    from opsforecast.config.project import Config
    from opsforecast.pipeline.run import Run

log = logging.getLogger(__name__)


def run_flow(
    project: Path | None, name: Literal["monthly", "nightly", "rerun"], **options: Any
) -> "Run":
    """Returns the finished run, or raises what stopped it."""
    folder = project_folder(project)
    # The command reports for itself; the UI still gets every line.
    set_unless_set({"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"})
    with _own_server(folder) as server:
        with loading_libraries():
            config = _checked_config(folder)
            if server:
                log.info("Starting Prefect")
            from opsforecast.flows.client import check_connection, flush_to_server
            from opsforecast.pipeline.issuing.warming import warm_workers
            from opsforecast.pipeline.run import Run

            flow = getattr(importlib.import_module(f"opsforecast.flows.{name}"), name)
        if server:
            if name != "nightly":
                warm_workers(config.compute)
            server.wait_until_ready()
        else:
            check_connection()
        try:
            state = flow(str(folder), return_state=True, **options)
            result = state.result(raise_on_failure=False)
        finally:
            flush_to_server()
    if isinstance(result, Run):
        return result
    if isinstance(result, Exception):
        raise result
    raise OpsForecastError(f"the run ended as {state.name}: {state.message}")


def _checked_config(folder: Path) -> "Config":
    """What can be refused is refused without waiting for the server."""
    from opsforecast.pipeline.project import Project
    from opsforecast.pipeline.watching.references import check_pinned_models

    check_pinned_models(config := Project.open(folder).config)
    return config


@contextmanager
def _own_server(folder: Path) -> Iterator[Server | None]:
    """One that is still starting, or None if there is a server already."""
    home = use_project_home(folder)
    if os.environ.get("PREFECT_API_URL") or join_served(home):
        yield None
        return
    # So that two commands never make the same database at once.
    with in_turn(FileLock(home / "run.lock")), temporary_server(home) as server:
        yield server
