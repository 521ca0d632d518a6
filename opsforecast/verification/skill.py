"""A hindcast's scores for each lead, and the forecast that carries them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opsforecast.forecasting import forecast_series
from opsforecast.forecasting.job import Job
from opsforecast.forecasting.tables import Fields, key_of, table_of
from opsforecast.models.anomaly import CLIMATOLOGY
from opsforecast.schema.results import HINDCAST, QUANTILE_COLUMNS, Tables
from opsforecast.timeseries import Floats
from opsforecast.verification import scores
from opsforecast.verification.hindcast import hindcast

# For each table of forecasts, the columns of `skill` that hold its skill and its count of cases.
_CARRIED = {"forecasts": ("crps_skill", "cases"), "seasons": ("season_skill", "season_cases")}
_SUFFIXES = ("", "_low", "_high")
_SCORED = [name for name, dtype in HINDCAST.items() if dtype == "float32"]


def forecast_with_skill(
    job: Job, stored_hindcast: pd.DataFrame | None
) -> tuple[Tables, pd.DataFrame]:
    """All the results of one series, and its hindcast, to be passed back the next time."""
    years = job.settings.hindcast_years
    past = hindcast(job, years=years, leads=job.steps, stored=stored_hindcast)
    return with_skill(forecast_series(job), score_hindcast(past)), past


def with_skill(tables: Tables, skill: pd.DataFrame) -> Tables:
    """Add `skill`, and give each forecast the skill of hindcasts made as many steps ahead.

    Climatology has none, whatever was gained by the models that earlier years allowed.
    """
    result = {**tables, "skill": skill}
    share = 0.0 if (tables["models"]["model"] == CLIMATOLOGY).any() else 1.0
    for name, (score, cases) in _CARRIED.items():
        rows = pd.Index(skill["lead"]).get_indexer(pd.Index(tables[name]["steps_ahead"]))
        # A lead that was not scored has row -1, which is the appended blank.
        columns = {
            f"skill{end}": share * np.append(skill[score + end], np.nan)[rows] for end in _SUFFIXES
        }
        result[name] = tables[name].assign(**columns, skill_cases=np.append(skill[cases], 0)[rows])
    return result


def score_hindcast(table: pd.DataFrame) -> pd.DataFrame:
    """The `skill` table of one series' hindcast."""
    key = key_of(table)
    if table.empty:
        return table_of("skill", key, {})
    grid = _Grid(table)
    columns = {
        "lead": np.arange(1, grid.leads + 1),
        **_skill_scores(grid, block=key.frequency.per_year),
        **_tercile_scores(grid),
        **_error_scores(grid),
    }
    return table_of("skill", key, columns)


class _Grid:
    """A hindcast's columns as arrays of periods by leads, NaN where there is no row."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._columns = dict(zip(_SCORED, table[_SCORED].to_numpy(float).T, strict=True))
        lead = table["lead"].to_numpy(np.int64)
        period = table["origin"].to_numpy(np.int64) + lead
        self._cells = (period - period.min(), lead - 1)
        self._periods, self.leads = int(np.ptp(period)) + 1, int(lead.max())

    def __getitem__(self, column: str) -> Floats:
        values = np.full((self._periods, self.leads), np.nan)
        values[self._cells] = self._columns[column]
        return values


def _skill_scores(grid: _Grid, block: int) -> Fields:
    observed, classes = grid["observed"], grid["tercile"]
    quantiles = np.stack([grid[column] for column in QUANTILE_COLUMNS], axis=-1)
    third = np.full_like(observed, 1 / 3)
    losses = {
        "crps_skill": (scores.crps(quantiles, observed), grid["reference_crps"]),
        "season_skill": (grid["season_crps"], grid["season_reference_crps"]),
        "mse_skill": ((grid["mean"] - observed) ** 2, (grid["reference_mean"] - observed) ** 2),
        "rpss": (
            scores.ranked_probability_score(grid["p_below"], grid["p_above"], classes),
            scores.ranked_probability_score(third, third, classes),
        ),
    }
    columns = {
        name + suffix: values
        for name, pair in losses.items()
        for suffix, values in zip(_SUFFIXES, scores.skill_with_interval(*pair, block), strict=True)
    }
    counts = {cases: np.isfinite(losses[name][0]).sum(axis=0) for name, cases in _CARRIED.values()}
    return columns | counts


def _tercile_scores(grid: _Grid) -> Fields:
    """The mean over the events `below normal` and `above normal`."""
    classes = grid["tercile"].T
    events = ((-1, grid["p_below"].T), (1, grid["p_above"].T))

    def mean_score(score: Callable[[Floats, Floats], float], lead: int) -> float:
        known = np.isfinite(classes[lead])
        seen = classes[lead, known]
        return sum(score(p[lead, known], (seen == event).astype(float)) for event, p in events) / 2

    return {
        "roc_area": [mean_score(scores.roc_area, lead) for lead in range(grid.leads)],
        "reliability": [mean_score(scores.reliability, lead) for lead in range(grid.leads)],
    }


def _error_scores(grid: _Grid) -> Fields:
    observed, low, high = grid["observed"], grid["q10"], grid["q90"]
    # An interval that starts at zero holds all the zeros too, and so more than its share.
    judged = np.isfinite(observed) & (low != 0)
    return {
        "coverage80": _mean_where(((low <= observed) & (observed <= high)).astype(float), judged),
        "mae": _mean_where(np.abs(grid["q50"] - observed), np.isfinite(observed)),
    }


def _mean_where(values: Floats, wanted: NDArray[np.bool_]) -> Floats:
    count = wanted.sum(axis=0)
    return np.asarray(values.sum(axis=0, where=wanted) / np.where(count, count, np.nan))
