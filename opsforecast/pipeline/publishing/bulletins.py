"""Drawing a stored issue's bulletins, writing them and the archive, and posting their mail."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from opsforecast.bulletin import (
    ArchiveEntry,
    RenderedBulletin,
    render_archive,
    render_bulletin,
    same_results,
)
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.config.load import read_text
from opsforecast.errors import DamagedFileError
from opsforecast.files import write_atomically
from opsforecast.notify import Attachment, Mail
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.watching.alerting import outbox
from opsforecast.plurals import counted
from opsforecast.schema.results import Issue


@dataclass(frozen=True)
class Published:
    name: str
    html: Path
    headline: str
    mail: str  # what became of the mail, in words


def _note_path(project: Project, issue: str, bulletin: str = "") -> Path:
    return project.folder / "notes" / ".".join(filter(None, [issue, bulletin, "txt"]))


def keep_note(project: Project, issue: str, file: Path) -> None:
    write_atomically(_note_path(project, issue), read_text(file).encode())


def publish(
    project: Project, issue: Issue, settings: BulletinSettings, *, send: bool, send_revision: bool
) -> Published:
    notes = [_note_path(project, issue.issue, name) for name in (settings.name, "")]
    note = next((read_text(path).strip() for path in notes if path.exists()), "")
    drawn = render_bulletin(issue, settings, project_folder=project.folder, note=note)
    html = _write_files(project, issue, settings, drawn)
    _write_archive(project)
    requested = send and send_revision
    if requested:
        for revision in range(1, issue.revision + 1):
            outbox(project).forget_if_unsent(_mail_key(issue, settings, revision))
    if obstacle := _why_not_again(project, issue, settings, note, requested=requested):
        mail = obstacle
    elif send:
        mail = _post(project, issue, settings, drawn)
    else:
        mail = f"not mailed; to mail it: {_send_command(project, issue)}"
    return Published(settings.name, html, drawn.headline, mail)


def _write_files(
    project: Project, issue: Issue, settings: BulletinSettings, drawn: RenderedBulletin
) -> Path:
    folder, name = project.folder / "bulletins" / issue.issue, settings.name
    entry = ArchiveEntry(
        issue=issue.issue,
        name=name,
        title=drawn.title,
        headline=drawn.headline,
        language=settings.language,
        revision=issue.revision,
        issued_on=issue.issued_on,
    )
    _write_if_changed(folder / f"{name}.pdf", drawn.pdf)
    _write_if_changed(folder / f"{name}.csv", drawn.csv.encode("utf-8-sig"))  # for Excel
    _write_if_changed(folder / f"{name}.html", drawn.html.encode())
    _write_if_changed(folder / f".{name}.json", json.dumps(asdict(entry)).encode())
    return folder / f"{name}.html"


def _write_archive(project: Project) -> None:
    folder = project.folder / "bulletins"
    entries = []
    for path in sorted(folder.glob("*/.*.json")):
        with suppress(ValueError, TypeError):  # a stray file must not hold back a bulletin
            entries.append(ArchiveEntry(**json.loads(path.read_bytes())))
    language = project.config.bulletins[0].language
    page = render_archive(entries, language=language, project_folder=project.folder)
    _write_if_changed(folder / "index.html", page.encode())


def _write_if_changed(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        write_atomically(path, content)


def _send_command(project: Project, issue: Issue) -> str:
    return project.command("bulletin", "--issue", issue.issue, "--send")


def _mail_key(issue: Issue, settings: BulletinSettings, revision: int) -> str:
    return f"{issue.issue}/{settings.name}/r{revision}"


def _why_not_again(
    project: Project, issue: Issue, settings: BulletinSettings, note: str, *, requested: bool
) -> str:
    """What holds back the mail of an issue that its readers already have; empty if nothing."""
    box, revisions = outbox(project), range(issue.revision, 0, -1)
    last = next((each for each in revisions if box.posted(_mail_key(issue, settings, each))), None)
    if last is None:
        return ""
    if box.unsent_path(_mail_key(issue, settings, last)):
        return f"its mail reached nobody; to try again: {_send_command(project, issue)}"
    if last == issue.revision:
        return "already mailed" + ("; a later note reaches only the files" if note else "")
    with suppress(DamagedFileError):
        if not note and same_results(project.lake.issues.read(issue.issue, last), issue, settings):
            return "already mailed, and this revision changes nothing in it"
    if requested:
        return ""
    return f"a revision is mailed only on request: {_send_command(project, issue)}"


def _post(
    project: Project, issue: Issue, settings: BulletinSettings, drawn: RenderedBulletin
) -> str:
    box = outbox(project)
    pdf = Attachment(f"{settings.name}-{issue.issue}.pdf", drawn.mail_pdf, "application/pdf")
    mail = Mail(drawn.mail_subject, drawn.mail_text, drawn.mail_html, (pdf,))
    if project.config.mail.host and settings.recipients:
        box.post(_mail_key(issue, settings, issue.revision), mail, settings.recipients)
        return f"posted to {counted(len(settings.recipients), 'recipient')}"
    # A draft has keys of its own, so that the issue is still mailed once mail is set up.
    key = f"{issue.issue}/{settings.name}/draft/r{issue.revision}"
    box.post(key, mail, settings.recipients)
    lacking = "it has no recipients" if project.config.mail.host else "no mail server is configured"
    return f"not mailed, as {lacking}; the mail is in the outbox\n  {box.unsent_path(key) or ''}"
