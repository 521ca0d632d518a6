"""Maximum likelihood and conditional least squares, with standard errors."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.linalg import LinAlgError

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins import variances
from opsforecast.models.boxjenkins.likelihood import (
    Likelihood,
    parameter_labels,
    process_of,
    scaling,
    signed_factors,
)
from opsforecast.models.boxjenkins.optimizer import minimize
from opsforecast.models.boxjenkins.process import Process
from opsforecast.models.boxjenkins.regressors import Label
from opsforecast.models.boxjenkins.starts import SPARE_OBSERVATIONS, fresh_starts, starts_near
from opsforecast.models.notation import polynomials
from opsforecast.models.notation.spec import Method, Spec
from opsforecast.timeseries import Floats, TimeSeries

# Tolerances, in units of AIC: enough to rank candidates, and enough to print four decimals.
_ROUGH = 0.02
_FINE = 1e-6
_FINE_FOR_DEVIATIONS = 1e-3
# The optimiser moves log deviations over this, which curve as much as ARMA coefficients do.
_DEVIATION_STRETCH = 3.0


@dataclass(frozen=True, eq=False)
class Estimate:
    spec: Spec
    method: Method
    parameters: Floats
    weights: Floats
    weight_labels: Sequence[Label]
    sigma: float
    log_likelihood: float
    observations: int  # after differencing
    converged: bool
    # Of the calendar months, in units of sigma; None with one variance.
    deviations: Floats | None = None

    @property
    def size(self) -> int:
        """How many numbers were estimated, the variances among them."""
        spreads = 1 if self.deviations is None else int(np.count_nonzero(self.deviations))
        return len(self.parameters) + len(self.weights) + spreads

    @property
    def aic(self) -> float:
        return 2 * self.size - 2 * self.log_likelihood

    @property
    def aicc(self) -> float:
        return self.aic + 2 * self.size * (self.size + 1) / (self.observations - self.size - 1)

    @property
    def bic(self) -> float:
        return math.log(self.observations) * self.size - 2 * self.log_likelihood

    @property
    def by_label(self) -> dict[Label, float]:
        return dict(zip(parameter_labels(self.spec), self.parameters.tolist(), strict=True))

    def process(self, series: TimeSeries) -> Process:
        """The noise of a series that starts when this one does."""
        plain = process_of(self.spec, self.parameters, self.method)
        return replace(plain, **scaling(self.spec, self.deviations, series))

    def has_fixed_season(self, season: int) -> bool:
        """Whether a seasonal moving average undoes the seasonal difference."""
        return season in self.spec.differences and self.by_label.get(("ma", season), 0.0) < -0.95

    @property
    def stationary(self) -> bool:
        factors = signed_factors(self.spec, self.parameters)
        return all(
            polynomials.smallest_root(lags, values) > 1 + 1e-4 / lags[0]
            for kind, lags, values in factors
            if kind != "ma"
        )

    def invertible(self, season: int) -> bool:
        """A seasonal root may lie on the circle: it only says that the season is fixed."""
        for kind, lags, values in signed_factors(self.spec, self.parameters):
            # The roots of a factor such as ma(12,13) then straddle the circle.
            least = 0.9 if lags[0] > 1 and season in lags else 1.001
            if kind == "ma" and polynomials.smallest_root(lags, values) ** lags[0] <= least:
                return False
        return True


@contextmanager
def model_errors(doing: str) -> Iterator[None]:
    """Turn a numerical failure into an error that the user can read."""
    try:
        yield
    except (LinAlgError, OverflowError) as error:
        raise ModelError(f"{doing}: {error}") from None


def estimate(
    spec: Spec,
    series: TimeSeries,
    inputs: Sequence[TimeSeries] = (),
    *,
    method: Method = "ml",
    near: Estimate | None = None,
    deviations: Floats | None = None,
) -> Estimate:
    """Fit `spec` to a series that is already transformed and trimmed.

    With `near`, start from that similar model and stop as soon as the two can be ranked. Its
    deviations, or those given, are then held.
    """
    held = None
    if spec.variances:
        held = near.deviations if near and deviations is None else deviations
    free = spec.variances and held is None
    first = variances.first_deviations(spec, series) if free else held
    likelihood = Likelihood(spec, series, inputs, method, first)
    name = spec.text(series.frequency.per_year)
    _require_enough_data(likelihood, name)
    with model_errors(f"{name} cannot be fitted"):
        likelihood.require_determined()
        starts = starts_near(likelihood, near.by_label) if near else fresh_starts(likelihood)
        if len(starts) == 1 and not (near or free):
            return _climb(likelihood, starts[0], _FINE)
        fits = [_climb(likelihood, start, _ROUGH) for start in starts]
        best = max(fits, key=lambda fit: fit.log_likelihood)
        if free:
            return _climb(likelihood, _fit_deviations(likelihood, best), _FINE)
        return best if near else _climb(likelihood, best.parameters, _FINE)


def _fit_deviations(likelihood: Likelihood, fit: Estimate) -> Floats:
    """The parameters that go with the best deviations, which the likelihood is left holding."""
    count, first = len(fit.parameters), np.asarray(fit.deviations)
    season = likelihood.series.frequency.per_year

    def residuals(point: Floats) -> Floats:
        moved = first.copy()
        moved[first > 0] *= np.exp(_DEVIATION_STRETCH * point[count:])
        likelihood.hold(variances.normalised(moved, fit.spec, season))
        return likelihood.residuals(point[:count])

    start = np.append(fit.parameters, np.zeros(np.count_nonzero(first)))
    best, _ = minimize(
        residuals, start, likelihood.observations, _FINE_FOR_DEVIATIONS, likelihood.blurred
    )
    residuals(best)
    return best[:count]


def _require_enough_data(likelihood: Likelihood, name: str) -> None:
    spec, observed = likelihood.spec, likelihood.series.observed
    longest = max((factor.lags[-1] for factor in spec.factors), default=0)
    unknowns = len(parameter_labels(spec)) + len(likelihood.weight_labels) + 12 * spec.variances
    lost = sum(spec.differences)
    if likelihood.method == "css":
        lost += sum(lags[-1] for kind, lags in spec.factors if kind == "ar")
    needed = lost + max(longest, unknowns) + SPARE_OBSERVATIONS
    if observed < needed:
        raise ModelError(
            f"{name} needs at least {needed} observed periods and has {observed}: "
            "choose a smaller model, or climatology"
        )


def _climb(likelihood: Likelihood, start: Floats, tolerance: float) -> Estimate:
    spec = likelihood.spec
    found, converged = minimize(
        likelihood.residuals, start, likelihood.observations, tolerance, likelihood.blurred
    )
    parameters = np.array(
        [
            value
            for kind, lags, values in signed_factors(spec, found)
            for value in (
                polynomials.reflected(lags, values) if kind == "ma" else np.negative(values)
            )
        ]
    )
    best = likelihood.evaluate(parameters)
    return Estimate(
        spec=spec,
        method=likelihood.method,
        parameters=parameters,
        weights=best.projection.weights,
        weight_labels=likelihood.weight_labels,
        sigma=math.sqrt(best.variance),
        log_likelihood=best.log_likelihood,
        observations=best.observations,
        converged=converged,
        deviations=likelihood.deviations,
    )


def covariance_of(fit: Estimate, series: TimeSeries, inputs: Sequence[TimeSeries] = ()) -> Floats:
    """Of the parameters and then the weights, from the observed information; NaN without one."""
    likelihood = Likelihood(fit.spec, series, inputs, fit.method, fit.deviations)
    count = len(fit.parameters)
    try:
        information, weight_slopes = _curvature(likelihood, fit)
        np.linalg.cholesky(information)
    except LinAlgError:
        return np.full((count + len(fit.weights),) * 2, np.nan)
    # The weights err on their own, and also move with the parameters.
    slopes = np.vstack([np.eye(count), weight_slopes])
    covariance: Floats = slopes @ np.linalg.inv(information) @ slopes.T
    projection = likelihood.evaluate(fit.parameters).projection
    covariance[count:, count:] += fit.sigma**2 * projection.covariance(len(fit.weights))
    return covariance


def _curvature(likelihood: Likelihood, fit: Estimate, step: float = 3e-4) -> tuple[Floats, Floats]:
    """Minus the Hessian of the log-likelihood, and how the weights move with the parameters."""
    nudges = step * np.eye(len(fit.parameters))
    information = np.empty_like(nudges)
    weight_slopes = np.empty((len(fit.weights), len(nudges)))

    def bend(nudge: Floats) -> tuple[float, Floats]:
        up, down = (likelihood.evaluate(fit.parameters + sign * nudge) for sign in (1, -1))
        drop = 2 * fit.log_likelihood - up.log_likelihood - down.log_likelihood
        moved = up.projection.weights - down.projection.weights
        return drop / step**2, moved / (2 * step)

    for i, nudge in enumerate(nudges):
        information[i, i], weight_slopes[:, i] = bend(nudge)
    for i, j in combinations(range(len(nudges)), 2):
        both = bend(nudges[i] + nudges[j])[0]
        information[i, j] = information[j, i] = (both - information[i, i] - information[j, j]) / 2
    return information, weight_slopes
