"""Many tests at once. scipy.stats has this too, but importing it costs each run a second."""

import numpy as np
from numpy.typing import ArrayLike

from opsforecast.timeseries import Floats


def adjusted_p_values(p_values: ArrayLike) -> Floats:
    """Benjamini and Hochberg's: the least false discovery rate at which each test would count."""
    given = np.asarray(p_values, dtype=float)
    order, adjusted = np.argsort(given)[::-1], np.empty(len(given))
    ranks = np.arange(len(given), 0, -1)
    adjusted[order] = np.minimum.accumulate(given[order] * len(given) / ranks)
    return np.minimum(adjusted, 1)
