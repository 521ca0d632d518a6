"""Prefect's server, in the process that `flows.server` starts for it.

`prefect server start` would do, but for the seconds that every run by hand would wait for it.
"""

import argparse
import gc
import os
import signal
from contextlib import AbstractContextManager, ExitStack

from opsforecast.flows.environment import set_unless_set
from opsforecast.processes import loading_libraries, when_orphaned

# What a single run has no use for. Blocks alone take seconds to register in a new database.
_FOR_ONE_RUN = dict.fromkeys(
    [
        "PREFECT_SERVER_UI_ENABLED",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION",
        "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED",
        "PREFECT_SERVER_SERVICES_LATE_RUNS_ENABLED",
        "PREFECT_SERVER_SERVICES_FOREMAN_ENABLED",
        "PREFECT_SERVER_SERVICES_CANCELLATION_CLEANUP_ENABLED",
        "PREFECT_SERVER_SERVICES_PAUSE_EXPIRATIONS_ENABLED",
        "PREFECT_SERVER_SERVICES_REPOSSESSOR_ENABLED",
        "PREFECT_SERVER_SERVICES_CLEANUP_RECONCILER_ENABLED",
    ],
    "false",
) | {"PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100"}
# Prefect keeps events for a week, and by default every run for ever. This makes it 90 days.
_BOUNDED = {"PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs"}
_ROUTES_OF_A_RUN = {"admin", "csrf-token", "flows", "flow_runs", "logs", "artifacts", "events"}
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--for-one-run", action="store_true")
    options = parser.parse_args()
    when_orphaned(lambda: signal.raise_signal(signal.SIGTERM))
    set_unless_set(_BOUNDED)
    if options.for_one_run:
        os.environ.update(_FOR_ONE_RUN)
    with ExitStack() as settings:
        with loading_libraries():
            import uvicorn
            from prefect.server.api.server import create_app

            try:
                settings.enter_context(_shortcuts(options.for_one_run))
            except Exception as error:  # they know more of Prefect than it promises to keep
                print(f"Starting without shortcuts: {error!r}", flush=True)
            app = create_app()
        # Its routes and queries are built later, and are no garbage either.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        uvicorn.run(app, host=options.host, port=options.port, log_level="warning")


def _shortcuts(for_one_run: bool) -> AbstractContextManager[object]:
    """Returns the settings that switch off what is then needless."""
    from prefect import settings
    from prefect.server.api import server

    from opsforecast.flows import database

    needless = []
    if path := database.sqlite_file():
        database.migrate(path)
        needless.append(settings.PREFECT_SERVER_DATABASE_MIGRATE_ON_START)
        if for_one_run and not database.has_automations(path):
            needless.append(settings.PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED)
    if for_one_run:
        # FastAPI builds each group of routes when a request first has to pass it.
        server.API_ROUTERS = tuple(  # type: ignore[assignment]
            sorted(server.API_ROUTERS, key=lambda each: each.prefix[1:] not in _ROUTES_OF_A_RUN)
        )
    return settings.temporary_settings(dict.fromkeys(needless, False))


if __name__ == "__main__":
    main()
