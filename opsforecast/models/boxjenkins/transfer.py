"""How an input acts on a series: `ω(B) / δ(B) x(t - delay)`."""

import math
from dataclasses import dataclass

import numpy as np

from opsforecast.models.notation import polynomials
from opsforecast.timeseries import Floats, Integers

# Lags over which the weights are inspected for a change of sign.
_HORIZON = 500


@dataclass(frozen=True, eq=False)
class TransferFunction:
    name: str
    delay: int
    numerator: Floats  # ω0, ω1, ... of ω0 + ω1 B + ...
    denominator: Floats  # 1, -δ1, ... of 1 - δ1 B - ...

    def impulse_response(self, lags: int) -> Floats:
        """The effect of one unit of the input, for one period, at lags 0 to `lags`."""
        delayed = np.append(np.zeros(self.delay), self.numerator)
        return polynomials.expand(delayed, self.denominator, lags + 1)

    @property
    def gain(self) -> float:
        """The final effect of a lasting rise of one unit: the sum of the impulse response."""
        return float(self.numerator.sum() / self.denominator.sum())

    @property
    def mean_lag(self) -> float:
        """The mean of the lags, weighted by the impulse response; NaN if that changes sign."""
        weights = self.impulse_response(_HORIZON)
        if not self.gain or (weights * self.gain).min() < -1e-9 * self.gain**2:
            return math.nan
        numerator, denominator = (
            float(np.arange(len(part)) @ part / part.sum())
            for part in (self.numerator, self.denominator)
        )
        return self.delay + numerator - denominator

    def response(self, periods: Integers, input_periods: Integers) -> Floats:
        """The effect on each of `periods` (rows) of a unit in each of `input_periods`."""
        lags = periods[:, None] - input_periods
        weights = self.impulse_response(int(lags.max(initial=0)))
        return np.where(lags >= 0, weights[np.maximum(lags, 0)], 0.0)
