"""The page that each night renews: where things stand, and how the month and season may end."""

from dataclasses import dataclass

from opsforecast.bulletin.content.layers import standing_layers
from opsforecast.bulletin.content.standing import standing_of
from opsforecast.bulletin.content.topic import Topic, by_variable, of_kind
from opsforecast.bulletin.figures.map_frame import Frame
from opsforecast.bulletin.pages.annex import credits_of
from opsforecast.bulletin.pages.directory import MOST_IN_FULL
from opsforecast.bulletin.pages.maps import drawn_maps
from opsforecast.bulletin.pages.section import section_of
from opsforecast.bulletin.style.language import Language, one_line
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Chapter, Definition, Figure
from opsforecast.config.bulletin import BulletinSettings


@dataclass(frozen=True)
class OutlookPage:
    title: str
    issuer: str
    period: str
    standing: list[Definition]
    maps: list[Figure]
    chapters: list[Chapter]
    credits: list[str]


def outlook_page_of(
    topics: list[Topic],
    as_of: str,
    settings: BulletinSettings,
    frame: Frame | None,
    theme: Theme,
    say: Language,
) -> OutlookPage:
    layers = [layer for group in by_variable(topics) for layer in standing_layers(group)]
    maps = drawn_maps(layers, frame, theme)
    shown = {kind: of_kind(topics, kind) for kind in MOST_IN_FULL}
    if len(shown["stations"]) > MOST_IN_FULL["stations"]:
        del shown["stations"]
    return OutlookPage(
        title=say("outlook.title"),
        issuer=" · ".join(filter(None, map(one_line, (settings.issuer, settings.title)))),
        period=say("outlook.as_of", day=say.day(as_of)),
        standing=standing_of(topics, say),
        maps=maps,
        chapters=[
            Chapter(kind, say(f"page.{kind}"), [section_of(topic, theme) for topic in some], [])
            for kind, some in shown.items()
            if some
        ],
        credits=credits_of(topics, say, with_map=bool(maps)),
    )
