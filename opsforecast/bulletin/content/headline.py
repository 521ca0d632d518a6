"""The headline and the sentences under it, made from the numbers."""

from collections import Counter
from typing import NamedTuple

from opsforecast.bulletin.content.facts import amounts_sentence, favoured_outcome, odds_sentence
from opsforecast.bulletin.content.outlook import Outlook, Window, by_variable, of_kind, windows_of
from opsforecast.bulletin.content.signals import Signal, tercile_percents
from opsforecast.bulletin.style.language import Language, capitalised

_MOST_VARIABLES = 2
# Among many series a few show a signal by luck. It takes this share to make a headline.
_LEAST_SHARE = 0.2
_LONGEST_NAME = 40


class _Story(NamedTuple):
    """What there is to tell of one variable."""

    outlooks: list[Outlook]
    window: Window
    signals: list[Signal]  # the terciles worth a headline, commonest first

    def showing(self, signal: Signal) -> list[Outlook]:
        return [outlook for outlook in self.outlooks if outlook.signal(self.window) is signal]


def headline_of(outlooks: list[Outlook], say: Language) -> tuple[str, list[str]]:
    stories = _stories(outlooks)
    if not stories:
        return say("headline.nothing"), []
    told = sorted(stories, key=lambda story: not story.signals)[:_MOST_VARIABLES]
    parts = []
    for window in dict.fromkeys(story.window for story in told):
        clauses = _clauses([story for story in told if story.window == window], say)
        parts.append(say("headline.line", period=window.name(say), clauses="; ".join(clauses)))
    return ". ".join(map(capitalised, parts)), [_summary(story, say) for story in told]


def _stories(outlooks: list[Outlook]) -> list[_Story]:
    """One a variable: of its regions if it has any, and of months rather than weeks."""
    stories: dict[str, _Story] = {}
    for group in filter(_with_forecasts, by_variable(outlooks)):
        regions = of_kind(group, "regions")
        regions = regions if _with_forecasts(regions) else []
        # A lone region may be a sliver of the network, and then cannot speak for it.
        members = {member for region in regions for member in region.stored.members}
        stations = of_kind(group, "stations")
        outside = [o for o in _with_forecasts(stations) if o.stored.key.station not in members]
        speakers = regions if len(outside) <= len(members) else stations
        stories.setdefault(group[0].stored.key.variable, _story(speakers))
    return list(stories.values())


def _with_forecasts(outlooks: list[Outlook]) -> list[Outlook]:
    return [outlook for outlook in outlooks if outlook.stored.forecasts]


def _story(outlooks: list[Outlook]) -> _Story:
    """Of the three months, unless only the first period has a signal."""
    candidates = []
    for window in reversed(windows_of(outlooks, 1)):
        counts = Counter(outlook.signal(window) for outlook in outlooks)
        signals = [
            signal
            for signal, count in counts.most_common()
            if signal.is_tercile and count >= _LEAST_SHARE * len(_with_forecasts(outlooks))
        ]
        candidates.append(_Story(outlooks, window, signals))
    return next((story for story in candidates if story.signals), candidates[0])


def _clauses(stories: list[_Story], say: Language) -> list[str]:
    """Variables with no signal anywhere share a clause."""
    clauses, unclear = [], []
    for story in stories:
        sample, dry = story.outlooks[0], story.showing(Signal.DRY)
        name = say.texts.get(f"definite.{sample.quantity.variable}", sample.quantity.name)
        if story.signals:
            clauses.append(_favoured(story, say))
        elif 2 * len(dry) > len(_with_forecasts(story.outlooks)):
            clauses.append(say("headline.dry", where=_where(story, dry, say)).strip())
        elif any(outlook.signal(story.window).is_tercile for outlook in story.outlooks):
            clauses.append(say(f"headline.unclear_in_most_{sample.kind}", variable=name))
        else:
            unclear.append(name)
    if unclear:
        *others, last = unclear
        names = say("headline.nor", others=", ".join(others), last=last) if others else last
        clauses.append(say("headline.unclear", variables=names))
    return clauses


def _favoured(story: _Story, say: Language) -> str:
    outcomes = []
    for signal in story.signals:
        showing = story.showing(signal)
        outcome = favoured_outcome(showing[0], signal)
        outcomes.append(f"{outcome} {_where(story, showing, say)}".strip())
    return say("headline.favoured", outcomes=say.listed(outcomes))


def _where(story: _Story, showing: list[Outlook], say: Language) -> str:
    kind, name = showing[0].kind, showing[0].stored.name
    if len(showing) == len(story.outlooks):
        return ""
    if len(showing) == 1 and len(name) <= _LONGEST_NAME:
        return say("where.named", name=name)
    count, total = say.number(len(showing)), say.number(len(story.outlooks))
    return say(f"where.some_{kind}", count=count, total=total)


def _summary(story: _Story, say: Language) -> str:
    window = story.window
    outlooks = [outlook for outlook in story.outlooks if window in outlook.rows()]
    if len(outlooks) == 1:
        sentences = f"{amounts_sentence(outlooks[0], window)} {odds_sentence(outlooks[0], window)}"
        if len(story.outlooks) == 1 and not outlooks[0].stored.is_region:
            return capitalised(sentences)
        return f"{outlooks[0].stored.name}: {sentences}"
    return f"{_extremes(outlooks, window, say)} {_odds(outlooks, window, say)}"


def _extremes(outlooks: list[Outlook], window: Window, say: Language) -> str:
    ranked = sorted(outlooks, key=lambda outlook: outlook.rows()[window]["mean"])
    low, high = (
        say(
            "summary.place",
            mean=outlook.quantity.with_unit(outlook.rows()[window]["mean"]),
            name=outlook.stored.name,
        )
        for outlook in (ranked[0], ranked[-1])
    )
    variable, when = outlooks[0].quantity.name, window.phrase(say)
    return capitalised(say("summary.extremes", variable=variable, when=when, low=low, high=high))


def _odds(outlooks: list[Outlook], window: Window, say: Language) -> str:
    favoured = [outlook for outlook in outlooks if outlook.signal(window).is_tercile]
    if not favoured:
        return say("summary.plan_on_ranges")
    percents = sorted({max(tercile_percents(outlook.rows()[window])) for outlook in favoured})
    chance = say.percent(percents[-1])
    if len(percents) > 1:
        chance = say("format.range", low=say.percent(percents[0]), high=chance)
    return say("summary.favoured_in_places", chance=chance)
