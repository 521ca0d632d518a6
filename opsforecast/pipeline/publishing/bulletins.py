"""Drawing a stored issue's bulletin, writing it, and posting its mail."""

from dataclasses import dataclass
from pathlib import Path

from opsforecast.bulletin import ArchiveEntry, render_bulletin
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.config.load import read_text
from opsforecast.files import write_atomically
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.publishing.editions import Edition
from opsforecast.pipeline.publishing.posting import post_if_due
from opsforecast.pipeline.publishing.site import page_of, write_bulletin
from opsforecast.pipeline.publishing.withdrawal import post_notice, withdrawal_of
from opsforecast.pipeline.spreading import Spread
from opsforecast.schema.results import Issue


@dataclass(frozen=True)
class Published:
    name: str
    html: Path
    headline: str
    mail: str  # what became of the mail, in words
    problem: str  # why some of its files are out of date


def _note_path(project: Project, issue: str, bulletin: str = "") -> Path:
    return project.folder / "notes" / ".".join(filter(None, [issue, bulletin, "txt"]))


def keep_note(project: Project, issue: str, file: Path) -> None:
    write_atomically(_note_path(project, issue), read_text(file).encode())


def publish(
    project: Project, issue: Issue, settings: BulletinSettings, *, send: bool, send_revision: bool
) -> Published:
    notes = [_note_path(project, issue.issue, name) for name in (settings.name, "")]
    note = next((read_text(path).strip() for path in notes if path.exists()), "")
    edition = Edition(project, settings, issue.issue, issue.revision)
    withdrawal = withdrawal_of(edition)
    drawn = render_bulletin(
        issue,
        settings,
        project_folder=project.folder,
        note=note,
        outlook=project.lake.outlooks.of_issue(issue),
        withdrawal=withdrawal,
        spread=Spread.of(project.config.compute, len(issue.tables["series"])),
    )
    entry = ArchiveEntry(
        issue=issue.issue,
        name=settings.name,
        title=drawn.title,
        headline=drawn.headline,
        language=settings.language,
        revision=issue.revision,
        issued_on=issue.issued_on,
        withdrawn=withdrawal.day if withdrawal else "",
    )
    problems = write_bulletin(project, entry, drawn)
    if withdrawal:
        mail = post_notice(edition, drawn) if send else "withdrawn"
    else:
        mail = post_if_due(
            edition, issue, drawn, has_note=bool(note), send=send, send_revision=send_revision
        )
    page = page_of(project, issue.issue, settings.name)
    return Published(settings.name, page, drawn.headline, mail, "; ".join(problems))
