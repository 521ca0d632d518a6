"""A Gaussian ARIMA process: its likelihood, one-step errors and predictions, gaps allowed.

statsmodels does this with a Kalman filter whose state is as long as the longest lag, which is too
slow for a search and cannot express a product of arbitrary factors. Here, after Ansley, the
autoregressive filter leaves a banded covariance that LAPACK factorises in linear time. A gap is
filled with a guess of enormous variance, which keeps the band.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from opsforecast.models.boxjenkins.projection import project
from opsforecast.models.common import records
from opsforecast.models.notation import polynomials
from opsforecast.timeseries import Floats, Integers, TimeSeries

# The variance of the guess that stands in a gap, in innovation variances. More would be nearer
# to knowing nothing, but its rounding would blur the likelihood's derivatives.
_GUESS_VARIANCE = 1e7
# How many periods before the series its unequal shocks are followed back.
_MEMORY = 600


def _indicators(positions: Integers, length: int) -> Floats:
    rows = np.zeros((len(positions), length))
    rows[np.arange(len(positions)), positions] = 1.0
    return rows


class Whitened(NamedTuple):
    rows: Floats
    # The standard deviation of each period's one-step error, by which its column was divided.
    scales: Floats
    gaps: int
    # The logarithm of all else by which the observed values were divided.
    log_divisor: float = 0.0

    @property
    def log_determinant(self) -> float:
        """Of the observed values' covariance."""
        log_scales = float(np.log(self.scales).sum()) + self.log_divisor
        return 2 * log_scales - self.gaps * math.log(_GUESS_VARIANCE)


class Filled(NamedTuple):
    values: Floats
    # Of the last gaps.
    covariance: Floats
    # Those gaps by terms: how much of each term the observed periods do not foretell.
    unforeseen: Floats


@dataclass(frozen=True)
class Process:
    """`ar(B) differencing(B) y = ma(B) a`, where a has variance 1.

    If not `exact`, the first values are taken as given and the errors before them as zero.
    """

    ar: Floats
    ma: Floats
    differencing: Floats
    exact: bool = True
    # Standard deviations that repeat from the first period on: of y itself, or else of a.
    noise_deviations: Floats | None = None
    shock_deviations: Floats | None = None

    @property
    def start_up(self) -> int:
        """How many periods the two filters need before they are in full swing."""
        return len(self.differencing) + len(self.ar) - 2

    def uncertain(self, values: Floats) -> Integers:
        """The positions of the gaps. Among the values that are taken as given, the guess stands."""
        gaps = np.flatnonzero(np.isnan(values))
        return gaps if self.exact else gaps[gaps >= self.start_up]

    def whiten(self, differenced: Floats, gaps: Integers) -> Whitened:
        """Make differenced rows uncorrelated. `gaps` are positions before differencing."""
        if self.noise_deviations is None:
            return self._whitened(differenced, gaps)
        lost = len(self.differencing) - 1
        divisors = _repeated(self.noise_deviations, np.arange(lost + differenced.shape[1]))
        whitened = self._whitened(differenced / divisors[lost:], gaps)
        logarithms = np.log(divisors)
        total = logarithms[-len(whitened.scales) :].sum() - logarithms[gaps].sum()
        return whitened._replace(log_divisor=float(total))

    def _whitened(self, differenced: Floats, gaps: Integers) -> Whitened:
        filtered = self._filtered(differenced)
        length = filtered.shape[1]
        if not length:
            raise LinAlgError("the filters leave no observations")
        if not (self.exact or len(gaps)) and self.shock_deviations is None:
            return Whitened(polynomials.divide(filtered, self.ma), np.ones(length), 0)
        width = max(len(self.ma), self.start_up + 1 if len(gaps) else len(self.ar) - 1)
        if self.shock_deviations is None:
            band = self._covariance_band(length, width)
        else:
            band = self._seasonal_band(length, width, self.shock_deviations**2)
        if len(gaps):
            self._add_guesses(band, gaps)
        cholesky, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise LinAlgError("the covariance is not positive definite")
        whitened = lapack.dtbtrs(cholesky, filtered.T, uplo="L", overwrite_b=1)[0]
        return Whitened(whitened.T, cholesky[0], len(gaps))

    def innovations(self, series: TimeSeries) -> TimeSeries:
        """One-step errors, scaled to one variance; NaN in gaps and during start-up."""
        errors = np.full(len(series), np.nan)
        if series.observed and len(series) > self.start_up:
            guess = records.guessed(series, self.noise_deviations)
            differenced = polynomials.apply(self.differencing, guess[None])
            rows, scales, *_ = self.whiten(differenced, self.uncertain(series.values))
            errors[-len(scales) :] = np.where(scales**4 < _GUESS_VARIANCE, rows[0], np.nan)
        return series.with_values(np.where(np.isnan(series.values), np.nan, errors))

    def fill(
        self,
        series: TimeSeries,
        last: int | None,
        shocks: Sequence[Floats] = (),
        terms: Sequence[Floats] = (),
    ) -> Filled:
        """The values with each gap at its expectation, and the covariance of the `last` gaps.

        The future is one more gap. Far ahead no guess would be vague enough, so here each gap is
        an unknown constant, found by least squares. Besides the process, the series may hold
        `shocks`, each times a weight of variance 1, on which the observations then shed light.
        """
        indicators = _indicators(self.uncertain(series.values), len(series))
        if len(indicators) < (last or 0):
            raise LinAlgError("the start-up is not over")
        guess = records.guessed(series, self.noise_deviations)
        rows = polynomials.apply(self.differencing, np.vstack([*shocks, indicators, guess, *terms]))
        whitened = self.whiten(rows, np.empty(0, np.int64)).rows
        whitened = np.hstack([whitened, np.eye(len(rows), len(shocks))])
        unknowns = len(shocks) + len(indicators)
        projection = project(whitened[: unknowns + 1])
        last = len(indicators) if last is None else last
        unforeseen = np.empty((last, 0))
        if len(terms):
            products = whitened[:unknowns] @ whitened[unknowns + 1 :].T
            unforeseen = lapack.dpotrs(projection.cholesky, products, lower=1)[0][-last:]
        values = guess - projection.weights[len(shocks) :] @ indicators
        return Filled(values, projection.covariance(last), unforeseen)

    def _filtered(self, differenced: Floats) -> Floats:
        """The autoregressive filter applied; if exact, after the first p values as they are."""
        filtered = polynomials.apply(self.ar, differenced)
        if self.exact and len(self.ar) > 1:
            return np.concatenate([differenced[:, : len(self.ar) - 1], filtered], axis=1)
        return filtered

    def _add_guesses(self, band: Floats, gaps: Integers) -> None:
        """Add the covariance that the error of each guess brings to the filtered series."""
        length, width = band.shape
        reach = self.start_up + 1
        both = np.convolve(self.ar, self.differencing)
        lags = both.nonzero()[0]
        is_gap = np.zeros(length + 2 * reach)
        is_gap[gaps[gaps >= self.start_up] + reach] = _GUESS_VARIANCE
        first = len(self.differencing) - 1 if self.exact else self.start_up
        echoes = (
            both[lags, None] * np.append(both, np.zeros(width))[lags[:, None] + np.arange(width)]
        )
        band += is_gap[np.arange(length)[:, None] + (reach + first - lags)] @ echoes
        if len(early := gaps[gaps < self.start_up]):
            # These meet the filters before they are in full swing.
            window = _indicators(early, min(2 * reach, length + first))
            rows = self._filtered(polynomials.apply(self.differencing, window))
            covariance = _GUESS_VARIANCE * rows.T @ rows
            for lag in range(min(width, len(covariance))):
                band[: len(covariance) - lag, lag] += covariance.diagonal(lag)

    def _covariance_band(self, length: int, width: int) -> Floats:
        """Entry [t, k] is the covariance of the filtered series at t and t + k."""
        p, q = len(self.ar) - 1, len(self.ma) - 1
        first = np.zeros(width)
        first[: q + 1] = np.correlate(self.ma, self.ma, "full")[q:]
        band = first[None].repeat(length, axis=0)
        if not self.exact:
            # The first q values lack the errors from before the start.
            for t in range(min(q, length)):
                band[t, : q - t] -= np.correlate(self.ma[t + 1 :], self.ma[t + 1 :], "full")[
                    q - t - 1 :
                ]
        elif p:
            # The first p values are not filtered: they covary as the process itself does.
            weights = polynomials.expand(self.ma, self.ar, q + 1)
            mixed = np.zeros(width + 1)
            mixed[: q + 1] = np.correlate(self.ma, weights, "full")[q:]
            band[:p] = mixed[:width]
            autocovariances = _autocovariances(self.ar, mixed[: p + 1])
            for t in range(min(p, length)):
                band[t, : p - t] = autocovariances[: p - t]
        return band

    def _seasonal_band(self, length: int, width: int, variances: Floats) -> Floats:
        """The same where the shocks' variances repeat."""
        p, q = len(self.ar) - 1, len(self.ma) - 1
        variances = np.roll(variances, -(self.start_up - p * self.exact))
        lags, apart = np.arange(q + 1)[:, None], np.arange(width)
        ma = np.append(self.ma, np.zeros(width + _MEMORY + p + q))
        year = _repeated(variances, np.arange(len(variances))[:, None] - lags.T)
        band = _repeated(year @ (ma[lags] * ma[lags + apart]), np.arange(length))
        # The first values are not filtered if exact, and otherwise lack the earlier shocks.
        if head := min(p if self.exact else q, length):
            times = np.arange(-_MEMORY * self.exact, head)
            ages = np.arange(head + width)[:, None] - times
            effects = ma[ages]
            if self.exact:
                effects[:p] = polynomials.expand(self.ma, self.ar, len(ma))[ages[:p]]
            effects *= ages >= 0
            covariance = effects[:head] * _repeated(variances, times) @ effects.T
            rows = np.arange(head)[:, None]
            band[:head] = covariance[rows, rows + apart]
        return band


def _repeated(cycle: Floats, positions: Integers) -> Floats:
    return cycle[positions % len(cycle)]


@lru_cache(maxsize=32)
def _cells(size: int) -> Integers:
    k = np.arange(size)[:, None]
    return np.ravel(k * size + np.abs(k - k.T))


def _autocovariances(ar: Floats, mixed: Floats) -> Floats:
    """Solve `Σ ar[j] γ(|k - j|) = mixed[k]` for γ(0) to γ(p)."""
    size = len(ar)
    system = np.bincount(_cells(size), ar[None].repeat(size, axis=0).ravel(), size * size)
    *_, solution, failed = lapack.dgesv(system.reshape(size, size), mixed)
    if failed:
        raise LinAlgError("the autoregressive part has a unit root")
    return np.asarray(solution)
