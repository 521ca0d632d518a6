"""The nightly flow, which also makes up for a monthly run that was missed."""

from typing import Any

from prefect import State, flow
from prefect.runtime import flow_run

from opsforecast.flows import tasks
from opsforecast.flows.artifacts import say
from opsforecast.flows.monthly import issue_forecasts
from opsforecast.flows.supervision import supervise
from opsforecast.pipeline.issuing.schedule import owed_issue
from opsforecast.pipeline.outlooks.reading import NetworkWithDays
from opsforecast.pipeline.run import Run


def _name() -> str:
    return f"Night of {flow_run.scheduled_start_time:%Y-%m-%d}"


@flow(name="nightly", flow_run_name=_name)
def nightly(project: str, send: bool = True) -> State[Any]:
    """Ingest, control quality, update forecasts and the outlook, verify, and look for stale data.

    Args:
        project: The project's folder.
        send: Whether to send mail and alerts.
    """
    return supervise(project, "nightly", _work, send=send)


def _work(run: Run) -> None:
    tasks.ingest(run, run.project.config.sources)
    network = NetworkWithDays(run.project, before=run.project.today())
    if run.send and (missed := owed_issue(run.project)) and network.forecast_keys():
        say(f"Issue {missed} is not out yet; making it now")
        run.file_under(missed)
        issue_forecasts(run)
    tasks.update_forecasts(run, network)
    tasks.outlook_of_night(run, network)
    tasks.verify_forecasts(run, network)
    tasks.review_data(run, network)
