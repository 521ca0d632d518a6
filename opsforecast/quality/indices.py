"""Climate indices, in which one wrong value would move every forecast."""

import numpy as np

from opsforecast.quality.dated import Dated
from opsforecast.series.arrays import Booleans
from opsforecast.timeseries import Floats, Integers

LEAST_VALUES = 24
LEAST_YEARS = 8
# In standard deviations: from the usual, and from the months on both sides.
FURTHEST = 8.0
LONGEST_LEAP = 6.5


def wild_values(dated: Dated) -> Booleans:
    """A temperature among anomalies, a code for "missing", a lost sign or decimal point."""
    if len(dated.values) < LEAST_VALUES:
        return np.zeros(len(dated.values), dtype=bool)
    wild = np.abs(_standardised(dated.values, dated.months)) > FURTHEST
    wild[~wild] = _spikes(dated.values[~wild], dated.months[~wild])
    return wild


def _spikes(values: Floats, months: Integers) -> Booleans:
    """A leap away and back. The latest value, which matters most, has only the first."""
    changes = _standardised(np.diff(values), months[1:]) / np.maximum(np.diff(months), 1)
    leaps = np.sign(changes) * (np.abs(changes) > LONGEST_LEAP)
    inner = leaps[:-1] * leaps[1:] < 0
    return np.concatenate([[False], inner, [leaps[-1] != 0 and not inner[-1]]])


def _standardised(values: Floats, months: Integers) -> Floats:
    """In ways that wild values do not move. An index may be a temperature, with its seasons."""
    usual = np.full(len(values), np.median(values))
    for season in range(12):
        if (alike := months % 12 == season).sum() >= LEAST_YEARS:
            usual[alike] = np.median(values[alike])
    spread = float(np.quantile(np.abs(values - usual), 0.8)) / 1.28
    return (values - usual) / (spread or np.inf)
