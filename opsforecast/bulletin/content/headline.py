"""What is likely next: the headline and the sentences under it, made from the numbers."""

from collections import Counter
from typing import NamedTuple

from opsforecast.bulletin.content.facts import amounts_sentence, favoured_outcome, odds_sentence
from opsforecast.bulletin.content.signals import Signal, tercile_percents
from opsforecast.bulletin.content.standing import season_headline
from opsforecast.bulletin.content.topic import (
    Topic,
    Window,
    by_variable,
    of_kind,
    share_of,
    speakers_of,
    windows_of,
)
from opsforecast.bulletin.style.language import Language, capitalised

_DEPARTURES: list[Signal] = [Signal.BELOW, Signal.ABOVE]
_MOST_VARIABLES = 2
# Among many series a few show a signal by luck. It takes this share to make a headline.
_LEAST_SHARE = 0.2
# And this for the first period alone to take the first page from the three months.
_LEAST_SHARE_OF_FIRST = 1 / 3
# So many stations may tell of a departure that the means of their regions do not show.
_MANY_STATIONS = 10
_LONGEST_NAME = 40


class Story(NamedTuple):
    """What there is to tell of one variable."""

    group: list[Topic]  # all of its series
    topics: list[Topic]  # those that speak for it
    window: Window
    signals: list[Signal]  # the terciles worth a headline, commonest first

    def showing(self, signal: Signal) -> list[Topic]:
        return [topic for topic in self.topics if topic.signal(self.window) is signal]


def stories_of(topics: list[Topic]) -> list[Story]:
    """The variables most worth telling of, and of months rather than weeks."""
    stories: dict[str, Story] = {}
    for group in by_variable(topics):
        if forecast := [topic for topic in group if topic.stored.forecasts]:
            stories.setdefault(group[0].stored.key.variable, _story(group, forecast))
    return sorted(stories.values(), key=lambda story: not story.signals)[:_MOST_VARIABLES]


def headline_of(stories: list[Story], say: Language) -> str:
    parts = []
    for window in dict.fromkeys(story.window for story in stories):
        clauses = _clauses([story for story in stories if story.window == window], say)
        parts.append(say("headline.line", period=window.name(say), clauses="; ".join(clauses)))
    if stories and not any(story.signals for story in stories):
        parts += filter(None, [season_headline(stories[0].group)])
    return ". ".join(map(capitalised, parts)) or say("headline.nothing")


def _story(group: list[Topic], forecast: list[Topic]) -> Story:
    """A departure from normal comes first: in the three months, else in the first period."""
    sound = [topic for topic in forecast if not topic.stored.is_withheld] or forecast
    speakers, stations = speakers_of(sound), of_kind(sound, "stations")
    voices = [speakers, stations] if len(stations) >= _MANY_STATIONS else [speakers]
    windows = windows_of(speakers, 1)[::-1]
    for window, share in zip(windows, (_LEAST_SHARE, _LEAST_SHARE_OF_FIRST), strict=False):
        for topics in voices:
            counts = Counter(topic.signal(window) for topic in topics)
            if departures := [
                signal
                for signal, count in counts.most_common()
                if signal in _DEPARTURES and count >= share * len(topics)
            ]:
                return Story(group, topics, window, departures)
    story = Story(group, speakers, windows[0], [])
    mostly_near = 2 * len(story.showing(Signal.NEAR)) > len(speakers)
    return story._replace(signals=[Signal.NEAR]) if mostly_near else story


def _clauses(stories: list[Story], say: Language) -> list[str]:
    """Variables with no signal anywhere share a clause."""
    clauses, unclear = [], []
    for story in stories:
        sample, dry = story.topics[0], story.showing(Signal.DRY)
        name = say.texts.get(f"definite.{sample.quantity.variable}", sample.quantity.name)
        if story.signals:
            clauses.append(_favoured(story, say))
        elif sample.stored.is_withheld:  # then all are
            clauses.append(say("headline.withheld", variable=name))
        elif 2 * len(dry) > len(story.topics):
            clauses.append(say("headline.dry", where=_where(story, dry, say)).strip())
        elif any(topic.signal(story.window).is_tercile for topic in story.topics):
            clauses.append(say(f"headline.unclear_in_most_{sample.kind}", variable=name))
        else:
            unclear.append(name)
    if unclear:
        *others, last = unclear
        names = say("headline.nor", others=", ".join(others), last=last) if others else last
        clauses.append(say("headline.unclear", variables=names))
    return clauses


def _favoured(story: Story, say: Language) -> str:
    outcomes = []
    for signal in story.signals:
        showing = story.showing(signal)
        outcome = favoured_outcome(showing[0], signal)
        outcomes.append(f"{outcome} {_where(story, showing, say)}".strip())
    return say("headline.favoured", outcomes=say.listed(outcomes))


def _where(story: Story, showing: list[Topic], say: Language) -> str:
    name = showing[0].stored.name
    if len(showing) == len(story.topics):
        return ""
    if len(showing) == 1 and len(name) <= _LONGEST_NAME:
        return say("where.named", name=name)
    return share_of(showing, len(story.topics))


def summary_of_story(story: Story, say: Language) -> str:
    window = story.window
    topics = [topic for topic in story.topics if window in topic.rows()]
    if len(topics) == 1:
        sentences = f"{amounts_sentence(topics[0], window)} {odds_sentence(topics[0], window)}"
        if len(story.topics) == 1 and not topics[0].stored.is_region:
            return capitalised(sentences)
        return f"{topics[0].stored.name}: {sentences}"
    return f"{_extremes(topics, window, say)} {_odds(topics, window, say)}"


def _extremes(topics: list[Topic], window: Window, say: Language) -> str:
    ranked = sorted(topics, key=lambda topic: topic.rows()[window]["mean"])
    low, high = (
        say(
            "summary.place",
            mean=topic.quantity.with_unit(topic.rows()[window]["mean"]),
            name=topic.stored.name,
        )
        for topic in (ranked[0], ranked[-1])
    )
    variable, when = topics[0].quantity.name, window.phrase(say)
    return capitalised(say("summary.extremes", variable=variable, when=when, low=low, high=high))


def _odds(topics: list[Topic], window: Window, say: Language) -> str:
    favoured = [topic for topic in topics if topic.signal(window).is_tercile]
    if not favoured:
        return say("summary.plan_on_ranges")
    percents = sorted({max(tercile_percents(topic.rows()[window])) for topic in favoured})
    chance = say.percent(percents[-1])
    if len(percents) > 1:
        chance = say("format.range", low=say.percent(percents[0]), high=chance)
    return say("summary.favoured_in_places", chance=chance)
