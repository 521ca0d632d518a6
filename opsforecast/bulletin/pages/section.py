"""One series in full: its summary, chart, tercile bars, table and facts."""

import math

from opsforecast.bulletin.content import progress
from opsforecast.bulletin.content.caveats import caveats_of
from opsforecast.bulletin.content.facts import facts_of, summary_of
from opsforecast.bulletin.content.quantity import LUCK_MARK
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.signals import TERCILES, Signal, skill_of, tercile_percents
from opsforecast.bulletin.content.topic import Topic, Window
from opsforecast.bulletin.figures.accumulation import accumulation_chart
from opsforecast.bulletin.figures.fan_chart import fan_chart
from opsforecast.bulletin.figures.map_frame import latitude_text, longitude_text
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import (
    Badge,
    ColumnGroup,
    Progress,
    Section,
    Segment,
    Table,
    TableRow,
    TercileBar,
)
from opsforecast.schema.outlook import SpanKind

# The chance of a dry period gets a column where it reaches this.
_DRY_WORTH_SHOWING = 0.05


def section_of(topic: Topic, theme: Theme) -> Section:
    rows = topic.rows()
    bars = [_bar(topic, window, row) for window, row in rows.items()]
    return Section(
        anchor=topic.anchor,
        name=topic.stored.name,
        variable=topic.variable,
        detail=_detail(topic),
        summary=summary_of(topic),
        caveats=[caveat.text for caveat in caveats_of(topic.stored, topic.say) if caveat.matters],
        chart=fan_chart(topic, theme),
        tercile_key=_tercile_key(topic),
        bars=bars,
        table=_table(topic) if rows else None,
        facts=facts_of(topic),
        progress=[part for span in _spans(topic) if (part := _progress(topic, span, theme))],
    )


def _spans(topic: Topic) -> list[Row]:
    """Until a day of it is known, the month is as the issued forecast has it."""
    months = [
        span
        for kind in (SpanKind.MONTH, SpanKind.THREE_MONTHS)
        for span in progress.spans_of(topic, kind)
        if span["days_observed"] or not topic.stored.forecasts
    ]
    return months + progress.spans_of(topic, SpanKind.SEASON)


def _progress(topic: Topic, span: Row, theme: Theme) -> Progress | None:
    so_far = f"{progress.so_far(topic, span)} {progress.rank(topic, span)}".strip()
    sentences = [progress.ending(topic, span)]
    if span["span"] != SpanKind.THREE_MONTHS:  # what has been observed of them is the month's
        ending = f"{sentences[0]} {progress.still_needed(topic, span)}".strip()
        sentences = [so_far, ending, progress.chances(topic, span)]
    if not any(sentences):
        return None
    title = progress.span_title(span, topic.say)
    return Progress(title, list(filter(None, sentences)), accumulation_chart(topic, span, theme))


def _detail(topic: Topic) -> str:
    say, about = topic.say, topic.stored.about
    if topic.stored.is_region:
        return say.counted("series.region", len(topic.stored.members))
    parts = [say("series.station", id=topic.station_id).strip()]
    if math.isfinite(about["latitude"] + about["longitude"]):
        place = latitude_text(about["latitude"], 2, say), longitude_text(about["longitude"], 2, say)
        parts.append(", ".join(place))
    if math.isfinite(about["elevation"]):
        parts.append(say("series.elevation", metres=say.number(about["elevation"])))
    return " · ".join(parts)


def _tercile_key(topic: Topic) -> list[Badge]:
    """In grey if every bar is, and empty if there is no bar."""
    with_bars = [row for row in topic.rows().values() if tercile_percents(row)]
    if not with_bars:
        return []
    coloured = any(skill_of(row).is_proven for row in with_bars)
    badges = {tercile: topic.badge(Signal(tercile)) for tercile in TERCILES}
    return [
        badge if coloured else Badge(f"grey.{tercile}", badge.symbol, badge.label)
        for tercile, badge in badges.items()
    ]


def _bar(topic: Topic, window: Window, row: Row) -> TercileBar:
    say, skill = topic.say, skill_of(row)
    palette = topic.quantity.palette if skill.is_proven else "grey"
    segments = [
        Segment(f"{palette}.{tercile}", percent, say.percent(percent))
        for tercile, percent in zip(TERCILES, tercile_percents(row), strict=False)
    ]
    signal = topic.signal(window)
    has_word = signal in (Signal.DRY, Signal.WITHHELD)
    instead = say(f"signal.{signal}" if has_word else "series.no_terciles")
    return TercileBar(
        period=window.heading(say),
        segments=segments,
        instead="" if segments else instead,
        skill=say(f"skill.word.{skill}") if segments else "",
        is_season=window.is_season,
    )


def _table(topic: Topic) -> Table:
    say, quantity = topic.say, topic.quantity
    unit = f" ({quantity.unit})" if quantity.unit else ""
    chances = _chance_columns(topic)
    against = [say("table.mean"), say("table.normal"), say("table.anomaly")]
    groups = [
        ColumnGroup(say("table.forecast") + unit, [say("table.median"), say("table.range")]),
        ColumnGroup(say("table.against_normal") + unit, against),
    ]
    if chances:
        groups.append(ColumnGroup(say("table.chance"), list(chances)))
    rows = [
        TableRow(
            [
                window.heading(say),
                *_amounts(topic, row),
                *(
                    say.chance(column[window]) if window in column else ""
                    for column in chances.values()
                ),
            ],
            window.is_season,
        )
        for window, row in topic.rows().items()
    ]
    return Table(groups, rows, _footnote(topic))


def _amounts(topic: Topic, row: Row) -> list[str]:
    quantity = topic.quantity
    anomaly, percent = quantity.anomaly_text(row), quantity.anomaly_percent_text(row)
    return [
        quantity.text(row["q50"]),
        quantity.range(row),
        quantity.text(row["mean"]),
        quantity.text(row["normal"]),
        f"{anomaly} ({percent})" if percent else anomaly,
    ]


def _chance_columns(topic: Topic) -> dict[str, dict[Window, float]]:
    say, stored = topic.say, topic.stored
    columns: dict[str, dict[Window, float]] = {}
    if any(row["p_dry"] >= _DRY_WORTH_SHOWING for row in stored.forecasts):
        dry = {Window(row["period"]): row["p_dry"] for row in stored.forecasts}
        columns[say(f"table.dry.{stored.key.frequency}")] = dry
    for row in sorted(stored.exceedances, key=lambda row: row["amount"]):
        title = say("table.over", amount=topic.quantity.threshold(row["amount"]))
        columns.setdefault(title, {})[Window(row["period"])] = row["probability"]
    return columns


def _footnote(topic: Topic) -> str:
    say, model = topic.say, topic.stored.model
    if topic.stored.is_withheld:
        return ""
    notes = [say("table.anomaly_note")]
    if topic.quantity.is_amount and any(
        row["normal_median"] < 0.9 * row["normal"] for row in topic.stored.forecasts
    ):
        notes.append(say("table.median_note"))
    if any(map(topic.quantity.anomaly_is_luck, topic.rows().values())):
        notes.append(f"{LUCK_MARK}\u00a0{say('table.luck_note')}")
    if model["normal_from"]:
        notes.append(say("table.normal_note", first=model["normal_from"], last=model["normal_to"]))
    return " ".join(notes)
