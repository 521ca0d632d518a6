"""Which monthly issue is owed, judged from the lake and not from a scheduler's queue."""

from datetime import datetime

from opsforecast.pipeline.project import Project


def owed_issue(project: Project, now: datetime | None = None) -> str | None:
    """The issue of the last scheduled monthly run, if no run has made it.

    Only the last is owed: after a long stop, nobody wants the outlooks for months gone by.
    """
    schedule = project.config.schedule
    due = schedule.last_monthly(now or schedule.now())
    issue = f"{due:%Y-%m}"
    for done in project.lake.operations.completions():
        # A run without mail after the due day means that the operator is holding the bulletin.
        held = done.day >= due.date().isoformat()
        if (done.issue == issue and (done.sent or held)) or (done.issue > issue and done.sent):
            return None
    return issue
