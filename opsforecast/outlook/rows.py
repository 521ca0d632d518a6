"""One series' outlook as rows, and many series' rows as the tables of `schema.outlook`."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import pandas as pd

from opsforecast.forecasting.job import Job
from opsforecast.forecasting.marginals import SEASON_MONTHS
from opsforecast.forecasting.normals import Normals
from opsforecast.forecasting.tables import Fields, key_fields
from opsforecast.models.common.base import FittedModel
from opsforecast.outlook.days import Days, day_number, first_day
from opsforecast.outlook.seasons import Season
from opsforecast.outlook.spans import Span
from opsforecast.outlook.standing import standing
from opsforecast.outlook.timeline import Timeline
from opsforecast.periods import Frequency
from opsforecast.schema.outlook import OUTLOOK_TABLES, SpanKind, Withheld
from opsforecast.schema.results import Tables

Rows = dict[str, list[Fields]]

# With more of a season's earlier months unknown, its chances would be the climate's in disguise.
_MOST_DAYS_UNKNOWN = 45
_CHANCES = ("p_below", "p_near", "p_above", "p_normal", "needed")
_COMPARISONS = ("percent", "percent_to_date", "rank", "years", "category", "spi", "drought_class")
_DECIMALS = 4


class Amount(NamedTuple):
    """An amount whose chance is wanted. Without a season's name, it is for every season."""

    value: float
    span: SpanKind
    season: str = ""


def series_rows(
    job: Job,
    model: FittedModel,
    normals: Normals,
    days: Days,
    as_of: date,
    *,
    seasons: Sequence[Season] = (),
    amounts: Sequence[Amount] = (),
    broken: bool = False,
) -> Rows:
    """The job must end with the month before `as_of`."""
    month = job.series.end + 1
    wanted = [
        (SpanKind.MONTH, Season("", month % 12, 1)),
        (SpanKind.THREE_MONTHS, Season("", month % 12, SEASON_MONTHS)),
        *((SpanKind.SEASON, season) for season in seasons),
    ]
    first = min(season.start(month) for _, season in wanted)
    last = max(season.start(month) + season.months - 1 for _, season in wanted)
    timeline = Timeline(job, model, normals, days.before(day_number(as_of)), first, last)
    rows: Rows = {name: [] for name in OUTLOOK_TABLES}
    for kind, season in wanted:
        own = [
            each.value for each in amounts if each.span is kind and each.season in ("", season.name)
        ]
        for name, more in _span_rows(timeline, kind, season, own, broken).items():
            rows[name] += more
    withheld = Withheld.RECORD_BREAK if broken else Withheld.NONE
    rows["standing"] = [_without(row, withheld) for row in standing(job, normals.periods)]
    key = key_fields(job.key)
    return {name: [key | row for row in each] for name, each in rows.items()}


def tables_of(series: Iterable[Rows]) -> Tables:
    """Rounded, which spares the lake digits that mean nothing."""
    rows: Rows = {name: [] for name in OUTLOOK_TABLES}
    for each in series:
        for name, more in each.items():
            rows[name] += more
    return {name: _table(rows[name], columns) for name, columns in OUTLOOK_TABLES.items()}


def _table(rows: list[Fields], columns: dict[str, str]) -> pd.DataFrame:
    blanks = {"str": "", "int64": 0, "bool": False, "float64": float("nan")}
    return pd.DataFrame(
        {
            name: pd.Series([row.get(name, blanks[dtype]) for row in rows], dtype=dtype)
            for name, dtype in columns.items()
        }
    ).round(_DECIMALS)


def _span_rows(
    timeline: Timeline, kind: SpanKind, season: Season, amounts: Sequence[float], broken: bool
) -> Rows:
    span = Span(timeline, season.start(timeline.month), season.months)
    first, last = (Frequency.MONTHLY.label(month) for month in span.months[[0, -1]])
    key = {"span": kind.value, "season": season.name, "period": first, "last_period": last}
    earlier = timeline.between(
        first_day(min(span.months[0], timeline.month)), first_day(timeline.month)
    )
    withheld = Withheld.GAPS if pd.isna(earlier).sum() > _MOST_DAYS_UNKNOWN else Withheld.NONE
    withheld = Withheld.RECORD_BREAK if broken else withheld
    drawn = kind is SpanKind.SEASON and timeline.variable.aggregation == "sum"
    rows = {
        "spans": [_without(span.fields(), withheld)],
        "amounts": [] if withheld else span.chances_above(amounts),
        "accumulation": span.accumulation() if drawn and not withheld else [],
    }
    return {name: [key | row for row in each] for name, each in rows.items()}


def _without(row: Fields, withheld: Withheld) -> Fields:
    if not withheld:
        return row
    blank = _CHANCES + (_COMPARISONS if withheld is Withheld.RECORD_BREAK else ())
    return {name: value for name, value in row.items() if name not in blank} | {
        "withheld": withheld.value
    }
