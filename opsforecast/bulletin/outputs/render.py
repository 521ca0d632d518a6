"""An issue to one bulletin's pages, PDFs, spreadsheet and mail, and an outlook to its pages."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from opsforecast.bulletin.content.selection import select_outlook, select_series
from opsforecast.bulletin.content.topic import topics_of
from opsforecast.bulletin.figures.map_frame import Frame
from opsforecast.bulletin.outputs.archive import ArchiveEntry, render_archive
from opsforecast.bulletin.outputs.csv_table import csv_table
from opsforecast.bulletin.outputs.pdf import typeset
from opsforecast.bulletin.outputs.sample import sample_issue
from opsforecast.bulletin.outputs.site import Map, station_pages, table_pages
from opsforecast.bulletin.pages.compose import Edition, Withdrawal, compose, regional_editions
from opsforecast.bulletin.pages.directory import directory_of
from opsforecast.bulletin.pages.outlook_page import outlook_page_of
from opsforecast.bulletin.style.assets import read_logo, read_outline
from opsforecast.bulletin.style.language import Language
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Bulletin, Definition
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.errors import BulletinError
from opsforecast.files import safe_name
from opsforecast.schema.outlook import Outlook
from opsforecast.schema.results import Issue

# Base64 adds 37%, and the whole mail must stay under 10 MB.
LARGEST_ATTACHMENT = 6_500_000


@dataclass(frozen=True)
class RenderedPage:
    html: str
    files: dict[str, bytes]  # by their names in the folder that is called as the page is


@dataclass(frozen=True)
class RenderedBulletin(RenderedPage):
    """The mail of a withdrawn issue is the notice to its readers."""

    pdf: bytes
    csv: str
    title: str
    headline: str
    mail_subject: str
    mail_text: str
    mail_html: str
    mail_pdf: bytes  # `pdf`, or its first pages where that is too large to mail


def render_bulletin(
    issue: Issue,
    settings: BulletinSettings,
    *,
    project_folder: Path,
    note: str = "",
    outlook: Outlook | None = None,
    withdrawal: Withdrawal | None = None,
    spread: Map = map,
) -> RenderedBulletin:
    """Draw the series that `settings` covers. The same input gives the same bytes."""
    with _as_our_error(f"the bulletin {settings.name} of {issue.issue}"):
        theme = Theme(project_folder)
        say = Language(settings.language, theme)
        outline = read_outline(project_folder / settings.outline) if settings.outline else []
        topics = topics_of(select_series(issue, settings, outlook), settings, say)
        edition = Edition(issue, settings, topics, note, withdrawal, outline, theme, say)
        return _render(edition, project_folder, spread)


def render_outlook_page(
    outlook: Outlook,
    series: pd.DataFrame,
    settings: BulletinSettings,
    *,
    project_folder: Path,
    spread: Map = map,
) -> RenderedPage:
    """For `bulletins/outlook/`. `series` has the columns of an issue's table of that name."""
    with _as_our_error(f"the outlook page {settings.name}"):
        theme = Theme(project_folder)
        say = Language(settings.language, theme)
        logo = read_logo(project_folder / settings.logo).data_url if settings.logo else None
        outline = read_outline(project_folder / settings.outline) if settings.outline else []
        topics = topics_of(select_outlook(outlook, series, settings), settings, say)
        frame = Frame.around(topics, outline)
        page = outlook_page_of(topics, outlook.as_of, settings, frame, theme, say)
        directory = directory_of(topics, frame, settings.name)
        html = theme.render("outlook.html", main=page, directory=directory, logo=logo, say=say)
        return RenderedPage(html, station_pages(page, directory, settings, project_folder, spread))


def check_bulletin(settings: BulletinSettings, project_folder: Path) -> None:
    """Raise BulletinError for a wrong language, logo, outline or override, by drawing a sample."""
    Theme(project_folder).check_syntax()
    everything = settings.model_copy(update={"regions": (), "stations": (), "variables": ()})
    render_bulletin(sample_issue(), everything, project_folder=project_folder, note="Note")
    sample = ArchiveEntry("2000-01", settings.name, "", "", settings.language, 2, "2000-01-01")
    render_archive([sample], language=settings.language, project_folder=project_folder)


@contextmanager
def _as_our_error(what: str) -> Iterator[None]:
    try:
        yield
    except BulletinError:
        raise
    except Exception as error:  # one bulletin must not end the run that draws the others
        raise BulletinError(f"{what} cannot be drawn: {error!r}") from error


def _render(edition: Edition, folder: Path, spread: Map) -> RenderedBulletin:
    issue, settings, theme, say = edition.issue, edition.settings, edition.theme, edition.say
    logo = read_logo(folder / settings.logo) if settings.logo else None
    bulletin, directory = compose(edition), edition.directory
    as_pdf = partial(typeset, issued_on=issue.issued_on, logo=logo, theme=theme, say=say)
    as_text = partial(theme.render, bulletin=bulletin, say=say)
    pdf = as_pdf(bulletin)
    abridged = len(pdf) > LARGEST_ATTACHMENT

    files, pdfs = station_pages(bulletin, directory, settings, folder, spread), []
    if has_tables := any(chapter.elsewhere and chapter.grids for chapter in bulletin.chapters):
        files |= table_pages(bulletin, directory, settings.name, theme, say)
    for id_, name, regional in regional_editions(edition) if settings.region_pdfs else ():
        file = f"{safe_name(id_)}.pdf"
        files[file] = as_pdf(compose(regional))
        pdfs.append((name, file))

    site = {"directory": directory, "has_tables": has_tables, "pdfs": pdfs, "name": settings.name}
    mail = "withdrawal" if edition.withdrawal else "mail"
    return RenderedBulletin(
        html=as_text("bulletin.html", logo=logo and logo.data_url, **site),
        files=files,
        pdf=pdf,
        csv=csv_table(edition.covered, issue, edition.withdrawal.day if edition.withdrawal else ""),
        title=bulletin.title,
        headline=bulletin.headline,
        mail_subject=bulletin.subject,
        mail_text=as_text(f"{mail}.txt", abridged=abridged),
        mail_html=as_text(f"{mail}.html", abridged=abridged),
        mail_pdf=as_pdf(_abridged(bulletin, say)) if abridged else pdf,
    )


def _abridged(bulletin: Bulletin, say: Language) -> Bulletin:
    """Without the parts that grow with the network."""
    notice = Definition(say("mail.abridged_title"), say("mail.abridged"))
    return replace(
        bulletin,
        context=[*bulletin.context, notice],
        first_page=replace(bulletin.first_page, trust=[*bulletin.first_page.trust, notice]),
        chapters=[chapter for chapter in bulletin.chapters if chapter.sections],
        annex=replace(bulletin.annex, models=[], in_pdf=[]),
    )
