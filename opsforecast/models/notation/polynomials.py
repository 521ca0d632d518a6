"""Polynomials in the backshift operator B, as arrays of coefficients that start with 1."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import lapack

from opsforecast.models.notation.spec import Lags
from opsforecast.timeseries import Floats


def product(factors: Iterable[tuple[Lags, Sequence[float]]]) -> Floats:
    """Multiply factors `1 + Σ c B^lag`, each given as its lags and its coefficients."""
    result = np.array([1.0])
    for lags, coefficients in factors:
        factor = np.zeros(lags[-1] + 1)
        factor[0] = 1.0
        for lag, coefficient in zip(lags, coefficients, strict=True):
            factor[lag] = coefficient
        result = np.convolve(result, factor) if len(result) > 1 else factor
    return result


def differencing(lags: Lags) -> Floats:
    return product(((lag,), (-1.0,)) for lag in lags)


def apply(polynomial: Floats, rows: Floats) -> Floats:
    """Filter along the last axis, which loses as many periods as the polynomial's degree."""
    degree = len(polynomial) - 1
    length = max(rows.shape[-1] - degree, 0)
    result = rows[..., degree:].copy()
    for lag in polynomial.nonzero()[0][1:].tolist():
        result += polynomial[lag] * rows[..., degree - lag : degree - lag + length]
    return result


def divide(rows: Floats, polynomial: Floats) -> Floats:
    """Filter with 1 / polynomial along the last axis, from a past of zeros."""
    if len(polynomial) == 1:
        return rows
    band = polynomial[None].repeat(rows.shape[-1], axis=0)
    solved: Floats = lapack.dtbtrs(band.T, rows.T, uplo="L", diag="U")[0]
    return solved.T


def expand(numerator: Floats, denominator: Floats, length: int) -> Floats:
    """The first weights of numerator(B) / denominator(B)."""
    padded = np.zeros(length)
    padded[: len(numerator)] = numerator[:length]
    return divide(padded, denominator)


def smallest_root(lags: Lags, coefficients: Sequence[float]) -> float:
    """The least modulus among a factor's roots; above 1, its inverse dies away."""
    if len(lags) == 1:
        largest = abs(coefficients[0]) ** (1 / lags[0])
    else:
        step = math.gcd(*lags)
        reduced = product([(tuple(lag // step for lag in lags), coefficients)])
        companion = np.eye(len(reduced) - 1, k=-1)
        companion[0] = -reduced[1:]
        real, imaginary, *_ = lapack.dgeev(companion, compute_vl=0, compute_vr=0)
        largest = np.hypot(real, imaginary).max() ** (1 / step)
    return float(1 / largest) if largest else math.inf


def is_stable(lags: Lags, coefficients: Sequence[float]) -> bool:
    return sum(map(abs, coefficients)) < 1 or smallest_root(lags, coefficients) > 1


def reflected(lags: Lags, coefficients: Sequence[float]) -> Sequence[float]:
    """The invertible factor with the same autocorrelations, if these lags can express it."""
    evenly_spaced = lags == tuple(range(lags[0], lags[-1] + 1, lags[0]))
    if not evenly_spaced or is_stable(lags, coefficients):
        return coefficients
    inverse_roots = np.roots([1.0, *coefficients])
    outside = np.abs(inverse_roots) > 1
    inverse_roots[outside] = 1 / inverse_roots[outside]
    return [float(value.real) for value in np.poly(inverse_roots)[1:]]
