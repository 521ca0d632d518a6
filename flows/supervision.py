"""What surrounds every run: the lock, the digest of alerts, the heartbeat and the final state."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from prefect import State, get_run_logger
from prefect.runtime import deployment, flow_run
from prefect.states import Completed, Failed

from opsforecast.errors import ConfigError, DeliveryError, OpsForecastError
from opsforecast.flows import tasks
from opsforecast.flows.artifacts import say, show_alerts
from opsforecast.flows.client import mark_crashed
from opsforecast.lake.operations import RunMarker
from opsforecast.notify import send_heartbeat
from opsforecast.pipeline.project import Project, sole_writer
from opsforecast.pipeline.publishing.approval import approval_alerts, remind
from opsforecast.pipeline.run import Run, run_name
from opsforecast.pipeline.watching.alerting import announce, deliver_digest
from opsforecast.pipeline.watching.blockage import announce_blockage, end_blockage
from opsforecast.plurals import counted
from opsforecast.schema.alerts import Alert, AlertKind


def supervise(folder: str, flow: str, work: Callable[[Run], None], *, send: bool) -> State[Any]:
    """Do `work` as the project's only run. The state's data is the `Run`, or the error."""
    try:
        run = Run(Project.open(folder), flow, send=send)
        with sole_writer(run.project):
            dead = run.project.lake.operations.run_marker()
            with run.marked(str(flow_run.id)):
                error = _attempt(run, work, dead)
                _notify(run)
                # Only now is it known that all works again.
                if send and not error and end_blockage(run.project, run_name(flow)):
                    announce(run.project, str(run))
                    deliver_digest(run.project, str(run))
    except (OpsForecastError, OSError) as fault:
        error = fault
        if send and _needs_alert(error):
            alert = Alert(AlertKind.RUN_FAILED, run_name(flow), str(error))
            announce_blockage(Path(folder), alert)
    if (
        send
        and flow in ("nightly", "monthly")
        and (problem := send_heartbeat(ok=error is None and not run.unheard))
    ):
        say(problem)
    return Failed(message=str(error), data=error) if error else _final_state(run)


def note_crash(run: Run, dead: RunMarker) -> None:
    """Alert on an earlier run that was killed, and show it as Crashed."""
    run.report_crash(dead)
    mark_crashed(dead.flow_run_id)


def _attempt(run: Run, work: Callable[[Run], None], dead: RunMarker | None) -> Exception | None:
    try:
        tasks.mend_lake(run)  # first, since what killed a run may have damaged files too
        if dead:
            note_crash(run, dead)
        work(run)
    except Exception as error:
        expected = isinstance(error, OpsForecastError)
        if not expected:
            get_run_logger().exception("The run failed")
        if _needs_alert(error):
            message = str(error) if expected else f"{type(error).__name__}: {error}"
            run.report_failure(AlertKind.RUN_FAILED, run.flow, message)
        return error
    run.report_success()
    return None


def _needs_alert(error: Exception) -> bool:
    """Whoever mistypes a command sees the error at once, and needs no mail about it."""
    return deployment.id is not None or not isinstance(error, ConfigError)


def _notify(run: Run) -> None:
    run.report(approval_alerts(run.project), [AlertKind.AWAITING_APPROVAL])
    if run.send:
        remind(run.project)
        # Bulletins go first, so that the digest can tell of mail that is stuck.
        with suppress(DeliveryError):
            tasks.deliver_mail(run)
        for problem in announce(run.project, str(run)):
            say(problem)
        run.unheard = deliver_digest(run.project, str(run))
    show_alerts(run, run.project.lake.operations.open_alerts())


def _final_state(run: Run) -> State[Any]:
    """Prefect draws every completed state green, so a run that lost something has failed."""
    if lost := [*run.failures, *run.losses, *run.unheard]:
        more = f" (and {len(lost) - 1} more)" if len(lost) > 1 else ""
        return Failed(name="Incomplete", message=f"{lost[0]}{more}", data=run)
    if run.opened:
        return Completed(name="Alerted", message=counted(len(run.opened), "new alert"), data=run)
    return Completed(data=run)
