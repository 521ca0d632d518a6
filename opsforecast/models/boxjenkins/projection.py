"""Least squares on rows, by the Cholesky factor that a likelihood needs anyway."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from opsforecast.timeseries import Floats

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
