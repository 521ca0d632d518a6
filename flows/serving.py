"""Serving a project's deployments, and watching over their runs."""

import asyncio
import logging
import os
import re
import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import Timeout
from prefect import Flow
from prefect.exceptions import TerminationSignal
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from opsforecast.config.cron import for_prefect
from opsforecast.errors import OpsForecastError
from opsforecast.flows.approve import approve
from opsforecast.flows.client import check_connection, drop_overdue_runs
from opsforecast.flows.monthly import monthly
from opsforecast.flows.nightly import nightly
from opsforecast.flows.rerun import rerun
from opsforecast.flows.server import Server
from opsforecast.flows.supervision import note_crash
from opsforecast.lake import Lake
from opsforecast.pipeline.project import LAKE_NAME, Project
from opsforecast.pipeline.run import Run
from opsforecast.pipeline.watching.alerting import announce, deliver_digest

_WATCH_SECONDS = 5

log = logging.getLogger(__name__)


def serve_project(project: Project, server: Server | None) -> None:
    """Run what is scheduled or asked for, one run at a time, until told to stop."""
    check_connection()
    schedule = project.config.schedule
    runner = Runner(name=_name(project), limit=1)
    # A monthly run that starts late must make the issue it was due for, not the next one early.
    plans: list[tuple[Flow[..., Any], str, dict[str, bool]]] = [
        (nightly, schedule.nightly, {}),
        (monthly, schedule.monthly, {"only_if_owed": True}),
        (rerun, "", {}),
    ]
    if any(bulletin.approval for bulletin in project.config.bulletins):
        plans.append((approve, "", {}))
    drop_overdue_runs([_deploy(runner, project, *plan) for plan in plans])
    names = (f"{flow.name} ({cron})" if cron else flow.name for flow, cron, _ in plans)
    log.info("Serving %s", ", ".join(names))
    stopped = threading.Event()
    threading.Thread(target=_watch, args=[project.folder, server, stopped], daemon=True).start()
    try:
        with suppress(KeyboardInterrupt, TerminationSignal):
            asyncio.run(runner.start())
    finally:
        stopped.set()
        if server and server.has_ended():
            raise OpsForecastError(f"the Prefect server stopped; see {server.log}")


def _name(project: Project) -> str:
    return re.sub(r"[^\w-]+", "-", project.folder.name).strip("-") or "opsforecast"


def _deploy(
    runner: Runner, project: Project, flow: Flow[..., Any], cron: str, scheduled: dict[str, bool]
) -> Any:
    zone = project.config.schedule.timezone
    schedules = []
    if cron:
        cron, either = for_prefect(cron)
        schedules = [Cron(cron, timezone=zone, day_or=either, active=True, parameters=scheduled)]
    return runner.add_flow(
        flow,
        name=_name(project),
        schedules=list(schedules),
        paused=False,
        parameters={"project": str(project.folder)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _watch(folder: Path, server: Server | None, stopped: threading.Event) -> None:
    while not stopped.wait(_WATCH_SECONDS):
        if server and server.has_ended():
            os.kill(os.getpid(), signal.SIGTERM)  # so that systemd or Docker starts both again
            return
        # A run that holds the lock is alive, and a faulty project is the next run's to report.
        with suppress(Timeout, OpsForecastError, OSError):
            if server:
                server.trim_log()
            _report_dead_run(folder)


def _report_dead_run(folder: Path) -> None:
    if not Lake(folder / LAKE_NAME).operations.run_marker():
        return
    run = Run(project := Project.open(folder), "crashed")
    with project.lake.run_lock.acquire(blocking=False):
        if dead := project.lake.operations.run_marker():
            note_crash(run, dead)
            project.lake.operations.unmark_run()
            announce(project, str(run))
            deliver_digest(project, str(run))
