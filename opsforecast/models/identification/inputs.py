"""A transfer input made ready for fitting, and what prewhitening shows of its effect."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from opsforecast.errors import ModelError
from opsforecast.models.boxjenkins.arima import ArimaModel, predictor_for
from opsforecast.models.boxjenkins.estimation import estimate, model_errors
from opsforecast.models.boxjenkins.regressors import where_inputs_are_known
from opsforecast.models.common import correlation, records
from opsforecast.models.common.base import Context
from opsforecast.models.common.correlation import Correlogram
from opsforecast.models.common.residuals import centred, standardised
from opsforecast.models.identification import differencing
from opsforecast.models.identification.candidates import Rules
from opsforecast.models.identification.seasonal_arima import identify_with_power
from opsforecast.models.notation.spec import Input, Method, Spec
from opsforecast.timeseries import Floats, TimeSeries

_LEVEL = 0.05
_FEWEST_SHARED = 30


@dataclass(frozen=True)
class PreparedInput:
    name: str
    known: TimeSeries
    filled: TimeSeries
    model: ArimaModel

    @classmethod
    def of(cls, term: Input, series: TimeSeries, context: Context) -> Self:
        """The input as it was known at the end of `series`, with a model of its own."""
        known = predictor_for(term, context).known_at(series.end)
        shared = int(np.isfinite(series.values + known.at(series.periods - term.delay)).sum())
        if shared < _FEWEST_SHARED:
            raise ModelError(
                f"the input {term.name} shares {shared} periods with the series, "
                f"and at least {_FEWEST_SHARED} are needed"
            )
        try:
            # Prewhitening needs a filter that is the same in every month.
            model = identify_with_power(known, None, Rules(variances=False)).model
            with model_errors("its gaps cannot be filled"):
                return cls(term.name, known, model.filled(known, last=0)[0], model)
        except ModelError as error:
            raise ModelError(f"the input {term.name} cannot be modelled: {error}") from None


def fit_with_inputs(
    spec: Spec, series: TimeSeries, inputs: Sequence[PreparedInput], method: Method = "ml"
) -> ArimaModel:
    """Estimate everything jointly, on a series that is already transformed."""
    sample = where_inputs_are_known(series, spec.inputs, [x.known for x in inputs]).trimmed()
    filled = [x.filled for x in inputs]
    fit = estimate(spec, sample, filled, method=method)
    return ArimaModel.of(fit, sample, filled, [x.model for x in inputs])


@dataclass(frozen=True, eq=False)
class Prewhitening:
    """The input and the series, both filtered with the input's model, and then correlated."""

    # At a positive lag the input comes first.
    cross_correlations: Correlogram
    # The impulse response that they suggest, from lag 0.
    weights: Floats
    # Each correlation's size in standard errors, with all calendar months made alike.
    scores: Floats

    @property
    def p_value(self) -> float:
        """The chance of so large a correlation at some lag from 0 on, were the two unrelated."""
        return _chance_of_largest(self.scores[self.cross_correlations.lags >= 0])

    @property
    def related(self) -> bool:
        return self.p_value < _LEVEL

    @property
    def feedback(self) -> bool:
        """Whether the series also seems to lead the input, which a transfer function ignores."""
        return _chance_of_largest(self.scores[self.cross_correlations.lags < 0]) < _LEVEL

    @property
    def delay(self) -> int:
        """The first lag of the run of significant correlations that holds the largest."""
        scores = self.scores[self.cross_correlations.lags >= 0]
        start = int(scores.argmax())
        while start and scores[start - 1] > 2:
            start -= 1
        return start

    @property
    def possible_delays(self) -> list[int]:
        """That lag, its neighbours, the largest, and the first that chance cannot explain."""
        scores = self.scores[self.cross_correlations.lags >= 0]
        start, peak = self.delay, int(scores.argmax())
        clear = np.flatnonzero(scores > -special.ndtri(_LEVEL / 2 / len(scores)))
        return sorted({max(start - 1, 0), start, min(start + 1, peak), peak, *clear[:1].tolist()})


def _chance_of_largest(scores: Floats) -> float:
    """Bonferroni's bound, which holds although the filtered series is not white."""
    return min(1.0, 2 * len(scores) * float(special.ndtr(-scores.max(initial=0.0))))


def prewhiten(series: TimeSeries, source: PreparedInput, own: Spec | None = None) -> Prewhitening:
    """Filter both with the input's model.

    `own` is what the series itself needs. A season or a drift that the input's model leaves in it
    would drown the correlations, so it is removed too.
    """
    theirs = source.model.estimate.spec
    own = own or theirs
    extra = max(own.differences.count(1) - theirs.differences.count(1), 0)
    leader = source.model.residuals(source.known)
    follower = records.anomalies(series) if own.has_season or theirs.has_season else series
    follower = differencing.differenced(follower, extra, 0)
    if not follower.observed:
        raise ModelError(f"the series has too many gaps to be compared with {source.name}")
    follower = follower.with_values(follower.values - np.nanmean(follower.values))
    follower = source.model.estimate.process(follower).innovations(follower)
    shared = int(np.isfinite(leader.at(follower.periods) + follower.values).sum())
    reach = max(min(2 * series.frequency.per_year, shared // 4), 1)
    lags = range(-reach, reach + 1)
    correlogram = correlation.cross_correlations(leader, follower, lags)
    ratio = _spread(follower) / _spread(leader.between(follower.start, follower.end))
    weights = correlogram.values[reach:] * ratio
    for _ in range(extra):
        weights = np.cumsum(weights)
    return Prewhitening(correlogram, weights, _scores(leader, follower, lags))


def _scores(leader: TimeSeries, follower: TimeSeries, lags: range) -> Floats:
    """Two series with a wet season would seem related at the lag that lines those seasons up."""
    first, second = (standardised(centred(each)) for each in (leader, follower))
    found = correlation.cross_correlations(first, second, lags)
    free = max(1 - 12 / max(found.n, 1), 0)  # the months' means took their share
    return np.abs(np.nan_to_num(found.scores)) * math.sqrt(free)


def _spread(series: TimeSeries) -> float:
    return (float(np.nanstd(series.values)) if series.observed else 0.0) or math.nan
