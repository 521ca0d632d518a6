"""A forecaster's approval, given in the Prefect UI."""

from typing import Any

from prefect import State, flow

from opsforecast.flows import tasks
from opsforecast.flows.artifacts import say
from opsforecast.flows.supervision import supervise
from opsforecast.pipeline.publishing import approval
from opsforecast.pipeline.run import Run


@flow(name="approve", flow_run_name="Approval")
def approve(
    project: str,
    by: str = "",
    issue: str | None = None,
    bulletin: str | None = None,
    revision: int | None = None,
) -> State[Any]:
    """Approve the bulletins that wait, and mail them.

    Args:
        project: The project's folder.
        by: Your name, for the record.
        issue: The issue, such as 1990-01. By default the one that waits.
        bulletin: Only the bulletin of this name.
        revision: The revision that you have read. The approval is refused if there is a later one.
    """

    def work(run: Run) -> None:
        for edition in approval.approve(run.project, issue, bulletin, revision, by or "Prefect UI"):
            run.file_under(edition.issue)
            tasks.publish_bulletin(run, edition.settings, send_revision=True)
        for published in run.published:
            say(f"Bulletin {published.name}: {published.mail}")

    return supervise(project, "approve", work, send=True)
