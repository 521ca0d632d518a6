"""Stored results to HTML, PDF, CSV and the text of a mail.

`content` decides what is said, in the words and colours of `style`. `figures` and `pages` lay that
out as the `view` model, which templates read, and `outputs` writes each kind of file.
"""

from opsforecast.bulletin.content.selection import same_results
from opsforecast.bulletin.outputs.archive import ArchiveEntry, render_archive
from opsforecast.bulletin.outputs.render import (
    RenderedBulletin,
    RenderedPage,
    check_bulletin,
    render_bulletin,
    render_outlook_page,
)
from opsforecast.bulletin.pages.compose import Withdrawal

__all__ = [
    "ArchiveEntry",
    "RenderedBulletin",
    "RenderedPage",
    "Withdrawal",
    "check_bulletin",
    "render_archive",
    "render_bulletin",
    "render_outlook_page",
    "same_results",
]
