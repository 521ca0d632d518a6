"""A Gaussian ARIMA process: its likelihood, one-step errors and predictions, gaps allowed.

statsmodels does this with a Kalman filter whose state is as long as the longest lag, which is too
slow for a search and cannot express a product of arbitrary factors. Here, after Ansley, the
autoregressive filter leaves a banded covariance that LAPACK factorises in linear time. A gap is an
unknown constant to be integrated out, and the future is one more gap.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from opsforecast.models import polynomials
from opsforecast.timeseries import Floats

# The prior variance of a missing value, in innovation variances: as good as infinite.
_DIFFUSE = 1e8
# A row is a combination of the others if they leave less than this share of its squares.
_COLLINEAR = 1e-11


class Projection(NamedTuple):
    """The least-squares fit of the last row on the rows before it."""

    weights: Floats
    remainder: Floats
    cholesky: Floats  # lower, of the other rows' cross products

    def covariance(self, count: int) -> Floats:
        """Of the last `count` weights, in units of the remainder's variance."""
        if not count:
            return np.empty((0, 0))
        inverse: Floats = lapack.dtrtri(self.cholesky[-count:, -count:], lower=1)[0]
        return inverse.T @ inverse


def project(rows: Floats) -> Projection:
    if len(rows) == 1:
        return Projection(np.empty(0), rows[0], np.empty((0, 0)))
    products = rows @ rows.T
    cholesky, failed = lapack.dpotrf(products[:-1, :-1], lower=1)
    if failed or (cholesky.diagonal() ** 2 < _COLLINEAR * products.diagonal()[:-1]).any():
        raise LinAlgError("the observations do not determine every term and missing value")
    weights = lapack.dpotrs(cholesky, products[-1, :-1], lower=1)[0]
    return Projection(weights, rows[-1] - weights @ rows[:-1], cholesky)


def gap_rows(values: Floats) -> tuple[Floats, Floats]:
    """An indicator row for each gap, and the values with a placeholder in the gaps."""
    missing = np.isnan(values)
    gaps = np.flatnonzero(missing)
    indicators = np.zeros((len(gaps), len(values)))
    indicators[np.arange(len(gaps)), gaps] = 1.0
    return indicators, np.where(missing, 0.0 if missing.all() else values[~missing].mean(), values)


@dataclass(frozen=True)
class Process:
    """`ar(B) differencing(B) y = ma(B) a`, where a has variance 1.

    If not `exact`, the first values are taken as given and the errors before them as zero.
    """

    ar: Floats
    ma: Floats
    differencing: Floats
    exact: bool = True

    def whiten(self, differenced: Floats) -> tuple[Floats, float]:
        """Rows made uncorrelated, and the log-determinant of the covariance that was removed."""
        filtered = polynomials.apply(self.ar, differenced)
        if not self.exact:
            return polynomials.divide(filtered, self.ma), 0.0
        if len(self.ar) > 1:
            filtered = np.concatenate([differenced[:, : len(self.ar) - 1], filtered], axis=1)
        band = self._covariance_band(filtered.shape[1])
        cholesky, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise LinAlgError("the covariance is not positive definite")
        whitened = lapack.dtbtrs(cholesky, filtered.T, uplo="L", overwrite_b=1)[0]
        return whitened.T, 2 * float(np.log(cholesky[0]).sum())

    def innovations(self, values: Floats) -> Floats:
        """One-step errors, scaled to one variance; NaN in gaps and during start-up."""
        result = np.full(len(values), np.nan)
        if len(values) < len(self.differencing) + len(self.ar):
            return result
        rows = self._whitened_with_gaps(*gap_rows(values))
        errors = rows[-1]
        if len(rows) > 1:
            covariance = _DIFFUSE * (rows[:-1].T @ rows[:-1])
            covariance[np.diag_indices(len(errors))] += 1
            cholesky = lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)[0]
            errors = lapack.dtrtrs(cholesky, errors, lower=1)[0]
            errors[cholesky.diagonal() ** 2 > _DIFFUSE**0.5] = np.nan
        result[len(values) - len(errors) :] = errors
        return np.where(np.isnan(values), np.nan, result)

    def fill(self, values: Floats, last: int) -> tuple[Floats, Floats]:
        """The values with each gap at its expectation, and the covariance of the `last` gaps."""
        indicators, filled = gap_rows(values)
        projection = project(self._whitened_with_gaps(indicators, filled))
        return filled - projection.weights @ indicators, projection.covariance(last)

    def _whitened_with_gaps(self, indicators: Floats, filled: Floats) -> Floats:
        rows = polynomials.apply(self.differencing, np.vstack([indicators, filled]))
        if not rows.shape[1]:
            raise LinAlgError("differencing leaves no observations")
        return self.whiten(rows)[0]

    def _covariance_band(self, length: int) -> Floats:
        """Entry [t, k] is the covariance of the filtered series at t and t + k."""
        p, q = len(self.ar) - 1, len(self.ma) - 1
        width = max(p, q + 1)
        first = np.zeros(width)
        first[: q + 1] = np.correlate(self.ma, self.ma, "full")[q:]
        band = np.empty((length, width))
        band[:] = first
        if p:
            # The first p values are not filtered: they covary as the process itself does.
            weights = polynomials.expand(self.ma, self.ar, q + 1)
            mixed = np.zeros(width + 1)
            mixed[: q + 1] = np.correlate(self.ma, weights, "full")[q:]
            band[:p] = mixed[:width]
            autocovariances = _autocovariances(self.ar, mixed[: p + 1])
            for t in range(min(p, length)):
                band[t, : p - t] = autocovariances[: p - t]
        return band


def _autocovariances(ar: Floats, mixed: Floats) -> Floats:
    """Solve `Σ ar[j] γ(|k - j|) = mixed[k]` for γ(0) to γ(p)."""
    size = len(ar)
    k = np.arange(size)[:, None]
    cells = k * size + np.abs(k - k.T)
    system = np.bincount(cells.ravel(), np.concatenate([ar] * size), size * size)
    *_, solution, failed = lapack.dgesv(system.reshape(size, size), mixed)
    if failed:
        raise LinAlgError("the autoregressive part has a unit root")
    return np.asarray(solution)
