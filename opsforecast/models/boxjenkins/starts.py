"""Where the optimiser starts. An ARMA likelihood may have several peaks."""

from collections.abc import Mapping

import numpy as np
from numpy.linalg import LinAlgError

from opsforecast.models.boxjenkins.likelihood import Likelihood, parameter_labels, signed_factors
from opsforecast.models.boxjenkins.optimizer import minimize
from opsforecast.models.boxjenkins.regressors import Label
from opsforecast.models.notation import polynomials
from opsforecast.models.notation.spec import Spec
from opsforecast.timeseries import Floats

# How many more observations than unknowns a fit needs.
SPARE_OBSERVATIONS = 8
_SLOW_SWING = {("ar", 1): 0.92, ("ma", 1): -0.85}


def starts_near(likelihood: Likelihood, known: Mapping[Label, float]) -> list[Floats]:
    """From the parameters of a similar model."""
    start = np.array([known.get(label, 0.0) for label in parameter_labels(likelihood.spec)])
    if not _allowed(likelihood.spec, start):
        return fresh_starts(likelihood)
    held = known.keys() & _SLOW_SWING.keys()
    slow = [] if len(held) == len(_SLOW_SWING) else _slow_starts(likelihood.spec, start)
    # From zero, ar(1) and ma(1) only find what either finds alone.
    return slow if slow and not held else [start, *slow]


def fresh_starts(likelihood: Likelihood) -> list[Floats]:
    """Conditional least squares leads the way. Terms that may cancel get further starts."""
    spec = likelihood.spec
    zeros = np.zeros(len(parameter_labels(spec)))
    start = _conditional_start(likelihood, zeros) if likelihood.method == "ml" else zeros
    first_lags = [
        lags[0] for _, lags in spec.factors if lags[0] == 1 or lags[0] not in spec.differences
    ]
    may_cancel = start.any() and len(set(first_lags)) < len(first_lags)
    starts = [start, *([zeros] if may_cancel else []), *_slow_starts(spec, start)]
    if spec.variances and 1 in spec.differences:
        # Unless the differences are undone, wild months flood the quiet ones: a peak far from zero.
        undoing = [kind == "ma" and lag in spec.differences for kind, lag in parameter_labels(spec)]
        starts += [-0.999 * np.array(undoing)] if any(undoing) else []
    return starts


def _conditional_start(likelihood: Likelihood, zeros: Floats) -> Floats:
    rough = Likelihood(
        likelihood.spec, likelihood.series, likelihood.inputs, "css", likelihood.deviations
    )
    if rough.observations < len(zeros) + len(rough.weight_labels) + SPARE_OBSERVATIONS:
        return zeros
    try:
        # Kept off the unit circle, where the exact likelihood is flat even if it is lowest.
        start = 0.98 * minimize(rough.residuals, zeros, rough.observations, 1.0)[0]
    except LinAlgError:
        return zeros
    return start if _allowed(likelihood.spec, start) else zeros


def _slow_starts(spec: Spec, start: Floats) -> list[Floats]:
    """A faint, slow swing is common in climate, and its peak cannot be reached from zero."""
    labels = parameter_labels(spec)
    if not _SLOW_SWING.keys() <= set(labels):
        return []
    regular = {(kind, lag) for kind, lags in spec.factors if lags[0] == 1 for lag in lags}
    others = [
        0.0 if label in regular else value for label, value in zip(labels, start, strict=True)
    ]
    slow = np.array([_SLOW_SWING.get(*pair) for pair in zip(labels, others, strict=True)])
    return [slow] if _allowed(spec, slow) else []


def _allowed(spec: Spec, parameters: Floats) -> bool:
    factors = signed_factors(spec, parameters)
    return all(
        kind == "ma" or polynomials.is_stable(lags, values) for kind, lags, values in factors
    )
