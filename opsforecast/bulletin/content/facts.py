"""A series' forecast, drought index, last result and past accuracy, in sentences."""

import math

from opsforecast.bulletin.content.outlook import Outlook, Window
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.signals import Signal, Skill, lean_of, skill_of, tercile_percents
from opsforecast.bulletin.style.language import Language, capitalised
from opsforecast.bulletin.view import Definition
from opsforecast.schema.results import Status

# The classes of the SPI, by the size that each begins at.
_SPI_CLASSES = ((2.0, "extremely"), (1.5, "severely"), (1.0, "moderately"))


def summary_of(outlook: Outlook) -> str:
    """The three months ahead, or else the first period."""
    window = _main_window(outlook)
    if window is None:
        return ""
    row = outlook.rows()[window]
    odds = odds_sentence(outlook, window)
    # Ten years of hindcasts are too few to prove most real skill, so such a lean is worth a word.
    if skill_of(row) is Skill.UNPROVEN and lean_of(row).is_tercile:
        odds = _chance_sentence("summary.unproven_lean", outlook, row)
    return f"{capitalised(amounts_sentence(outlook, window))} {odds}"


def _main_window(outlook: Outlook) -> Window | None:
    return min(outlook.rows(), key=lambda window: (not window.is_season, window), default=None)


def amounts_sentence(outlook: Outlook, window: Window) -> str:
    say, quantity, row = outlook.say, outlook.quantity, outlook.rows()[window]
    narrow = quantity.text(row["q10"]) == quantity.text(row["q90"])
    key = "total" if outlook.stored.about["aggregation"] == "sum" else "average"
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


def odds_sentence(outlook: Outlook, window: Window) -> str:
    if (signal := outlook.signal(window)).is_tercile:
        return _chance_sentence("summary.favoured", outlook, outlook.rows()[window])
    return outlook.say(f"summary.{signal}")


def _chance_sentence(key: str, outlook: Outlook, row: Row) -> str:
    chance = outlook.say.percent(max(tercile_percents(row)))
    return outlook.say(key, chance=chance, outcome=favoured_outcome(outlook, lean_of(row)))


def favoured_outcome(outlook: Outlook, signal: Signal) -> str:
    return outlook.say(f"outcome.{signal}", variable=outlook.quantity.name)


def facts_of(outlook: Outlook) -> list[Definition]:
    facts = {
        "drought": _drought(outlook),
        "latest": _latest(outlook),
        "skill": _past_accuracy(outlook),
    }
    return [Definition(outlook.say(f"fact.{name}"), text) for name, text in facts.items() if text]


def _drought(outlook: Outlook) -> str:
    say, stored = outlook.say, outlook.stored
    sentences = []
    if stored.history and math.isfinite(spi := stored.history[-1]["spi3"]):
        period = say.period(stored.history[-1]["period"])
        sentences.append(say("drought.observed", period=period, spi=_spi_text(spi, say)))
    if (season := stored.season) and math.isfinite(season["p_drought"]):
        when = Window(season["period"], is_season=True).phrase(say)
        spi_text, chance = _spi_text(season["spi_q50"], say), say.chance(season["p_drought"])
        sentences.append(say("drought.forecast", when=when, spi=spi_text, chance=chance))
    elif season and season["normally_dry"]:
        sentences.append(say("drought.normally_dry"))
    return " ".join(map(capitalised, sentences))


def _spi_text(spi: float, say: Language) -> str:
    spi = round(spi, 1)
    degree = next((name for start, name in _SPI_CLASSES if abs(spi) >= start), "")
    name = f"{degree}_{'dry' if spi < 0 else 'wet'}" if degree else "normal"
    return f"{say.number(spi, 1, signed=True)} ({say(f'drought.class.{name}')})"


def _latest(outlook: Outlook) -> str:
    """The latest observation, and what had been forecast for it."""
    say, quantity, stored = outlook.say, outlook.quantity, outlook.stored
    observed = [row for row in stored.history if math.isfinite(row["value"])]
    outcome = stored.outcome
    if outcome and (not observed or outcome["period"] >= observed[-1]["period"]):
        verdict = say(
            "latest.inside" if outcome["inside80"] else "latest.outside",
            median=quantity.with_unit(outcome["q50"]),
            low=quantity.text(outcome["q10"]),
            high=quantity.with_unit(outcome["q90"]),
        )
        return f"{_observation(outlook, outcome, outcome['observed'])} {verdict}"
    if not observed:
        return ""
    return (
        f"{_observation(outlook, observed[-1], observed[-1]['value'])} {say('latest.no_forecast')}"
    )


def _observation(outlook: Outlook, row: Row, value: float) -> str:
    sentence = outlook.say(
        "latest.observed" if math.isfinite(row["normal"]) else "latest.observed_alone",
        period=outlook.say.period(row["period"]),
        value=outlook.quantity.with_unit(value),
        normal=outlook.quantity.with_unit(row["normal"]),
    )
    return capitalised(sentence)


def _past_accuracy(outlook: Outlook) -> str:
    say, stored = outlook.say, outlook.stored
    if not stored.forecasts:
        return ""
    if Status.CLIMATOLOGY in (stored.model["status"], stored.model["model"]):
        return say("skill.climatology")
    first = stored.forecasts[0]
    skill = skill_of(first)
    if skill is Skill.UNTESTED:
        return say("skill.untested")
    return say(
        f"skill.{'proven' if skill.is_proven else skill}",
        word=say(f"skill.word.{skill}"),
        cases=say.number(first["skill_cases"]),
        ahead=say.counted(f"count.{stored.key.frequency}", first["steps_ahead"]),
        gain=say.percent(100 * first["skill"]),
    )
