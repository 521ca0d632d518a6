"""A short record's climate, from what its neighbours measured in the years that it lacks."""

import numpy as np

from opsforecast.network.pooling import NEAR_MONTHS
from opsforecast.timeseries import Floats

# With this many months of its own, a record gains nothing from others' values. Sensors drift apart,
# which gauges do less.
ENOUGH_RAINFALL, ENOUGH_OTHERWISE = 15 * 12, 8 * 12
_LEAST_CORRELATION = 0.4
_FEWEST_SHARED = 18
# The whole year's ratio counts as this many usual months in each season's.
_YEAR_WEIGHT = 2.0


def stand_in(own: Floats, neighbours: Floats, correlations: Floats, *, amounts: bool) -> Floats:
    """Each month from the best neighbour that has it, since a mean would vary too little.

    All run from a January to a December. `amounts` are scaled to the station's level, and other
    values shifted.
    """
    shared = np.isfinite(neighbours + own)
    usable = (correlations >= _LEAST_CORRELATION) & (shared.sum(axis=1) >= _FEWEST_SHARED)
    if not usable.any():
        return np.full_like(own, np.nan)
    neighbours, shared = neighbours[usable], shared[usable]
    here, there, count = (
        _by_season(np.where(shared, each, 0)) for each in (own, neighbours, np.ones_like(own))
    )
    years = len(own) // 12
    if amounts:
        moved = neighbours * np.tile(here / np.where(there > 0, there, np.inf), years)
    else:
        moved = neighbours + np.tile((here - there) / count, years)
    return np.asarray(moved[np.isfinite(moved).argmax(axis=0), np.arange(len(own))])


def _by_season(values: Floats) -> Floats:
    """Sums around each calendar month, drawn towards the whole year's."""
    sums = values.reshape(len(values), -1, 12).sum(axis=1)
    months = np.maximum(np.count_nonzero(values.any(axis=0)), 1)
    return np.asarray(sums @ NEAR_MONTHS + _YEAR_WEIGHT * sums.sum(axis=1, keepdims=True) / months)
