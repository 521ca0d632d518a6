"""Puts the parts of the view model together."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from opsforecast.bulletin.content.headline import headline_of, stories_of, summary_of_story
from opsforecast.bulletin.content.topic import Topic, by_variable, of_kind
from opsforecast.bulletin.content.track_record import scorecards
from opsforecast.bulletin.figures.map_frame import Frame
from opsforecast.bulletin.pages.annex import annex_of
from opsforecast.bulletin.pages.directory import MOST_IN_FULL, Directory, directory_of
from opsforecast.bulletin.pages.first_page import first_page_of
from opsforecast.bulletin.pages.maps import maps_of
from opsforecast.bulletin.pages.section import section_of
from opsforecast.bulletin.pages.tables import compact_grids, key_of, overview_of
from opsforecast.bulletin.style.assets import Line
from opsforecast.bulletin.style.language import Language, capitalised, one_line
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Bulletin, Chapter, Definition
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.periods import Frequency
from opsforecast.schema.results import Issue

# The tables of more station series than this are left to pages of their own and the CSV file.
_MOST_IN_GRIDS = 60
# A region takes a page, so a network's PDF leaves more region series than this to the web.
_MOST_PRINTED = 5

_GLOSSARY = ("range", "median", "normal", "terciles", "skill", "spi")


@dataclass(frozen=True)
class Withdrawal:
    day: str  # as 1990-01-12
    reason: str


@dataclass(frozen=True)
class Edition:
    """All that one bulletin is made from."""

    issue: Issue
    settings: BulletinSettings
    covered: list[Topic]
    note: str
    withdrawal: Withdrawal | None
    outline: list[Line]
    theme: Theme
    say: Language
    region: str = ""  # its name, in the edition of one region, which prints all of its tables

    @cached_property
    def topics(self) -> list[Topic]:
        """Without the stations that are closed or not yet open, unless they were asked for."""
        listed = self.settings.stations
        shown = [t for t in self.covered if t.stored.is_open or t.stored.key.station in listed]
        return shown or self.covered

    @cached_property
    def frame(self) -> Frame | None:
        return Frame.around(self.topics, self.outline)

    @cached_property
    def directory(self) -> Directory:
        return directory_of(self.topics, self.frame, self.settings.name)


def compose(edition: Edition) -> Bulletin:
    issue, settings, topics, say = edition.issue, edition.settings, edition.topics, edition.say
    chapters = [_chapter(kind, edition) for kind in MOST_IN_FULL if of_kind(topics, kind)]
    in_full = {section.anchor for chapter in chapters for section in chapter.sections}
    overview = [grid for group in by_variable(topics) if (grid := overview_of(group, in_full))]
    stories = stories_of(topics)
    maps = maps_of(topics, stories, edition.frame, edition.theme)
    main_map = next(iter(maps), None)
    first_page = first_page_of(topics, stories, main_map, settings, edition.theme, say)
    title = one_line(settings.title) or _title(topics, say)
    title = " · ".join(filter(None, [title, edition.region]))
    period = say.months(issue.issue, _months_covered(topics, issue.issue) or settings.horizon)
    subject, notice, mark = _notices(edition, say("mail.subject", title=title, period=period))
    left_out = len(edition.covered) - len(topics)
    return Bulletin(
        language=say.tag,
        title=title,
        issuer=one_line(settings.issuer),
        period=capitalised(period),
        subject=one_line(subject),
        issued=say("page.issued", day=say.day(issue.issued_on)),
        revision=say("page.revision", number=issue.revision),
        revision_notice=notice,
        headline=headline_of(stories, say),
        summary=[summary_of_story(story, say) for story in stories],
        note=[text for part in re.split(r"\n\s*\n", edition.note) if (text := one_line(part))],
        overview=overview,
        key=key_of(overview + [grid for chapter in chapters for grid in chapter.grids], say),
        context=first_page.standing + first_page.trust,
        maps=maps,
        chapters=chapters,
        glossary=_glossary(topics, say),
        annex=annex_of(topics, chapters, issue.version, say, bool(maps), left_out),
        first_page=first_page,
        scorecards=scorecards(topics, say),
        withdrawn=mark,
    )


def regional_editions(edition: Edition) -> Iterator[tuple[str, str, Edition]]:
    """The id, name and edition of each region, and of the stations that are in none."""
    parts: dict[str, tuple[str, set[str]]] = {}
    for region in (topic.stored for topic in of_kind(edition.topics, "regions")):
        id_ = region.key.station
        parts.setdefault(id_, (region.name, {id_}))[1].update(region.members)
    placed = {station for _, stations in parts.values() for station in stations}
    if others := {topic.stored.key.station for topic in edition.topics} - placed:
        parts[""] = (edition.say("page.other_stations" if parts else "page.stations"), others)
    settings = edition.settings.model_copy(update={"regions": (), "stations": ()})
    for id_, (name, stations) in parts.items():
        covered = [topic for topic in edition.covered if topic.stored.key.station in stations]
        # The outline would fit each map to the whole network.
        own = replace(edition, settings=settings, covered=covered, outline=[], region=name)
        yield id_, name, own


def _title(topics: list[Topic], say: Language) -> str:
    names = dict.fromkeys(group[0].quantity.name for group in by_variable(topics))
    if not 1 <= len(names) <= 2:
        return say("page.general_title")
    return capitalised(say("page.title", variables=say.listed(names)))


def _months_covered(topics: list[Topic], issue: str) -> int:
    """The horizon, unless the forecasts end before it; 0 if there are none."""
    periods = [row["period"] for topic in topics for row in topic.stored.forecasts[-1:]]
    return (
        Frequency.MONTHLY.parse(max(periods)) - Frequency.MONTHLY.origin_of(issue) if periods else 0
    )


def _chapter(kind: str, edition: Edition) -> Chapter:
    topics, say = of_kind(edition.topics, kind), edition.say
    title = say(f"page.{kind}")
    if len(topics) <= MOST_IN_FULL[kind]:
        sections = [section_of(topic, edition.theme) for topic in topics]
        too_long = kind == "regions" and len(topics) > _MOST_PRINTED and _is_network(edition)
        return Chapter(kind, title, sections, [], say("page.regions_elsewhere") if too_long else "")
    if kind == "regions":
        return Chapter(kind, title, [], compact_grids(topics, [], {}))
    grids = compact_grids(topics, of_kind(edition.topics, "regions"), edition.directory.links)
    too_long = len(topics) > _MOST_IN_GRIDS and _is_network(edition)
    elsewhere = say("page.elsewhere", count=say.number(edition.directory.count))
    return Chapter(kind, title, [], grids, elsewhere if too_long else "")


def _is_network(edition: Edition) -> bool:
    return bool(edition.directory.pages) and not edition.region


def _notices(edition: Edition, subject: str) -> tuple[str, str, str]:
    """The mail's subject, the notice above the headline, and the mark on every page."""
    say, number = edition.say, edition.issue.revision
    if withdrawal := edition.withdrawal:
        mark, reason = say("withdrawn.mark"), one_line(withdrawal.reason)
        notice = say("withdrawn.notice", day=say.day(withdrawal.day))
        because = say("withdrawn.reason", reason=reason) if reason else ""
        return f"[{mark}] {subject}", f"{notice} {because}".strip(), mark
    if number > 1:
        revision = say("page.revision", number=number)
        return f"[{revision}] {subject}", say("page.revised", number=number), ""
    return subject, "", ""


def _glossary(topics: list[Topic], say: Language) -> list[Definition]:
    if not any(topic.stored.forecasts for topic in topics):
        return []
    has_rain = any(topic.quantity.palette == "rainfall" for topic in topics)
    return [
        Definition(say(f"glossary.{name}.term"), say(f"glossary.{name}.text"))
        for name in _GLOSSARY
        if name != "spi" or has_rain
    ]
