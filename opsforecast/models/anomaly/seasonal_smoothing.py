"""Estimates for each calendar month or week, improved by those of its neighbours.

Written here because scipy's smoothers do not wrap around the year, and do not take the errors of
the estimates as known.
"""

from functools import cache

import numpy as np

from opsforecast.timeseries import Floats

_STRENGTHS = 13


def smooth_over_year(estimates: Floats, precisions: Floats, order: int) -> Floats:
    """Whittaker's smoother on a circle, which penalises the differences of that order.

    Its strengths are averaged by their evidence, so a sharp monsoon onset stays sharp while the
    noise of a flat climate goes. An estimate without precision is filled from its neighbours.
    """
    seasons = len(estimates)
    if not precisions.any():
        return np.nan_to_num(estimates)
    level = np.nansum(precisions * estimates) / precisions.sum()
    centred = np.where(precisions > 0, estimates - level, 0.0)
    strongest = 1e3 * (seasons / 12) ** (2 * order)
    strengths = np.geomspace(1e-3, strongest, _STRENGTHS) * precisions.mean()
    systems = np.diag(precisions) + strengths[:, None, None] * _roughness(seasons, order)
    fits = np.linalg.solve(systems, precisions * centred)
    misfit = (centred - fits) @ (precisions * centred)
    evidence = ((seasons - 1) * np.log(strengths) - np.linalg.slogdet(systems)[1] - misfit) / 2
    shares = np.exp(evidence - evidence.max())
    return np.asarray(level + shares @ fits / shares.sum())


def pool_weeks(counts: Floats) -> Floats:
    """Each week's count with those of two weeks on either side. Months stay as they are."""
    reach = len(counts) // 24
    return np.asarray(sum(np.roll(counts, shift) for shift in range(-reach, reach + 1)))


@cache
def _roughness(seasons: int, order: int) -> Floats:
    identity = np.eye(seasons)
    difference = np.linalg.matrix_power(identity - np.roll(identity, 1, axis=1), order)
    return np.asarray(difference.T @ difference)
