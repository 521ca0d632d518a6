"""The configured thresholds that an outlook has crossed.

Chances move every night. So an alert stays open until its chance has fallen to half the threshold
or its span is over, and one that hovers about the threshold is told once.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.config.seasons import Threshold
from opsforecast.pipeline.project import Project
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.outlook import Outlook

_CHANCE_KEPT = 0.5
# An SPI's alert ends when the index is back by this much.
_SPI_MARGIN = 0.5

Row = dict[Any, Any]


def threshold_alerts(project: Project, outlook: Outlook) -> list[Alert]:
    alerts = project.lake.operations.open_alerts()
    standing = {alert.subject: alert for alert in alerts if alert.kind is AlertKind.THRESHOLD}
    return [
        alert
        for threshold in project.config.thresholds
        for alert in (_of_spi if threshold.is_of_spi else _of_chance)(
            project, threshold, outlook, standing
        )
    ]


def _of_chance(
    project: Project, threshold: Threshold, outlook: Outlook, standing: Mapping[str, Alert]
) -> Iterator[Alert]:
    rows = _concerned(threshold, outlook.tables["spans" if threshold.amount is None else "amounts"])
    rows = rows[rows["span"] == threshold.span]
    if threshold.season:
        rows = rows[rows["season"] == threshold.season]
    event, chances = _event(project, threshold, rows)
    for row, chance in zip(rows.to_dict("records"), chances, strict=True):
        months = " to ".join(dict.fromkeys([row["period"], row["last_period"]]))
        span = f"{row['season']} {months}".strip()
        subject = f"{row['station']} {row['variable']}, {span}: {event} ({threshold.chance:.0%})"
        if chance >= threshold.chance * (_CHANCE_KEPT if subject in standing else 1):
            message = f"a chance of {chance:.0%} that it ends {event}, as of {outlook.as_of}"
            yield _alert(project, row, subject, message, chance, threshold.chance)


def _event(project: Project, threshold: Threshold, rows: pd.DataFrame) -> tuple[str, pd.Series]:
    """In words, and its chance in each row."""
    if threshold.amount is None:
        lowest = threshold.event == "lowest_third"
        words = f"in its {'lowest' if lowest else 'highest'} third"
        return words, rows["p_below" if lowest else "p_above"]
    unit = project.config.variable(threshold.variable).unit
    above = rows["probability"].where(np.isclose(rows["amount"], threshold.amount, atol=1e-4))
    words = f"{threshold.event} {threshold.amount:g} {unit}".strip()
    return words, above if threshold.event == "above" else 1 - above


def _of_spi(
    project: Project, threshold: Threshold, outlook: Outlook, standing: Mapping[str, Alert]
) -> Iterator[Alert]:
    rows, limit = _concerned(threshold, outlook.tables["standing"]), threshold.spi or 0.0
    name, sign = f"SPI-{threshold.months}", -1 if threshold.event == "spi_below" else 1
    for row in rows[rows["months"] == threshold.months].to_dict("records"):
        subject = f"{row['station']} {row['variable']}: {name} {'≤' if sign < 0 else '≥'} {limit:g}"
        if np.isnan(row["value"]) and subject in standing:
            yield standing[subject]  # last month is not in yet, which ends no drought
        elif sign * (row["spi"] - limit) >= -_SPI_MARGIN * (subject in standing):
            message = f"{name} stood at {row['spi']:+.1f} at the end of {row['period']}"
            yield _alert(project, row, subject, message, row["spi"], limit)


def _concerned(threshold: Threshold, table: pd.DataFrame) -> pd.DataFrame:
    rows = table[table["variable"] == threshold.variable]
    return rows[rows["station"].isin(threshold.stations)] if threshold.stations else rows


def _alert(
    project: Project, row: Row, subject: str, message: str, statistic: float, limit: float
) -> Alert:
    station, variable = row["station"], row["variable"]
    command = project.command("outlook", "--station", station)
    return Alert(
        AlertKind.THRESHOLD, subject, message, station, variable, statistic, limit, command=command
    )
