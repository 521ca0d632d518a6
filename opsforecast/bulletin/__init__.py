"""Stored results to HTML, PDF, CSV and the text of a mail."""

from opsforecast.bulletin.archive import ArchiveEntry, render_archive
from opsforecast.bulletin.render import RenderedBulletin, check_bulletin, render_bulletin
from opsforecast.bulletin.selection import same_results

__all__ = [
    "ArchiveEntry",
    "RenderedBulletin",
    "check_bulletin",
    "render_archive",
    "render_bulletin",
    "same_results",
]
