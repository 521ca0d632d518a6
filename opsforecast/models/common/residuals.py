"""Residuals made comparable across the calendar."""

import numpy as np
from scipy import special

from opsforecast.timeseries import Floats, Integers, TimeSeries

# Fewer residuals than this say too little about a month's variance, or about anything.
FEWEST_IN_MONTH = 4
FEWEST = 10
# A month with less than this share of the usual variance has none but rounding.
_NO_VARIANCE = 1e-10
# Twice the log-likelihood that 11 further variances must gain: as much as 11 significant terms.
_UNEQUAL = 11 * 3.84


def months_of(series: TimeSeries) -> Integers:
    """Each period's calendar month, from 0. Weeks are too many to have a variance each."""
    return (2 * series.seasons + 1) * 6 // series.frequency.per_year


def varying(residuals: TimeSeries) -> TimeSeries:
    """The residuals without the calendar months in which they never vary."""
    counts, sums, squares = _moments(residuals)
    variances = squares / np.maximum(counts, 1) - (sums / np.maximum(counts, 1)) ** 2
    usual = squares.sum() / max(counts.sum(), 1)
    still = (counts >= FEWEST_IN_MONTH) & (variances <= _NO_VARIANCE * usual)
    return residuals.with_values(np.where(still[months_of(residuals)], np.nan, residuals.values))


def standardised(residuals: TimeSeries) -> TimeSeries:
    """Each residual over its calendar month's root mean square.

    The months are not centred: a season that the model missed must still show.
    """
    residuals = varying(residuals)
    counts, _, squares = _moments(residuals)
    usual = squares.sum() / max(counts.sum(), 1) or np.nan
    variances = np.where(counts >= FEWEST_IN_MONTH, squares / np.maximum(counts, 1), usual)
    return residuals.with_values(residuals.values / np.sqrt(variances)[months_of(residuals)])


def centred(residuals: TimeSeries) -> TimeSeries:
    """Each residual less its calendar month's mean."""
    counts, sums, _ = _moments(residuals)
    means = sums / np.maximum(counts, 1)
    return residuals.with_values(residuals.values - means[months_of(residuals)])


def against_the_others(scaled: TimeSeries) -> TimeSeries:
    """Each standardised residual as a normal score, judged by the rest of its calendar month.

    Among n values, none can exceed √n times a root mean square that it is part of.
    """
    counts = _moments(scaled)[0][months_of(scaled)]
    df, rest = np.maximum(counts - 1, 1), np.maximum(counts - scaled.values**2, _NO_VARIANCE)
    tail = special.stdtr(df, -np.abs(scaled.values) * np.sqrt(df / rest))
    scores = -np.sign(scaled.values) * special.ndtri(np.maximum(tail, 1e-300))
    return scaled.with_values(np.where(counts >= FEWEST_IN_MONTH, scores, scaled.values))


def mean_squares(residuals: TimeSeries) -> tuple[Floats, Floats]:
    """Each calendar month's count and mean square."""
    counts, _, squares = _moments(residuals)
    return counts, squares / np.maximum(counts, 1)


def unequal_deviations(residuals: TimeSeries) -> tuple[float, ...] | None:
    """Each calendar month's root mean square over the whole one, if the months clearly differ."""
    counts, squares = mean_squares(residuals)
    if counts.min() <= FEWEST_IN_MONTH or not squares.any():
        return None
    shares = np.maximum(squares * counts.sum() / (counts @ squares), _NO_VARIANCE)
    return tuple(np.sqrt(shares).tolist()) if -counts @ np.log(shares) > _UNEQUAL else None


def _moments(residuals: TimeSeries) -> list[np.ndarray]:
    known = np.isfinite(residuals.values)
    months, values = months_of(residuals)[known], residuals.values[known]
    return [np.bincount(months, weights, 12) for weights in (None, values, values**2)]
