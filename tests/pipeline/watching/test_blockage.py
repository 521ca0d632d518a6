import os
import tempfile
import time

import pytest

from opsforecast.pipeline.project import Project
from opsforecast.pipeline.watching.alerting import announce, deliver_digest
from opsforecast.pipeline.watching.blockage import announce_blockage, end_blockage
from opsforecast.schema.alerts import Alert, AlertKind
from support.projects import configure


@pytest.fixture
def fault(project, mail_server, tmp_path, monkeypatch):
    """Reports a fault, and returns how many mails the operator has had."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    configure(project, mail_server.toml + '[alerts]\nrecipients = ["op@example.org"]\n')

    def report(message, run="nightly run"):
        announce_blockage(project, Alert(AlertKind.RUN_FAILED, run, message))
        return len(mail_server.messages)

    return report


def test_a_fault_is_told_once_then_weekly_and_its_end_too(fault, project, mail_server):
    assert fault("cannot write .3fa9.tmp") == 1
    assert fault("cannot write .b07c.tmp", "monthly run") == 1
    (note,) = project.glob(".opsforecast-fault-*")
    os.utime(note, (time.time() - 8 * 86400,) * 2)
    assert [fault("cannot write .1.tmp") for _ in range(2)] == [2, 2]
    assert fault("another fault") == 3
    opened = Project.open(project)
    assert [end_blockage(opened, "nightly run") for _ in range(2)] == [True, False]
    announce(opened, "nightly run")
    deliver_digest(opened, "nightly run")
    assert "nothing new, 1 ended" in mail_server.messages[-1]["Subject"]
    assert fault("another fault") == 5


def test_a_fault_that_reached_nobody_is_told_again(fault, mail_server):
    mail_server.stop()
    assert fault("disk full") == 0
    mail_server.start()
    assert fault("disk full") == 1
