"""The held-out periods and the hindcast."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from opsforecast.analysis import charts, time_charts
from opsforecast.analysis.attempts import Failure, needed
from opsforecast.analysis.blocks import (
    Block,
    Chart,
    Fold,
    Missing,
    Section,
    Table,
    Text,
    number,
    or_why_not,
    span,
    titled,
)
from opsforecast.analysis.data_section import period_word, with_unit
from opsforecast.analysis.model_section import interval_cells, style_of
from opsforecast.analysis.network_blocks import lead_name, pooled_skill_table
from opsforecast.analysis.performance import HELD_OUT, HINDCAST_YEARS, WITHOUT_OUTSIDE
from opsforecast.analysis.study import Study
from opsforecast.analysis.wording import entrant_name
from opsforecast.errors import ModelError
from opsforecast.models.anomaly import CLIMATOLOGY

_INTRODUCTION = (
    "Every forecast here was fitted to earlier data alone. “As run” also makes its choice of model "
    "anew each time. The other models keep the terms shown above, and terms that were chosen on "
    "the whole record flatter a model a little."
)
_SKILL_NOTE = (
    "Skill is the share by which the CRPS, the error of the whole distribution, is below "
    "climatology's. All models are scored on the same cases. Intervals that start at zero are "
    "left out of the coverage."
)
_SKILL_HEADER = ["Cases", "CRPS", "Skill", "90% interval", "RPSS", "MAE", "80% interval holds"]


def performance_section(study: Study) -> Section:
    blocks = [
        Text(_INTRODUCTION),
        *or_why_not("The last periods held out", _held_out, study),
        *or_why_not("Hindcast", _hindcast, study),
        *(pooled_skill_table(study.job.skill) if study.job.skill else ()),
    ]
    return Section("performance", "Performance", blocks)


def skill_cells(row: "pd.Series[Any]") -> list[str]:
    skill, low, high = (number(row[f"crps_skill{end}"], "+z.1%") for end in ("", "_low", "_high"))
    return [skill, "–" if low == high else span(low, high)]


def _split(
    study: Study, results: dict[str, pd.DataFrame | Failure], what: str
) -> tuple[dict[str, pd.DataFrame], list[Block]]:
    """The tables by their models' names, and why the others are missing."""
    named = {entrant_name(study, spec): result for spec, result in results.items()}
    tables = {name: each for name, each in named.items() if not isinstance(each, Failure)}
    if not tables:
        needed(results[""])
    return tables, [
        Missing(titled(what, name), each.reason)
        for name, each in named.items()
        if isinstance(each, Failure)
    ]


def _held_out(study: Study) -> Iterator[Block]:
    job, series, style = study.job, study.job.series, style_of(study.job)
    tables, missing = _split(study, study.performance.held_out, "Held out")
    (name, first), *others = tables.items()
    title = f"The last {HELD_OUT[series.frequency]} {period_word(series)}s held out"
    note = f"Forecast by {first['fitted'].iloc[0]}, fitted without them."
    yield Chart(
        titled(with_unit(title, job), name), time_charts.fan(series, first), note, wide=True
    )
    yield _errors(first, style)
    yield Table(
        titled(title, "all models"),
        ["Model", "Mean absolute error", "Median relative error", "Within 80%", "Within 95%"],
        [[name, *_error_summary(table, style)] for name, table in tables.items()],
        "So few periods cannot rank models. The hindcast is the better guide.",
        wide=True,
    )
    if others:
        folds = [Fold(name, [_errors(table, style)]) for name, table in others]
        yield Fold("The other models, period by period", folds)
    yield from missing


def _errors(table: pd.DataFrame, style: str) -> Table:
    rows = [
        [
            row["period"],
            *(number(row[key], style) for key in ("observed", "median", "absolute_error")),
            number(row["relative_error"], ",.1%"),
            *interval_cells(row, style),
        ]
        for row in table.to_dict("records")
    ]
    header = ["Period", "Observed", "Median forecast", "Absolute error", "Relative error"]
    note = "A relative error needs an observation above zero, in a series that is never negative."
    return Table("", [*header, "80% interval", "95% interval"], rows, note, wide=True)


def _error_summary(table: pd.DataFrame, style: str) -> list[str]:
    observed, relative = table["observed"], table["relative_error"].dropna()
    inside = [observed.between(table[f"lower{n}"], table[f"upper{n}"]).sum() for n in (80, 95)]
    return [
        number(table["absolute_error"].mean(), style),
        number(relative.median() if len(relative) else None, ",.1%"),
        *(f"{count}\u00a0of\u00a0{observed.count()}" for count in inside),
    ]


def _hindcast(study: Study) -> Iterator[Block]:
    tables, missing = _split(study, study.performance.skill, "Hindcast")
    if all(table["crps_skill"].isna().all() for table in tables.values()):
        raise ModelError("climatology makes no error on this series, so skill means nothing")
    years = HINDCAST_YEARS[study.job.series.frequency]
    rivals = {name: table for name, table in tables.items() if name != CLIMATOLOGY.capitalize()}
    title = f"Hindcast of up to {years} years: CRPS skill against climatology"
    note = "The lines are 90% intervals."
    if WITHOUT_OUTSIDE in study.performance.skill:
        note += " “Without climate models” is the run with the outside forecasts left out."
    yield Chart(title, charts.skill(rivals), note, wide=True)
    first, *later = next(iter(tables.values())).index
    yield _scores(tables, first, _SKILL_NOTE)
    yield Fold("Longer leads", [_scores(tables, lead) for lead in later])
    yield from missing


def _scores(tables: dict[str, pd.DataFrame], lead: int, note: str = "") -> Table:
    rows = [
        [
            name,
            number(row["cases"], ".0f"),
            number(row["crps"]),
            *skill_cells(row),
            number(row["rpss"], "+z.1%"),
            number(row["mae"]),
            number(row["coverage80"], ".0%"),
        ]
        for name, row in ((name, table.iloc[lead - 1]) for name, table in tables.items())
    ]
    return Table(lead_name(lead), ["Model", *_SKILL_HEADER], rows, note, wide=True)
