"""Invented networks whose stations share their weather, as tables of months by stations."""

import numpy as np
import pandas as pd

from support.projects import SEASON


def _weather(count, years, shared, seed):
    chance = np.random.default_rng(seed)
    common, own = chance.normal(size=(12 * years, 1)), chance.normal(size=(12 * years, count))
    months = pd.period_range(end="1999-12", periods=12 * years, freq="M")
    scores = shared**0.5 * common + (1 - shared) ** 0.5 * own
    return pd.DataFrame(scores, months, [f"g{number}" for number in range(count)])


def gauges(count=8, *, years=30, shared=0.8, seed=0):
    """Rainfall to December 1999, with a summer rainy season."""
    scores = _weather(count, years, shared, seed)
    return ((1 + 0.25 * scores) ** 2).mul(SEASON[scores.index.month - 1], axis=0).round(1)


def pyranometers(count=1, *, years=30, shared=0.8, seed=0):
    scores = _weather(count, years, shared, seed)
    usual = 190 - 65 * np.cos(2 * np.pi * (scores.index.month.to_numpy() - 0.5) / 12)
    return (1 + 0.06 * scores).mul(usual, axis=0).round(1)


def as_plain(table, variable="rainfall"):
    rows = table.rename_axis("date").reset_index().melt("date", var_name="station").dropna()
    return rows.assign(variable=variable)[["station", "variable", "date", "value"]]
