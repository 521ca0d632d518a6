"""Estimates for each calendar month or week, improved by those of its neighbours.

Written here because scipy's smoothers do not wrap around the year, and do not take the errors of
the estimates as known.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg import lapack
from scipy.special import stdtrit

from opsforecast.timeseries import Floats

# Each strength that is tried is this many times the one before.
_STRENGTH_STEP = math.sqrt(10)
# How many seasons of a year chance alone takes beyond the limit of `smooth_means`.
_STRAYS = 0.5


def smooth_over_year(estimates: Floats, precisions: Floats, order: int) -> Floats:
    """Whittaker's smoother on a circle, which penalises the differences of that order.

    Its strengths are averaged by their evidence, so a sharp monsoon onset stays sharp while the
    noise of a flat climate goes. An estimate without precision is filled from its neighbours.
    """
    known = precisions > 0
    if not known.any():
        return np.nan_to_num(estimates)
    seasons, total = len(estimates), precisions.sum()
    estimates, root = np.where(known, estimates, 0.0), np.sqrt(precisions)
    level = precisions @ estimates / total
    waves = _waves(seasons, order)
    waves = waves - precisions @ waves / total
    # Along these directions every strength is a plain shrinkage.
    left, sizes, right, _ = lapack.dgesdd(root[:, None] * waves, full_matrices=0)
    seen = (root * (estimates - level)) @ left
    # The weakest must leave even the least precise season alone: a polar June beside its December.
    weakest = 1e-3 * precisions[known].min()
    strongest = 1e3 * (seasons / 12) ** (2 * order) * total / seasons
    steps = math.floor(math.log(strongest / weakest, _STRENGTH_STEP) + 1e-6) + 1
    strengths = strongest / _STRENGTH_STEP ** np.arange(steps)[:, None]
    kept = 1 / (sizes**2 + strengths)
    noise = strengths * kept
    evidence = (np.log(noise).sum(axis=1) - noise @ seen**2) / 2
    shares = np.exp(evidence - evidence.max())
    return np.asarray(level + waves @ ((shares @ kept / shares.sum() * sizes * seen) @ right))


def smooth_means(means: Floats, precisions: Floats, freedom: Floats) -> Floats:
    """Smoothed over the year, but held within about two standard errors of each season's own.

    The smoother takes the whole year to be equally smooth, and would level a lone peak.
    """
    errors = -stdtrit(np.maximum(freedom, 1), _STRAYS / 2 / len(means))
    with np.errstate(divide="ignore"):
        reach = errors / np.sqrt(precisions * (freedom > 0))
    return smooth_over_year(means, precisions, order=2).clip(means - reach, means + reach)


def pool_weeks(counts: Floats) -> Floats:
    """Each week's count with those of two weeks on either side. Months stay as they are."""
    reach = len(counts) // 24
    if not reach:
        return counts
    around = np.concatenate([counts[-reach:], counts, counts[:reach]])
    return np.asarray(np.convolve(around, np.ones(2 * reach + 1), "valid"))


@cache
def _waves(seasons: int, order: int) -> Floats:
    """Seasons by shapes of the year. A sum of them is as rough as the squares of its weights."""
    identity = np.eye(seasons)
    difference = np.linalg.matrix_power(identity - np.roll(identity, 1, axis=1), order)
    roughness, shapes = np.linalg.eigh(difference.T @ difference)
    return np.asarray(shapes[:, 1:] / np.sqrt(roughness[1:]))
