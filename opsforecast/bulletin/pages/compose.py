"""Puts the parts of the view model together."""

import re

from opsforecast.bulletin.content.headline import headline_of
from opsforecast.bulletin.content.outlook import Outlook, by_variable, of_kind
from opsforecast.bulletin.content.quantity import LUCK_MARK
from opsforecast.bulletin.content.signals import Signal
from opsforecast.bulletin.figures.station_map import station_maps
from opsforecast.bulletin.pages.annex import annex_of
from opsforecast.bulletin.pages.first_page import context_of
from opsforecast.bulletin.pages.section import section_of
from opsforecast.bulletin.pages.tables import compact_grids, overview_of
from opsforecast.bulletin.style.assets import Line
from opsforecast.bulletin.style.language import Language, capitalised, one_line
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Badge, Bulletin, Chapter, Definition, Grid, KeyEntry
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.periods import Frequency
from opsforecast.schema.results import Issue

# With more series of a kind than this, they go in compact grids.
MOST_IN_FULL = {"regions": 80, "stations": 30}

_GLOSSARY = ("range", "median", "normal", "terciles", "skill", "spi")


def compose(
    issue: Issue,
    settings: BulletinSettings,
    outlooks: list[Outlook],
    *,
    note: str,
    outline: list[Line],
    theme: Theme,
    say: Language,
) -> Bulletin:
    chapters = [_chapter(kind, outlooks, theme) for kind in MOST_IN_FULL if of_kind(outlooks, kind)]
    in_full = {section.anchor for chapter in chapters for section in chapter.sections}
    groups = by_variable(outlooks)
    overview = [grid for group in groups if (grid := overview_of(group, in_full))]
    headline, summary = headline_of(outlooks, say)
    title = one_line(settings.title) or _title(outlooks, say)
    period = say.months(issue.issue, _months_covered(outlooks, issue.issue) or settings.horizon)
    revision = say("page.revision", number=issue.revision)
    subject = one_line(say("mail.subject", title=title, period=period))
    return Bulletin(
        language=say.tag,
        title=title,
        issuer=one_line(settings.issuer),
        period=capitalised(period),
        subject=f"[{revision}] {subject}" if issue.revision > 1 else subject,
        issued=say("page.issued", day=say.day(issue.issued_on)),
        revision=revision,
        revision_notice=say("page.revised", number=issue.revision) if issue.revision > 1 else "",
        headline=headline,
        summary=summary,
        note=[text for part in re.split(r"\n\s*\n", note) if (text := one_line(part))],
        overview=overview,
        key=_key(overview + [grid for chapter in chapters for grid in chapter.grids], say),
        context=context_of(outlooks, settings, say),
        maps=[drawn for group in groups for drawn in station_maps(group, outline, theme)],
        chapters=chapters,
        glossary=_glossary(outlooks, say),
        annex=annex_of(outlooks, in_full, issue.version, say),
    )


def _title(outlooks: list[Outlook], say: Language) -> str:
    names = dict.fromkeys(group[0].quantity.name for group in by_variable(outlooks))
    if not 1 <= len(names) <= 2:
        return say("page.general_title")
    return capitalised(say("page.title", variables=say.listed(names)))


def _months_covered(outlooks: list[Outlook], issue: str) -> int:
    """The horizon, unless the forecasts end before it; 0 if there are none."""
    periods = [row["period"] for outlook in outlooks for row in outlook.stored.forecasts[-1:]]
    return (
        Frequency.MONTHLY.parse(max(periods)) - Frequency.MONTHLY.origin_of(issue) if periods else 0
    )


def _chapter(kind: str, everything: list[Outlook], theme: Theme) -> Chapter:
    outlooks = of_kind(everything, kind)
    title = outlooks[0].say(f"page.{kind}")
    if len(outlooks) <= MOST_IN_FULL[kind]:
        return Chapter(kind, title, [section_of(outlook, theme) for outlook in outlooks], [])
    regions = of_kind(everything, "regions") if kind == "stations" else []
    return Chapter(kind, title, [], compact_grids(outlooks, regions))


def _key(grids: list[Grid], say: Language) -> list[KeyEntry]:
    """Explains the labels that the grids use, and no others."""
    cells = [cell for grid in grids for row in grid.rows for cell in row.cells]
    badges = [cell.badge for cell in cells]
    badges += [tally.badge for grid in grids for tally in grid.tallies]
    used = sorted(set(badges), key=lambda badge: badge.tone)
    # Variables share the label and the colour of `near`.
    favoured = {badge.label: badge for badge in used if badge.symbol}
    entries = {"favoured": list(favoured.values())} | {
        signal.value: [badge for badge in used if badge.tone == f"plain.{signal}"]
        for signal in (Signal.UNCLEAR, Signal.UNSKILLED, Signal.DRY)
    }
    key = [KeyEntry(shown, say(f"key.{name}")) for name, shown in entries.items() if shown]
    if any(cell.anomaly_percent.endswith(LUCK_MARK) for cell in cells):
        key.append(KeyEntry([Badge("plain.unclear", "", LUCK_MARK)], say("table.luck_note")))
    return key


def _glossary(outlooks: list[Outlook], say: Language) -> list[Definition]:
    if not any(outlook.stored.forecasts for outlook in outlooks):
        return []
    has_rain = any(outlook.quantity.palette == "rainfall" for outlook in outlooks)
    return [
        Definition(say(f"glossary.{name}.term"), say(f"glossary.{name}.text"))
        for name in _GLOSSARY
        if name != "spi" or has_rain
    ]
