"""A series' month and seasons: what has been observed of them, and how they may end.

Observed days narrow the range, but that is no skill, and no sentence here calls it so.
"""

import math

from opsforecast.bulletin.content.quantity import SMALLEST_NORMAL
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.signals import TERCILES, Signal, tercile_percents
from opsforecast.bulletin.content.topic import Topic
from opsforecast.bulletin.style.language import Language, capitalised, one_line
from opsforecast.periods import Frequency
from opsforecast.schema.outlook import SPAN_KEY, SpanKind


def spans_of(topic: Topic, kind: SpanKind) -> list[Row]:
    """Earliest first, which puts those under way before those to come."""
    spans = (span for span in topic.stored.spans if span["span"] == kind)
    return sorted(spans, key=lambda span: (span["period"], span["last_period"], span["season"]))


def under_way(topic: Topic, kind: SpanKind) -> Row | None:
    """Of several seasons, the one that began last: the rains rather than the water year."""
    begun = [span for span in spans_of(topic, kind) if math.isfinite(span["to_date"])]
    return begun[-1] if begun and not topic.stored.is_withheld else None


def main_season(topic: Topic) -> Row | None:
    """The one under way, or else the next."""
    return under_way(topic, SpanKind.SEASON) or next(iter(spans_of(topic, SpanKind.SEASON)), None)


def rows_of(span: Row, rows: list[Row]) -> list[Row]:
    return [row for row in rows if all(row[name] == span[name] for name in SPAN_KEY)]


def season_name(span: Row, say: Language) -> str:
    return capitalised(one_line(span["season"]) or say("progress.rainy_season"))


def span_months(span: Row, say: Language) -> str:
    first, last = (Frequency.MONTHLY.parse(span[end]) for end in ("period", "last_period"))
    return say.months(span["period"], last - first + 1)


def span_title(span: Row, say: Language) -> str:
    if span["span"] == SpanKind.SEASON:
        return f"{season_name(span, say)}, {span_months(span, say)}"
    key = "progress.with_days" if span["days_observed"] else "progress.whole"
    return capitalised(say(key, period=span_months(span, say)))


def percent_of_normal(topic: Topic, value: float, normal: float) -> float:
    """NaN where it would mean nothing."""
    meaningful = topic.quantity.is_amount and normal >= SMALLEST_NORMAL
    return 100 * value / normal if meaningful else math.nan


def against_normal(topic: Topic, value: float, normal: float) -> str:
    """`120 mm, 85% of the normal`."""
    say, quantity = topic.say, topic.quantity
    if not math.isfinite(normal) or topic.stored.is_withheld:
        return quantity.with_unit(value)
    percent = percent_of_normal(topic, value, normal)
    return say(
        "progress.percent" if math.isfinite(percent) else "progress.against",
        value=quantity.with_unit(value),
        normal=quantity.with_unit(normal),
        percent=say.percent(percent),
    )


def so_far(topic: Topic, span: Row) -> str:
    if not span["days_observed"]:
        return ""
    say, known = topic.say, math.isfinite(span["to_date"])
    amount = topic.quantity.with_unit(span["observed"])
    if known:
        amount = against_normal(topic, span["to_date"], span["normal_to_date"])
    sentences = [say("progress.so_far", day=say.dated(span["through"], "MMMMd"), amount=amount)]
    if span["days_missing"]:
        key = "progress.estimated" if known else "progress.missing"
        sentences.append(say(key, days=say.number(span["days_missing"])))
    return " ".join(sentences)


def rank(topic: Topic, row: Row) -> str:
    if not row["rank"] or topic.stored.is_withheld:
        return ""
    return topic.say("progress.rank", rank=row["rank"], years=row["years"])


def ending(topic: Topic, span: Row) -> str:
    say, quantity = topic.say, topic.quantity
    if not math.isfinite(span["q10"]):
        return ""
    low, high = quantity.text(span["q10"]), quantity.with_unit(span["q90"])
    kind = "total" if topic.stored.about["aggregation"] == "sum" else "average"
    narrow = low == quantity.text(span["q90"])
    sentences = [say(f"progress.end.{'narrow' if narrow else kind}", low=low, high=high)]
    if math.isfinite(span["normal"]) and not topic.stored.is_withheld:
        sentences.append(say("summary.normal", normal=quantity.with_unit(span["normal"])))
    return " ".join(sentences)


def still_needed(topic: Topic, span: Row) -> str:
    known = span["days_observed"] and math.isfinite(span["needed"] + span["p_normal"])
    if not known or topic.stored.is_withheld:
        return ""
    if span["needed"] <= 0:
        return topic.say("progress.reached")
    amount, chance = topic.quantity.with_unit(span["needed"]), topic.say.chance(span["p_normal"])
    return topic.say("progress.needed", amount=amount, chance=chance)


def chances(topic: Topic, span: Row) -> str:
    """Of ending in each third of past years, and above each configured amount."""
    say = topic.say
    if topic.stored.is_withheld:
        return ""
    parts = [
        f"{topic.badge(Signal(tercile)).label.lower()} ({say.percent(percent)})"
        for tercile, percent in zip(TERCILES, tercile_percents(span), strict=False)
    ]
    for row in rows_of(span, topic.stored.amounts):
        if math.isfinite(row["probability"]):
            over = say("table.over", amount=topic.quantity.threshold(row["amount"]))
            parts.append(f"{over[:1].lower()}{over[1:]} ({say.chance(row['probability'])})")
    return say("progress.chances", chances=", ".join(parts)) if parts else ""
