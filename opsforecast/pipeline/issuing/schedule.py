"""Which monthly issue is owed, judged from the lake and not from a scheduler's queue."""

from datetime import datetime

from opsforecast.pipeline.project import Project


def owed_issue(project: Project, now: datetime | None = None) -> str | None:
    """The issue of the last scheduled monthly run, if no run has made it.

    Only the last is owed: after a long stop, nobody wants the outlooks for months gone by.
    """
    schedule = project.config.schedule
    issue = f"{schedule.last_monthly(now or schedule.now()):%Y-%m}"
    return issue if issue > max(project.lake.operations.settled_issues(), default="") else None
