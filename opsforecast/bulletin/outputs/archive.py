"""The static page that lists every published bulletin."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

from opsforecast.bulletin.style.language import Language, capitalised, one_line
from opsforecast.bulletin.style.theme import Theme


@dataclass(frozen=True)
class ArchiveEntry:
    """A bulletin whose files are at `{issue}/{name}.html`, `.pdf` and `.csv`."""

    issue: str
    name: str
    title: str
    headline: str
    language: str
    revision: int
    issued_on: str
    withdrawn: str = ""  # the day


def render_archive(
    entries: Sequence[ArchiveEntry],
    *,
    language: str,
    project_folder: Path,
    outlooks: Sequence[str] = (),
) -> str:
    """The page for `bulletins/index.html`, newest issue first.

    `outlooks` names the bulletins that have a page at `outlook/{name}.html`.
    """
    theme = Theme(project_folder)
    say = Language(language, theme)
    by_name = sorted(entries, key=lambda entry: entry.name)
    newest_first = sorted(by_name, key=lambda entry: entry.issue, reverse=True)
    issues = [
        {"month": capitalised(say.period(issue)), "bulletins": [_listed(e, say) for e in group]}
        for issue, group in groupby(newest_first, key=lambda entry: entry.issue)
    ]
    titles = {entry.name: one_line(entry.title) for entry in reversed(newest_first)}
    current = [(f"outlook/{quote(name, safe='')}", titles.get(name) or name) for name in outlooks]
    return theme.render("archive.html", issues=issues, outlooks=current, say=say)


def _listed(entry: ArchiveEntry, say: Language) -> dict[str, str]:
    headline = one_line(entry.headline)
    if entry.withdrawn:  # in its place, so that a project's own template says it too
        headline = say("withdrawn.notice", day=say.day(entry.withdrawn))
    return {
        "path": f"{quote(entry.issue, safe='')}/{quote(entry.name, safe='')}",
        "title": one_line(entry.title) or entry.name,
        "headline": headline,
        "withdrawn": entry.withdrawn,
        "language": entry.language.replace("_", "-"),
        "issued": say("page.issued", day=say.day(entry.issued_on)),
        "revision": say("page.revision", number=entry.revision) if entry.revision > 1 else "",
    }
