"""The headline and the sentences under it, made from the numbers."""

from collections import Counter
from typing import NamedTuple

from opsforecast.bulletin.facts import amounts_sentence, favoured_outcome, odds_sentence
from opsforecast.bulletin.language import Language, capitalised
from opsforecast.bulletin.outlook import Outlook, Window, by_variable, of_kind, windows_of
from opsforecast.bulletin.signals import Signal, tercile_percents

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
    headline = "; ".join(_clause(story, say) for story in told)
    return capitalised(headline), [_summary(story, say) for story in told]


def _stories(outlooks: list[Outlook]) -> list[_Story]:
    """One a variable: of its regions if it has any, and of months rather than weeks."""
    stories: dict[str, _Story] = {}
    for group in by_variable(outlook for outlook in outlooks if outlook.stored.forecasts):
        regions = of_kind(group, "regions")
        # A lone region may be a sliver of the network, and then cannot speak for it.
        members = {member for region in regions for member in region.stored.members}
        outside = [o for o in of_kind(group, "stations") if o.stored.key.station not in members]
        speakers = regions if len(outside) <= len(members) else of_kind(group, "stations")
        stories.setdefault(group[0].stored.key.variable, _story(speakers))
    return list(stories.values())


def _story(outlooks: list[Outlook]) -> _Story:
    """Of the three months, unless only the first period has a signal."""
    candidates = []
    for window in reversed(windows_of(outlooks, 1)):
        counts = Counter(outlook.signal(window) for outlook in outlooks)
        signals = [
            signal
            for signal, count in counts.most_common()
            if signal.is_tercile and count >= _LEAST_SHARE * len(outlooks)
        ]
        candidates.append(_Story(outlooks, window, signals))
    return next((story for story in candidates if story.signals), candidates[0])


def _clause(story: _Story, say: Language) -> str:
    sample, when = story.outlooks[0], story.window.phrase(say)
    if story.signals:
        outcomes = (
            f"{favoured_outcome(sample, signal)} {_where(story, story.showing(signal), say)}".strip()
            for signal in story.signals
        )
        return say("headline.favoured", outcomes=say.listed(outcomes), when=when)
    if 2 * len(dry := story.showing(Signal.DRY)) > len(story.outlooks):
        where = _where(story, dry, say)
        return " ".join(say("headline.dry", when=when, where=where).split())
    some = any(outlook.signal(story.window).is_tercile for outlook in story.outlooks)
    where = say(f"where.most_{sample.kind}") if some else ""
    clause = say("headline.unclear", variable=sample.quantity.name, when=when, where=where)
    return " ".join(clause.split())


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
            return sentences
        return f"{outlooks[0].stored.name}: {sentences}"
    odds = [_odds(story, signal, say) for signal in story.signals]
    return " ".join([_extremes(outlooks, window, say), *(odds or [say("summary.plan_on_normal")])])


def _extremes(outlooks: list[Outlook], window: Window, say: Language) -> str:
    ranked = sorted(outlooks, key=lambda outlook: outlook.rows()[window]["mean"])
    low, high = (
        say(
            "summary.place",
            mean=outlook.quantity.with_unit(outlook.rows()[window]["mean"]),
            name=outlook.stored.name,
            normal=outlook.quantity.with_unit(outlook.rows()[window]["normal"]),
        )
        for outlook in (ranked[0], ranked[-1])
    )
    variable, when = outlooks[0].quantity.name, window.phrase(say)
    return capitalised(say("summary.extremes", variable=variable, when=when, low=low, high=high))


def _odds(story: _Story, signal: Signal, say: Language) -> str:
    showing = story.showing(signal)
    percents = sorted({max(tercile_percents(o.rows()[story.window])) for o in showing})
    chance = say.percent(percents[-1])
    if len(percents) > 1:
        chance = say("format.range", low=say.percent(percents[0]), high=chance)
    outcome = favoured_outcome(showing[0], signal)
    everywhere = len(showing) == len(story.outlooks)
    key = "summary.favoured" if everywhere else "summary.favoured_in_places"
    return say(key, chance=chance, outcome=outcome)
