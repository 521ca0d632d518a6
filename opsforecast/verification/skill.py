"""A hindcast's scores for each lead."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opsforecast.forecasting.tables import Fields, key_of, table_of
from opsforecast.schema.results import HINDCAST, QUANTILE_COLUMNS
from opsforecast.timeseries import Floats
from opsforecast.verification import scores

_COUNTS = {"crps_skill": "cases", "season_skill": "season_cases"}
_SUFFIXES = ("", "_low", "_high")
_SCORED = [name for name, dtype in HINDCAST.items() if dtype == "float32"]


def score_hindcast(table: pd.DataFrame) -> pd.DataFrame:
    """The `skill` table of one series' hindcast."""
    return table_of("skill", key_of(table), skill_columns(Grid(table)) if len(table) else {})


def skill_columns(grid: "Grid") -> Fields:
    return {
        "lead": np.arange(1, grid.leads + 1),
        **_skill_scores(grid, block=grid.key.frequency.per_year),
        **_tercile_scores(grid),
        **_error_scores(grid),
    }


class Grid:
    """A hindcast's columns as arrays of periods by leads, NaN where there is no row."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._columns = dict(zip(_SCORED, table[_SCORED].to_numpy(float).T, strict=True))
        lead = table["lead"].to_numpy(np.int64)
        period = table["origin"].to_numpy(np.int64) + lead
        self._cells = (period - period.min(), lead - 1)
        self.key = key_of(table)
        self.first = int(period.min())
        self._periods, self.leads = int(np.ptp(period)) + 1, int(lead.max())

    def __getitem__(self, column: str) -> Floats:
        values = np.full((self._periods, self.leads), np.nan)
        values[self._cells] = self._columns[column]
        return values

    @cached_property
    def crps(self) -> Floats:
        quantiles = np.stack([self[column] for column in QUANTILE_COLUMNS], axis=-1)
        return scores.crps(quantiles, self["observed"])


def _skill_scores(grid: Grid, block: int) -> Fields:
    observed, classes = grid["observed"], grid["tercile"]
    third = np.full_like(observed, 1 / 3)
    losses = {
        "crps_skill": (grid.crps, grid["reference_crps"]),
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
    counts = {cases: np.isfinite(losses[name][0]).sum(axis=0) for name, cases in _COUNTS.items()}
    return columns | counts


def _tercile_scores(grid: Grid) -> Fields:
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


def _error_scores(grid: Grid) -> Fields:
    observed, low, high = grid["observed"], grid["q10"], grid["q90"]
    # An interval that starts at the least possible amount cannot be undershot, and so holds more
    # than its share. That amount is zero, or in a month under way what has fallen.
    judged = np.isfinite(observed) & (low != 0) & ((grid["q05"] < low) | (low == high))
    return {
        "coverage80": _mean_where(((low <= observed) & (observed <= high)).astype(float), judged),
        "mae": _mean_where(np.abs(grid["q50"] - observed), np.isfinite(observed)),
    }


def _mean_where(values: Floats, wanted: NDArray[np.bool_]) -> Floats:
    count = wanted.sum(axis=0)
    return np.asarray(values.sum(axis=0, where=wanted) / np.where(count, count, np.nan))
