"""Skill by lead and time of year, from all the years and all the neighbours that there are.

Each year is one case, however many stations shared its weather. So the interval is as wide as the
neighbourhood's few independent records leave it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import stdtrit

from opsforecast.network.panel import SINGLE, Panel
from opsforecast.network.pooling import later
from opsforecast.timeseries import Floats, Integers

# The years that a station must have had for its forecasts to count.
YEARS_TO_BE_TRIED = 8
# For an interval.
_FEWEST_YEARS = 5
FIGURES = ("skill", "skill_low", "skill_high", "skill_cases", "skill_years")


@dataclass(frozen=True, eq=False)
class PooledSkill:
    """Leads by the origin's season by `FIGURES`."""

    periods: Floats
    totals: Floats  # of the three months that begin at each lead
    stations: int


@dataclass(frozen=True, eq=False)
class Trial:
    """The scores that one lesson foresaw from the origin `through` on, and those that came."""

    through: int
    rows: Integers  # the stations, as the whole network numbers them
    foreseen: Floats  # stations by origins by leads
    scores: Floats  # stations by months, from `through` on; NaN where the record was too short
    information: Floats  # the same
    deviations: Floats
    shares: sparse.csr_array

    @classmethod
    def of(cls, panel: Panel, rows: Integers, foreseen: Floats, shares: sparse.csr_array) -> Self:
        months = panel.known - 1 + np.arange(sum(foreseen.shape[1:]))
        tried = np.isfinite(panel.scores[:, : panel.known]).sum(axis=1) >= YEARS_TO_BE_TRIED * 12
        scores = np.where(tried[:, None], panel.scores[:, months], np.nan)
        information = panel.information[:, months % 12].astype(SINGLE)
        deviations = panel.deviations[:, months % 12].astype(SINGLE)
        through = panel.first + panel.known - 1
        return cls(through, rows, foreseen, scores.astype(SINGLE), information, deviations, shares)

    def squares(self, lead: int, months: int, last: int) -> Floats:
        """By station and origin, the squared error and climatology's, of totals over `months`."""
        origins, leads = self.foreseen.shape[1:]
        known = np.where(
            self.through + np.arange(self.scores.shape[1]) <= last, self.scores, np.nan
        )
        came, information, size = (
            later(each, leads, np.nan)[:, :origins, lead : lead + months]
            for each in (known, self.information, self.deviations)
        )
        size = size / np.maximum(np.linalg.norm(size, axis=-1, keepdims=True), 1e-30)
        errors = came - information * self.foreseen[..., lead : lead + months]
        return np.asarray(np.square([np.vecdot(errors, size), np.vecdot(came, size)]))


def pooled_skill(trials: Sequence[Trial], latest: Trial) -> list[PooledSkill]:
    """For the stations of `latest`, with its neighbours. The `trials` follow each other."""
    stations, _, leads = latest.foreseen.shape
    figures = np.full((2, stations, leads, 12, len(FIGURES)), np.nan, dtype=SINGLE)
    for kind, months in enumerate((1, 3) if trials else ()):
        for lead in range(leads - months + 1):
            squares = np.concatenate([_placed(each, latest, lead, months) for each in trials], -1)
            cases = np.isfinite(squares[0])
            pooled = [latest.shares @ np.where(cases, each, 0) for each in (*squares, cases)]
            # A normal distribution's CRPS is in proportion to its errors' deviation.
            found = seasonal_skill(np.array(pooled), 12, power=0.5)
            figures[kind, :, lead] = np.roll(found, (trials[0].through) % 12, axis=-2)
    counts = np.diff(latest.shares.indptr).tolist()
    return [PooledSkill(*each) for each in zip(*figures, counts, strict=True)]


def _placed(trial: Trial, latest: Trial, lead: int, months: int) -> Floats:
    squares = np.full((2, len(latest.rows), trial.foreseen.shape[1]), np.nan, dtype=SINGLE)
    squares[:, np.searchsorted(latest.rows, trial.rows)] = trial.squares(
        lead, months, latest.through
    )
    return squares


def seasonal_skill(sums: Floats, per_year: int, power: float = 1.0) -> Floats:
    """`FIGURES` by season, each from the three months around it.

    `sums` holds the losses, the reference's and the number of cases, over whole years along the
    last axis. The skill is 1 less their ratio to the `power`.
    """
    reach, periods = per_year // 8, sums.shape[-1]
    padded = np.pad(sums, [(0, 0)] * (sums.ndim - 1) + [(reach, reach)])
    around = sum(padded[..., shift : shift + periods] for shift in range(2 * reach + 1))
    loss, reference, cases = np.reshape(around, (*sums.shape[:-1], -1, per_year))
    years, total = (cases > 0).sum(axis=-2), reference.sum(axis=-2)
    total = np.where(total > 0, total, np.nan)
    ratio, freedom = loss.sum(axis=-2) / total, np.maximum(years - 1, 1)
    scatter = ((loss - ratio[..., None, :] * reference) ** 2).sum(axis=-2) * years / freedom
    student = stdtrit(np.arange(1, freedom.max() + 1), 0.95)[freedom - 1]
    margin = np.where(years >= _FEWEST_YEARS, student * np.sqrt(scatter) / total, np.nan)
    skills = 1 - np.maximum([ratio, ratio + margin, ratio - margin], 0) ** power
    return np.stack([*skills, np.rint(cases.sum(axis=-2)), years], axis=-1)
