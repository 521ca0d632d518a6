"""Short gaps in daily radiation, filled from the same date in earlier years."""

import numpy as np

from opsforecast.series.arrays import (
    Booleans,
    Values,
    at_group_end,
    place_in_group,
    starts_group,
)
from opsforecast.timeseries import Integers

LONGEST_FILLED_GAP = 5
YEARS_AVERAGED = 3


def fill_short_gaps(daily: Values, days: Integers, new_period: Booleans) -> Values:
    """Give each day of a short gap the mean of its date in the last three years that measured it.

    A gap is as long as it was when its period ended, so that later periods have no say.
    """
    absent = np.isnan(daily.values)
    new_run = starts_group(absent)
    lengths = at_group_end(place_in_group(new_run), new_run | new_period)
    wanted = np.flatnonzero(absent & (lengths <= LONGEST_FILLED_GAP))
    earlier = _same_date_in_earlier_years(days[wanted], len(days) // 365 + 1) - days[0]
    measured = np.where(daily.estimated, np.nan, daily.values)
    candidates = np.where(earlier >= 0, measured[np.maximum(earlier, 0)], np.nan)
    known = ~np.isnan(candidates)
    chosen = known & (np.cumsum(known, axis=1) <= YEARS_AVERAGED)
    means = np.where(chosen, candidates, 0).sum(axis=1) / YEARS_AVERAGED
    enough = chosen.sum(axis=1) == YEARS_AVERAGED
    return daily.otherwise(Values(means, enough).only(enough).placed(wanted, len(days)))


def _same_date_in_earlier_years(days: Integers, years: int) -> Integers:
    """A row for each day, the latest year first. 29 February falls on 1 March in common years."""
    dates = days.astype("datetime64[D]")[:, None]
    months = dates.astype("datetime64[M]")
    earlier_months = months - 12 * np.arange(1, years + 1).astype("timedelta64[M]")
    same_dates: Integers = (earlier_months + (dates - months)).astype(np.int64)
    return same_dates
