"""A forecast of a whole month becomes the days observed plus a forecast of the other days.

The forecast sets the level and the spread. Earlier years' days say only how a month divides: the
share of the days unobserved, how much they vary, how often they are all dry, and how they follow
the observed ones. With few such years, that comes from the count of days.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from opsforecast.models.common.base import Forecast
from opsforecast.outlook.days import Days, first_day
from opsforecast.series.arrays import Booleans
from opsforecast.timeseries import Floats
from opsforecast.variables import Variable

_SCORES = np.arange(-4, 4.1, 0.125)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
# Each earlier year is also read a few days early and late, which steadies a short record.
_SHIFTS = (-10, -5, 0, 5, 10)
_MOST_DAYS_MISSING = 3
_MOST_YEARS = 30
# With this many years, the record and the count of days weigh the same. A correlation needs more.
_PRIOR_YEARS = 3
_PRIOR_YEARS_OF_CORRELATION = 15
_USUAL_CORRELATION = 0.15
_HIGHEST_CORRELATION = 0.6
# A day's weather says this much less of each further day.
_DAILY_FADING = 0.5
# An amount's spread grows with this power of its mean.
_SPREAD_POWER = 0.6
_LARGEST_ANOMALY = 3.0
_TINY = 1e-9


@dataclass(frozen=True)
class Division:
    """How a month divides between some of its days, the rest, and the others."""

    share: float  # the rest's mean is share * the month's + offset
    offset: float
    spread_ratio: float  # the rest's standard deviation over the others'
    correlation: float
    # Of the rest in the record alone, and the years that this comes from.
    mean: float = 0.0
    spread: float = 0.0
    dry: float = 0.0
    years: float = 0.0
    # What the days next to the rest say of it this year, in its standard deviations.
    lean: float | None = None

    @classmethod
    def of(cls, days: Days, month: int, rest: Booleans, variable: Variable) -> Self:
        """`rest` marks some of the month's days, neither none nor all."""
        past = _complete(days.in_earlier_years(month, len(rest), _SHIFTS))
        own, others = past @ rest, past @ ~rest
        # Years without rain say nothing of how rain divides.
        years = np.count_nonzero(own + others) / len(_SHIFTS) if variable.has_zeros else len(past)
        share, offset, weight = float(rest.mean()), 0.0, _weight(years)
        if years and variable.has_zeros:
            share += weight * (own.sum() / (own + others).sum() - share)
        elif years:
            offset = weight * float(np.mean(own - share * (own + others)))
        ratio, correlation = (share / (1 - share)) ** _SPREAD_POWER, _USUAL_CORRELATION
        if len(past) < 2:
            return cls(share, offset, ratio, correlation)
        near = past @ (nearness := _nearness(rest))
        # About each shift's own mean, or the course of the year would pass for persistence.
        parts = np.array([(each - each.mean(axis=0)).ravel() for each in (own, others, near)])
        covariance = parts @ parts.T / ((len(past) - 1) * len(_SHIFTS))
        (spread, *spreads), lean = np.sqrt(np.diag(covariance)), None
        if min(spread, *spreads) > _TINY:
            ratio *= (spread / spreads[0] / ratio) ** weight
            correlation, of_near = _correlations(covariance[0, 1:] / spread / spreads, years)
            anomaly = (np.nan_to_num(days.of_month(month)) @ nearness - near.mean()) / spreads[1]
            lean = of_near * np.clip(anomaly, -_LARGEST_ANOMALY, _LARGEST_ANOMALY)
        dry = np.mean(own == 0)
        return cls(share, offset, ratio, correlation, own.mean(), spread, dry, years, lean)


def with_days(forecast: Forecast, month: int, days: Days, variable: Variable) -> Forecast:
    """The forecast, given the days of `month` that `days` holds. Its other months follow."""
    observed = days.of_month(month)
    rest = np.isnan(observed)
    if rest.all():
        return forecast
    index, per_value = month - forecast.start, 1 if variable.aggregation == "sum" else len(rest)
    whole = forecast.to_values(forecast.location + forecast.scale * _SCORES[:, None])[:, index]
    so_far, remainder = float(np.nansum(observed)), np.zeros_like(_SCORES)
    if rest.any():
        division = Division.of(days, month, rest, variable)
        remainder = _remainder(whole * per_value, so_far, division, variable)
    return _revised(forecast, index, whole, so_far / per_value, remainder / per_value, variable)


@dataclass(frozen=True, eq=False)
class OnDay:
    """Revises each forecast as on `day` of its first month, from the days before that one."""

    days: Days
    day: int
    variable: Variable

    def __call__(self, forecast: Forecast) -> Forecast:
        month = forecast.start
        today = min(first_day(month) + self.day - 1, first_day(month + 1) - 1)
        return with_days(forecast, month, self.days.before(today), self.variable)


def _weight(years: float, prior: float = _PRIOR_YEARS) -> float:
    return years / (years + prior)


def _nearness(rest: Booleans) -> Floats:
    """A weight for each observed day, the larger the closer it lies to the rest."""
    days = np.arange(len(rest))
    return np.asarray(_DAILY_FADING ** np.abs(days[:, None] - days) @ rest * ~rest)


def _correlations(seen: Floats, years: float) -> Floats:
    departure = seen.clip(0, _HIGHEST_CORRELATION) - _USUAL_CORRELATION
    return np.asarray(_USUAL_CORRELATION + _weight(years, _PRIOR_YEARS_OF_CORRELATION) * departure)


def _complete(past: Floats) -> Floats:
    """The latest years that lack a few days at most, with those at the mean of the others."""
    enough = np.isnan(past).sum(axis=2).max(axis=1) <= _MOST_DAYS_MISSING
    years: Floats = past[enough][:_MOST_YEARS]
    if (missing := np.isnan(years)).any():
        years = np.where(missing, np.nanmean(years, axis=2, keepdims=True), years)
    return years


def _remainder(whole: Floats, so_far: float, division: Division, variable: Variable) -> Floats:
    """The quantiles of the sum of the days unobserved, from those of the whole month's sum."""
    mean = float(whole @ _WEIGHTS)
    ratio, correlation = division.spread_ratio, division.correlation
    expected = division.share * mean + division.offset
    # The two parts' variances and their covariance add up to the forecast's variance.
    spread_so_far = np.sqrt(
        (whole - mean) ** 2 @ _WEIGHTS / (1 + ratio**2 + 2 * correlation * ratio)
    )
    limit = _LARGEST_ANOMALY * spread_so_far
    shift = correlation * ratio * np.clip(so_far - (mean - expected), -limit, limit)
    if division.lean is not None:
        shift = (shift + division.lean * ratio * spread_so_far) / 2
    spread = _steadied(ratio * spread_so_far, expected, division, variable)
    spread *= np.sqrt(1 - correlation**2)
    if not variable.has_zeros:
        return np.asarray(expected + shift + spread * _SCORES)
    if min(expected, spread) < _TINY:
        return np.full_like(_SCORES, expected)
    growth = max(1 + shift / expected, 0.25)
    # Were showers independent, a part of the month would be dry with this chance.
    dry = float(_WEIGHTS[whole <= 0].sum() + 1e-3) ** division.share
    dry += _weight(division.years) * (division.dry - dry)
    return _amounts(expected * growth, spread * growth**_SPREAD_POWER, min(dry, 0.999) ** growth)


def _steadied(spread: float, expected: float, division: Division, variable: Variable) -> float:
    """Up to halfway to the spread that these days had, and wider by the error of both estimates."""
    if min(spread, division.spread) > _TINY:
        level = (max(expected, 0) / division.mean) ** _SPREAD_POWER if variable.has_zeros else 1
        spread *= (level * division.spread / spread) ** (_weight(division.years) / 2)
    return float(spread * np.sqrt(1 + 2 / max(division.years, 8)))


def _amounts(mean: float, spread: float, dry: float) -> Floats:
    """The quantiles of a mass at zero and a gamma, which together have this mean and spread."""
    variation = (spread / mean) ** 2
    # The mass alone makes variation: leave some for the amounts that do fall.
    dry = min(dry, variation / (1.1 + variation))
    shape = 1 / ((1 + variation) * (1 - dry) - 1)
    levels = np.maximum(ndtr(_SCORES) - dry, 0) / (1 - dry)
    return np.asarray(gammaincinv(shape, levels) * mean / (1 - dry) / shape)


def _revised(
    forecast: Forecast,
    index: int,
    whole: Floats,
    so_far: float,
    remainder: Floats,
    variable: Variable,
) -> Forecast:
    """The month's coordinate becomes the remainder's score, and the others are regressed on it."""
    values = so_far + (np.maximum(remainder, 0) if variable.nonnegative else remainder)
    # Where each outcome lay in the forecast; among equal values, in their middle.
    levels = (
        np.interp(values, whole, ndtr(_SCORES)),
        np.interp(-values, -whole[::-1], ndtr(_SCORES)[::-1]),
    )
    scores = ndtri(np.mean(levels, axis=0)).clip(-_LARGEST_ANOMALY, _LARGEST_ANOMALY)
    mean, slope = scores @ _WEIGHTS, min((scores * _SCORES) @ _WEIGHTS, 1.0)
    scale = forecast.scale[index]
    follows = forecast.covariance[index] / scale if scale > 0 else np.zeros(len(forecast.scale))
    location = forecast.location + follows * mean
    covariance = forecast.covariance - np.outer(follows, follows) * (1 - slope**2)
    covariance[index] = covariance[:, index] = follows * slope
    location[index], covariance[index, index] = 0.0, 1.0
    return Forecast(forecast.start, location, covariance, partial(_values, forecast, index, values))


def _values(forecast: Forecast, index: int, quantiles: Floats, scores: Floats) -> Floats:
    others = np.array(scores)
    others[..., index] = forecast.location[index]
    values = np.array(forecast.to_values(others))
    values[..., index] = np.interp(scores[..., index], _SCORES, quantiles)
    return values
