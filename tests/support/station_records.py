"""Invented observations of one station and variable."""

import numpy as np
import pandas as pd

FREQUENCIES = {"daily": "D", "weekly": "7D", "monthly": "MS"}


def stamped(times, values, step="subdaily"):
    times = pd.DatetimeIndex(times).astype("datetime64[s]")
    values = np.asarray(values, dtype=float) + np.zeros(len(times))
    return pd.DataFrame(
        {"step": step, "time": times, "value": values, "flag": "", "days": np.int16(1)}
    )


def record(step, start, values):
    return stamped(pd.date_range(start, periods=len(values), freq=FREQUENCIES[step]), values, step)


def sunshine(times, *, noon=12, peak=900):
    """A clear day of 12 hours, whose mean over 24 is peak / π."""
    hours = times.hour + times.minute / 60 + times.second / 3600
    return stamped(times, np.maximum(peak * np.cos((hours - noon) * np.pi / 12), 0))
