"""Where things stand, for all that a bulletin covers: the past months, the season and El Niño."""

import math
from collections import Counter
from collections.abc import Callable
from statistics import median

from opsforecast.bulletin.content import progress
from opsforecast.bulletin.content.facts import DROUGHT_FROM, spi_sentence
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.topic import Topic, by_variable, is_notable, of_kind, speakers_of
from opsforecast.bulletin.style.language import Language, capitalised
from opsforecast.bulletin.view import Definition
from opsforecast.schema.outlook import SpanKind

# The anomaly at which each index enters El Niño's range. La Niña's begins at its negative.
_EL_NINO_FROM = {"roni": 0.5, "rnino34": 0.5, "oni": 0.5, "nino34": 0.5, "soi": -0.7}
_MOST_VARIABLES = 2

_Fact = tuple[str, str]  # its heading and its text, which is empty where nothing is known


def standing_of(topics: list[Topic], say: Language) -> list[Definition]:
    groups = by_variable(topic for topic in topics if not topic.is_weekly)[:_MOST_VARIABLES]
    facts: dict[str, list[str]] = {}
    tellers: list[Callable[[list[Topic]], _Fact]] = [_last_month, _month, _season, _drought]
    for tell in tellers:
        for group in groups:
            term, text = tell(_witnesses(group))
            if text:
                named = len(groups) > 1 and tell in (_last_month, _month)
                facts.setdefault(term, []).append(f"{group[0].variable}: {text}" if named else text)
    if enso := _enso(topics, say):
        facts[say("fact.enso")] = [enso]
    return [Definition(term, "\n".join(texts)) for term, texts in facts.items()]


def season_headline(group: list[Topic]) -> str:
    """How the season is going at most stations, or else the range of one series' next season."""
    witnesses = _witnesses(group)
    say, rows = group[0].say, _commonest_season(witnesses)
    if rows:
        percent = _median_percent(rows, "to_date", "normal_to_date")
        if math.isnan(percent) or 2 * len(rows) <= len(witnesses):
            return ""
        name = progress.season_name(rows[0][1], say)
        return say("headline.season_so_far", season=name, percent=say.percent(percent))
    topic, span = witnesses[0], progress.main_season(witnesses[0])
    forecast = {row["period"] for row in topic.stored.forecasts}
    if len(witnesses) > 1 or not span or span["period"] not in forecast or span["withheld"]:
        return ""
    low, high = topic.quantity.text(span["q10"]), topic.quantity.with_unit(span["q90"])
    return say("headline.season_ahead", season=progress.season_name(span, say), low=low, high=high)


def _witnesses(group: list[Topic]) -> list[Topic]:
    """One series that speaks for all, or else the stations."""
    speakers = speakers_of(group)
    return speakers if len(speakers) == 1 else of_kind(group, "stations") or group


def _last_month(group: list[Topic]) -> _Fact:
    say = group[0].say
    rows = [(t, r) for t in group if (r := t.stored.standing.get(1)) and math.isfinite(r["value"])]
    if not rows:
        return "", ""
    term = capitalised(say.period(rows[0][1]["period"]))
    if len(rows) == 1:
        topic, row = rows[0]
        amount = progress.against_normal(topic, row["value"], row["normal"])
        return term, _of_one(topic, group, f"{amount}.")
    thirds = Counter(row["category"] for _, row in rows if row["category"])
    counts = {name: say.number(thirds[name]) for name in ("below", "above")}
    spread = say("standing.thirds", total=say.number(thirds.total()), **counts) if thirds else ""
    return term, f"{_typical(rows, 'value', 'normal')} {spread}".strip()


def _month(group: list[Topic]) -> _Fact:
    return group[0].say("standing.month"), _to_date(_begun(group, SpanKind.MONTH), group)


def _season(group: list[Topic]) -> _Fact:
    if not (rows := _commonest_season(group)):
        return "", ""
    topic, span = rows[0]
    say, ahead = topic.say, progress.rank(topic, span)
    if len(rows) > 1:
        judged = [span["p_below"] for _, span in rows if math.isfinite(span["p_below"])]
        low, total = say.number(sum(p > 0.5 for p in judged)), say.number(len(judged))
        ahead = say("standing.season_low", count=low, total=total) if judged else ""
    term = progress.season_name(span, say)
    if topic.quantity.palette != "rainfall":
        term = f"{term} · {topic.variable}"
    return term, f"{_to_date(rows, group)} {ahead}".strip()


def _commonest_season(group: list[Topic]) -> list[tuple[Topic, Row]]:
    """Of those under way."""
    begun = _begun(group, SpanKind.SEASON)
    names = Counter(span["season"] for _, span in begun).most_common(1)
    return [(topic, span) for topic, span in begun if span["season"] == names[0][0]]


def _begun(group: list[Topic], kind: SpanKind) -> list[tuple[Topic, Row]]:
    begun = [(topic, span) for topic in group if (span := progress.under_way(topic, kind))]
    return begun if is_notable(len(begun), len(group)) else []


def _to_date(rows: list[tuple[Topic, Row]], group: list[Topic]) -> str:
    if len(rows) <= 1:
        return "".join(_of_one(t, group, progress.so_far(t, span)) for t, span in rows)
    say = group[0].say
    through = Counter(span["through"] for _, span in rows).most_common(1)[0][0]
    heading = say("standing.through", day=say.dated(through, "MMMMd"), count=say.number(len(rows)))
    return f"{heading} {_typical(rows, 'to_date', 'normal_to_date')}"


def _of_one(topic: Topic, group: list[Topic], text: str) -> str:
    """One station that reported must not pass for a network."""
    return text if len(group) == 1 else f"{topic.stored.name}: {text}"


def _median_percent(rows: list[tuple[Topic, Row]], value: str, normal: str) -> float:
    """NaN where most normals are too small to divide by."""
    percents = [progress.percent_of_normal(topic, row[value], row[normal]) for topic, row in rows]
    known = list(filter(math.isfinite, percents))
    return median(known) if 2 * len(known) >= len(rows) else math.nan


def _typical(rows: list[tuple[Topic, Row]], value: str, normal: str) -> str:
    say, quantity = rows[0][0].say, rows[0][0].quantity
    if math.isfinite(percent := _median_percent(rows, value, normal)):
        return say("standing.typical", percent=say.percent(percent))
    amount = quantity.with_unit(median(row[value] for _, row in rows))
    return say("standing.typical_amount", amount=amount)


def _drought(group: list[Topic]) -> _Fact:
    say = group[0].say
    if len(group) == 1:
        return say("standing.drought"), spi_sentence(group[0], (3, 12))
    sentences = []
    for months in (3, 12):
        rows = [topic.stored.standing.get(months) for topic in group]
        if known := [row["spi"] for row in rows if row and math.isfinite(row["spi"])]:
            count = say.number(sum(round(spi, 1) <= DROUGHT_FROM for spi in known))
            total = say.number(len(known))
            sentences.append(say("standing.in_drought", months=months, count=count, total=total))
    return say("standing.drought"), " ".join(sentences)


def _enso(topics: list[Topic], say: Language) -> str:
    """By NOAA's official index where the issue holds it, else by the one that the models used."""
    models = [topic.stored.model for topic in topics if topic.stored.model]
    official = [(m["enso_period"], m["enso_index"], m["enso_value"]) for m in models]
    monthly = [model for model in models if model["frequency"] == "monthly"]
    used = [
        (model["predictor_period"], model["predictor"], model["predictor_value"])
        for model in monthly or models
        if model["predictor_state"] != "dropped"
    ]
    for readings in (official, used):
        if known := [r for r in readings if r[1] in _EL_NINO_FROM and math.isfinite(r[2])]:
            period, index, value = max(known)
            # NOAA judges by the figure that it prints, which rounds a half away from zero.
            value = round(value + math.copysign(1e-6, value), 1)
            strength = value / _EL_NINO_FROM[index]
            state = "el_nino" if strength >= 1 else "la_nina" if strength <= -1 else "neutral"
            reading = say(
                f"enso.{index}",
                value=say.number(value, 1, signed=True),
                period=say.period(period[: len("1990-01")]),
            )
            return f"{say(f'enso.{state}')} {reading}"
    return ""
