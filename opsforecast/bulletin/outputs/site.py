"""The web pages around a main page: those of a large network's stations, and their tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from opsforecast.bulletin.content.selection import StoredSeries
from opsforecast.bulletin.content.topic import topics_of
from opsforecast.bulletin.pages.annex import model_entry
from opsforecast.bulletin.pages.directory import Directory
from opsforecast.bulletin.pages.outlook_page import OutlookPage
from opsforecast.bulletin.pages.section import section_of
from opsforecast.bulletin.pages.tables import compact_grids, key_of
from opsforecast.bulletin.style.language import Language
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Bulletin
from opsforecast.config.bulletin import BulletinSettings

_PAGES_A_CALL = 4

Files = dict[str, bytes]
# Each station's series, by the file that holds them.
Pages = dict[str, list[list[StoredSeries]]]
# `map`, or one that uses other processes.
Map = Callable[[Callable[[Pages], Files], Iterable[Pages]], Iterable[Files]]


class Masthead(NamedTuple):
    """What the stations' pages repeat of the main page."""

    title: str
    issuer: str
    period: str
    withdrawn: str
    revision_notice: str


def station_pages(
    main: Bulletin | OutlookPage,
    directory: Directory,
    settings: BulletinSettings,
    project_folder: Path,
    spread: Map,
) -> Files:
    """A few are drawn and let go at a time, so that memory holds only their text."""
    masthead = Masthead(*(getattr(main, name, "") for name in Masthead._fields))
    pages = [
        (file, [[topic.stored for topic in station] for station in page])
        for file, page in directory.pages.items()
    ]
    parts = (dict(pages[at : at + _PAGES_A_CALL]) for at in range(0, len(pages), _PAGES_A_CALL))
    drawn = spread(partial(_draw, masthead, settings, project_folder), parts)
    return {file: page for files in drawn for file, page in files.items()}


def _draw(main: Masthead, settings: BulletinSettings, project_folder: Path, pages: Pages) -> Files:
    theme = Theme(project_folder)
    say = Language(settings.language, theme)
    files, values = {}, {"main": main, "name": settings.name, "say": say}
    for file, page in pages.items():
        stations = [
            {
                "sections": [section_of(topic, theme) for topic in station],
                "models": [model_entry(t, in_full=True) for t in station if t.stored.model],
            }
            for station in (topics_of(series, settings, say) for series in page)
        ]
        files[file] = theme.render("stations.html", stations=stations, **values).encode()
    return files


def table_pages(
    main: Bulletin, directory: Directory, name: str, theme: Theme, say: Language
) -> Files:
    links = {anchor: link.partition("/")[2] for anchor, link in directory.links.items()}
    files = {}
    for listed in directory.lists:
        grids = [
            replace(grid, title=f"{listed.title} · {grid.title}")
            for grid in compact_grids(listed.topics, [], links)
        ]
        values = {"main": main, "grids": grids, "key": key_of(grids, say), "name": name, "say": say}
        files[listed.table] = theme.render("table.html", **values).encode()
    return files
