"""Every station's regression at once, each on the mean of its neighbourhood's normal equations.

The sums are kept by calendar month, from which those of any lead and any wave follow. Stations are
taken a block at a time, so that memory stays in proportion to their number.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.linalg import lapack

from opsforecast.models.anomaly import terms
from opsforecast.models.common.lesson import WAVES
from opsforecast.network.evidence import earned_scales, log_evidence
from opsforecast.network.neighbours import Booleans
from opsforecast.network.panel import SINGLE, Panel, neighbourhood_scores
from opsforecast.network.signals import Design, neighbour_terms
from opsforecast.timeseries import Floats

_BLOCK = 16
_APART = np.abs((np.arange(12)[:, None] - np.arange(12) + 6) % 12 - 6)
# How much one calendar month says about another's errors.
NEAR_MONTHS = np.exp(-((_APART / 1.6) ** 2) / 2)
# The whole year's variance counts as this many cases in each season's.
_SPREAD_WEIGHT = 20.0
# The priors suit a neighbourhood, and a station's own fit reads its record again. So a record
# without neighbours counts for only this much here.
_LONE_TRUST = 0.6


@dataclass(frozen=True, eq=False)
class _Sums:
    """By station and the origin's calendar month."""

    terms: Floats  # terms by terms
    origins: Floats  # how many those are summed over
    cross: Floats  # leads by terms
    squares: Floats  # by lead, of the later scores
    cases: Floats  # by lead, each counted by its information

    def pooled(self, shares: sparse.csr_array) -> "_Sums":
        flat = ((each.reshape(len(each), -1), each.shape[1:]) for each in vars(self).values())
        return _Sums(*((shares @ each).reshape(-1, *shape) for each, shape in flat))

    @cached_property
    def case_share(self) -> Floats:
        return self.cases / np.maximum(self.origins, 1e-6)[..., None]

    def equations(self, design: Design, leads: int) -> tuple[Floats, Floats]:
        """By station and lead: the columns' products, and their pull away from the prior means."""
        waves, count = WAVES[design.wave].T.astype(SINGLE), len(design.term)
        pairs = (design.term[:, None] * len(design.names) + design.term).ravel()
        products = self.terms.reshape(len(self.terms), 12, -1).take(pairs, axis=-1)
        products *= (waves[:, :, None] * waves[:, None]).reshape(12, -1)
        precision = (self.case_share[..., :leads].mT @ products).reshape(-1, leads, count, count)
        pull = (self.cross[:, :, :leads, design.term] * waves[:, None]).sum(axis=1)
        return precision, pull - np.matvec(precision, design.means[:leads].astype(SINGLE))

    def spread(self, by_month: Floats) -> Floats:
        """By station, lead and calendar month: the errors' variance over the whole year's."""
        fitted = np.vecdot(by_month @ self.terms, by_month) * self.case_share
        errors = (self.squares - 2 * np.vecdot(by_month, self.cross) + fitted).clip(0).mT
        cases = self.cases.mT
        usual = (errors.sum(axis=-1, keepdims=True) + 1) / (cases.sum(axis=-1, keepdims=True) + 1)
        seasonal = errors @ NEAR_MONTHS / usual + _SPREAD_WEIGHT
        return np.asarray(seasonal / (cases @ NEAR_MONTHS + _SPREAD_WEIGHT))


@dataclass(frozen=True, eq=False)
class Solution:
    """By station."""

    weights: Floats  # leads by columns
    spread: Floats
    scales: Floats  # of each column's prior


@dataclass(frozen=True, eq=False)
class Pooling:
    panel: Panel
    links: sparse.csr_array
    voting: Booleans  # who may sway the others
    index_terms: Floats  # months by terms
    design: Design

    @cached_property
    def mean_scores(self) -> Floats:
        return neighbourhood_scores(self.panel.scores, self.panel.scores, self.links)

    @cached_property
    def blocks(self) -> list[slice]:
        return [slice(row, row + _BLOCK) for row in range(0, len(self.voting), _BLOCK)]

    @cached_property
    def shares(self) -> sparse.csr_array:
        """Of each station in each neighbourhood. A row adds up to its independent stations."""
        together = self.links + sparse.eye_array(len(self.voting), format="csr")
        shares = sparse.diags_array(1 / together.sum(axis=1)) @ together
        # A mean of n independent stations has 1/n of the variance of one.
        scores = self.panel.scores[:, : self.panel.known]
        known, present = np.nan_to_num(scores), shares @ np.isfinite(scores).astype(float)
        of_mean = ((shares @ known) ** 2 / np.maximum(present, 1e-9)).sum(axis=1)
        independent = (shares @ np.vecdot(known, known) + 1e-9) / (of_mean + 1e-9)
        independent = np.clip(independent, 1, 1 / shares.power(2).sum(axis=1))
        independent[self.links.sum(axis=1) == 0] = _LONE_TRUST
        return (sparse.diags_array(independent) @ shares).astype(SINGLE)

    @cached_property
    def solution(self) -> Solution:
        pooled = self._pooled_sums()
        first_lead = ([part[:, 0] for part in each.equations(self.design, 1)] for each in pooled)
        evidence = [log_evidence(precision, pull, self.design) for precision, pull in first_lead]
        scales = earned_scales(np.concatenate(evidence), self._votes(), self.design)
        solved = [
            self._solved(each, scales[r]) for each, r in zip(pooled, self.blocks, strict=True)
        ]
        weights, spread = map(np.concatenate, zip(*solved, strict=True))
        return Solution(weights, spread, scales)

    def expected(self, rows: slice, origins: slice = slice(None), *, own: bool = True) -> Floats:
        """Stations by origins by leads: the scores foreseen, with or without the `own` terms."""
        values = self._all_terms[rows].copy()
        values[..., : 0 if own else len(terms.OWN_TERMS)] = 0
        expected = by_month(values) @ self._by_month(self.solution.weights[rows]).mT
        return expected.swapaxes(1, 2).reshape(*values.shape[:2], -1)[:, origins].copy()

    def later_scores(self, rows: slice) -> tuple[Floats, Floats]:
        """Stations by origins by leads: the scores to learn from and their information, or 0."""
        scores = self.panel.scores[rows].astype(SINGLE)
        scores[:, self.panel.known :] = np.nan
        seen = np.isfinite(scores)
        information = np.tile(self.panel.information[rows], scores.shape[1] // 12) * seen
        both: Floats = np.array([np.where(seen, scores, 0), information], dtype=SINGLE)
        values, weights = later(both, len(self.design.means), 0) * seen[..., None]
        return values, weights

    def _pooled_sums(self) -> list[_Sums]:
        """By block."""
        sums = _Sums(*self._stacked(lambda rows: vars(self._sums(rows)).values()))
        return [sums.pooled(self.shares[rows]) for rows in self.blocks]

    @cached_property
    def _all_terms(self) -> Floats:
        return self._stacked(lambda rows: [self._terms(rows)])[0]

    def _stacked(self, arrays_of: Callable[[slice], Collection[Floats]]) -> list[Floats]:
        """The blocks' arrays joined, in half the memory that concatenating them would take."""
        whole: list[Floats] = []
        for rows in self.blocks:
            parts = arrays_of(rows)
            whole = whole or [np.empty((len(self.voting), *p.shape[1:]), p.dtype) for p in parts]
            for array, part in zip(whole, parts, strict=True):
                array[rows] = part
        return whole

    def _terms(self, rows: slice) -> Floats:
        """Stations by months by terms."""
        panel, scores = self.panel, self.panel.scores[rows]
        months = panel.first + np.arange(scores.shape[1])
        seen = np.isfinite(scores[:, : panel.known])
        middle = seen @ months[: panel.known] / seen.sum(axis=1)
        parts = [
            terms.own_terms(scores, months, 12, middle[:, None]),
            neighbour_terms(self.mean_scores[rows]),
            np.broadcast_to(self.index_terms, (len(scores), *self.index_terms.shape)),
        ]
        return np.concatenate(parts, axis=-1, dtype=SINGLE)

    def _sums(self, rows: slice) -> _Sums:
        seen = np.isfinite(self.panel.scores[rows])
        seen[:, self.panel.known :] = False
        values = by_month(self._all_terms[rows] * seen[..., None])
        scores, information = map(by_month, self.later_scores(rows))
        origins = by_month(seen[..., None]).sum(axis=(2, 3), dtype=SINGLE)
        squares, cases = (scores**2).sum(axis=2), information.sum(axis=2)
        return _Sums(values.mT @ values, origins, scores.mT @ values, squares, cases)

    def _solved(self, sums: _Sums, scales: Floats) -> tuple[Floats, Floats]:
        precision, pull = sums.equations(self.design, len(self.design.means))
        diagonal = np.arange(pull.shape[-1])
        precision[..., diagonal, diagonal] += (scales * self.design.deviations)[:, None] ** -2
        weights = self.design.means + _solve(precision, pull)
        return weights.astype(SINGLE), sums.spread(self._by_month(weights))

    def _by_month(self, weights: Floats) -> Floats:
        """From stations by leads by columns to stations by calendar months by leads by terms."""
        of_term = self.design.term[:, None] == np.arange(len(self.design.names))
        waves = WAVES[self.design.wave].T[..., None] * of_term
        return np.asarray(weights[:, None].astype(SINGLE) @ waves.astype(SINGLE))

    def _votes(self) -> Floats:
        """They add up to no more than the independent stations of the whole network."""
        votes = self.voting / (1 + self.links.sum(axis=1))
        known = np.nan_to_num(self.panel.scores[:, : self.panel.known])
        together = (np.square(votes @ known).sum() + 1e-9) / (
            votes @ np.vecdot(known, known) + 1e-9
        )
        return np.asarray(votes / max(together, 1))


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    """By Cholesky in single precision, faster than numpy. A failure leaves the prior means."""
    pairs = zip(
        matrices.reshape(-1, *matrices.shape[-2:]),
        vectors.reshape(-1, vectors.shape[-1]),
        strict=True,
    )
    solved = (
        lapack.sposv(matrix.T, vector, lower=True, overwrite_a=True) for matrix, vector in pairs
    )
    return np.reshape([0 * each if failed else each for _, each, failed in solved], vectors.shape)


def later(values: Floats, leads: int, beyond: float) -> Floats:
    """Along a new last axis, the values 1, 2... months later."""
    padding = np.full((*values.shape[:-1], leads), beyond, dtype=values.dtype)
    return sliding_window_view(np.concatenate([values[..., 1:], padding], axis=-1), leads, axis=-1)


def by_month(values: np.ndarray) -> Floats:
    """From stations by months by anything to stations by calendar months by years by that."""
    return values.reshape(len(values), -1, 12, values.shape[-1]).swapaxes(1, 2)
