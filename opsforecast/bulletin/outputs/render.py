"""One issue and one bulletin's settings to its page, PDF, spreadsheet and mail."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from opsforecast.bulletin.content.outlook import Outlook
from opsforecast.bulletin.content.quantity import Quantity
from opsforecast.bulletin.content.selection import select_series
from opsforecast.bulletin.outputs.archive import ArchiveEntry, render_archive
from opsforecast.bulletin.outputs.csv_table import csv_table
from opsforecast.bulletin.outputs.pdf import typeset
from opsforecast.bulletin.outputs.sample import sample_issue
from opsforecast.bulletin.pages.compose import compose
from opsforecast.bulletin.style.assets import read_logo, read_outline
from opsforecast.bulletin.style.language import Language
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Bulletin, Definition
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.errors import BulletinError
from opsforecast.schema.results import Issue

# Base64 adds 37%, and the whole mail must stay under 10 MB.
LARGEST_ATTACHMENT = 6_500_000


@dataclass(frozen=True)
class RenderedBulletin:
    html: str
    pdf: bytes
    csv: str
    title: str
    headline: str
    mail_subject: str
    mail_text: str
    mail_html: str
    mail_pdf: bytes  # `pdf`, or its first pages where that is too large to mail


def render_bulletin(
    issue: Issue, settings: BulletinSettings, *, project_folder: Path, note: str = ""
) -> RenderedBulletin:
    """Draw the series that `settings` covers. The same input gives the same bytes."""
    try:
        return _render(issue, settings, project_folder, note)
    except BulletinError:
        raise
    except Exception as error:  # one bulletin must not end the run that draws the others
        raise BulletinError(
            f"the bulletin {settings.name} of {issue.issue} cannot be drawn: {error!r}"
        ) from error


def check_bulletin(settings: BulletinSettings, project_folder: Path) -> None:
    """Raise BulletinError for a wrong language, logo, outline or override, by drawing a sample."""
    everything = settings.model_copy(update={"regions": (), "stations": (), "variables": ()})
    render_bulletin(sample_issue(), everything, project_folder=project_folder, note="Note")
    sample = ArchiveEntry("2000-01", settings.name, "", "", settings.language, 2, "2000-01-01")
    render_archive([sample], language=settings.language, project_folder=project_folder)


def _render(issue: Issue, settings: BulletinSettings, folder: Path, note: str) -> RenderedBulletin:
    theme = Theme(folder)
    say = Language(settings.language, theme)
    logo = read_logo(folder / settings.logo) if settings.logo else None
    outline = read_outline(folder / settings.outline) if settings.outline else []
    outlooks = [
        Outlook(series, Quantity.of(series, say, settings.radiation_unit), say)
        for series in select_series(issue, settings)
    ]
    bulletin = compose(issue, settings, outlooks, note=note, outline=outline, theme=theme, say=say)
    as_pdf = partial(typeset, issued_on=issue.issued_on, logo=logo, theme=theme, say=say)
    as_text = partial(theme.render, bulletin=bulletin, say=say)
    pdf = as_pdf(bulletin)
    abridged = len(pdf) > LARGEST_ATTACHMENT
    return RenderedBulletin(
        html=as_text("bulletin.html", logo=logo and logo.data_url, name=settings.name),
        pdf=pdf,
        csv=csv_table(outlooks, issue.issue, issue.revision),
        title=bulletin.title,
        headline=bulletin.headline,
        mail_subject=bulletin.subject,
        mail_text=as_text("mail.txt", abridged=abridged),
        mail_html=as_text("mail.html", abridged=abridged),
        mail_pdf=as_pdf(_abridged(bulletin, say)) if abridged else pdf,
    )


def _abridged(bulletin: Bulletin, say: Language) -> Bulletin:
    """Without the parts that grow with the network."""
    return replace(
        bulletin,
        context=[*bulletin.context, Definition(say("mail.abridged_title"), say("mail.abridged"))],
        chapters=[chapter for chapter in bulletin.chapters if chapter.sections],
        annex=replace(bulletin.annex, models=[]),
    )
