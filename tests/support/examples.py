"""The bundled real data, read without the program's own readers."""

from pathlib import Path

import pandas as pd

import opsforecast.demo
from opsforecast.timeseries import TimeSeries

EXAMPLES = Path(opsforecast.demo.__file__).parent / "data"


def morelos(region):
    """Monthly rainfall of iso810, iso1012 or iso1520, 1937-1989."""
    table = pd.read_csv(EXAMPLES / f"morelos_{region}.csv", index_col=0)
    return TimeSeries(table.to_numpy(float).ravel(), start=int(table.index[0]) * 12)
