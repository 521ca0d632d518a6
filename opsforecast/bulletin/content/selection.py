"""The rows of an issue and of its outlook that one bulletin covers, gathered by series."""

import json
import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from opsforecast.bulletin.style.language import months_later, one_line
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.periods import Frequency
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.outlook import Outlook
from opsforecast.schema.results import Issue, Tables
from opsforecast.schema.states import StationState
from opsforecast.variables import KNOWN_VARIABLES

Row = dict[str, Any]

SEASON_MONTHS = 3
VERIFIED_MONTHS = 12

# All that compares a series with its own past, which a break in its record makes meaningless.
_WITHHELD = (
    *("normal", "normal_median", "lower_tercile", "upper_tercile", "anomaly", "anomaly_percent"),
    *("p_below", "p_near", "p_above", "skill", "spi3", "spi_q50", "p_drought"),
)
# An issue stored without the stations' states takes this long a silence for a closure.
_CLOSED_AFTER_YEARS = 2


@dataclass(frozen=True)
class StoredSeries:
    """One series' rows of the result tables, cut to the bulletin's horizon."""

    key: SeriesKey
    about: Row
    model: Row  # empty on the outlook's page, which has no issue
    forecasts: list[Row]
    season: Row | None  # the three months that begin with the issue
    exceedances: list[Row]
    history: list[Row]
    skill: Row | None  # at lead 1
    outcomes: list[Row]  # of the last year, each at its shortest lead, latest first
    checks: list[Row]
    spans: list[Row]
    amounts: list[Row]
    accumulation: list[Row]
    standing: dict[int, Row]  # by the number of months

    @property
    def name(self) -> str:
        return one_line(self.about["name"]) or one_line(self.key.station)

    @property
    def is_region(self) -> bool:
        return bool(self.about["kind"] == "region")

    @property
    def members(self) -> list[str]:
        return _members(self.about["members"])

    @property
    def is_withheld(self) -> bool:
        return bool(self.about["record_break"])

    @property
    def is_open(self) -> bool:
        if self.about["state"] or self.is_region or not self.model:
            return self.about["state"] not in (StationState.CLOSED, StationState.NOT_YET_OPEN)
        longest = _CLOSED_AFTER_YEARS * self.key.frequency.per_year
        return bool(self.model["observed"] and self.model["periods_behind"] <= longest)


def select_series(
    issue: Issue, settings: BulletinSettings, outlook: Outlook | None = None
) -> list[StoredSeries]:
    """Regions first, then stations; each in the configuration's order, else by name."""
    tables = _within_horizon(issue, settings.horizon)
    tables |= outlook.tables if outlook else {"standing": _standing_from_history(issue)}
    return _selected(tables, settings)


def select_outlook(
    outlook: Outlook, series: pd.DataFrame, settings: BulletinSettings
) -> list[StoredSeries]:
    selected = _selected(outlook.tables | {"series": series}, settings)
    return [stored for stored in selected if stored.spans or stored.standing]


def same_results(one: Issue, other: Issue, settings: BulletinSettings) -> bool:
    """Whether two revisions agree in all that this bulletin covers. As text, so that NaN is NaN."""
    return repr(select_series(one, settings)) == repr(select_series(other, settings))


def variable_order(key: SeriesKey) -> tuple[int, str, str]:
    """Rainfall, radiation, then the rest; months before weeks."""
    known = list(KNOWN_VARIABLES)
    rank = known.index(key.variable) if key.variable in known else len(known)
    return rank, key.variable, key.frequency


def _selected(tables: Tables, settings: BulletinSettings) -> list[StoredSeries]:
    series = _covered(tables["series"], settings)
    rows: dict[str, dict[tuple[str, ...], list[Row]]] = defaultdict(lambda: defaultdict(list))
    for name, table in (tables | {"series": series}).items():
        for row in _records(table[table["station"].isin(series["station"])]):
            rows[name][row["station"], row["variable"], row["frequency"]].append(row)
    listed = {name: rank for rank, name in enumerate(settings.regions + settings.stations)}
    return sorted(
        (_gathered(defaultdict(list, {n: rows[n][key] for n in rows})) for key in rows["series"]),
        key=lambda series: (
            not series.is_region,
            listed.get(series.key.station, len(listed)),
            _sortable(series.name),
            series.key.station,
            variable_order(series.key),
        ),
    )


def _sortable(name: str) -> list[str]:
    """Álamos beside Altar, and 800 before 1000."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", plain)]


def _members(stored: str) -> list[str]:
    return list(json.loads(stored or "{}"))


def _covered(series: pd.DataFrame, settings: BulletinSettings) -> pd.DataFrame:
    if settings.regions or settings.stations:
        regions = series[series["station"].isin(settings.regions)]
        members = [member for stored in regions["members"] for member in _members(stored)]
        series = series[series["station"].isin([*settings.regions, *settings.stations, *members])]
    return series[series["variable"].isin(settings.variables)] if settings.variables else series


def _within_horizon(issue: Issue, horizon: int) -> Tables:
    tables = {name: table for name, table in issue.tables.items() if name != "candidates"}
    end = months_later(issue.issue, horizon)
    for name in ("forecasts", "exceedances"):
        table = tables[name]
        tables[name] = table[(table["lead"] >= 1) & (table["period"] < end)].sort_values("period")
    seasons, skill, outcomes = tables["seasons"], tables["skill"], tables["outcomes"]
    tables["seasons"] = seasons[(seasons["period"] == issue.issue) & (horizon >= SEASON_MONTHS)]
    tables["skill"] = skill[skill["lead"] == 1]
    tables["history"] = tables["history"].sort_values("period")
    outcomes = outcomes[outcomes["period"] >= months_later(issue.issue, -VERIFIED_MONTHS)]
    outcomes = outcomes.dropna(subset="observed")
    outcomes = outcomes.sort_values(["period", "lead"], ascending=[False, True])
    tables["outcomes"] = outcomes.drop_duplicates([*KEY_COLUMNS, "period"])
    return tables


def _standing_from_history(issue: Issue) -> pd.DataFrame:
    """Last month and its SPI-3, for an issue that was stored without an outlook."""
    history = issue.tables["history"]
    last = history[history["period"] == months_later(issue.issue, -1)]
    value, low, high = last["value"], last["lower_tercile"], last["upper_tercile"]
    category = pd.Series("", index=last.index).case_when(
        [(value < low, "below"), (value > high, "above"), (value <= high, "near")]
    )
    last = last.assign(category=category, rank=0, years=0, spi=math.nan, drought_class="")
    three = last.assign(months=3, value=math.nan, normal=math.nan, spi=last["spi3"])
    return pd.concat([last.assign(months=1), three])


def _records(table: pd.DataFrame) -> list[Row]:
    """Several times faster than `to_dict`."""
    names = list(table.columns)
    columns = [table[name].to_numpy().tolist() for name in names]
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def _gathered(rows: dict[str, list[Row]]) -> StoredSeries:
    def first(table: str) -> Row | None:
        return next(iter(rows[table]), None)

    about = rows["series"][0]
    if withheld := bool(about["record_break"]):
        for row in (*rows["forecasts"], *rows["seasons"], *rows["history"]):
            row.update({name: math.nan for name in _WITHHELD if name in row}, withheld=True)
        for name in ("skill", "outcomes", "exceedances", "amounts", "accumulation"):
            rows[name] = []
    return StoredSeries(
        key=SeriesKey(about["station"], about["variable"], Frequency(about["frequency"])),
        about=about,
        model=first("models") or {},
        forecasts=rows["forecasts"],
        season=first("seasons"),
        exceedances=rows["exceedances"],
        history=rows["history"],
        skill=first("skill"),
        outcomes=rows["outcomes"],
        checks=rows["checks"],
        spans=rows["spans"],
        amounts=rows["amounts"],
        accumulation=rows["accumulation"],
        standing={} if withheld else {row["months"]: row for row in rows["standing"]},
    )
