"""Series for the analyst's report and the Python API."""

import numpy as np
import pandas as pd

from support.examples import EXAMPLES


def monthly(values, start="1980-01", name="rainfall"):
    return pd.Series(values, pd.period_range(start, periods=len(values), freq="M"), name=name)


def persistent(length, seed=0):
    """An AR(1) with φ = 0.6 about 50."""
    shocks = np.random.default_rng(seed).normal(size=length)
    return 50 + np.convolve(shocks, 0.6 ** np.arange(length))[:length]


def soi_and_recruitment():
    return pd.read_csv(EXAMPLES / "soi_recruitment.csv", index_col="date", parse_dates=True)
