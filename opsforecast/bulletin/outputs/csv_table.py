"""The bulletin's numbers for a spreadsheet, rounded as its pages round them.

Column names and codes stay in English whatever the language, so that one script reads them all.
"""

import math

import pandas as pd

from opsforecast.bulletin.content.outlook import Outlook, Window
from opsforecast.bulletin.content.selection import SEASON_MONTHS, Row
from opsforecast.bulletin.content.signals import TERCILES, signal_of, skill_of, tercile_percents
from opsforecast.spreadsheet import to_csv

_AMOUNTS = {"median": "q50", "q10": "q10", "q90": "q90", "mean": "mean", "normal": "normal"}
_COLUMNS = [
    *("station", "name", "kind", "variable", "unit", "issue", "revision", "period", "span"),
    *_AMOUNTS,
    *("anomaly", "anomaly_percent", "percent_below", "percent_near", "percent_above"),
    *("signal", "skill", "status", "last_observed", "percent_dry", "spi3", "percent_drought"),
]


def csv_table(outlooks: list[Outlook], issue: str, revision: int) -> str:
    """A row for each series and period, and one for a series with no forecast."""
    records = [
        {"issue": issue, "revision": revision} | _identity(outlook) | figures
        for outlook in outlooks
        for figures in [_figures(outlook, *item) for item in outlook.rows().items()]
        or [{"signal": signal_of(None).value}]
    ]
    amounts = dict.fromkeys(name for record in records for name in record if name not in _COLUMNS)
    return to_csv(pd.DataFrame(records, columns=[*_COLUMNS, *amounts]))


def _identity(outlook: Outlook) -> Row:
    stored = outlook.stored
    return {
        "station": stored.key.station,
        "name": stored.name,
        "kind": stored.about["kind"],
        "variable": stored.key.variable,
        "unit": outlook.quantity.unit,
        "status": stored.model["status"],
        "last_observed": stored.model["last_observed"],
    }


def _figures(outlook: Outlook, window: Window, row: Row) -> Row:
    quantity = outlook.quantity
    period = "week" if outlook.is_weekly else "month"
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
            for over in outlook.stored.exceedances
            if Window(over["period"]) == window
        },
    }


def _percent(probability: float) -> float:
    """The pages' `<1%` and `>99%` are 1 and 99, so that the column stays numeric."""
    return min(max(round(100 * probability), 1), 99) if math.isfinite(probability) else math.nan
