"""Whether a bulletin's mail goes to the outbox: once, and never a revision unasked."""

from contextlib import suppress

from opsforecast.bulletin import RenderedBulletin, same_results
from opsforecast.errors import DamagedFileError
from opsforecast.lake.operations import Action
from opsforecast.notify import Attachment, Mail
from opsforecast.pipeline.publishing import approval
from opsforecast.pipeline.publishing.editions import Edition
from opsforecast.pipeline.watching.alerting import outbox
from opsforecast.plurals import counted
from opsforecast.schema.results import Issue


def post_if_due(
    edition: Edition,
    issue: Issue,
    drawn: RenderedBulletin,
    *,
    has_note: bool,
    send: bool,
    send_revision: bool,
) -> str:
    """Returns what became of the mail, in words."""
    name = f"{edition.settings.name}-{edition.issue}.pdf"
    pdf = Attachment(name, drawn.mail_pdf, "application/pdf")
    # A revision made during the wait takes the place of the one that was asked about.
    waits = edition.settings.approval and approval.awaited(edition) is not None
    if send and send_revision:
        for each in edition.and_earlier():
            outbox(edition.project).forget_if_unsent(each.mail_key)
    requested = waits or (send and send_revision)
    if not (outcome := _why_not_again(edition, issue, has_note=has_note, requested=requested)):
        if edition.settings.approval and not edition.recorded(Action.APPROVED) and (send or waits):
            return approval.ask(edition, pdf)
        if not send:
            return f"not mailed; to mail it: {_send_command(edition)}"
        outcome = _post(edition, Mail(drawn.mail_subject, drawn.mail_text, drawn.mail_html, (pdf,)))
    if waits:
        edition.record(Action.RELEASED)
    return outcome


def _send_command(edition: Edition) -> str:
    return edition.project.command("bulletin", "--issue", edition.issue, "--send")


def _why_not_again(edition: Edition, issue: Issue, *, has_note: bool, requested: bool) -> str:
    """What holds back the mail of an issue that its readers already have; empty if nothing."""
    box, editions = outbox(edition.project), edition.and_earlier()
    last = next((each for each in editions if box.posted(each.mail_key)), None)
    if last is None:
        return ""
    if box.unsent_path(last.mail_key):
        return f"its mail reached nobody; to try again: {_send_command(edition)}"
    if last == edition:
        return "already mailed" + ("; a later note reaches only the files" if has_note else "")
    # Readers who were told to discard the issue have nothing, whatever this revision changes.
    since = editions[: editions.index(last) + 1]
    if not has_note and not any(each.recorded(Action.WITHDRAWN) for each in since):
        with suppress(DamagedFileError):
            mailed = edition.project.lake.issues.read(edition.issue, last.revision)
            if same_results(mailed, issue, edition.settings):
                return "already mailed, and this revision changes nothing in it"
    return "" if requested else f"a revision is mailed only on request: {_send_command(edition)}"


def _post(edition: Edition, mail: Mail) -> str:
    box, settings = outbox(edition.project), edition.settings
    if (host := edition.project.config.mail.host) and settings.recipients:
        box.post(edition.mail_key, mail, settings.recipients)
        return f"posted to {counted(len(settings.recipients), 'recipient')}"
    # A draft has keys of its own, so that the issue is still mailed once mail is set up.
    key = f"{edition.issue}/{settings.name}/draft/r{edition.revision}"
    box.post(key, mail, settings.recipients)
    lacking = "it has no recipients" if host else "no mail server is configured"
    return f"not mailed, as {lacking}; the mail is in the outbox\n  {box.unsent_path(key) or ''}"
