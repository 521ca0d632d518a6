"""The manual rerun of a station."""

from collections.abc import Sequence
from typing import Any

from prefect import State, flow
from prefect.runtime import flow_run

from opsforecast.errors import ConfigError
from opsforecast.flows import tasks
from opsforecast.flows.monthly import issue_forecasts
from opsforecast.flows.supervision import supervise
from opsforecast.pipeline.run import Run


def _stations(station: str | int | Sequence[str | int]) -> list[str]:
    return [str(station)] if isinstance(station, str | int) else [str(each) for each in station]


def _rerun_name() -> str:
    return f"Rerun of {', '.join(_stations(flow_run.parameters['station']))}"


@flow(name="rerun", flow_run_name=_rerun_name)
def rerun(
    project: str,
    station: str | int | list[str | int],
    issue: str | None = None,
    send: bool = True,
    send_revision: bool = False,
    as_of: str | None = None,
) -> State[Any]:
    """Refit one station and its regions, and redraw the bulletins.

    Args:
        project: The project's folder.
        station: The id of a station or region, or a list of them.
        issue: The issue to revise, such as 1990-01. By default the latest.
        send: Whether to send mail and alerts.
        send_revision: Whether to mail a revision of a bulletin that was already mailed.
        as_of: The day of the issue's outlook, such as 1990-01-10. By default it stays.
    """

    def work(run: Run) -> None:
        if not _stations(station):
            raise ConfigError("name the station to rerun")
        run.file_under(issue or (as_of or "")[:7] or run.project.lake.issues.latest() or run.month)
        # A corrected file may be waiting, but one station is no reason to ask every service again.
        tasks.ingest(run, [source for source in run.project.config.sources if source.path])
        issue_forecasts(run, _stations(station), send_revision=send_revision, as_of=as_of)

    return supervise(project, "rerun", work, send=send)
