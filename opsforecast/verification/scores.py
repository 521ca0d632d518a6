"""Scores of probabilistic forecasts, on arrays.

Written here because each is a few lines, where a library would bring xarray or a compiler to every
worker. The tests hold them against scoringrules and scipy.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, stdtrit

from opsforecast.schema.results import QUANTILE_LEVELS
from opsforecast.timeseries import Floats

_LEVELS = np.array(QUANTILE_LEVELS)
_RESAMPLES = 1000
_MINIMUM_BLOCKS = 3
_RELIABILITY_BINS = 10


def crps(quantiles: Floats, observed: Floats) -> Floats:
    """Twice the mean pinball loss over the published quantiles, which lie along the last axis."""
    error = observed[..., None] - quantiles
    return np.asarray(2 * (error * (_LEVELS - (error < 0))).mean(axis=-1))


def tercile_class(observed: Floats, lower: Floats, upper: Floats) -> Floats:
    """-1 below normal, 0 near it and 1 above; NaN without an observation or terciles."""
    classes = (observed > upper).astype(float) - (observed < lower)
    return np.where(np.isnan(observed + lower + upper), np.nan, classes)


def ranked_probability_score(below: Floats, above: Floats, classes: Floats) -> Floats:
    score = (below - (classes < 0)) ** 2 + (above - (classes > 0)) ** 2
    return np.where(np.isnan(classes), np.nan, score)


def roc_area(chances: Floats, happened: Floats) -> float:
    """How often an event had been given a higher chance than a non-event; ties count half."""
    events, others = chances[happened > 0], chances[happened == 0]
    if not (events.size and others.size):
        return np.nan
    return float(np.sign(np.subtract.outer(events, others)).mean() + 1) / 2


def reliability(chances: Floats, happened: Floats) -> float:
    """The reliability term of the Brier score, in bins of 10%. 0 is perfect."""
    if not chances.size:
        return np.nan
    bins = np.minimum(chances * _RELIABILITY_BINS, _RELIABILITY_BINS - 1).astype(np.intp)
    excess = np.bincount(bins, chances - happened)
    return float((excess**2 / np.maximum(np.bincount(bins), 1)).sum() / chances.size)


def skill_with_interval(score: Floats, reference: Floats, block: int) -> Floats:
    """1 - score / reference and the limits of its 90% interval: three rows, a column a lead.

    The arguments have a row for every period, NaN where there is no case. The interval comes from
    a circular bootstrap of `block` periods at a time, which keeps the dependence between them.
    """
    cases = np.isfinite(score + reference)
    losses = np.where(cases, [score, reference], 0.0)
    periods = len(score)
    blocks = max(round(periods / block), 1)
    if blocks < _MINIMUM_BLOCKS:
        return np.pad(_skill(losses.sum(axis=1))[None], [(0, 2), (0, 0)], constant_values=np.nan)
    block_sums = losses[:, (np.arange(periods)[:, None] + np.arange(block)) % periods].sum(axis=2)
    resampled = _skill(_draws(periods, blocks) @ block_sums)
    # Percentiles of so few blocks are too narrow: widen them as Student's t widens the normal.
    tail = ndtr(np.sqrt(blocks / (blocks - 1)) * stdtrit(blocks - 1, 0.05))
    usable = np.isfinite(resampled).sum(axis=0)
    ranks = np.rint(np.outer([tail, 1 - tail], np.maximum(usable - 1, 0))).astype(np.intp)
    limits = np.take_along_axis(np.sort(resampled, axis=0), ranks, axis=0)
    enough = cases.sum(axis=0) > block
    return np.vstack([_skill(losses.sum(axis=1)), np.where(enough, limits, np.nan)])


@lru_cache(maxsize=8)
def _draws(periods: int, blocks: int) -> Floats:
    """Resamples by periods: how often a block starts there."""
    starts = np.random.default_rng(0).integers(periods, size=(blocks, _RESAMPLES))
    counts = np.zeros((_RESAMPLES, periods))
    np.add.at(counts, (np.arange(_RESAMPLES), starts), 1)
    return counts


def _skill(losses: Floats) -> Floats:
    score, reference = losses
    return np.asarray(1 - score / np.where(reference > 0, reference, np.nan))
