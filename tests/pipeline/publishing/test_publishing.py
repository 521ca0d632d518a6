"""Approval, withdrawal and files that cannot be replaced, with a real mail server."""

import shlex
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from opsforecast.pipeline.project import Project
from opsforecast.pipeline.publishing.approval import remind
from opsforecast.pipeline.watching.alerting import outbox
from support.projects import (
    QUICK,
    configure,
    issue_without_prefect,
    make_project,
    plain,
    rainfall,
    write_csv,
)

ANA, LUIS, CHIEF = "ana@example.org", "luis@example.org", "chief@example.org"
READERS = f'[[bulletins]]\nlanguage = "es"\nrecipients = ["{ANA}", "{LUIS}"]\n'
APPROVAL = f'approval = true\napprovers = ["{CHIEF}"]\n'
WITHDRAW = ("withdraw", "--issue", "2000-01", "--reason", "El pluviómetro <b>medía mal.")


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    from opsforecast.cli import main

    folder = make_project(tmp_path_factory.mktemp("issued"))
    main(["ingest", str(write_csv(folder / "a.csv", rainfall("a"))), "--project", str(folder)])
    issue_without_prefect(folder, "2000-01")
    return folder


@pytest.fixture
def project(project, issued, mail_server):
    shutil.copytree(issued, project, dirs_exist_ok=True)
    configure(project, QUICK + mail_server.toml + READERS)
    return project


def revise(cli, project):
    cli("ingest", write_csv(project / "fix.csv", plain(("a", "rainfall", "1999-01", 75))))
    assert issue_without_prefect(project, "2000-01").issue.revision == 2


def text_of(message):
    return message.get_body(["plain"]).get_content()


def test_a_bulletin_waits_with_a_daily_reminder_until_what_was_read_is_approved(
    cli, project, mail_server, monkeypatch
):
    configure(project, QUICK + mail_server.toml + READERS + APPROVAL)
    assert "awaits approval" in cli("bulletin", "--send").out
    (request,) = mail_server.messages
    assert next(request.iter_attachments()).get_content().startswith(b"%PDF")
    assert cli("export", "alerts").table["kind"].tolist() == ["awaiting_approval"]

    opened, first = Project.open(project), Project.open(project).today()

    def night(number):
        monkeypatch.setattr(Project, "today", lambda _: first + timedelta(days=number))
        remind(opened)
        return outbox(opened).deliver().sent

    assert [night(number) for number in (0, 1, 1, 2)] == [0, 1, 0, 1]
    assert mail_server.messages[-1]["Subject"].startswith("Reminder")

    revise(cli, project)
    (line,) = [each for each in text_of(request).splitlines() if "opsforecast approve" in each]
    for words in (shlex.split(line)[1:], ["approve"]):
        assert "is at revision 2, not 1" in cli(*words).err
    assert set(mail_server.recipients) == {CHIEF}

    assert cli("approve", "--revision", "2", "--by", "Irma").status == 0
    assert mail_server.recipients[3:] == [ANA, LUIS]
    assert night(3) == 0
    assert "no bulletin waits" in cli("approve").err
    assert cli("export", "alerts").table["state"].tolist() == ["closed"]
    record = cli("export", "publications").table.set_index("action")
    assert record.loc["approved", ["revision", "by"]].tolist() == [2, "Irma"]


def test_a_withdrawal_reaches_those_who_got_the_issue_and_stays_on_record(
    cli, project, mail_server
):
    mail_server.refusals[LUIS] = "451 Try later"
    cli("bulletin", "--send")
    mail_server.refusals.clear()
    forecasts = cli("export", "forecasts").out
    for _ in range(2):
        assert cli(*WITHDRAW).status == 0
    # Luis gets neither the bulletin, which still waited, nor a notice of it.
    assert mail_server.recipients == [ANA, ANA]
    notice = mail_server.messages[1]
    assert "El pluviómetro <b>medía mal." in text_of(notice)
    assert "retir" in notice["Subject"].lower()
    assert not list(notice.iter_attachments())
    page = project / "bulletins/2000-01/bulletin.html"
    assert "&lt;b&gt;medía mal" in page.read_text("utf-8")
    assert cli("export", "forecasts").out == forecasts

    revise(cli, project)
    cli("bulletin", "--send")
    assert mail_server.recipients[2:] == [ANA, LUIS]
    assert "medía mal" not in page.read_text("utf-8")
    record = cli("export", "publications").table
    assert record[["revision", "action"]].to_numpy().tolist() == [[1, "withdrawn"]]


def test_an_issue_withdrawn_for_its_note_goes_out_again_unchanged(cli, project, mail_server):
    assert "is not withdrawn" in cli("bulletin", "--reissue").err
    cli("bulletin", "--send")
    cli(*WITHDRAW)
    forecasts = cli("export", "forecasts").table
    assert cli("bulletin", "--reissue", "--send").status == 0
    assert mail_server.recipients == [ANA, LUIS] * 3
    assert cli("export", "forecasts").table.equals(forecasts.assign(revision=2))


def test_a_bulletin_withdrawn_while_it_waits_is_never_mailed(cli, project, mail_server):
    assert "nothing needs approval" in cli("approve").err
    configure(project, QUICK + mail_server.toml + READERS + APPROVAL)
    cli("bulletin", "--send")
    assert "--reason must say why" in cli(*WITHDRAW[:-1], "...").err
    assert "no notice goes out" in cli(*WITHDRAW).out
    assert "was withdrawn" in cli("approve").err
    assert mail_server.recipients == [CHIEF]
    assert cli("export", "alerts").table["state"].tolist() == ["closed"]


def test_a_file_that_excel_holds_open_stops_neither_bulletin_nor_mail(
    cli, project, mail_server, monkeypatch
):
    (table := project / "bulletins/2000-01/bulletin.csv").parent.mkdir()
    table.write_text("old")
    replace = Path.replace

    def as_on_windows(path, target):
        if target == table:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        assert cli("bulletin", "--send").status == 0
    assert mail_server.recipients == [ANA, LUIS]
    assert "bulletin.csv is open" in cli("export", "alerts").table["message"].item()
    new = table.with_name("bulletin.new.csv").read_bytes()
    cli("bulletin")
    assert [path.read_bytes() for path in table.parent.glob("*.csv")] == [new]
    assert cli("export", "alerts").table["state"].item() == "closed"
