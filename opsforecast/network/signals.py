"""The terms that a network adds to a station's own, and what is believed of their weights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from opsforecast.models.anomaly import terms
from opsforecast.models.anomaly.indices import choose_index, scale_of
from opsforecast.models.common.base import Predictor
from opsforecast.models.common.lesson import Signals
from opsforecast.periods import Frequency
from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.variables import ENSO_INDICES

NEIGHBOUR_TERMS = ("neighbours", "neighbours' level")
_LEVEL_FADING = 0.7
# The seas warm, and a warm decade is no news: an index counts less its mean of about eight years.
_WARMING_FADING = 0.99
# In deviations. No index counts for more, so that one wrong value cannot run away with a forecast.
_CEILING = 4.0

# How far a weight may be from 0: all year, and in each harmonic of the season.
_NEIGHBOUR_DEVIATIONS = (0.1, 0.07, 0.04)
_ENSO_DEVIATIONS = (0.11, 0.11, 0.06, 0.04)
_CHANGE_DEVIATIONS = (0.13, 0.13)
_OCEAN_DEVIATIONS = (0.06, 0.06, 0.03)
# Other variables are ruled more by their own past, and get this share of those.
_BESIDES_RAINFALL = 0.5
# Expected of the neighbours' last score, and how that falls with each month of lead.
_NEIGHBOUR_WEIGHT = {True: 0.12, False: 0.0}
_FALL_WITH_LEAD = 0.5


@dataclass(frozen=True, eq=False)
class Design:
    """The regression's columns: each is a term times a wave, with a normal belief in its weight."""

    names: tuple[str, ...]  # of the terms, the station's own first
    term: np.ndarray
    wave: np.ndarray
    group: np.ndarray  # the columns of a group earn their weight together
    means: Floats  # leads by columns
    deviations: Floats


def design_of(index_terms: Sequence[str], leads: int, *, rainfall: bool) -> Design:
    own = terms.usual_prior(leads, rainfall=rainfall)
    beliefs: dict[str, tuple[str, tuple[float, ...]]] = {
        name: (
            "memory" if rainfall and place < terms.LEVEL_TERMS else "drift",
            (own.deviations[place],),
        )
        for place, name in enumerate(terms.OWN_TERMS)
    }
    beliefs |= dict.fromkeys(NEIGHBOUR_TERMS, ("neighbours", _NEIGHBOUR_DEVIATIONS))
    for name in index_terms:
        index, _, change = name.partition(" ")
        enso = _CHANGE_DEVIATIONS if change else _ENSO_DEVIATIONS
        beliefs[name] = index, enso if _is_enso(index) else _OCEAN_DEVIATIONS
    columns = [
        (term, wave, group, deviations[(wave + 1) // 2])
        for term, (group, deviations) in enumerate(beliefs.values())
        for wave in range(2 * len(deviations) - 1)
    ]
    term, wave, group, deviations = map(np.array, zip(*columns, strict=True))
    deviations[term >= len(terms.OWN_TERMS)] *= 1 if rainfall else _BESIDES_RAINFALL
    means = np.zeros((leads, len(columns)))
    means[:, : len(terms.OWN_TERMS)] = own.means
    means[:, len(terms.OWN_TERMS)] = _NEIGHBOUR_WEIGHT[rainfall] * _FALL_WITH_LEAD ** np.arange(
        leads
    )
    # The neighbourhood's last score holds the station's own.
    means[:, 0] -= np.minimum(means[:, 0], means[:, len(terms.OWN_TERMS)] / 2)
    return Design(tuple(beliefs), term, wave, group, means, deviations)


def neighbour_terms(mean_scores: Floats) -> Floats:
    """Along a new last axis."""
    return np.stack([mean_scores, terms.exponential_mean(mean_scores, _LEVEL_FADING)], axis=-1)


def usable_indices(indices: Sequence[Predictor], through: int) -> list[str]:
    """One of ENSO, and every other that has some years and is not long overdue."""
    months = TimeSeries(np.zeros(12 * 30), through + 1 - 12 * 30)
    rivals = [[each for each in indices if _is_enso(each.variable.name)]]
    rivals += [[each] for each in indices if not _is_enso(each.variable.name)]
    chosen = (choose_index(months, each) for each in rivals)
    return list(dict.fromkeys(scale.name for scale in chosen if scale))


def index_signals(
    indices: Sequence[Predictor], names: Sequence[str], through: int, first: int, last: int
) -> Signals:
    """From `first` to `last`, on the scale that each index had at `through`; 0 if it is gone."""
    start = min([first, *(each.series.start for each in indices)])
    months, columns = np.arange(start, last + 1), {}
    for name in names:
        scale = scale_of(indices, name, through)
        known = (
            scale.known_at(indices, months, Frequency.MONTHLY) if scale else np.zeros(len(months))
        )
        if _is_enso(name):
            columns[name], columns[f"{name} change"] = terms.index_and_change(known, _CEILING)
        else:
            recent = (known - terms.exponential_mean(known, _WARMING_FADING)) * (known != 0)
            spread = recent[(months <= through) & (known != 0)]
            standard = recent / (spread.std() if spread.size > 1 and spread.std() else 1)
            columns[name], _ = terms.index_and_change(standard, _CEILING)
    table = np.reshape(list(columns.values()), (len(columns), len(months))).T
    return Signals(tuple(columns), table[first - start :], first)


def _is_enso(name: str) -> bool:
    return any(name == each.name for each in ENSO_INDICES)
