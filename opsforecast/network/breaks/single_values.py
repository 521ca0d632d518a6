"""Single months against the neighbours: a misplaced decimal, a false zero, or only the weather."""

from typing import NamedTuple

import numpy as np

from opsforecast.network.breaks.comparison import Comparison
from opsforecast.network.neighbours import Booleans

_FEWEST_CONSULTED = 3
# Residuals, in standard deviations of the roots.
# Showers make the upper tail the longer.
_FAR_ABOVE, _FAR_BELOW, _PLAUSIBLE = 5.5, 4.5, 4.0


class Verdicts(NamedTuple):
    """Stations by months, as in the comparison."""

    too_high: Booleans
    too_low: Booleans
    plausible: Booleans  # enough neighbours reported, and they had much the same


def judge_months(comparison: Comparison, least_ratio: float) -> Verdicts:
    """A storm can soak one gauge or miss it, so a month must also be off by `least_ratio`."""
    mean, noise = comparison.from_neighbours
    residuals = (comparison.roots - mean) / noise
    residuals[comparison.consulted < _FEWEST_CONSULTED] = np.nan
    high = (residuals > _FAR_ABOVE) & (comparison.values > least_ratio * (mean + noise) ** 2)
    low = (residuals < -_FAR_BELOW) & (comparison.values < mean**2 / least_ratio)
    return Verdicts(high, low, np.abs(residuals) < _PLAUSIBLE)
