"""The command that draws a stored issue again."""

from pathlib import Path

from opsforecast.cli.options import IssueOption, ProjectOption
from opsforecast.cli.terminal import warn
from opsforecast.errors import LakeError


def bulletin(
    *,
    issue: IssueOption = None,
    note: Path | None = None,
    send: bool = False,
    project: ProjectOption = None,
) -> int:
    """Draw an issue's bulletins again from the lake, without refitting.

    Parameters
    ----------
    note
        A text file with the forecaster's note, which is kept with the issue.
    send
        Mail the current revision, unless it was mailed before.
    """
    from opsforecast.cli.summary import print_bulletins
    from opsforecast.pipeline import steps
    from opsforecast.pipeline.project import Project, sole_writer
    from opsforecast.pipeline.publishing.bulletins import keep_note
    from opsforecast.pipeline.run import Run

    run = Run(opened := Project.open(project), "bulletin", send=send)
    with sole_writer(opened):
        if not (issue := issue or opened.lake.issues.latest()):
            raise LakeError("nothing has been issued yet; `opsforecast run` makes the first issue")
        run.file_under(issue)
        run.issue = opened.lake.issues.read(issue)
        if note:
            keep_note(opened, issue, note)
        for settings in opened.config.bulletins:
            steps.publish_bulletin(run, settings, send_revision=True)
        if send:
            steps.settle_issue(run)
        if send and not steps.deliver_mail(run):
            warn("The mail server did not take all mail; the next run tries again.")
    print_bulletins(run)
    return 1 if run.failures else 0
