"""The monthly flow."""

from collections.abc import Sequence
from typing import Any

from prefect import State, flow
from prefect.runtime import flow_run

from opsforecast.flows import tasks
from opsforecast.flows.artifacts import say
from opsforecast.flows.refitting import refit
from opsforecast.flows.supervision import supervise
from opsforecast.periods import check_day
from opsforecast.pipeline import steps
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.issuing.schedule import owed_issue
from opsforecast.pipeline.run import Run
from opsforecast.pipeline.watching.references import check_pinned_models


def _monthly_name() -> str:
    issue = flow_run.parameters["issue"]
    return f"Issue {issue}" if issue else f"Monthly run of {flow_run.scheduled_start_time:%Y-%m-%d}"


@flow(name="monthly", flow_run_name=_monthly_name)
def monthly(
    project: str,
    issue: str | None = None,
    send: bool = True,
    send_revision: bool = False,
    only_if_owed: bool = False,
    as_of: str | None = None,
) -> State[Any]:
    """Ingest, refit, check, forecast, draw the bulletins and mail them.

    Args:
        project: The project's folder.
        issue: The first month forecast, such as 1990-01. By default this month.
        send: Whether to send mail and alerts.
        send_revision: Whether to mail a revision of a bulletin that was already mailed.
        only_if_owed: Make the issue that the schedule last called for, unless it is already out.
        as_of: The day of the issue's outlook, such as 1990-01-10. By default today, or for
            another month's issue its first day.
    """

    def work(run: Run) -> None:
        month = owed_issue(run.project) if only_if_owed else issue or (as_of or run.month)[:7]
        if month is None:
            say("This month's issue is already out")
            return
        run.file_under(month)
        tasks.ingest(run, run.project.config.sources)
        issue_forecasts(run, send_revision=send_revision, as_of=as_of)

    return supervise(project, "monthly", work, send=send)


def issue_forecasts(
    run: Run, stations: Sequence[str] = (), *, send_revision: bool = False, as_of: str | None = None
) -> None:
    day = check_day(as_of, run.month) if as_of else None
    check_pinned_models(run.project.config)
    draft = Draft(run.project, run.month, stations)
    refit(draft)
    tasks.store_issue(run, draft)
    tasks.outlook_of_issue(run, draft, day)
    if draft.is_latest:
        tasks.review_data(run, draft.network)
        if not stations:
            tasks.verify_forecasts(run, draft.network)
    for settings in run.project.config.bulletins:
        tasks.publish_bulletin(run, settings, send_revision=send_revision)
    if not stations:
        steps.settle_issue(run)
