"""The comparators: exponential smoothing, and the moving average.

statsmodels estimates the smoothing constants and the starting state. It takes no gaps and forecasts
from the record's end only, so the recursion is run here, where a gap is a period without error.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from opsforecast.errors import ModelError
from opsforecast.models.common import records
from opsforecast.models.common.amounts import forecast_after
from opsforecast.models.common.base import Coefficient, Context, Diagnostics, Forecast
from opsforecast.models.common.residuals import months_of, unequal_deviations
from opsforecast.models.notation.spec import MOVING_AVERAGE
from opsforecast.timeseries import Floats, TimeSeries

SMOOTHING_FAMILY = "smoothing"
_MULTIPLICATIVE = "winters-multiplicative"
# A multiplicative season cannot take a zero, which counts as this share of the mean instead.
_TRACE = 1e-3
_NEARLY_FIXED = (2e-4, 1e-4, 1e-4)  # alpha, beta and gamma


@dataclass(frozen=True)
class _State:
    """What the smoother holds once `period` is over."""

    period: int
    level: float
    trend: float
    season: tuple[float, ...]  # by calendar month or week; a lone 0 without a season


@dataclass(frozen=True)
class Smoother:
    spec: str
    alpha: float
    beta: float
    gamma: float
    initial: _State
    sigma: float
    converged: bool
    floor: float | None = None  # set for a multiplicative season
    # Each calendar month's errors in units of sigma, where a season's months clearly differ.
    deviations: tuple[float, ...] | None = None

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        used = {"ses": 1, "holt": 2}.get(self.spec, 3)
        constants = [("alpha", self.alpha), ("beta", self.beta), ("gamma", self.gamma)][:used]
        errors = series.with_values(self.run(series)[0].values / self._deviations_of(series))
        return Diagnostics(
            records.without_constant_seasons(errors, series),
            arma_terms=used,
            coefficients=[Coefficient(name, 0, value, math.nan) for name, value in constants],
            converged=self.converged,
        )

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        states = self.run(series)[1]
        result = []
        for origin in origins:
            if origin < self.initial.period:
                raise ModelError(f"{self.spec} cannot forecast from before its record began")
            state = next(state for state in reversed(states) if state.period <= origin)
            location, weights = self._ahead(state, origin - state.period + steps)
            ahead = self._deviations_of(series.between(state.period + 1, origin + steps))
            weights = self.sigma * weights[-steps:] * ahead
            covariance = weights @ weights.T
            past = series.through(int(origin))
            result.append(forecast_after(past, context.variable, location[-steps:], covariance))
        return result

    def _deviations_of(self, series: TimeSeries) -> Floats:
        return np.array(self.deviations or np.ones(12))[months_of(series)]

    def run(self, series: TimeSeries) -> tuple[TimeSeries, list[_State]]:
        """The one-step errors, and the state at the start and after each observation."""
        states, errors = [self.initial], np.full(len(series), np.nan)
        for index, value in enumerate(series.values.tolist()):
            if not math.isnan(value) and series.start + index > self.initial.period:
                errors[index], state = self._updated(states[-1], series.start + index, value)
                states.append(state)
        return series.with_values(errors), states

    def _updated(self, state: _State, period: int, value: float) -> tuple[float, _State]:
        base = state.level + (period - state.period) * state.trend
        season, index = list(state.season), period % len(state.season)
        if self.floor is None:
            error = level_error = season_error = value - base - season[index]
        else:
            error = max(value, self.floor) - base * season[index]
            level_error, season_error = error / season[index], error / base
        season[index] += self.gamma * season_error
        level = base + self.alpha * level_error
        trend = state.trend + self.alpha * self.beta * level_error
        return error, _State(period, level, trend, tuple(season))

    def _ahead(self, state: _State, steps: int) -> tuple[Floats, Floats]:
        """The forecasts, and how each depends on the errors until then (linearised if need be)."""
        ahead = np.arange(1, steps + 1)
        base = state.level + ahead * state.trend
        season = np.array(state.season)[(state.period + ahead) % len(state.season)]
        lag = ahead[:, None] - ahead
        through_level = self.alpha * (1 + self.beta * lag)
        through_season = self.gamma * (lag % len(state.season) == 0)
        location = base + season
        if self.floor is not None:
            location = base * season
            through_level = through_level * season[:, None] / season
            through_season = through_season * base[:, None] / base
        return location, np.eye(steps) + np.tril(through_level + through_season, -1)

    def to_data(self) -> dict[str, Any]:
        initial = {**asdict(self.initial), "season": list(self.initial.season)}
        lists = {"initial": initial, "deviations": self.deviations and list(self.deviations)}
        return {"family": SMOOTHING_FAMILY, **asdict(self), **lists}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        initial = _State(**{**data["initial"], "season": tuple(data["initial"]["season"])})
        fields = {key: value for key, value in data.items() if key not in ("family", "initial")}
        fields["deviations"] = tuple(data.get("deviations") or ()) or None
        return cls(initial=initial, **fields)


def fit_smoother(name: str, series: TimeSeries) -> Smoother:
    record = records.usable(series)
    seasonal = name.startswith("winters")
    _require(name, record, 2 * record.frequency.per_year if seasonal else 10)
    if seasonal and not np.isfinite(records.by_year(record)).any(axis=0).all():
        raise ModelError(f"{name} needs a value for every part of the year: try harmonics(2)")
    values, floor = records.guessed(record), None
    if name == _MULTIPLICATIVE:
        if np.nanmin(record.values) < 0:
            raise ModelError(f"{name} cannot take negative values: use winters")
        floor = _TRACE * float(np.nanmean(record.values))
        values = np.maximum(values, floor)
    models = [replace(each, floor=floor) for each in _estimates(name, record.with_values(values))]
    sigmas = np.sqrt([np.nanmean(model.run(record)[0].values ** 2) for model in models])
    if not np.isfinite(sigmas).any():
        raise ModelError(f"{name} is unstable on this series: try another model")
    best = replace(models[np.nanargmin(sigmas)], sigma=float(np.nanmin(sigmas)))
    return replace(best, deviations=unequal_deviations(best.run(record)[0])) if seasonal else best


def _estimates(name: str, series: TimeSeries) -> list[Smoother]:
    """One from each start that the optimiser is given."""
    kind = {"winters": "add", _MULTIPLICATIVE: "mul"}.get(name)
    # The optimiser's tolerances are absolute, and the result must not depend on the unit.
    scale = float(series.values.std())
    scaled = series.with_values(np.round(series.values / scale, 10))
    with warnings.catch_warnings():
        # Convergence is read from the result, and reported by the checks.
        warnings.simplefilter("ignore")
        try:
            results = _least_squares(scaled, None if name == "ses" else "add", kind)
        except ValueError as error:
            raise ModelError(f"{name} cannot be fitted: {error}") from None
    return [_smoother_of(name, result, series, scale) for result in results]


def _smoother_of(name: str, result: Any, series: TimeSeries, scale: float) -> Smoother:
    found = result.params
    alpha, beta, gamma, level, trend = (
        float(np.nan_to_num(found[key]))
        for key in (
            *("smoothing_level", "smoothing_trend", "smoothing_seasonal"),
            *("initial_level", "initial_trend"),
        )
    )
    seasonal = name.startswith("winters")
    season = np.roll(found["initial_seasons"], series.seasons[0]) if seasonal else np.zeros(1)
    season = season if name == _MULTIPLICATIVE else season * scale
    initial = _State(series.start - 1, level * scale, trend * scale, tuple(season.tolist()))
    return Smoother(name, alpha, beta, gamma, initial, math.nan, bool(result.mle_retvals.success))


def _least_squares(series: TimeSeries, trend: str | None, seasonal: str | None) -> list[Any]:
    from statsmodels.tsa.holtwinters import ExponentialSmoothing

    per_year = series.frequency.per_year
    model = ExponentialSmoothing(
        series.values,
        trend=trend,
        seasonal=seasonal,
        seasonal_periods=per_year if seasonal else None,
        initialization_method="estimated",
    )
    fits = [model.fit(method="least_squares" if seasonal else None, use_brute=not seasonal)]
    if seasonal == "mul":
        # statsmodels takes the season from the first years. A dry month there sends the level
        # through zero, and the optimiser cannot leave such a start; it can leave a fixed season.
        level = series.values.mean()
        season = [series.values[first::per_year].mean() / level for first in range(per_year)]
        start = np.array([*_NEARLY_FIXED, level, 0.0, *season])
        fits.append(model.fit(method="least_squares", start_params=start, use_brute=False))
    return fits


@dataclass(frozen=True)
class MovingAverage:
    """The mean of the last year's worth of observations."""

    sigma: float
    spec = MOVING_AVERAGE

    @classmethod
    def fit(cls, series: TimeSeries) -> Self:
        record = records.usable(series)
        _require(MOVING_AVERAGE, record, record.frequency.per_year + 10)
        return cls(math.sqrt(np.nanmean(_moving_average_errors(record).values ** 2)))

    def diagnostics(self, series: TimeSeries, context: Context) -> Diagnostics:
        return Diagnostics(records.without_constant_seasons(_moving_average_errors(series), series))

    def forecasts(
        self, series: TimeSeries, context: Context, origins: Sequence[int], steps: int
    ) -> list[Forecast]:
        window = series.frequency.per_year
        # The error of the mean itself is shared by all the periods ahead.
        covariance = self.sigma**2 * (window * np.eye(steps) + 1) / (window + 1)
        result = []
        for origin in origins:
            past = series.through(int(origin))
            _require(MOVING_AVERAGE, past, window)
            mean = past.values[np.isfinite(past.values)][-window:].mean()
            result.append(forecast_after(past, context.variable, np.full(steps, mean), covariance))
        return result

    def to_data(self) -> dict[str, Any]:
        return {"family": MOVING_AVERAGE, "sigma": self.sigma}


def _moving_average_errors(series: TimeSeries) -> TimeSeries:
    window = series.frequency.per_year
    present = np.flatnonzero(np.isfinite(series.values))
    totals = np.append(0.0, np.cumsum(series.values[present]))
    errors = np.full(len(series), np.nan)
    means = (totals[window:-1] - totals[: -window - 1]) / window
    errors[present[window:]] = series.values[present[window:]] - means
    return series.with_values(errors)


def _require(name: str, series: TimeSeries, needed: int) -> None:
    if series.observed < needed:
        raise ModelError(
            f"{name} needs at least {needed} observed periods and has {series.observed}"
        )
