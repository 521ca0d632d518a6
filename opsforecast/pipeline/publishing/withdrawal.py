"""Taking back an issue that went out wrong. Its forecasts stay in the lake."""

from opsforecast.bulletin import RenderedBulletin, Withdrawal
from opsforecast.errors import ConfigError
from opsforecast.lake.operations import Action
from opsforecast.notify import Mail
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.publishing.editions import Edition, current_editions
from opsforecast.pipeline.watching.alerting import outbox
from opsforecast.plurals import counted


def withdraw(project: Project, issue: str, name: str | None, reason: str, by: str) -> list[Edition]:
    """Put it on record. Publishing the editions then marks them, and tells their readers."""
    if not any(letter.isalnum() for letter in reason):
        raise ConfigError("--reason must say why, in words for the readers")
    editions = current_editions(project, issue, name)
    for edition in editions:
        _recall(edition)  # first, so that no fault lets the mail of a withdrawn issue go on
        edition.record(Action.WITHDRAWN, by, reason.strip())
    return editions


def reissue(project: Project, issue: str | None) -> None:
    """A withdrawn issue's forecasts as its next revision, for when the fault was not in them."""
    editions, lake = current_editions(project, issue, None), project.lake
    if not any(map(withdrawal_of, editions)):
        raise ConfigError(f"issue {editions[0].issue} is not withdrawn; leave out --reissue")
    old, today = lake.issues.read(editions[0].issue), str(project.today())
    outlook = lake.outlooks.beside(old.issue, old.revision)
    new, _ = lake.issues.add(old.issue, old.tables, issued_on=today, version=old.version, anew=True)
    if outlook:
        lake.outlooks.add(new.issue, new.revision, outlook)


def withdrawal_of(edition: Edition) -> Withdrawal | None:
    record = edition.recorded(Action.WITHDRAWN)
    return Withdrawal(day=record.day, reason=record.reason) if record else None


def post_notice(edition: Edition, drawn: RenderedBulletin) -> str:
    """To those who got the issue, whoever the bulletin's recipients are by now."""
    if not (readers := _recall(edition)):
        return "withdrawn; it had been mailed to nobody, so no notice goes out"
    notice = Mail(drawn.mail_subject, drawn.mail_text, drawn.mail_html)
    outbox(edition.project).post(f"{edition.mail_key}/withdrawal", notice, readers)
    return f"withdrawn; the notice is posted to {counted(len(readers), 'reader')}"


def _recall(edition: Edition) -> list[str]:
    """Cancel the mail of it that still waits. Returns its readers since any earlier withdrawal."""
    box, readers = outbox(edition.project), set()
    for each in edition.and_earlier():
        if each != edition and each.recorded(Action.WITHDRAWN):
            break
        readers.update(box.recall(each.mail_key))
    return sorted(readers)
