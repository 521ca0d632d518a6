"""The weight that outside climate models earn beside the network's own signals."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, log_ndtr

from opsforecast.models.common.lesson import Outside
from opsforecast.network.panel import SINGLE
from opsforecast.network.pooling import NEAR_MONTHS, Pooling, by_month
from opsforecast.timeseries import Floats

# Believed of the models' weight, and of the share of the signals' shift that they replace.
_MEANS = np.array([0.03, 0.0])
_DEVIATIONS = np.array([0.17, 0.4])
# The deviation of that weight, in models that have any skill.
_WEIGHT_IF_ANY = 0.3
# What a lead says about the next one, and a season about a distant one.
_NEAR_LEAD, _FAR_SEASON = 0.3, 0.1


def outside_weights(pooling: Pooling, outside: Sequence[Outside | None]) -> Floats:
    """By station, `Lesson.outside`: a regression of what the network's own forecast leaves."""
    sums = np.concatenate([_sums(pooling, rows, outside[rows]) for rows in pooling.blocks])
    sums = (pooling.shares @ sums.reshape(len(sums), -1)).reshape(sums.shape)
    leads = np.arange(sums.shape[2])
    # One month's weather is the case of every lead, so they do not add up.
    anywhere = _log_odds_of_skill(sums.sum(axis=1)).max(axis=1) - np.log(2)
    near_leads = _NEAR_LEAD ** np.abs(leads[:, None] - leads)
    near_months = np.maximum(NEAR_MONTHS, _FAR_SEASON)
    sums = np.einsum("smlab,mn,lk->sknab", sums, near_months, near_leads, optimize=True)
    products, cross, squares = sums[..., :2, :2], sums[..., :2, 2], sums[..., 2, 2]
    pull = cross + _MEANS / _DEVIATIONS**2
    weights = np.linalg.solve(products + np.diag(_DEVIATIONS**-2.0), pull[..., None])[..., 0]
    odds = np.logaddexp(_log_odds_of_skill(sums), anywhere[:, None, None]) - np.log(2)
    weights *= (expit(odds) * (weights[..., 0] > 0))[..., None]
    explained = np.vecdot(weights, np.matvec(products, weights)) / (squares + 1)
    return np.concatenate([weights, (1 - explained).clip(0.05, 1)[..., None]], axis=-1)


def _log_odds_of_skill(sums: Floats) -> Floats:
    """From even odds, that the models' weight is above 0 rather than just 0."""
    widening = 1 + sums[..., 0, 0] * _WEIGHT_IF_ANY**2
    z = sums[..., 0, 2] * _WEIGHT_IF_ANY / np.sqrt(widening)
    return np.asarray(np.log(2) + log_ndtr(z) + (z**2 - np.log(widening)) / 2)


def outside_shifts(
    pooling: Pooling, outside: Sequence[Outside | None], weights: Floats, origins: slice
) -> Floats:
    """Stations by origins by leads: what the models add to the scores foreseen."""
    said = _said(pooling, outside, origins)
    signals = np.concatenate(
        [pooling.expected(rows, origins, own=False) for rows in pooling.blocks]
    )
    months = np.arange(pooling.panel.scores.shape[1])[origins] % 12
    weight, replaced, _ = np.moveaxis(weights[:, :, months], (3, 2), (0, 2))
    return np.asarray((weight * said - replaced * signals) * (said != 0))


def _said(pooling: Pooling, outside: Sequence[Outside | None], origins: slice) -> Floats:
    months = pooling.panel.first + np.arange(pooling.panel.scores.shape[1])[origins]
    nothing = np.zeros((len(months), len(pooling.design.means)))
    return np.array([each.at(months, nothing.shape[1]) if each else nothing for each in outside])


def _sums(pooling: Pooling, rows: slice, outside: Sequence[Outside | None]) -> Floats:
    """By station, calendar month and lead: the products of the two terms and the errors."""
    scores, information = pooling.later_scores(rows)
    said = _said(pooling, outside, slice(None))
    root = np.sqrt(information) * (said != 0)
    errors = scores / np.maximum(information, 1e-6) - pooling.expected(rows)
    parts = said, -pooling.expected(rows, own=False), errors
    table = np.stack([by_month(part * root) for part in parts], axis=-1).swapaxes(2, 3)
    return np.asarray(table.mT @ table, dtype=SINGLE)
