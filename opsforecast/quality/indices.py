"""Climate indices, in which one wrong value would move every forecast."""

import numpy as np

from opsforecast.quality.dated import Dated, seasonal_quantile
from opsforecast.series.arrays import Booleans
from opsforecast.timeseries import Floats, Integers

LEAST_VALUES = 24
LEAST_YEARS = 5
# In standard deviations: from the usual, and from the months on both sides.
FURTHEST = 8.0
LONGEST_LEAP = 7.0


def wild_values(dated: Dated) -> Booleans:
    """A temperature among anomalies, a code for "missing", a lost sign or decimal point."""
    if len(dated.values) < LEAST_VALUES:
        return np.zeros(len(dated.values), dtype=bool)
    # An index may be published as temperatures, with their seasons.
    counts = dated.sum_by_month(np.ones(len(dated.values)))
    means = dated.sum_by_month(dated.values) / np.where(counts > 0, counts, np.nan)
    usual = seasonal_quantile(means, 0.5, LEAST_YEARS)[dated.months]
    anomalies = dated.values - np.where(np.isnan(usual), np.median(dated.values), usual)
    wild = np.abs(anomalies) > FURTHEST * _spread(anomalies)
    rest = np.flatnonzero(~wild)
    wild[rest] = _spikes(anomalies[rest], np.diff(dated.months[rest]))
    return wild


def _spikes(values: Floats, months_apart: Integers) -> Booleans:
    """A leap away and back. The latest value, which matters most, has only the first."""
    changes = np.diff(values) / np.sqrt(np.maximum(months_apart, 1))
    leaps = np.sign(changes) * (np.abs(changes) > LONGEST_LEAP * _spread(changes))
    inner = leaps[:-1] * leaps[1:] < 0
    return np.concatenate([[False], inner, [leaps[-1] != 0 and not inner[-1]]])


def _spread(values: Floats) -> float:
    """A standard deviation that the wild values do not move. Without variation, none is wild."""
    return float(np.quantile(np.abs(values), 0.8)) / 1.28 or np.inf
