"""For each station, the span of months that speaks most for each kind of break.

Each kind is a family of hypotheses, such as "these values are doubled". A month's gain is the log
likelihood of one of them over that of a sound record, and a span's gain is the sum of its months'.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from opsforecast.network.breaks.comparison import Expectation, Floats, mean_of_known
from opsforecast.schema.breaks import BreakKind
from opsforecast.timeseries import Integers

# A break is looked for if it began within the first of these many months, and lasts to this day;
# or began within the second, and is over.
OLDEST, OLDEST_ENDED = 240, 96
FEWEST_OTHERS = 48
_SHORTEST = 6
# In log likelihood. A span that is over, or began long ago, was chosen from many more.
_COST_OF_AN_END, _COST_OF_AGE, _YOUNG = 3.0, 1.5, 60

_SHIFTS = (-12, -6, -3, -2, -1, 1, 2, 3, 6, 12)
# Changes of size that are tried, in standard deviations of a sound station's wandering.
_STEPS = np.array([1.5, 3, 4.5, 6, 8, 11, 16, 25, 40, 65])
_NEXT_TO_NOTHING, _MOST_FOR_A_ZERO = 0.3, 3.0
_SCATTERS, _WANDER_OF_SCATTER = np.array([1.5, 3, 4.5, 7]), 0.22
# Student's t, at the scale that gives it the mean absolute value of a standard normal.
_TAIL_DEGREES, _TAIL_SCALE = 4, 0.8


@dataclass(frozen=True)
class Finding:
    kind: BreakKind
    statistic: float  # in standard errors
    start: int
    stop: int  # the month after the last
    size: float
    beside: bool = False  # found against neighbours
    original: int = 0  # of a copy, the station that it equals
    adjusted_p_value: float | None = None

    @property
    def months(self) -> slice:
        return slice(self.start, self.stop)


class Best(NamedTuple):
    """The figures of a `Finding`, for each station."""

    statistic: Floats
    start: Integers
    stop: Integers
    size: Floats


class Scan:
    """Takes stations by months, ending with the latest month."""

    def __init__(self, roots: Floats, expected: Expectation) -> None:
        known = np.isfinite(roots + expected.noise)
        self._inflation = _inflation((roots - expected.mean) / expected.noise)
        self._offset = max(roots.shape[1] - OLDEST, 0)
        self._roots, self._mean, self._noise = (
            each[:, self._offset :].astype(np.float32) for each in (roots, *expected)
        )
        self._start, self._stop, self._cost = _spans(self._roots.shape[1])
        within, total = self._sums(known[:, self._offset :]), known.sum(axis=1, keepdims=True)
        self._testable = (within >= _SHORTEST) & (total - within >= FEWEST_OTHERS)
        # What is expected was fitted to the span too, and has taken up part of any change in it.
        self._visible = (1 - within / np.maximum(total, 1) * self._testable).astype(np.float32)
        self._sound = _surprise(self._roots, self._mean, self._noise)
        # A zero stays one at any scale, and a shower in a dry month has no usual size.
        self._telling = (self._roots > 0) & (self._mean > self._noise)

    def findings(self, wander: float, least: float) -> Iterator[tuple[int, Finding]]:
        """With their rows. `wander` is the standard deviation of a sound station's log level."""
        scans = {
            BreakKind.STEP: self._step(wander),
            BreakKind.SHIFT: self.shift(),
            BreakKind.SCATTER: self._scatter(),
        }
        for kind, best in scans.items():
            for row in np.flatnonzero(best.statistic >= least).tolist():
                yield row, Finding(kind, *(each[row].item() for each in best))

    def _step(self, wander: float) -> Best:
        # A gauge that has all but stopped reading gives zeros in wet months.
        wet = (self._roots == 0) & (self._mean > 2 * self._noise)
        by_zeros = wet * np.minimum(self._sound - np.log(self._noise) - 1, _MOST_FOR_A_ZERO)

        def gain(ratio: float) -> Floats:
            by_values = self._gain(ratio**0.5 * self._mean, ratio**0.5 * self._noise)
            return by_values + by_zeros if ratio < _NEXT_TO_NOTHING else by_values

        return self._beyond_wandering(gain, wander, _STEPS[_STEPS * wander < 2.5])

    def _scatter(self) -> Best:
        return self._beyond_wandering(
            lambda ratio: self._gain(self._mean, ratio * self._noise),
            _WANDER_OF_SCATTER,
            _SCATTERS,
        )

    def shift(self) -> Best:
        gains = []
        for late in _SHIFTS:
            moved = (_moved(each, late) for each in (self._mean, self._noise))
            gain = self._sound - _surprise(self._roots, *moved)
            # Blanks saved as zeros look like a dry season out of place.
            gains.append(self._sums(np.where(self._roots > 0, gain, np.minimum(gain, 0.3))))
        return self._best(np.array(gains), 0.0, np.array(_SHIFTS))

    def _gain(self, mean: Floats, noise: Floats) -> Floats:
        return self._telling * (self._sound - _surprise(self._roots, mean, noise))

    def _beyond_wandering(
        self, gain: Callable[[float], Floats], wander: float, steps: Floats
    ) -> Best:
        """Sound stations change a little too, so a change must beat the likeliest small one."""
        steps = np.concatenate([-steps, steps])
        ratios = np.exp(steps * wander)
        gains = np.array([self._sums(gain(each)) for each in ratios.tolist()]) / self._inflation
        unlikely = steps[:, None, None].astype(np.float32) ** 2 / (2 * self._visible**2)
        return self._best(gains, np.maximum((gains - unlikely).max(axis=0), 0), ratios)

    def _best(self, gains: Floats, of_sound: Floats | float, sizes: Floats) -> Best:
        """`gains` are hypotheses by stations by spans."""
        fit = np.where(self._testable, gains.max(axis=0) - self._cost, 0)
        evidence = np.maximum((fit - of_sound).max(axis=1, keepdims=True), 0)
        # Of the spans that stand out, the one that fits best says where the break lies.
        placing = fit + self._cost - _COST_OF_AN_END * (self._stop < self._stop[0])
        span = np.where(fit - of_sound >= evidence / 2, placing, -np.inf).argmax(axis=1)
        size = sizes[gains[:, np.arange(len(span)), span].argmax(axis=0)]
        limits = self._offset + self._start[span], self._offset + self._stop[span]
        return Best(np.sqrt(2 * evidence[:, 0]), *limits, size)

    def _sums(self, values: Floats) -> Floats:
        running = np.zeros((len(values), values.shape[1] + 1), dtype=np.float32)
        np.cumsum(np.where(np.isnan(values), 0, values), axis=1, out=running[:, 1:])
        sums: Floats = running[:, self._stop] - running[:, self._start]
        return sums


def _spans(length: int) -> tuple[Integers, Integers, Floats]:
    """Starts, stops and costs."""
    pairs = [(start, length) for start in range(length)]
    earliest = max(length - OLDEST_ENDED, 0)
    for stop in range(length - 4, earliest, -4):
        pairs += [(start, stop) for start in range(stop - _SHORTEST, earliest - 1, -4)]
    start, stop = np.array(pairs).T
    age = np.log(np.maximum((length - start) / _YOUNG, 1))
    return start, stop, (_COST_OF_AN_END * (stop < length) + _COST_OF_AGE * age).astype(np.float32)


def _surprise(roots: Floats, mean: Floats, noise: Floats) -> Floats:
    """Minus the log density of Student's t, whose tails forgive a wild month."""
    squares = ((roots - mean) / (_TAIL_SCALE * noise)) ** 2
    tails: Floats = (_TAIL_DEGREES + 1) / 2 * np.log1p(squares / _TAIL_DEGREES)
    return tails + np.log(noise)


def _moved(values: Floats, late: int) -> Floats:
    moved = np.roll(values, late, axis=1)
    moved[:, slice(None, late) if late > 0 else slice(late, None)] = np.nan
    return moved


def _inflation(residuals: Floats) -> Floats:
    """How much more whole years vary than independent months would. A step barely moves it."""
    years = np.clip(residuals[:, residuals.shape[1] % 12 :], -2.5, 2.5)
    means = mean_of_known(years.reshape(len(years), years.shape[1] // 12, 12), fewest=9)[..., 0]
    changes = np.abs(np.diff(means))
    variance = np.nan_to_num(mean_of_known(changes)) ** 2 * 12 * np.pi / 4
    seen, prior = np.isfinite(changes).sum(axis=1, keepdims=True), 20
    inflation: Floats = np.maximum((seen * variance + prior) / (seen + prior), 1)
    return inflation.astype(np.float32)
