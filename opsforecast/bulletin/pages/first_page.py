"""The first page: where things stand, what is likely next, and how far to trust it."""

import math
from collections import defaultdict
from dataclasses import replace

from opsforecast.bulletin.content import progress
from opsforecast.bulletin.content.headline import Story
from opsforecast.bulletin.content.signals import Signal, tercile_percents
from opsforecast.bulletin.content.standing import standing_of
from opsforecast.bulletin.content.topic import Topic, Window, of_kind, share_of, speakers_of
from opsforecast.bulletin.content.trust import trust_of
from opsforecast.bulletin.figures.accumulation import accumulation_chart
from opsforecast.bulletin.figures.fan_chart import fan_chart
from opsforecast.bulletin.style.language import Language, capitalised, shortened
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import Figure, FirstPage, Place, Prospect
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.schema.outlook import SpanKind

# The page has room for so many sentences, or else for so many names. The rest it counts.
_MOST_SENTENCES = 8
_MOST_NAMES = 40


def first_page_of(
    topics: list[Topic],
    stories: list[Story],
    main_map: Figure | None,
    settings: BulletinSettings,
    theme: Theme,
    say: Language,
) -> FirstPage:
    prospects, continued = [], []
    for story in stories:
        title = say("map.title", variable=story.group[0].variable, when=story.window.phrase(say))
        named = _named(story, _MOST_SENTENCES // len(stories))
        places = [_place(topic, story.window) for topic in named]
        if len(named) > _MOST_SENTENCES // len(stories):
            if named[0].stored.is_region:
                continued.append(Prospect(title, places, []))
            places = _by_signal(named, story.window, _MOST_NAMES // len(stories))
        if story.topics[0].kind not in {topic.kind for topic in named}:
            places += _by_signal(story.topics, story.window, most_names=0)  # they made the headline
        prospects.append(Prospect(title, places, _sentences(story, named, say)))
    trust = trust_of(topics, stories, settings, say)
    charts = _charts(stories[0], theme) if stories else []
    charts = charts[-1:] if main_map else charts
    return FirstPage(standing_of(topics, say), main_map, prospects, trust, charts, continued)


def _charts(story: Story, theme: Theme) -> list[Figure]:
    if len(speakers := speakers_of(story.group)) != 1:
        return []
    topic, season = speakers[0], progress.main_season(speakers[0])
    charts = [fan_chart(topic, theme), accumulation_chart(topic, season, theme) if season else None]
    name = f"{shortened(topic.stored.name, 40)} · " if len(story.group) > 1 else ""
    return [replace(chart, title=name + chart.title) for chart in charts if chart]


def _named(story: Story, room: int) -> list[Topic]:
    """All series if they fit, else the regions, else the stations."""
    group = [topic for topic in story.group if story.window in topic.rows()]
    return group if len(group) <= room else of_kind(group, "regions") or group


def _place(topic: Topic, window: Window) -> Place:
    say, quantity, row = topic.say, topic.quantity, topic.rows()[window]
    cell = topic.cell(window)
    low, high = quantity.text(row["q10"]), quantity.with_unit(row["q90"])
    narrow = low == quantity.text(row["q90"])
    amount = say("first.close" if narrow else "first.between", low=low, high=high)
    normal = quantity.with_unit(row["normal"])
    has_normal = math.isfinite(row["normal"])
    text = say("first.against", amount=amount, normal=normal) if has_normal else f"{amount}."
    text = f"{text} {_with_days(topic, window)}".strip()
    return Place(topic.stored.name, topic.anchor, cell.badge, cell.chance, text)


def _with_days(topic: Topic, window: Window) -> str:
    """The issued range knows nothing of the month under way, and the reader should."""
    span = progress.under_way(topic, SpanKind.MONTH)
    kind = SpanKind.THREE_MONTHS if window.is_season else SpanKind.MONTH
    ends = [end for end in progress.spans_of(topic, kind) if end["period"] == window.period]
    if not span or not ends:
        return ""
    low, high = topic.quantity.text(ends[0]["q10"]), topic.quantity.with_unit(ends[0]["q90"])
    day = topic.say.dated(span["through"], "MMMMd")
    return topic.say("first.with_days", day=day, low=low, high=high)


def _by_signal(topics: list[Topic], window: Window, most_names: int) -> list[Place]:
    say, showing = topics[0].say, defaultdict(list)
    for topic in topics:
        showing[topic.signal(window)].append(topic)
    places = []
    for signal in filter(showing.__contains__, Signal):
        some = showing[signal]
        name = capitalised(share_of(some, len(topics)))
        names = [shortened(topic.stored.name, 30) for topic in some]
        text = f"{say.listed(names)}." if len(some) < len(topics) <= most_names else ""
        chance = _chances(some, window, say) if signal.is_tercile else ""
        places.append(Place(name, "", some[0].badge(signal), chance, text))
    return places


def _chances(topics: list[Topic], window: Window, say: Language) -> str:
    percents = [max(tercile_percents(topic.rows()[window])) for topic in topics]
    low, high = say.percent(min(percents)), say.percent(max(percents))
    return high if low == high else say("format.range", low=low, high=high)


def _sentences(story: Story, named: list[Topic], say: Language) -> list[str]:
    """What the list of places leaves unsaid."""
    sentences = []
    signals = {topic.signal(story.window) for topic in [*named, *story.topics]}
    if any(signal.is_tercile for signal in signals):
        sentences.append(say("first.how"))
    elif signals == {Signal.UNCLEAR}:
        sentences.append(say("summary.unclear"))
    speaker, *others = speakers_of(story.group)
    if not others and (span := progress.main_season(speaker)):
        sentences.append(f"{progress.span_title(span, say)}. {progress.ending(speaker, span)}")
    return sentences
