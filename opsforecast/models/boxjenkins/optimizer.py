"""Minimises a likelihood that is written as a sum of squares.

scipy's quasi-Newton methods start with no idea of the curvature, and its least-squares methods
crawl where a moving-average root nears the unit circle. Starting BFGS from the Gauss-Newton matrix
needs a handful of steps in both cases, and a search makes dozens of fits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from opsforecast.timeseries import Floats

# Raises LinAlgError where the parameters are not allowed.
Residuals = Callable[[Floats], Floats]

_MOST_STEPS = 100
_LONGEST_STEP = 0.5
_DERIVATIVE_STEP = 1e-5
_LONG_DERIVATIVE_STEP = 1e-3
_BEND_STEP = 1e-3
# An ARMA coefficient has a curvature of about 2 for each observation, or more.
_FLAT = 1.0
# After a gain this large the curvature has changed too much to be worth updating.
_FAR = 10.0


class _Point(NamedTuple):
    parameters: Floats
    residuals: Floats
    deviance: float


def minimize(
    residuals: Residuals, start: Floats, observations: int, tolerance: float, blurred: bool = False
) -> tuple[Floats, bool]:
    """The parameters with the least `observations * log(sum of squares)`, and if it converged.

    Residuals that rounding has `blurred` need slopes that cost twice as much.
    """
    if not len(start):
        return start, True
    point = _evaluate(residuals, start, observations)
    gradient, curvature = _slopes(residuals, point, observations, blurred)
    for index in np.flatnonzero(curvature.diagonal() < _FLAT * observations).tolist():
        curvature[index, index] += _bend(residuals, point, index, observations)
    for _ in range(_MOST_STEPS):
        step = np.asarray(np.linalg.solve(curvature, -gradient), dtype=np.float64)
        promised = -float(gradient @ step)
        if promised < tolerance:
            return point.parameters, True
        better = _line_search(residuals, point, step, promised, observations)
        if better is None:
            return point.parameters, promised < 0.01
        try:
            new_gradient, gauss_newton = _slopes(residuals, better, observations, blurred)
        except LinAlgError:  # pressed against the edge of what is allowed
            return better.parameters, False
        moved, turned = better.parameters - point.parameters, new_gradient - gradient
        if point.deviance - better.deviance > _FAR:
            curvature = gauss_newton
        else:
            curvature = _updated(curvature, moved, turned)
        point, gradient = better, new_gradient
    return point.parameters, False


def _evaluate(residuals: Residuals, parameters: Floats, observations: int) -> _Point:
    values = residuals(parameters)
    return _Point(parameters, values, observations * math.log(values @ values))


def _slopes(
    residuals: Residuals, point: _Point, observations: int, blurred: bool
) -> tuple[Floats, Floats]:
    """The gradient and the Gauss-Newton curvature."""
    if blurred:
        # Long steps rise above the rounding, and Richardson's extrapolation removes their bias.
        near, far = (_jacobian(residuals, point, n * _LONG_DERIVATIVE_STEP) for n in (1, 2))
        jacobian = 2 * near - far
    else:
        jacobian = _jacobian(residuals, point, _DERIVATIVE_STEP)
    scale = 2 * observations / (point.residuals @ point.residuals)
    # The ridge separates terms that cancel, as ar(1) and ma(1) do at zero.
    ridge = 1e-3 * observations * np.eye(len(jacobian))
    return scale * (jacobian @ point.residuals), scale * (jacobian @ jacobian.T) + ridge


def _jacobian(residuals: Residuals, point: _Point, step: float) -> Floats:
    """By differences taken towards zero."""
    jacobian = np.empty((len(point.parameters), len(point.residuals)))
    for index, value in enumerate(point.parameters.tolist()):
        nudge = -math.copysign(step, value)
        nudged = point.parameters.copy()
        nudged[index] += nudge
        jacobian[index] = (residuals(nudged) - point.residuals) / nudge
    return jacobian


def _bend(residuals: Residuals, point: _Point, index: int, observations: int) -> float:
    """The curvature that Gauss-Newton misses on the unit circle, where residuals stand still."""
    nudge = _BEND_STEP * (np.arange(len(point.parameters)) == index)
    try:
        up, down = (
            _evaluate(residuals, point.parameters + n, observations) for n in (nudge, -nudge)
        )
    except LinAlgError:
        return 0.0
    return max((up.deviance + down.deviance - 2 * point.deviance) / _BEND_STEP**2, 0.0)


def _line_search(
    residuals: Residuals, point: _Point, step: Floats, promised: float, observations: int
) -> _Point | None:
    length = min(1.0, _LONGEST_STEP / float(np.abs(step).max()))
    for _ in range(20):
        try:
            trial = _evaluate(residuals, point.parameters + length * step, observations)
        except LinAlgError:
            length /= 2
            continue
        gain = point.deviance - trial.deviance
        if gain > 0.05 * length * promised:
            return trial
        # To the lowest point of the parabola through what is now known.
        length *= max(0.1, 0.5 * length * promised / (length * promised - gain))
    return None


def _updated(curvature: Floats, moved: Floats, turned: Floats) -> Floats:
    """The BFGS update, with Powell's damping to keep it positive definite."""
    expected = curvature @ moved
    bend, expected_bend = moved @ turned, moved @ expected
    if bend < 0.2 * expected_bend:
        share = 0.8 * expected_bend / (expected_bend - bend)
        turned = share * turned + (1 - share) * expected
        bend = moved @ turned
    updated: Floats = (
        curvature + turned[:, None] * turned / bend - expected[:, None] * expected / expected_bend
    )
    return updated
