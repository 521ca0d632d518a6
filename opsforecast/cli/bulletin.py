"""The commands that act on a stored issue's bulletins."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from opsforecast.cli.options import IssueOption, ProjectOption
from opsforecast.cli.terminal import warn

if TYPE_CHECKING:
    from opsforecast.pipeline.project import Project
    from opsforecast.pipeline.publishing.editions import Edition

BulletinOption = Annotated[str | None, Parameter(help="Only the bulletin of this name.")]
ByOption = Annotated[str, Parameter(help="Your name, for the record. By default your login's.")]


def bulletin(
    *,
    issue: IssueOption = None,
    note: Path | None = None,
    send: bool = False,
    region_pdfs: bool = False,
    reissue: bool = False,
    project: ProjectOption = None,
) -> int:
    """Draw an issue's bulletins again from the lake, without refitting.

    Parameters
    ----------
    note
        A text file with the forecaster's note, which is kept with the issue.
    send
        Mail the current revision, unless it was mailed before.
    region_pdfs
        Also write a PDF for each region, with its stations.
    reissue
        Make a withdrawn issue's next revision, with the same forecasts.
    """
    from opsforecast.pipeline.publishing import withdrawal
    from opsforecast.pipeline.publishing.bulletins import keep_note
    from opsforecast.pipeline.publishing.editions import current_editions

    def choose(opened: "Project") -> list["Edition"]:
        if note:
            keep_note(opened, current_editions(opened, issue, None)[0].issue, note)
        if reissue:
            withdrawal.reissue(opened, issue)
        editions = current_editions(opened, issue, None)
        asked = {"region_pdfs": True} if region_pdfs else {}
        return [replace(e, settings=e.settings.model_copy(update=asked)) for e in editions]

    return _publish(project, choose, send=send)


def approve(
    *,
    issue: str | None = None,
    bulletin: BulletinOption = None,
    revision: int | None = None,
    by: ByOption = "",
    project: ProjectOption = None,
) -> int:
    """Approve the bulletins that wait for a forecaster, and mail them.

    Parameters
    ----------
    issue
        The issue, as YYYY-MM. By default the one that waits.
    revision
        The revision that you have read. The approval is refused if there is a later one.
    """
    from opsforecast.pipeline.publishing import approval
    from opsforecast.pipeline.publishing.editions import this_user

    who = by or this_user()
    return _publish(project, lambda p: approval.approve(p, issue, bulletin, revision, who))


def withdraw(
    *,
    issue: str,
    reason: str,
    bulletin: BulletinOption = None,
    by: ByOption = "",
    project: ProjectOption = None,
) -> int:
    """Mark an issue as withdrawn, and send a notice to those who got it. It stays on record.

    Parameters
    ----------
    issue
        The issue, as YYYY-MM.
    reason
        Why, in the readers' language: it stands in the notice and on the pages.
    """
    from opsforecast.pipeline.publishing import withdrawal
    from opsforecast.pipeline.publishing.editions import this_user

    who = by or this_user()
    return _publish(project, lambda p: withdrawal.withdraw(p, issue, bulletin, reason, who))


def _publish(
    folder: Path | None, choose: Callable[["Project"], Sequence["Edition"]], *, send: bool = True
) -> int:
    from opsforecast.cli.summary import print_bulletins
    from opsforecast.pipeline import steps
    from opsforecast.pipeline.project import Project, sole_writer
    from opsforecast.pipeline.publishing.approval import approval_alerts
    from opsforecast.pipeline.run import Run
    from opsforecast.schema.alerts import AlertKind

    run = Run(project := Project.open(folder), "bulletin", send=send)
    with sole_writer(project):
        editions = choose(project)
        run.file_under(editions[0].issue)
        run.issue = project.lake.issues.read(run.month)
        for edition in editions:
            steps.publish_bulletin(run, edition.settings, send_revision=True)
        run.report(approval_alerts(project), [AlertKind.AWAITING_APPROVAL])
        if send:
            steps.settle_issue(run)
        if send and not steps.deliver_mail(run):
            warn("The mail server did not take all mail; the next run tries again.")
    print_bulletins(run)
    return 1 if run.failures else 0
