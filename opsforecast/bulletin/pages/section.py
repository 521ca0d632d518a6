"""One series in full: its summary, chart, tercile bars, table and facts."""

import math

from opsforecast.bulletin.content.caveats import caveats_of
from opsforecast.bulletin.content.facts import facts_of, summary_of
from opsforecast.bulletin.content.outlook import Outlook, Window
from opsforecast.bulletin.content.quantity import LUCK_MARK
from opsforecast.bulletin.content.selection import Row
from opsforecast.bulletin.content.signals import TERCILES, Signal, skill_of, tercile_percents
from opsforecast.bulletin.figures.fan_chart import fan_chart
from opsforecast.bulletin.figures.station_map import latitude_text, longitude_text
from opsforecast.bulletin.style.theme import Theme
from opsforecast.bulletin.view import (
    Badge,
    ColumnGroup,
    Section,
    Segment,
    Table,
    TableRow,
    TercileBar,
)

# The chance of a dry period gets a column where it reaches this.
_DRY_WORTH_SHOWING = 0.05


def section_of(outlook: Outlook, theme: Theme) -> Section:
    rows = outlook.rows()
    bars = [_bar(outlook, window, row) for window, row in rows.items()]
    return Section(
        anchor=outlook.anchor,
        name=outlook.stored.name,
        variable=outlook.variable,
        detail=_detail(outlook),
        summary=summary_of(outlook),
        caveats=[caveat.text for caveat in caveats_of(outlook.stored, outlook.say)],
        chart=fan_chart(outlook, theme),
        tercile_key=_tercile_key(outlook),
        bars=bars,
        table=_table(outlook) if rows else None,
        facts=facts_of(outlook),
    )


def _detail(outlook: Outlook) -> str:
    say, about = outlook.say, outlook.stored.about
    if outlook.stored.is_region:
        return say.counted("series.region", len(outlook.stored.members))
    parts = [say("series.station", id=outlook.station_id).strip()]
    if math.isfinite(about["latitude"] + about["longitude"]):
        place = latitude_text(about["latitude"], 2, say), longitude_text(about["longitude"], 2, say)
        parts.append(", ".join(place))
    if math.isfinite(about["elevation"]):
        parts.append(say("series.elevation", metres=say.number(about["elevation"])))
    return " · ".join(parts)


def _tercile_key(outlook: Outlook) -> list[Badge]:
    """In grey if every bar is, and empty if there is no bar."""
    with_bars = [row for row in outlook.rows().values() if tercile_percents(row)]
    if not with_bars:
        return []
    coloured = any(skill_of(row).is_proven for row in with_bars)
    badges = {tercile: outlook.badge(Signal(tercile)) for tercile in TERCILES}
    return [
        badge if coloured else Badge(f"grey.{tercile}", badge.symbol, badge.label)
        for tercile, badge in badges.items()
    ]


def _bar(outlook: Outlook, window: Window, row: Row) -> TercileBar:
    say, skill = outlook.say, skill_of(row)
    palette = outlook.quantity.palette if skill.is_proven else "grey"
    segments = [
        Segment(f"{palette}.{tercile}", percent, say.percent(percent))
        for tercile, percent in zip(TERCILES, tercile_percents(row), strict=False)
    ]
    instead = say("signal.dry" if row["normally_dry"] else "series.no_terciles")
    return TercileBar(
        period=window.heading(say),
        segments=segments,
        instead="" if segments else instead,
        skill=say(f"skill.word.{skill}") if segments else "",
        is_season=window.is_season,
    )


def _table(outlook: Outlook) -> Table:
    say, quantity = outlook.say, outlook.quantity
    unit = f" ({quantity.unit})" if quantity.unit else ""
    chances = _chance_columns(outlook)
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
                *_amounts(outlook, row),
                *(
                    say.chance(column[window]) if window in column else ""
                    for column in chances.values()
                ),
            ],
            window.is_season,
        )
        for window, row in outlook.rows().items()
    ]
    return Table(groups, rows, _footnote(outlook))


def _amounts(outlook: Outlook, row: Row) -> list[str]:
    quantity = outlook.quantity
    anomaly, percent = quantity.anomaly_text(row), quantity.anomaly_percent_text(row)
    return [
        quantity.text(row["q50"]),
        quantity.range(row),
        quantity.text(row["mean"]),
        quantity.text(row["normal"]),
        f"{anomaly} ({percent})" if percent else anomaly,
    ]


def _chance_columns(outlook: Outlook) -> dict[str, dict[Window, float]]:
    say, stored = outlook.say, outlook.stored
    columns: dict[str, dict[Window, float]] = {}
    if any(row["p_dry"] >= _DRY_WORTH_SHOWING for row in stored.forecasts):
        dry = {Window(row["period"]): row["p_dry"] for row in stored.forecasts}
        columns[say(f"table.dry.{stored.key.frequency}")] = dry
    for row in sorted(stored.exceedances, key=lambda row: row["amount"]):
        title = say("table.over", amount=outlook.quantity.threshold(row["amount"]))
        columns.setdefault(title, {})[Window(row["period"])] = row["probability"]
    return columns


def _footnote(outlook: Outlook) -> str:
    say, model = outlook.say, outlook.stored.model
    notes = [say("table.anomaly_note")]
    if outlook.quantity.is_amount and any(
        row["normal_median"] < 0.9 * row["normal"] for row in outlook.stored.forecasts
    ):
        notes.append(say("table.median_note"))
    if any(map(outlook.quantity.anomaly_is_luck, outlook.rows().values())):
        notes.append(f"{LUCK_MARK}\u00a0{say('table.luck_note')}")
    if model["normal_from"]:
        notes.append(say("table.normal_note", first=model["normal_from"], last=model["normal_to"]))
    return " ".join(notes)
