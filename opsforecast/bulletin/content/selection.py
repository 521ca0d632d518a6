"""The rows of an issue that one bulletin covers, gathered by series."""

import json
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from opsforecast.bulletin.style.language import months_later, one_line
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.periods import Frequency
from opsforecast.schema.keys import KEY_COLUMNS, SeriesKey
from opsforecast.schema.results import Issue
from opsforecast.variables import KNOWN_VARIABLES

Row = dict[str, Any]

SEASON_MONTHS = 3


@dataclass(frozen=True)
class StoredSeries:
    """One series' rows of the result tables, cut to the bulletin's horizon."""

    key: SeriesKey
    about: Row
    model: Row
    forecasts: list[Row]
    season: Row | None  # the three months that begin with the issue
    exceedances: list[Row]
    history: list[Row]
    skill: Row | None  # at lead 1
    outcome: Row | None  # the latest, at its shortest lead
    checks: list[Row]

    @property
    def name(self) -> str:
        return one_line(self.about["name"]) or one_line(self.key.station)

    @property
    def is_region(self) -> bool:
        return bool(self.about["kind"] == "region")

    @property
    def members(self) -> list[str]:
        return _members(self.about["members"])


def select_series(issue: Issue, settings: BulletinSettings) -> list[StoredSeries]:
    """Regions first, then stations; each in the configuration's order, else by name."""
    tables = _within_horizon(issue, settings.horizon)
    tables["series"] = _covered(tables["series"], settings)
    stations = tables["series"]["station"]
    rows = {
        name: _by_series(table[table["station"].isin(stations)]) for name, table in tables.items()
    }
    listed = {name: rank for rank, name in enumerate(settings.regions + settings.stations)}
    return sorted(
        (_gathered(key, rows) for key in rows["series"]),
        key=lambda series: (
            not series.is_region,
            listed.get(series.key.station, len(listed)),
            _sortable(series.name),
            series.key.station,
            variable_order(series.key),
        ),
    )


def same_results(one: Issue, other: Issue, settings: BulletinSettings) -> bool:
    """Whether two revisions agree in all that this bulletin covers. As text, so that NaN is NaN."""
    return repr(select_series(one, settings)) == repr(select_series(other, settings))


def variable_order(key: SeriesKey) -> tuple[int, str, str]:
    """Rainfall, radiation, then the rest; months before weeks."""
    known = list(KNOWN_VARIABLES)
    rank = known.index(key.variable) if key.variable in known else len(known)
    return rank, key.variable, key.frequency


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


def _within_horizon(issue: Issue, horizon: int) -> dict[str, pd.DataFrame]:
    tables = {name: table for name, table in issue.tables.items() if name != "candidates"}
    end = months_later(issue.issue, horizon)
    for name in ("forecasts", "exceedances"):
        table = tables[name]
        tables[name] = table[(table["lead"] >= 1) & (table["period"] < end)].sort_values("period")
    seasons, skill = tables["seasons"], tables["skill"]
    tables["seasons"] = seasons[(seasons["period"] == issue.issue) & (horizon >= SEASON_MONTHS)]
    tables["skill"] = skill[skill["lead"] == 1]
    tables["history"] = tables["history"].sort_values("period")
    outcomes = tables["outcomes"].dropna(subset="observed")
    outcomes = outcomes.sort_values(["period", "lead"], ascending=[False, True])
    tables["outcomes"] = outcomes.drop_duplicates(KEY_COLUMNS)
    return tables


def _by_series(table: pd.DataFrame) -> dict[SeriesKey, list[Row]]:
    rows = defaultdict(list)
    for row in cast(list[Row], table.to_dict("records")):
        rows[SeriesKey(row["station"], row["variable"], Frequency(row["frequency"]))].append(row)
    return rows


def _gathered(key: SeriesKey, rows: dict[str, dict[SeriesKey, list[Row]]]) -> StoredSeries:
    def first(table: str) -> Row | None:
        return next(iter(rows[table][key]), None)

    return StoredSeries(
        key=key,
        about=rows["series"][key][0],
        model=rows["models"][key][0],
        forecasts=rows["forecasts"][key],
        season=first("seasons"),
        exceedances=rows["exceedances"][key],
        history=rows["history"][key],
        skill=first("skill"),
        outcome=first("outcomes"),
        checks=rows["checks"][key],
    )
