"""How much weight each group of terms has earned from the network's past."""

import numpy as np
from scipy.special import softmax

from opsforecast.network.signals import Design
from opsforecast.timeseries import Floats
from opsforecast.variables import OCEAN_INDICES

# A group's prior deviations are multiplied by one of these, with chances that favour 0 for the
# seas other than ENSO's, since most of them matter in few places.
_SCALES = np.array([0.0, 0.5, 1.0, 2.0, 4.0])
_CHANCES = np.array([0.05, 0.2, 0.55, 0.195, 0.005])
_OCEAN_CHANCES = np.array([0.55, 0.1, 0.15, 0.195, 0.005])
# Those chances weigh as much as this many independent stations.
_CHANCES_WEIGHT = 2.0
_ROUNDS = 8
# Dry years come in runs, which the likelihood does not know, so it counts for only this much.
_HEED = 0.6
# Scores are centred on the record itself, which would pass for evidence about slow drifts.
_FIXED = ["drift"]
# In steps, so that a correction far away seldom moves a station's weights, and voids its hindcast.
_STEP = 2**0.25


def log_evidence(precision: Floats, surprise: Floats, design: Design) -> Floats:
    """Stations by groups by scales, each group with the others at a scale of 1.

    One inverse serves them all, since a group's weights are nearly independent of each other.
    """
    variances = design.deviations**2
    covariance = np.linalg.inv(precision + np.diag(1 / variances))
    left = covariance.diagonal(axis1=1, axis2=2)
    sharpness, pull = 1 / left - 1 / variances, np.matvec(covariance, surprise) / left
    tried = variances[:, None] * _SCALES**2
    widening = 1 + sharpness[..., None] * tried
    by_column = (pull[..., None] ** 2 * tried / widening - np.log(widening)) / 2 * _HEED
    return np.asarray((np.unique(design.group)[:, None] == design.group) @ by_column)


def earned_scales(evidence: Floats, votes: Floats, design: Design) -> Floats:
    """Stations by columns. `votes` says how much of an independent station each one is.

    The network sets how likely each scale is, and then each neighbourhood weighs its own evidence:
    the Atlantic can matter on one coast of a country and not on the other.
    """
    groups, group_of = np.unique(design.group, return_inverse=True)
    of_ocean = np.isin(groups, [each.name for each in OCEAN_INDICES])
    chances = untried = np.where(of_ocean[:, None], _OCEAN_CHANCES, _CHANCES)
    for _ in range(_ROUNDS):
        beliefs = softmax(evidence + np.log(chances), axis=-1)
        counts = np.tensordot(votes, beliefs, 1) + _CHANCES_WEIGHT * untried
        chances = counts / counts.sum(axis=-1, keepdims=True)
    scales = np.sqrt(softmax(evidence + np.log(chances), axis=-1) @ _SCALES**2).clip(0.01)
    steps = np.rint(np.log(scales) / np.log(_STEP))
    return np.where(np.isin(design.group, _FIXED), 1.0, _STEP ** steps[:, group_of])
