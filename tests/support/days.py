"""Invented daily records whose truth is known."""

import numpy as np
import pandas as pd

from opsforecast.outlook.days import Days, day_number
from support.projects import SEASON


def daily_rain(first="1970-01-01", last="1999-12-31", *, seed=0, scale=1.0):
    """Independent days, half of them wet, with a summer rainy season."""
    days, rng = pd.date_range(first, last), np.random.default_rng(seed)
    means = scale * SEASON[days.month - 1] / days.days_in_month.to_numpy()
    return pd.Series((rng.exponential(2 * means) * (rng.random(len(days)) < 0.5)).round(1), days)


def days_of(record):
    return Days(day_number(record.index[0].date()), record.to_numpy(float))


def months_of(record, how="sum"):
    """Whole months only."""
    months = record.resample("MS")
    return months.agg(how).where(months.count() == months.size().index.days_in_month)


def rows_of(station, record, variable="rainfall"):
    """In the plain format."""
    rows = {"station": station, "variable": variable, "date": record.index, "value": record}
    return pd.DataFrame(rows).dropna()
