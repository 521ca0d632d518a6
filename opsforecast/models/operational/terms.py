"""The terms of the default model, and what is believed of their weights before a record is read.

The same beliefs serve every station. docs/skill.md says how they were chosen.
"""

from dataclasses import dataclass

import numpy as np

from opsforecast.timeseries import Floats, TimeSeries
from opsforecast.variables import Variable

# The series' own past: the last score, and exponential means that fade by these factors a month.
_FADING = {"ar": 0.0, "fast level": 0.7, "middle level": 0.9, "slow level": 0.97}
# How fast the weight expected of each falls with the lead, by month.
_FALL_WITH_LEAD = np.array([0.5, 0.85, 0.95, 0.99])
_TREND_YEARS = 20
_TENDENCY_FADING = 0.75
# The strongest events count for little more than strong ones: too few are on record to show more.
_ENSO_CEILING = 1.5

MEMORY_TERMS = len(_FADING)
OWN_TERMS = (*_FADING, "trend")
ENSO_TERMS = (
    *("enso", "enso cos", "enso sin", "enso cos2", "enso sin2"),
    *("enso change", "enso change cos", "enso change sin"),
)


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent normal beliefs about the weights."""

    means: Floats  # leads by terms
    deviations: Floats
    # How much better, in log-likelihood, it must explain a record than the usual belief does.
    handicap: float


# Means of the memory terms, and deviations of all the own terms.
_BRIEF = (0.06, 0.0, 0.07, 0.1), (0.04, 0.08, 0.15, 0.1, 0.01)
_DRIFTING = (0.1, 0.15, 0.15, 0.4), (0.07, 0.15, 0.05, 0.25, 0.12)
_UNKNOWN = (0.3, 0.0, 0.0, 0.0), (0.5, 0.5, 0.5, 0.5, 1.0)
_ENSO_DEVIATIONS = np.array([0.09, 0.09, 0.09, 0.05, 0.05, 0.09, 0.09, 0.09])


def priors_for(variable: Variable, leads_in_months: Floats, terms: int) -> list[Prior]:
    """Rainfall usually forgets quickly; other variables drift with their sensor or the climate."""
    usual, other = (_BRIEF, _DRIFTING) if variable.has_zeros else (_DRIFTING, _BRIEF)
    enso_scale = 1.0 if variable.has_zeros else 0.6
    fall = _FALL_WITH_LEAD ** (leads_in_months - leads_in_months[0])[:, None]
    return [
        Prior(
            np.pad(fall * means, [(0, 0), (0, terms - MEMORY_TERMS)]),
            np.append(deviations, _ENSO_DEVIATIONS * scale)[:terms],
            handicap + enso_handicap,
        )
        for (means, deviations), handicap in ((usual, 0.0), (other, 3.0), (_UNKNOWN, 3.0))
        for scale, enso_handicap in ((enso_scale, 0.0), (3.0, 3.0))
    ]


def own_terms(scores: TimeSeries, middle: float) -> Floats:
    """Periods by terms. The trend passes through 0 at the period `middle`."""
    per_year = scores.frequency.per_year
    known = np.nan_to_num(scores.values)
    levels = [_exponential_mean(known, fading, per_year) for fading in _FADING.values()]
    return np.column_stack([*levels, (scores.periods - middle) / per_year / _TREND_YEARS])


def enso_terms(anomalies: TimeSeries) -> Floats:
    """Periods by terms: the index and its recent change, each with an effect that has a season."""
    per_year = anomalies.frequency.per_year
    index = _ENSO_CEILING * np.tanh(anomalies.values / _ENSO_CEILING)
    change = index - _exponential_mean(index, _TENDENCY_FADING, per_year)
    angle = 2 * np.pi * anomalies.seasons / per_year
    waves = np.array(
        [np.ones_like(angle), *(f(k * angle) for k in (1, 2) for f in (np.cos, np.sin))]
    )
    return np.vstack([index * waves, change * waves[:3]]).T


def _exponential_mean(values: Floats, monthly_fading: float, per_year: int) -> Floats:
    from scipy.signal import lfilter

    fading = monthly_fading ** (12 / per_year)
    return np.asarray(lfilter([1 - fading], [1, -fading], values))
