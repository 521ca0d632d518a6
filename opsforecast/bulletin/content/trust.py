"""How far to trust a bulletin: past accuracy, the last results, and the caveats that matter."""

from collections import defaultdict
from statistics import median

from opsforecast.bulletin.content.caveats import Caveat, caveats_of
from opsforecast.bulletin.content.facts import outside_models, past_accuracy
from opsforecast.bulletin.content.headline import Story
from opsforecast.bulletin.content.signals import Skill, skill_of
from opsforecast.bulletin.content.topic import Topic, is_notable, share_of
from opsforecast.bulletin.content.track_record import track_record
from opsforecast.bulletin.style.language import Language, one_line, shortened
from opsforecast.bulletin.view import Definition
from opsforecast.config.bulletin import BulletinSettings

# These change what any reader should do, however few series they touch.
_ALWAYS_TOLD = ("record_break", "scenario")
_MOST_NAMED = 3


def trust_of(
    topics: list[Topic], stories: list[Story], settings: BulletinSettings, say: Language
) -> list[Definition]:
    accuracy = [
        f"{story.topics[0].variable}: {text}" if len(stories) > 1 else text
        for story in stories
        if (text := _accuracy(story, say))
    ]
    texts = {
        "skill": [*accuracy, outside_models(topics, say)],
        "record": [track_record(topics, say)],
        "caveats": [*_caveats(topics, say), _absent(topics, settings, say)],
    }
    return [
        Definition(say(f"fact.{name}"), "\n".join(filter(None, parts)))
        for name, parts in texts.items()
        if any(parts)
    ]


def _accuracy(story: Story, say: Language) -> str:
    topics = [t for t in story.topics if story.window in t.rows() and not t.stored.is_withheld]
    if len(topics) == 1:
        return past_accuracy(topics[0], story.window)
    if not topics:
        return ""
    rows = [topic.rows()[story.window] for topic in topics]
    if all(skill_of(row) is Skill.UNTESTED for row in rows):
        return say("skill.untested")
    proven = [topic for topic, row in zip(topics, rows, strict=True) if skill_of(row).is_proven]
    if not proven:
        return say("skill.nowhere", period=story.window.name(say))
    return say(
        "skill.network",
        period=story.window.name(say),
        where=share_of(proven, len(topics)),
        gain=say.percent(100 * median(topic.rows()[story.window]["skill"] for topic in proven)),
    )


def _caveats(topics: list[Topic], say: Language) -> list[str]:
    touched: dict[str, list[tuple[Topic, Caveat]]] = defaultdict(list)
    for topic in topics:
        for caveat in caveats_of(topic.stored, say):
            if caveat.matters:
                touched[caveat.code].append((topic, caveat))
    sentences = []
    for code, cases in touched.items():
        names = list(dict.fromkeys(shortened(topic.stored.name, 40) for topic, _ in cases))
        texts = {caveat.text for _, caveat in cases}
        notable = is_notable(len(cases), len(topics)) or code in _ALWAYS_TOLD
        if len(cases) == len(topics) and len(texts) == 1:
            sentences.append(texts.pop())
        elif notable or any(topic.stored.is_region for topic, _ in cases):
            few = len(names) <= _MOST_NAMED
            which = say.listed(names) if few else say.counted("count.series", len(cases))
            advice = say.texts.get(f"advice.{code}", "")
            sentences.append(f"{say(f'flag.{code}')}: {which}. {advice}".strip())
    return sentences


def _absent(topics: list[Topic], settings: BulletinSettings, say: Language) -> str:
    present = {topic.stored.key.station for topic in topics}
    absent = [one_line(id_) for id_ in settings.regions + settings.stations if id_ not in present]
    return say("caveat.absent", names=say.listed(absent)) if absent else ""
