"""A series' forecast, drought index, last result and past accuracy, in sentences."""

import json
import math
from collections.abc import Iterable

from opsforecast.bulletin.content import progress
from opsforecast.bulletin.content.caveats import notes_of
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.signals import Signal, Skill, lean_of, skill_of, tercile_percents
from opsforecast.bulletin.content.topic import Topic, Window
from opsforecast.bulletin.style.language import Language, capitalised, one_line
from opsforecast.bulletin.view import Definition
from opsforecast.schema.outlook import SPI_MONTHS
from opsforecast.schema.results import Status

# The classes of the SPI, by the size that each begins at.
_SPI_CLASSES = ((2.0, "extremely"), (1.5, "severely"), (1.0, "moderately"))
DROUGHT_FROM = -1.0


def summary_of(topic: Topic) -> str:
    """The three months ahead, or else the first period."""
    window = _main_window(topic)
    if window is None:
        return ""
    row = topic.rows()[window]
    odds = odds_sentence(topic, window)
    # A short record cannot prove a small skill that is real, so such a lean is worth a word.
    if skill_of(row) is Skill.UNPROVEN and lean_of(row).is_tercile:
        odds = _chance_sentence("summary.unproven_lean", topic, row)
    return f"{capitalised(amounts_sentence(topic, window))} {odds}"


def _main_window(topic: Topic) -> Window | None:
    return min(topic.rows(), key=lambda window: (not window.is_season, window), default=None)


def amounts_sentence(topic: Topic, window: Window) -> str:
    say, quantity, row = topic.say, topic.quantity, topic.rows()[window]
    narrow = quantity.text(row["q10"]) == quantity.text(row["q90"])
    key = "total" if topic.stored.about["aggregation"] == "sum" else "average"
    sentence = say(
        f"summary.{'narrow' if narrow else key}",
        variable=quantity.name,
        when=window.phrase(say),
        low=quantity.text(row["q10"]),
        high=quantity.with_unit(row["q90"]),
    )
    if math.isfinite(row["normal"]):
        sentence += " " + say("summary.normal", normal=quantity.with_unit(row["normal"]))
    return sentence


def odds_sentence(topic: Topic, window: Window) -> str:
    if (signal := topic.signal(window)).is_tercile:
        return _chance_sentence("summary.favoured", topic, topic.rows()[window])
    return topic.say(f"summary.{signal}")


def _chance_sentence(key: str, topic: Topic, row: Row) -> str:
    chance = topic.say.percent(max(tercile_percents(row)))
    return topic.say(key, chance=chance, outcome=favoured_outcome(topic, lean_of(row)))


def favoured_outcome(topic: Topic, signal: Signal) -> str:
    return topic.say(f"outcome.{signal}", variable=topic.quantity.name)


def facts_of(topic: Topic) -> list[Definition]:
    say, window = topic.say, _main_window(topic)
    notes = notes_of(topic.stored, say)
    facts = {
        "fact.latest": _latest(topic),
        "fact.drought": _drought(topic),
        "fact.skill": past_accuracy(topic, window) if window else "",
        "fact.notes": " ".join([*notes, outside_models([topic], say)]).strip(),
    }
    return [Definition(say(key), text) for key, text in facts.items() if text]


def outside_models(topics: list[Topic], say: Language) -> str:
    listed = {topic.stored.model.get("outside") or "[]" for topic in topics}
    names = sorted({one_line(name) for each in listed for name in json.loads(each)})
    return say("skill.outside", models=say.listed(names)) if names else ""


def spi_sentence(topic: Topic, spans: Iterable[int]) -> str:
    say, standing = topic.say, topic.stored.standing
    rows = [standing[n] for n in spans if n in standing and math.isfinite(standing[n]["spi"])]
    parts = [
        f"{say.counted('count.monthly', row['months'])} {_spi_text(row['spi'], say)}"
        for row in rows
    ]
    if not parts:
        return ""
    return say("drought.spans", period=say.period(rows[0]["period"]), spans="; ".join(parts))


def _drought(topic: Topic) -> str:
    say, stored = topic.say, topic.stored
    sentences = list(filter(None, [spi_sentence(topic, SPI_MONTHS)]))
    if (season := stored.season) and math.isfinite(season["p_drought"]):
        when = Window(season["period"], is_season=True).phrase(say)
        spi_text, chance = _spi_text(season["spi_q50"], say), say.chance(season["p_drought"])
        sentences.append(say("drought.forecast", when=when, spi=spi_text, chance=chance))
    elif season and season["normally_dry"]:
        sentences.append(say("drought.normally_dry"))
    return " ".join(map(capitalised, sentences))


def spi_class(spi: float) -> str:
    """By the figure as it is printed."""
    degree = next((name for start, name in _SPI_CLASSES if abs(round(spi, 1)) >= start), "")
    return f"{degree}_{'dry' if spi < 0 else 'wet'}" if degree else "normal"


def _spi_text(spi: float, say: Language) -> str:
    return f"{say.number(spi, 1, signed=True)} ({say(f'drought.class.{spi_class(spi)}')})"


def _latest(topic: Topic) -> str:
    """The latest observation, and what had been forecast for it."""
    say, quantity, stored = topic.say, topic.quantity, topic.stored
    observed = [row for row in stored.history if math.isfinite(row["value"])]
    outcome = stored.outcomes[0] if stored.outcomes else None
    if outcome and (not observed or outcome["period"] >= observed[-1]["period"]):
        verdict = say(
            "latest.inside" if outcome["inside80"] else "latest.outside",
            median=quantity.with_unit(outcome["q50"]),
            low=quantity.text(outcome["q10"]),
            high=quantity.with_unit(outcome["q90"]),
        )
        return f"{_observation(topic, outcome, outcome['observed'])} {verdict}"
    if not observed:
        row = stored.standing.get(1)
        return _observation(topic, row, row["value"]) if row and row["value"] >= 0 else ""
    sentence = _observation(topic, observed[-1], observed[-1]["value"])
    return sentence if stored.is_withheld else f"{sentence} {say('latest.no_forecast')}"


def _observation(topic: Topic, row: Row, value: float) -> str:
    sentence = topic.say(
        "latest.observed" if math.isfinite(row["normal"]) else "latest.observed_alone",
        period=topic.say.period(row["period"]),
        value=topic.quantity.with_unit(value),
        normal=topic.quantity.with_unit(row["normal"]),
    )
    last = topic.stored.standing.get(1)
    rank = progress.rank(topic, last) if last and last["period"] == row["period"] else ""
    return f"{capitalised(sentence)} {rank}".strip()


def past_accuracy(topic: Topic, window: Window) -> str:
    say, stored, row = topic.say, topic.stored, topic.rows()[window]
    if stored.is_withheld:
        return ""
    if Status.CLIMATOLOGY in (stored.model["status"], stored.model["model"]):
        return say("skill.climatology")
    skill = skill_of(row)
    if skill is Skill.UNTESTED:
        return say("skill.untested")
    verdict = "proven" if skill.is_proven else skill
    figures = {
        "word": say(f"skill.word.{skill}").lower(),
        "gain": say.percent(100 * row["skill"]),
        "period": window.name(say),
    }
    if not row["skill_years"]:  # stored before skill was judged by the time of year
        ahead = say.counted(f"count.{stored.key.frequency}", row["steps_ahead"])
        cases = say.number(row["skill_cases"])
        return capitalised(say(f"skill.{verdict}", cases=cases, ahead=ahead, **figures))
    trials = say(
        "skill.trials.pooled" if row["skill_stations"] > 1 else "skill.trials.own",
        years=row["skill_years"],
        stations=say.number(row["skill_stations"]),
    )
    return capitalised(say(f"skill.seasonal.{verdict}", trials=trials, **figures))
