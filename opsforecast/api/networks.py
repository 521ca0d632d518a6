"""The API's functions for a table of stations, which learn from each other as in a project."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from opsforecast.analysis.fitted import Fitted
from opsforecast.api.jobs import MOST_LEADS, MOST_YEARS, Indices, count, indices_of, job_of, joined
from opsforecast.api.results import Hindcast, Model, hindcast_of
from opsforecast.api.series import index_of
from opsforecast.errors import ConfigError, ModelError
from opsforecast.forecasting import choose_model
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.tables import tables_of
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.verification import forecast_with_skill, hindcast
from opsforecast.verification.packing import packed_for_run

Positions: TypeAlias = "Mapping[Any, tuple[float, float]] | pd.DataFrame"

_FORECASTS = [
    *("lead", "mean", *QUANTILE_COLUMNS, "normal", "lower_tercile", "upper_tercile"),
    *("p_below", "p_near", "p_above", "skill", "skill_low", "skill_high"),
]


def fit_network(
    table: pd.DataFrame,
    variable: str,
    *,
    indices: "Indices | None" = None,
    positions: "Positions | None" = None,
) -> dict[str, Model]:
    """The model that a monthly run would publish for each column, if its record allows one.

    `indices` holds climate indices by their names. `positions` are latitude and longitude by
    station; they only speed up a large network.
    """
    choices = ((job, choose_model(job)) for job in _jobs(table, variable, indices, positions))
    return {
        job.key.station: Model(Fitted.of(choice.model, choice.completed or job), job, choice.detail)
        for job, choice in choices
        if choice.model
    }


def forecast_network(
    table: pd.DataFrame,
    variable: str,
    *,
    indices: "Indices | None" = None,
    positions: "Positions | None" = None,
) -> pd.DataFrame:
    """By station and period, what a monthly run would publish after the table's last row."""
    parts = {}
    for job in _jobs(table, variable, indices, positions):
        tables = tables_of([(job.key, forecast_with_skill(packed_for_run(job), None)[0])])
        if len(rows := tables["forecasts"]):
            periods = index_of(job.series.end + rows["lead"].to_numpy(), job.series.frequency)
            about = {name: tables["models"][name].item() for name in ("model", "borrowed")}
            parts[job.key.station] = rows[_FORECASTS].assign(**about).set_axis(periods)
    if not parts:
        raise ModelError("no station has enough values for a forecast")
    return pd.concat(parts, names=["station"])


def hindcast_network(
    table: pd.DataFrame,
    variable: str,
    *,
    indices: "Indices | None" = None,
    positions: "Positions | None" = None,
    years: int = 10,
    leads: int = 3,
) -> dict[str, Hindcast]:
    """By station, as `hindcast`. Neighbours and weights too come from earlier data alone."""
    years, leads = count(years, "years", MOST_YEARS), count(leads, "leads", MOST_LEADS)
    jobs = _jobs(table, variable, indices, positions)
    found = ((job, hindcast(job, years=years, leads=leads)) for job in jobs)
    return {job.key.station: hindcast_of(job, rows) for job, rows in found if len(rows)}


def _jobs(
    table: pd.DataFrame, variable: str, indices: "Indices | None", positions: "Positions | None"
) -> Iterator[Job]:
    if not isinstance(table, pd.DataFrame):
        raise ConfigError("give a pandas DataFrame with a row a period and a column a station")
    names = table.columns.map(str)
    if names.has_duplicates:
        raise ConfigError(f"the table has the station {names[names.duplicated()][0]} twice")
    jobs = [
        job_of(column, variable, station=str(name), what=f"the column {name}")
        for name, column in table.items()
        if column.notna().any()
    ]
    if not jobs:
        raise ConfigError("the table has no value")
    end = max(job.series.end for job in jobs)
    jobs = [replace(job, series=job.series.through(end)) for job in jobs]
    return joined(jobs, indices_of(indices), _positions(positions))


def _positions(given: "Positions | None") -> dict[str, tuple[float, float]]:
    try:
        if isinstance(given, pd.DataFrame):
            given = dict(zip(given.index, given[["latitude", "longitude"]].to_numpy(), strict=True))
        places = {str(name): (float(y), float(x)) for name, (y, x) in (given or {}).items()}
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ConfigError('give positions by station, as in {"01001": (21.9, -102.3)}') from None
    if wrong := [name for name, place in places.items() if (np.abs(place) > (90, 360)).any()]:
        raise ConfigError(f"the position of {wrong[0]} is not a latitude and a longitude")
    return places
