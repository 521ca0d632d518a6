"""A bulletin whose mail waits for a forecaster.

The wait is a record in the lake and not a paused run, so it holds no lock and outlasts a restart.
"""

from collections.abc import Iterator
from functools import partial

from opsforecast.errors import ConfigError
from opsforecast.lake.operations import Action
from opsforecast.notify import Attachment, Mail
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.publishing.editions import Edition, current_editions
from opsforecast.pipeline.publishing.site import page_of
from opsforecast.pipeline.watching.alerting import outbox
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.translation import translate


def awaited(edition: Edition) -> int | None:
    """The revision of this issue that a forecaster was asked about, until its mail is posted."""
    steps = [each for each in edition.history() if each.action != Action.APPROVED]
    return steps[-1].revision if steps and steps[-1].action == Action.ASKED else None


def ask(edition: Edition, pdf: Attachment) -> str:
    edition.record(Action.ASKED)
    _post(edition, "request", "To approve: {name} {issue}, revision {revision}", pdf)
    return f"awaits approval: {_approve_command(edition)}"


def approve(
    project: Project, issue: str | None, name: str | None, revision: int | None, by: str
) -> list[Edition]:
    """Put the approval on record; publishing the editions returned then mails them."""
    standing = _meant(project, issue, name or None, named=bool(issue or revision))
    for edition in standing:
        if (seen := revision or awaited(edition) or edition.revision) != edition.revision:
            raise ConfigError(
                f"issue {edition.issue} is at revision {edition.revision}, not {seen}; read "
                f"{_page(edition)}, and approve that with --revision {edition.revision}"
            )
    for edition in standing:
        edition.record(Action.APPROVED, by)
    return standing


def _meant(project: Project, issue: str | None, name: str | None, *, named: bool) -> list[Edition]:
    """Those that wait. A preview or an unmailed revision is approved only if it is named."""
    waiting = (each.issue for each in _waiting(project) if name in (None, each.settings.name))
    current = current_editions(project, issue or max(waiting, default=None), name)
    if not (editions := [each for each in current if each.settings.approval]):
        raise ConfigError("nothing needs approval; `approval = true` in [[bulletins]] asks for it")
    if not (standing := [each for each in editions if not each.recorded(Action.WITHDRAWN)]):
        raise ConfigError(
            f"issue {editions[0].issue} was withdrawn; correct the data and run it again, or "
            "if its forecasts were right, use `bulletin --reissue`"
        )
    if not (asked := [each for each in standing if awaited(each)]) and not named:
        raise ConfigError("no bulletin waits for approval; to approve one unasked, give --issue")
    return asked or standing


def remind(project: Project) -> None:
    """At most once a day."""
    today = str(project.today())
    for edition in _waiting(project):
        if (asked := edition.recorded(Action.ASKED)) and asked.day < today:
            _post(edition, today, "Reminder, to approve: {name} {issue}, revision {revision}")


def approval_alerts(project: Project) -> Iterator[Alert]:
    for each in _waiting(project):
        yield Alert(
            AlertKind.AWAITING_APPROVAL,
            f"bulletin {each.settings.name} {each.issue}",
            f"issue {each.issue}, revision {each.revision}, is not mailed until it is approved",
            command=_approve_command(each),
        )


def _waiting(project: Project) -> Iterator[Edition]:
    """Of each bulletin only the newest issue: nobody wants last month's outlook."""
    records = project.lake.operations.publications()
    for settings in (each for each in project.config.bulletins if each.approval):
        issue = max((each.issue for each in records if each.bulletin == settings.name), default="")
        if revision := awaited(Edition(project, settings, issue, 0)):
            yield Edition(project, settings, issue, revision)


def _page(edition: Edition) -> str:
    return str(page_of(edition.project, edition.issue, edition.settings.name))


def _approve_command(edition: Edition) -> str:
    return edition.command("approve", "--revision", str(edition.revision))


def _post(edition: Edition, occasion: str, subject: str, *attachments: Attachment) -> None:
    project, asked = edition.project, edition.recorded(Action.ASKED)
    if not (approvers := edition.settings.approvers or project.config.alerts.recipients):
        return
    words = partial(translate, language=project.config.operator.language)
    opening = "This bulletin has waited since {day}. Its readers get it once it is approved."
    steps = {
        "Read it:": _page(edition),
        "Approve it by running `approve` in the Prefect UI, or with:": _approve_command(edition),
        "If it is wrong, correct the data and run again, or drop it with:": edition.command(
            "withdraw", "--reason", "..."
        ),
    }
    paragraphs = [words(opening).format(day=asked and asked.day)]
    paragraphs += [f"{words(step)}\n  {how}" for step, how in steps.items()]
    title = words(subject).format(
        name=edition.settings.name, issue=edition.issue, revision=edition.revision
    )
    mail = Mail(title, "\n\n".join(paragraphs), attachments=attachments)
    outbox(project).post(f"{edition.mail_key}/approval/{occasion}", mail, approvers)
