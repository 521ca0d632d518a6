"""The terms of the default model, and what is believed of their weights before a record is read.

The same beliefs serve every station. docs/methods/skill.md says how they were chosen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from opsforecast.models.notation import polynomials
from opsforecast.timeseries import Floats, Integers, TimeSeries

# The series' own past: the last score, and exponential means that fade by these factors a month.
_LEVEL_FADING = {"ar": 0.0, "fast level": 0.7, "middle level": 0.9, "slow level": 0.97}
# How fast the weight expected of each falls with the lead, by month.
_FALL_WITH_LEAD = np.array([0.5, 0.85, 0.95, 0.99])
# The annual cycle drifts too: exponential means of the scores' first two harmonics.
_CYCLE_FADING = 0.99
_HARMONICS = np.array([1, 2])
_TREND_YEARS = 20
_ENSO_CHANGE_FADING = 0.75
# The strongest events count for little more than strong ones: too few are on record to show more.
_ENSO_CEILING = 2.0

LEVEL_TERMS = len(_LEVEL_FADING)
OWN_TERMS = (*_LEVEL_FADING, "trend", "cycle cos", "cycle cos2", "cycle sin", "cycle sin2")
ENSO_TERMS = (
    *("enso", "enso cos", "enso cos2", "enso sin", "enso sin2"),
    *("enso change", "enso change cos", "enso change sin"),
)
_ENSO_DEVIATIONS = np.array([0.09, 0.09, 0.05, 0.09, 0.05, 0.09, 0.09, 0.09])


@dataclass(frozen=True)
class _Memory:
    """The weights expected of a kind of series, and how far they may be off."""

    levels: tuple[float, ...]
    level_deviations: tuple[float, ...]
    trend_deviation: float
    cycle: float
    cycle_deviation: float


_BRIEF = _Memory((0.06, 0.03, 0.1, 0.15), (0.04, 0.1, 0.2, 0.15), 0.03, 0.35, 0.05)
_DRIFTING = _Memory((0.1, 0.15, 0.15, 0.4), (0.07, 0.15, 0.05, 0.25), 0.12, 0.4, 0.05)
_PERSISTENT = _Memory((0.3, 0.0, 0.0, 0.1), (0.3, 0.15, 0.1, 0.1), 0.05, 0.2, 0.05)
_UNKNOWN = _Memory((0.3, 0.0, 0.0, 0.0), (0.5, 0.5, 0.5, 0.5), 1.0, 0.4, 1.0)
# How much better, in log-likelihood, an unusual belief must explain a record to be taken up.
_HANDICAP = 5.0
# The share of the usual deviations that is left around what a network has taught.
_TAUGHT_OWN, _TAUGHT_ENSO = 0.3, 0.2


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent normal beliefs about the weights."""

    means: Floats  # leads by terms
    deviations: Floats
    handicap: float


@cache
def priors_for(per_year: int, leads: int, terms: int, *, rainfall: bool) -> list[Prior]:
    """Rainfall usually forgets quickly; other variables drift with their sensor or the climate."""
    usual, other = (_BRIEF, _DRIFTING) if rainfall else (_DRIFTING, _BRIEF)
    unusual = (other, _PERSISTENT, _UNKNOWN)
    return [
        Prior(
            _means(memory, per_year, leads)[:, :terms],
            _deviations(memory, enso_scale)[:terms],
            handicap + enso_handicap,
        )
        for memory, handicap in [(usual, 0.0), *((each, _HANDICAP) for each in unusual)]
        for enso_scale, enso_handicap in ((1.0 if rainfall else 0.6, 0.0), (3.0, _HANDICAP))
    ]


def usual_prior(leads: int, *, rainfall: bool) -> Prior:
    """Of a monthly series' own terms."""
    return priors_for(12, leads, len(OWN_TERMS), rainfall=rainfall)[0]


def taught(priors: Sequence[Prior], weights: Mapping[str, Floats]) -> list[Prior]:
    """With the usual belief drawn close around a network's weights, which hold ENSO's too."""
    usual, own = priors[0], np.hstack([weights[name] for name in OWN_TERMS])[: len(priors[0].means)]
    means = usual.means.copy()
    means[: len(own), : len(OWN_TERMS)] = own
    left = np.where(np.arange(means.shape[1]) < len(OWN_TERMS), _TAUGHT_OWN, _TAUGHT_ENSO)
    return [Prior(means, usual.deviations * left, usual.handicap), *priors[1:]]


def _means(memory: _Memory, per_year: int, leads: int) -> Floats:
    lead = np.arange(1, leads + 1)[:, None]
    levels = _FALL_WITH_LEAD ** ((lead - 1) * 12 / per_year) * memory.levels
    angle = 2 * np.pi * _HARMONICS * lead / per_year
    cycle = memory.cycle * np.hstack([np.cos(angle), -np.sin(angle)])
    return np.hstack([levels, np.zeros((leads, 1)), cycle, np.zeros((leads, len(ENSO_TERMS)))])


def _deviations(memory: _Memory, enso_scale: float) -> Floats:
    cycle = [memory.cycle_deviation] * 2 * len(_HARMONICS)
    own = [*memory.level_deviations, memory.trend_deviation, *cycle]
    return np.append(own, _ENSO_DEVIATIONS * enso_scale)


def own_terms(scores: Floats, periods: Integers, per_year: int, middle: Floats | float) -> Floats:
    """Of one series or several, along a new last axis. The trend is 0 at the period `middle`."""
    known = np.where(np.isnan(scores), 0.0, scores)
    levels = [exponential_mean(known, fading, per_year) for fading in _LEVEL_FADING.values()]
    trend = (periods - middle) / per_year / _TREND_YEARS
    waves = _year_of_waves(per_year).take(periods % per_year, axis=1)
    cos, sin = (
        exponential_mean(known[..., None, :] * each, _CYCLE_FADING, per_year)
        for each in (waves.real, waves.imag)
    )
    cycle = cos * waves.real + sin * waves.imag, cos * waves.imag - sin * waves.real
    return np.concatenate([np.stack([*levels, trend], axis=-2), *cycle], axis=-2).swapaxes(-1, -2)


def enso_terms(anomalies: TimeSeries) -> Floats:
    """Periods by terms: the index and its recent change, each with an effect that has a season."""
    per_year = anomalies.frequency.per_year
    index, change = index_and_change(anomalies.values, _ENSO_CEILING, per_year)
    waves = _year_of_waves(per_year).take(anomalies.seasons, axis=1)
    by_index, by_change = index * waves, change * waves[0]
    rows = [index, by_index.real, by_index.imag, change, by_change.real, by_change.imag]
    return np.vstack(rows).T


def index_and_change(
    anomalies: Floats, ceiling: float, per_year: int = 12
) -> tuple[Floats, Floats]:
    index = ceiling * np.tanh(anomalies / ceiling)
    return index, index - exponential_mean(index, _ENSO_CHANGE_FADING, per_year)


@cache
def _year_of_waves(per_year: int) -> NDArray[np.complex128]:
    return np.asarray(np.exp(2j * np.pi * np.outer(_HARMONICS, np.arange(per_year)) / per_year))


def exponential_mean(values: Floats, monthly_fading: float, per_year: int = 12) -> Floats:
    """Along the last axis."""
    if not monthly_fading:
        return values
    fading = monthly_fading ** (12 / per_year)
    rows = (1 - fading) * values.reshape(-1, values.shape[-1])
    return polynomials.divide(rows, np.array([1, -fading])).reshape(values.shape)
