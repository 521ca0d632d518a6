"""The bulletin's numbers for a spreadsheet, rounded as its pages round them.

Column names and codes stay in English whatever the language, so that one script reads them all.
"""

import math

import pandas as pd

from opsforecast.bulletin.content.selection import SEASON_MONTHS, Row
from opsforecast.bulletin.content.signals import TERCILES, signal_of, skill_of, tercile_percents
from opsforecast.bulletin.content.topic import Topic, Window
from opsforecast.schema.results import Issue
from opsforecast.spreadsheet import to_csv

_AMOUNTS = {"median": "q50", "q10": "q10", "q90": "q90", "mean": "mean", "normal": "normal"}
_COLUMNS = [
    *("station", "name", "kind", "variable", "unit", "issue", "revision", "period", "span"),
    *_AMOUNTS,
    *("anomaly", "anomaly_percent", "percent_below", "percent_near", "percent_above"),
    *("signal", "skill", "status", "last_observed", "percent_dry", "spi3", "percent_drought"),
]
# These follow the amounts, so that a spreadsheet made for the first release finds its columns.
_LATER = ["state", "record_break", "borrowed", "withdrawn"]


def csv_table(topics: list[Topic], issue: Issue, withdrawn: str) -> str:
    """A row for each series and period, and one for a series with no forecast."""
    records = [
        {"issue": issue.issue, "revision": issue.revision, "withdrawn": withdrawn}
        | _identity(topic)
        | figures
        for topic in topics
        for figures in [_figures(topic, *item) for item in topic.rows().items()]
        or [{"signal": signal_of(None).value}]
    ]
    fixed = {*_COLUMNS, *_LATER}
    amounts = dict.fromkeys(name for record in records for name in record if name not in fixed)
    return to_csv(pd.DataFrame(records, columns=[*_COLUMNS, *amounts, *_LATER]))


def _identity(topic: Topic) -> Row:
    stored = topic.stored
    return {
        "station": stored.key.station,
        "name": stored.name,
        "kind": stored.about["kind"],
        "variable": stored.key.variable,
        "unit": topic.quantity.unit,
        "status": stored.model["status"],
        "last_observed": stored.model["last_observed"],
        "state": stored.about["state"],
        "record_break": stored.about["record_break"],
        "borrowed": stored.model["borrowed"],
    }


def _figures(topic: Topic, window: Window, row: Row) -> Row:
    quantity = topic.quantity
    period = "week" if topic.is_weekly else "month"
    return {
        "period": window.period,
        "span": f"{SEASON_MONTHS} months" if window.is_season else period,
        **{name: quantity.rounded(row[column]) for name, column in _AMOUNTS.items()},
        "anomaly": quantity.anomaly(row),
        "anomaly_percent": quantity.anomaly_percent(row),
        **{f"percent_{t}": p for t, p in zip(TERCILES, tercile_percents(row), strict=False)},
        "signal": signal_of(row).value,
        "skill": skill_of(row).value,
        "percent_dry": _percent(row.get("p_dry", math.nan)),
        "spi3": round(row.get("spi_q50", math.nan), 1) + 0.0,
        "percent_drought": _percent(row.get("p_drought", math.nan)),
        **{
            f"percent_over_{over['amount'] * quantity.factor:g}": _percent(over["probability"])
            for over in topic.stored.exceedances
            if Window(over["period"]) == window
        },
    }


def _percent(probability: float) -> float:
    """The pages' `<1%` and `>99%` are 1 and 99, so that the column stays numeric."""
    return min(max(round(100 * probability), 1), 99) if math.isfinite(probability) else math.nan
