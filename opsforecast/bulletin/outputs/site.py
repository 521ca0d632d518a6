"""The web pages around a main page: those of a large network's stations, and their tables."""

from dataclasses import replace

from opsforecast.bulletin.pages.annex import model_entry
from opsforecast.bulletin.pages.directory import Directory
from opsforecast.bulletin.pages.outlook_page import OutlookPage
from opsforecast.bulletin.pages.section import section_of
from opsforecast.bulletin.pages.tables import compact_grids, key_of
from opsforecast.bulletin.style.language import Language
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Bulletin


def station_pages(
    main: Bulletin | OutlookPage, directory: Directory, name: str, theme: Theme, say: Language
) -> dict[str, bytes]:
    """Each is drawn and let go before the next, so that memory holds only their text."""
    files = {}
    for file, page in directory.pages.items():
        stations = [
            {
                "sections": [section_of(topic, theme) for topic in station],
                "models": [model_entry(t, in_full=True) for t in station if t.stored.model],
            }
            for station in page
        ]
        html = theme.render("stations.html", main=main, stations=stations, name=name, say=say)
        files[file] = html.encode()
    return files


def table_pages(
    main: Bulletin, directory: Directory, name: str, theme: Theme, say: Language
) -> dict[str, bytes]:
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
