from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from opsforecast.pipeline.issuing.schedule import owed_issue
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.run import Run
from opsforecast.pipeline.steps import settle_issue


@pytest.mark.parametrize(
    ("now", "settled", "owed"),
    [
        ("2020-03-10T06:59", "2020-02", None),
        ("2020-03-10T07:00", "2020-02", "2020-03"),
        # Stopped for months: only the last issue that was due, and not June's before its day.
        ("2020-06-03T02:30", "2020-02", "2020-05"),
        ("2020-03-11T02:30", "2020-03", None),
        ("2020-03-05T02:30", "2020-03", None),
    ],
)
def test_the_issue_that_is_owed(project, now, settled, owed):
    opened = Project.open(project)
    opened.lake.operations.settle(settled)
    moment = datetime.fromisoformat(now).replace(tzinfo=ZoneInfo("America/Mexico_City"))
    assert owed_issue(opened, moment) == owed


@pytest.mark.parametrize(("is_due", "send", "settled"), [(0, 0, 0), (0, 1, 1), (1, 0, 1)])
def test_a_preview_leaves_the_mail_to_the_schedule_unless_it_is_due(project, is_due, send, settled):
    run = Run(opened := Project.open(project), "monthly", send=bool(send))
    run.file_under(owed_issue(opened) if is_due else "2999-01")
    run.published = ["the one bulletin"]
    settle_issue(run)
    assert len(opened.lake.operations.settled_issues()) == settled
