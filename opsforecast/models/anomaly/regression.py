"""A Bayesian regression of later scores on today's terms, one for each lead.

Written here because the leads are solved as one stack, around prior means that are not zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from opsforecast.models.anomaly.terms import LEVEL_TERMS, Prior
from opsforecast.timeseries import Floats

# Added to sums of squares and to counts, so that a lead without any case has variance 1.
_TRACE = 0.1


@dataclass(frozen=True, eq=False)
class Regression:
    weights: Floats  # leads by terms
    variances: Floats  # of each lead's error, the uncertainty of the weights included
    responses: Floats  # how much of a one-step error is still there 0, 1, 2... periods later
    # Of the one-step weights: their standard errors, and the share of each that the data decided.
    std_errors: Floats
    freedom: Floats

    @property
    def arma_terms(self) -> int:
        """The effective number of parameters spent on the series' own past."""
        return max(round(self.freedom[:LEVEL_TERMS].sum()), 1)

    def to_data(self) -> dict[str, Any]:
        return {name: values.tolist() for name, values in vars(self).items()}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(*(np.array(data[field.name], dtype=float) for field in fields(cls)))


@dataclass(frozen=True, eq=False)
class _Sums:
    """The sums of squares and products of each lead."""

    terms: Floats
    cross: Floats
    scores: Floats
    count: Floats

    def unexplained(self, weights: Floats) -> Floats:
        fitted = np.vecdot(weights, np.matvec(self.terms, weights))
        left: Floats = self.scores - 2 * np.vecdot(weights, self.cross) + fitted
        return np.maximum(left, 0) + _TRACE

    def posterior(self, means: Floats, deviations: Floats, variance: Floats) -> tuple[Floats, ...]:
        """The weights, and their precision matrix."""
        noise = variance[:, None, None]
        precision = self.terms / noise + np.eye(means.shape[-1]) / deviations[..., None] ** 2
        surprise = (self.cross - np.matvec(self.terms, means))[..., None] / noise
        return means + np.linalg.solve(precision, surprise)[..., 0], precision


def fit_regression(
    terms: Floats, scores: Floats, information: Floats, shifts: Floats, priors: Sequence[Prior]
) -> Regression:
    """Each argument but the last has a row for every period. Gaps are NaN in `scores`.

    `shifts` has a column for each lead: the part of the later score that is foreseen already.

    A score whose `information` is below 1 shows only that share of a shift. Weighting its terms by
    it is one scoring step of the censored regression, and keeps dry months from diluting the rest.
    """
    leads = len(priors[0].means)
    later = _later(scores, leads)
    cases = np.isfinite(later) & np.isfinite(scores)
    later, weight = np.where(cases, later, 0), np.where(cases, _later(information, leads), 0)
    later -= weight * shifts.T
    sums = _Sums(
        (weight[:, None] * terms.T) @ terms, later @ terms, np.vecdot(later, later), weight.sum(1)
    )
    count = sums.count + _TRACE
    prior = _best_prior(sums, priors)
    rough, _ = sums.posterior(prior.means, prior.deviations, np.ones(leads))
    responses = _responses(later - weight * (rough @ terms.T), cases)
    # Errors many periods ahead overlap, and so count as this many times fewer cases.
    overlap = np.maximum(np.cumsum(responses) ** 2 / np.cumsum(responses**2), 1)
    noise = sums.unexplained(rough) / count * overlap
    weights, precision = sums.posterior(prior.means, prior.deviations, noise)
    uncertainty = np.linalg.inv(precision).diagonal(axis1=1, axis2=2)
    freedom = 1 - uncertainty / prior.deviations**2
    # Fitting lowers the errors of the past by as much as it raises those of the future.
    optimism = 1 + 2 * freedom.sum(axis=1) / np.maximum(count / overlap, terms.shape[1])
    variances = sums.unexplained(weights) / count * optimism
    return Regression(weights, variances, responses, np.sqrt(uncertainty[0]), freedom[0])


def _responses(errors: Floats, cases: NDArray[np.bool_]) -> Floats:
    """The regression of each lead's errors on the first lead's."""
    return np.append(1.0, errors[1:] @ errors[0] / np.maximum(cases[1:] @ errors[0] ** 2, _TRACE))


def _later(values: Floats, leads: int) -> Floats:
    """Leads by periods: the value that many periods later."""
    return sliding_window_view(np.append(values[1:], np.full(leads, np.nan)), len(values))


def _best_prior(sums: _Sums, priors: Sequence[Prior]) -> Prior:
    """The prior under which the one-step record is most probable, after its handicap."""
    first = _Sums(*(values[:1] for values in vars(sums).values()))
    means = np.array([prior.means[0] for prior in priors])
    deviations = np.array([prior.deviations for prior in priors])
    count = first.count + _TRACE
    weights, _ = first.posterior(means, deviations, np.ones(1))
    noise = first.unexplained(weights) / count
    weights, precision = first.posterior(means, deviations, noise)
    misfit = count * np.log(first.unexplained(weights))
    departure = (((weights - means) / deviations) ** 2).sum(axis=1)
    complexity = np.linalg.slogdet(precision)[1] + 2 * np.log(deviations).sum(axis=1)
    handicaps = np.array([prior.handicap for prior in priors])
    return priors[int(np.argmin((misfit + departure + complexity) / 2 + handicaps))]
