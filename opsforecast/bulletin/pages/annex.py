"""The technical annex: models, checks, sources and the program's version."""

import json
import math
from collections import Counter

from opsforecast.bulletin.content.caveats import caveats_of, model_name
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.topic import Topic
from opsforecast.bulletin.style.language import MISSING, Language, capitalised, one_line
from opsforecast.bulletin.view import Annex, Chapter, ModelEntry


def annex_of(
    topics: list[Topic],
    chapters: list[Chapter],
    version: str,
    say: Language,
    with_map: bool,
    left_out: int,
) -> Annex:
    in_full = {section.anchor for chapter in chapters for section in chapter.sections}
    elsewhere = {chapter.anchor for chapter in chapters if chapter.elsewhere}
    entries = [model_entry(topic, in_full=topic.anchor in in_full) for topic in topics]
    pairs = list(zip(entries, topics, strict=True))
    census = _census(topics, say) if len(topics) > 1 else []
    if left_out:
        census.append(say("annex.left_out", series=say.counted("count.series", left_out)))
    return Annex(
        models=entries,
        credits=credits_of(topics, say, with_map=with_map),
        made_by=say("annex.made_by", version=one_line(version)),
        on_page=[entry for entry, t in pairs if t.kind not in elsewhere or t.anchor in in_full],
        in_pdf=[entry for entry, topic in pairs if topic.kind not in elsewhere],
        census=" ".join(census),
    )


def credits_of(topics: list[Topic], say: Language, *, with_map: bool) -> list[str]:
    listed = {topic.stored.about["credits"] or "[]" for topic in topics}
    credits = sorted({one_line(credit) for each in listed for credit in json.loads(each)} - {""})
    if any(topic.stored.about["satellite"] for topic in topics):
        credits.append(say("annex.nasa"))
    return [*credits, say("annex.borders")] if with_map else credits


def _census(topics: list[Topic], say: Language) -> list[str]:
    """How many series carry each caveat, the minor ones too."""
    codes = (caveat.code for topic in topics for caveat in caveats_of(topic.stored, say))
    return [
        f"{say(f'flag.{code}')}: {say.counted('count.series', count)}."
        for code, count in Counter(codes).most_common()
    ]


def model_entry(topic: Topic, *, in_full: bool) -> ModelEntry:
    say, model = topic.say, topic.stored.model
    first, last = model["first_observed"][:4], model["last_observed"][:4]
    count = say.counted(f"count.{topic.stored.key.frequency}", model["observed"])
    # A series with no section has nowhere else to say why it is not published as usual.
    caveats = [] if in_full else caveats_of(topic.stored, say)
    verdict = [caveat.text for caveat in caveats if caveat.code == model["status"]]
    return ModelEntry(
        name=topic.stored.name,
        variable=" · ".join(filter(None, [topic.station_id, topic.variable])),
        model=model_name(model["model"], say) or MISSING,
        record=f"{first}–{last}, {count}" if first else MISSING,
        skill=_skill(topic.stored.skill, say),
        checks=verdict + _checks(topic.stored.checks, say, with_figures=in_full),
    )


def _skill(skill: Row | None, say: Language) -> str:
    if skill is None or not math.isfinite(skill["crps_skill"]):
        return MISSING
    score, low, high = (
        say.number(100 * skill[f"crps_skill{end}"], 1, signed=True) for end in ("", "_low", "_high")
    )
    coverage = say.percent(100 * skill["coverage80"])
    key = "annex.skill_value" if math.isfinite(skill["crps_skill_low"]) else "annex.skill_alone"
    return say(key, score=score, low=low, high=high, coverage=coverage)


def _checks(checks: list[Row], say: Language, *, with_figures: bool) -> list[str]:
    """A line for each verdict on the published model, and one for each model turned down."""
    lines: dict[str, list[str]] = {}
    for check in sorted(
        checks, key=lambda check: (not check["published"], check["verdict"] != "pass")
    ):
        if check["published"]:
            heading = capitalised(say.name_of("verdict", check["verdict"]))
        elif check["verdict"] != "pass":
            heading = say("annex.turned_down", model=model_name(check["model"], say))
        else:
            continue
        lines.setdefault(heading, []).append(_check(check, say, with_figures=with_figures))
    if not with_figures and (passed := capitalised(say("verdict.pass"))) in lines:
        lines[passed] = [say.number(len(lines[passed]))]
    return [f"{heading}: {', '.join(names)}." for heading, names in lines.items()]


def _check(check: Row, say: Language, *, with_figures: bool) -> str:
    name, p_value = say.name_of("check", check["check"]), check["p_value"]
    if not with_figures or not math.isfinite(p_value):
        return name
    figures = [_p_text(p_value, say)]
    if check["check"] == "ljung_box" and math.isfinite(check["statistic"]):
        counts = {column: say.number(check[column]) for column in ("lags", "df", "n")}
        figures.insert(0, say("annex.ljung_box", q=say.number(check["statistic"], 1), **counts))
    return f"{name} ({', '.join(figures)})"


def _p_text(p_value: float, say: Language) -> str:
    if p_value < 0.001:
        return f"p\u00a0<\u00a0{say.number(0.001, 3)}"
    return f"p\u00a0=\u00a0{say.number(p_value, 3 if p_value < 0.1 else 2)}"
