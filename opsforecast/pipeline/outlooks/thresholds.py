"""The configured thresholds that an outlook has crossed.

Chances move every night. So an alert stays open until its chance has fallen to half the threshold
or its span is over, and one that hovers about the threshold is told once.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from opsforecast.config.seasons import Threshold
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.watching.causes import MANY, among_them
from opsforecast.schema.alerts import Alert, AlertKind
from opsforecast.schema.outlook import Outlook

_CHANCE_KEPT = 0.5
# An SPI's alert ends when the index is back by this much.
_SPI_MARGIN = 0.5


class _Level(NamedTuple):
    """Where one station or region stands against a threshold."""

    station: str
    event: str
    statistic: float
    beyond: float  # the threshold; negative if it is not reached
    held: bool  # whether an open alert stays open
    message: str  # empty if nothing new is known


def threshold_alerts(network: Network, outlook: Outlook) -> Iterator[Alert]:
    alerts = network.project.lake.operations.open_alerts()
    still_open = {alert.subject: alert for alert in alerts if alert.kind is AlertKind.THRESHOLD}
    for threshold in network.project.config.thresholds:
        unit = network.project.config.variable(threshold.variable).unit
        levels = (
            _indices(threshold, outlook)
            if threshold.is_of_spi
            else _chances(threshold, outlook, unit)
        )
        by_event = defaultdict(list)
        for level in sorted(levels, key=lambda level: -np.nan_to_num(level.beyond, nan=-np.inf)):
            by_event[level.event].append(level)
        for alike in by_event.values():
            yield from _alerts(network, threshold, alike, still_open)


def _alerts(
    network: Network,
    threshold: Threshold,
    levels: Sequence[_Level],
    still_open: Mapping[str, Alert],
) -> Iterator[Alert]:
    """Of one event, worst first. Many stations are one alert, unless the threshold names them."""

    def alert(subject: str, message: str, level: _Level, station: str = "") -> Alert:
        words = ("outlook", "--station", station) if station else ("export", "outlook")
        limit = threshold.spi if threshold.is_of_spi else threshold.chance
        about = (station, threshold.variable, level.statistic, limit)
        command = network.project.command(*words)
        return Alert(AlertKind.THRESHOLD, subject, message, *about, command=command)

    crowd = [e for e in levels if not threshold.stations and e.station in network.station_ids]
    crossed = [each.station for each in crowd if each.beyond >= 0]
    subject, joined = f"{threshold.variable}, {levels[0].event}", set()
    if len(crossed) >= MANY or (subject in still_open and _many_are_held(crowd)):
        joined = {each.station for each in crowd}
        message = f"crossed at {len(crossed):,} of {len(crowd):,} stations; {among_them(crossed)}"
        yield alert(subject, message, crowd[0]) if crossed else still_open[subject]
    for level in levels:
        own = f"{level.station} {subject}"
        if level.held if own in still_open else level.beyond >= 0 and level.station not in joined:
            yield (
                alert(own, level.message, level, level.station)
                if level.message
                else still_open[own]
            )


def _many_are_held(levels: Sequence[_Level]) -> bool:
    """Some gauge always lacks a month, and must not hold a whole network's alert open."""
    known = [level for level in levels if level.message]
    return 2 * len(known) < len(levels) or any(level.held for level in known)


def _chances(threshold: Threshold, outlook: Outlook, unit: str) -> Iterator[_Level]:
    rows = _concerned(threshold, outlook.tables["spans" if threshold.amount is None else "amounts"])
    rows = rows[rows["span"] == threshold.span]
    if threshold.season:
        rows = rows[rows["season"] == threshold.season]
    if threshold.amount is None:
        ending = f"in its {threshold.event.replace('_', ' ')}"
        chances = rows["p_below" if threshold.event == "lowest_third" else "p_above"]
    else:
        ending = f"{threshold.event} {threshold.amount:g} {unit}".strip()
        rows = rows[np.isclose(rows["amount"], threshold.amount, atol=1e-4)]
        chances = rows["probability"] if threshold.event == "above" else 1 - rows["probability"]
    for row, chance in zip(rows.to_dict("records"), chances, strict=True):
        months = " to ".join(dict.fromkeys([row["period"], row["last_period"]]))
        yield _Level(
            row["station"],
            f"{row['season']} {months}: {ending} ({threshold.chance:.0%})".strip(),
            chance,
            chance - threshold.chance,
            chance >= _CHANCE_KEPT * threshold.chance,
            f"a chance of {chance:.0%} that it ends {ending}, as of {outlook.as_of}",
        )


def _indices(threshold: Threshold, outlook: Outlook) -> Iterator[_Level]:
    rows, limit = _concerned(threshold, outlook.tables["standing"]), threshold.spi or 0.0
    name, sign = f"SPI-{threshold.months}", -1 if threshold.event == "spi_below" else 1
    for row in rows[rows["months"] == threshold.months].to_dict("records"):
        index, beyond = row["spi"], sign * (row["spi"] - limit)
        awaited = np.isnan(row["value"])  # a month that is not in yet ends no drought
        yield _Level(
            row["station"],
            f"{name} {'≤' if sign < 0 else '≥'} {limit:g}",
            index,
            beyond,
            awaited or beyond >= -_SPI_MARGIN,
            "" if awaited else f"{name} stood at {index:+.2f} at the end of {row['period']}",
        )


def _concerned(threshold: Threshold, table: pd.DataFrame) -> pd.DataFrame:
    rows = table[table["variable"] == threshold.variable]
    return rows[rows["station"].isin(threshold.stations)] if threshold.stations else rows
