from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from opsforecast.lake.operations import Completion
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.schedule import owed_issue


@pytest.mark.parametrize(
    ("now", "done", "owed"),
    [
        ("2020-03-10T06:59", [("2020-02", "2020-02-10", True)], None),
        ("2020-03-10T07:00", [("2020-02", "2020-02-10", True)], "2020-03"),
        # Stopped for months: only the last issue that was due, and not June's before its day.
        ("2020-06-03T02:30", [("2020-02", "2020-02-10", True)], "2020-05"),
        ("2020-03-11T02:30", [("2020-03", "2020-03-04", True)], None),
        # A trial without mail does not stand for the bulletin, unless it came after the due day.
        ("2020-03-11T02:30", [("2020-03", "2020-03-04", False)], "2020-03"),
        ("2020-03-12T02:30", [("2020-03", "2020-03-11", False)], None),
        ("2020-03-05T02:30", [("2020-03", "2020-03-04", True)], None),
    ],
)
def test_the_issue_that_is_owed(project, now, done, owed):
    opened = Project.open(project)
    for completion in done:
        opened.lake.operations.add_completion(Completion(*completion))
    moment = datetime.fromisoformat(now).replace(tzinfo=ZoneInfo("America/Mexico_City"))
    assert owed_issue(opened, moment) == owed
