"""A network's monthly scores as they could be known from one month on."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from opsforecast.network.neighbours import Links, normal_scores
from opsforecast.timeseries import Floats

# Halves the memory and time of the large arrays. To mypy they are `Floats` like the rest.
SINGLE: Any = np.float32
# A station's own weight in the mean score of its neighbourhood, where a neighbour's is at most 1.
_OWN_WEIGHT = 0.5
# The weight of a score of 0 in that mean, so that a few distant reports say little.
_DOUBT = 0.3


@dataclass(frozen=True, eq=False)
class Panel:
    """Stations by months, from a January to a December. Only the first `known` are learned from."""

    scores: Floats
    information: Floats  # stations by calendar months: the scores' variance, which ties lower
    deviations: Floats  # the same, of the values
    first: int
    known: int

    @classmethod
    def of(cls, values: Floats, first: int, through: int) -> Self:
        """A value after `through` is ranked among those up to it, so it moves no other score."""
        known = through + 1 - first
        past = values[:, : -(-known // 12) * 12].copy()
        past[:, known:] = np.nan
        ranked = normal_scores(past, 12)
        scores = np.empty_like(values)
        scores[:, :known] = ranked[:, :known]
        table = _by_month(past)
        earlier = table[:, np.arange(known, values.shape[1]) % 12]
        later = values[:, known:, None]
        rank = (earlier < later).sum(axis=-1) + (earlier <= later).sum(axis=-1) + 1
        level = rank / (2 * np.isfinite(earlier).sum(axis=-1) + 2)
        scores[:, known:] = np.where(np.isnan(later[..., 0]), np.nan, ndtri(level))
        # The middle rank of many zeros lies above their mean score.
        centre, information = _moments(_by_month(ranked))
        scores -= np.tile(centre, values.shape[1] // 12)
        return cls(scores, information, np.sqrt(_moments(table)[1]), first, known)


def _by_month(values: Floats) -> Floats:
    """Stations by calendar months by years."""
    return values.reshape(len(values), -1, 12).swapaxes(1, 2)


def _moments(table: Floats) -> tuple[Floats, Floats]:
    seen = np.isfinite(table)
    count = np.maximum(seen.sum(axis=-1), 1)
    mean = table.sum(axis=-1, where=seen) / count
    return mean, ((table - mean[..., None]) ** 2).sum(axis=-1, where=seen) / count


def link_matrix(links: Links) -> sparse.csr_array:
    """Stations by stations: the weight of each as a neighbour."""
    count, places = links.rows.shape
    cells = np.repeat(np.arange(count), places), links.rows.ravel()
    matrix = sparse.csr_array((links.weights.ravel(), cells), shape=(count, count))
    matrix.eliminate_zeros()
    return matrix


def neighbourhood_scores(own: Floats, others: Floats, weights: Floats | sparse.csr_array) -> Floats:
    """The weighted mean over a station and those of its neighbours that reported."""
    total = weights @ np.where(np.isnan(others), 0, others) + _OWN_WEIGHT * np.nan_to_num(own)
    present = weights @ np.isfinite(others).astype(float) + _OWN_WEIGHT * np.isfinite(own)
    return np.asarray(total / (present + _DOUBT), dtype=np.float32)
