"""The likelihood of a specification on a series.

The *parameters* are the ARMA coefficients, factor by factor, and then each input's denominator.
The *weights* (constant, season, numerators) and the variance follow from them by least squares.
The *deviations* of a specification with `variances` are given.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from opsforecast.models.boxjenkins import regressors, variances
from opsforecast.models.boxjenkins.process import Process
from opsforecast.models.boxjenkins.projection import Projection, project
from opsforecast.models.boxjenkins.regressors import Label
from opsforecast.models.common import records
from opsforecast.models.notation import polynomials
from opsforecast.models.notation.spec import Factor, Lags, Method, Spec
from opsforecast.timeseries import Floats, TimeSeries


def parameter_labels(spec: Spec) -> list[Label]:
    return [(factor.kind, lag) for factor in _all_factors(spec) for lag in factor.lags]


def _all_factors(spec: Spec) -> list[Factor]:
    denominators = [
        Factor(f"den {term.name}", tuple(range(1, term.den + 1)))
        for term in spec.inputs
        if term.den
    ]
    return [*spec.factors, *denominators]


def signed_factors(spec: Spec, parameters: Floats) -> Iterator[tuple[str, Lags, list[float]]]:
    """Each factor's kind, its lags, and its coefficients c as they stand in `1 + Σ c B^lag`."""
    values = iter(parameters.tolist())
    for kind, lags in _all_factors(spec):
        yield kind, lags, [next(values) if kind == "ma" else -next(values) for _ in lags]


def polynomial_of(kind: str, spec: Spec, parameters: Floats) -> Floats:
    return polynomials.product(
        (lags, values) for name, lags, values in signed_factors(spec, parameters) if name == kind
    )


def process_of(spec: Spec, parameters: Floats, method: Method = "ml") -> Process:
    """With one variance."""
    ar, ma = polynomial_of("ar", spec, parameters), polynomial_of("ma", spec, parameters)
    return Process(ar, ma, polynomials.differencing(spec.differences), method == "ml")


def scaling(spec: Spec, deviations: Floats | None, series: TimeSeries) -> dict[str, Any]:
    """The fields that give a `Process` of this series these deviations."""
    if deviations is None:
        return {}
    scaled = "noise" if spec.scales_noise(series.frequency.per_year) else "shock"
    return {f"{scaled}_deviations": variances.first_year(deviations, series)}


def regression_terms(
    spec: Spec, parameters: Floats, series: TimeSeries, inputs: Sequence[TimeSeries]
) -> dict[Label, Floats]:
    """What each weight multiplies. The inputs have no gaps."""
    terms = regressors.calendar_terms(spec, series)
    for term, values in zip(spec.inputs, inputs, strict=True):
        denominator = polynomial_of(f"den {term.name}", spec, parameters)
        terms |= regressors.input_terms(term, denominator, values, series)
    return terms


class Evaluation(NamedTuple):
    projection: Projection
    log_determinant: float
    observations: int

    @property
    def variance(self) -> float:
        return float(self.projection.remainder @ self.projection.remainder) / self.observations

    @property
    def log_likelihood(self) -> float:
        spread = self.observations * (math.log(2 * math.pi * self.variance) + 1)
        return -(spread + self.log_determinant) / 2


class Likelihood:
    def __init__(
        self,
        spec: Spec,
        series: TimeSeries,
        inputs: Sequence[TimeSeries],
        method: Method,
        deviations: Floats | None = None,
    ) -> None:
        series = variances.varying_part(spec, deviations, series)
        self.spec, self.series, self.inputs, self.method = spec, series, inputs, method
        self.hold(deviations)
        self._has_denominator = any(term.den for term in spec.inputs)
        zeros = np.zeros(len(parameter_labels(spec)))
        blank = process_of(spec, zeros, method)
        terms = regression_terms(spec, zeros, series, inputs)
        self.weight_labels = list(terms)
        self._differencing = blank.differencing
        self._gaps = blank.uncertain(series.values)
        guessed = records.guessed(series, self._scaling.get("noise_deviations"))
        self._undifferenced = np.vstack([*terms.values(), guessed])
        self._rows = polynomials.apply(self._differencing, self._undifferenced)
        self._negligible = 1e-20 * float(self._undifferenced[-1] @ self._undifferenced[-1])
        lost = sum(spec.differences) if blank.exact else blank.start_up
        self.observations = len(series) - lost - len(self._gaps)

    def hold(self, deviations: Floats | None) -> None:
        """Evaluate with these from now on. The months that never vary must stay the same."""
        self.deviations = deviations
        self._scaling = scaling(self.spec, deviations, self.series)

    @property
    def blurred(self) -> bool:
        """Whether the rounding of a gap's vague guess can swamp the quiet months' small shocks."""
        return len(self._gaps) > 0 and "shock_deviations" in self._scaling

    def require_determined(self) -> None:
        """Raise LinAlgError if some part of the season would rest on guesses alone."""
        known = np.isfinite(self.series.values)
        if known.all():
            return
        for lag in set(self.spec.differences):
            counts = np.bincount(self.series.periods[known] % lag, minlength=lag)
            if counts.min() < self.spec.differences.count(lag):
                raise LinAlgError(f"some part of every {lag} periods is never observed")
        project(self._undifferenced[:, known])

    def evaluate(self, parameters: Floats) -> Evaluation:
        """Raises LinAlgError where the parameters are not allowed."""
        whitened = self._process(parameters).whiten(self._differenced(parameters), self._gaps)
        projection = project(whitened.rows)
        if not self._negligible < projection.remainder @ projection.remainder < math.inf:
            raise LinAlgError("it leaves no random variation to estimate")
        return Evaluation(projection, whitened.log_determinant, self.observations)

    def residuals(self, parameters: Floats) -> Floats:
        """A vector whose sum of squares is least where the likelihood is greatest."""
        projection, log_determinant, _ = self.evaluate(parameters)
        return projection.remainder * math.exp(log_determinant / (2 * self.observations))

    def log_evidence(self, parameters: Floats, variance: float) -> float:
        """The log-density of the series with the weights integrated out, up to a constant."""
        self.require_determined()
        projection, log_determinant, observations = self.evaluate(parameters)
        log_determinant += 2 * float(np.log(projection.cholesky.diagonal()).sum())
        squares = float(projection.remainder @ projection.remainder) / variance
        return -(observations * math.log(2 * math.pi * variance) + squares + log_determinant) / 2

    def _process(self, parameters: Floats) -> Process:
        factors = list(signed_factors(self.spec, parameters))
        exact = self.method == "ml"
        # The exact likelihood is smooth across the edge of invertibility, and often peaks on it.
        for kind, lags, values in factors:
            if not (exact and kind == "ma") and not polynomials.is_stable(lags, values):
                raise LinAlgError("a root lies inside the unit circle")
        ar = polynomials.product(factor[1:] for factor in factors if factor[0] == "ar")
        moving = [factor[1:] for factor in factors if factor[0] == "ma"]
        if "shock_deviations" in self._scaling:
            # With unequal shocks a factor and its mirror image differ, and the invertible is meant.
            moving = [(lags, [*polynomials.reflected(lags, values)]) for lags, values in moving]
        ma = polynomials.product(moving)
        return Process(ar, ma, self._differencing, exact, **self._scaling)

    def _differenced(self, parameters: Floats) -> Floats:
        if not self._has_denominator:
            return self._rows
        terms = regression_terms(self.spec, parameters, self.series, self.inputs)
        rows = self._rows.copy()
        rows[:-1] = polynomials.apply(self._differencing, np.array([*terms.values()]))
        return rows
