"""Single months against the neighbours: a misplaced decimal, a false zero, or only the weather."""

from typing import NamedTuple

import numpy as np

from opsforecast.network.breaks.comparison import Comparison, Floats
from opsforecast.network.neighbours import Booleans

_FEWEST_CONSULTED = 3
# Residuals, in standard deviations of the roots.
# Showers make the upper tail the longer.
_FAR_ABOVE, _FAR_BELOW, _PLAUSIBLE, _ODD = 7.0, 5.5, 4.5, 3.5


class Verdicts(NamedTuple):
    """Stations by months, as in the comparison."""

    too_high: Booleans
    too_low: Booleans
    plausible: Booleans  # enough neighbours reported, and they had much the same


def judge_months(comparison: Comparison, least_ratio: float) -> Verdicts:
    """A storm can soak one gauge or miss it, so a month must also be off by `least_ratio`."""
    # A wild month widens the very spread by which it is judged, so the odd ones are left out.
    odd = np.abs(_residuals(comparison)) > _ODD
    rows = np.flatnonzero(odd.any(axis=1))
    comparison = comparison.without(comparison.distrusted | odd, rows, own_too=True)
    (mean, noise), residuals = comparison.from_neighbours, _residuals(comparison)
    high = (residuals > _FAR_ABOVE) & (comparison.values > least_ratio * (mean + noise) ** 2)
    low = (residuals < -_FAR_BELOW) & (comparison.values < mean**2 / least_ratio)
    return Verdicts(high, low, np.abs(residuals) < _PLAUSIBLE)


def _residuals(comparison: Comparison) -> Floats:
    mean, noise = comparison.from_neighbours
    enough = comparison.consulted >= _FEWEST_CONSULTED
    return np.where(enough, (comparison.roots - mean) / noise, np.nan)
