"""Radiation against what the sun can give, and against the station's own record."""

import numpy as np
from numpy.typing import NDArray

from opsforecast.quality import sun
from opsforecast.quality.dated import Dated, seasonal_quantile
from opsforecast.quality.rules import Findings, Rule
from opsforecast.schema.observations import Step
from opsforecast.series.arrays import DAY, HOUR, Booleans
from opsforecast.timeseries import Floats, Integers
from opsforecast.variables import RADIATION

LOWEST_READING = -4.0
# W/m². Twilight reaches the ground on days when the sun never rises.
TWILIGHT_ALLOWANCE = 5.0
# Near the polar night, shares of the extraterrestrial or the usual radiation mean nothing.
LEAST_EXTRATERRESTRIAL = 30.0
LEAST_USUAL = 10.0

# FAO-56's clear sky, as a share of the extraterrestrial radiation, and its rise with each metre.
CLEAR_SKY, CLEARER_BY_THE_METRE = 0.75, 2e-5
# Clean, dry air beats that a little, and for a day snow or bright clouds beat it more.
MARGIN_OF_A_MONTH, MARGIN_OF_A_DAY = 0.04, 0.13
UNKNOWN_ELEVATION = 2000.0

DARKEST_DAY = 0.03
# The clearest month, written in MJ/m² and read as W/m², comes to 7%.
DARKEST_MONTH = 0.08
LEAST_DAYS = 10
LEAST_DAYS_TOO_HIGH = 3
LEAST_YEARS = 3
USUAL_RANGE = (0.45, 1.7)
WRONG_SCALE_BELOW = 0.2
# W/m². Every place has a brighter month in any seven, and no month has as many MJ/m² a day.
DIMMEST_SUMMER = 40.0

# Stamps may end their interval, and clocks run ahead of the sun or behind it.
NOON_TOLERANCE = 2 * HOUR
LOCAL_NOON = 12.5 * HOUR


def impossible_means(dated: Dated, latitude: float | None) -> Findings:
    ceiling = np.full(len(dated.days), RADIATION.daily_maximum)
    if latitude is not None:
        ceiling = _extraterrestrial(dated, latitude) + TWILIGHT_ALLOWANCE
    too_high = dated.values > ceiling
    yield Rule.TOO_HIGH, too_high
    # In too small a unit, a month's darker days stay under the ceiling and are wrong all the same.
    days_too_high = dated.sum_by_month(dated.lengths * too_high)[dated.months]
    yield Rule.WRONG_SCALE, days_too_high >= LEAST_DAYS
    yield Rule.UNUSUAL_MONTH, days_too_high >= LEAST_DAYS_TOO_HIGH


def suspect_means(dated: Dated, latitude: float | None) -> Findings:
    means = _monthly_means(dated, dated.values)
    usual = seasonal_quantile(means, 0.5, LEAST_YEARS)
    ratios = means / np.where(usual >= LEAST_USUAL, usual, np.nan)
    unusual = (ratios < USUAL_RANGE[0]) | (ratios > USUAL_RANGE[1])
    if latitude is None:
        wrong_scale = (ratios < WRONG_SCALE_BELOW) | _never_bright(means)
        unusual |= np.isnan(usual) & _far_below_a_neighbour(means)
        yield Rule.DARK_DAY, dated.values == 0
    else:
        top = _extraterrestrial(dated, latitude)
        top[top < LEAST_EXTRATERRESTRIAL] = np.nan
        wrong_scale = means < DARKEST_MONTH * _monthly_means(dated, top)
        yield Rule.DARK_DAY, dated.values < DARKEST_DAY * top
    yield Rule.WRONG_SCALE, wrong_scale[dated.months]
    yield Rule.UNUSUAL_MONTH, unusual[dated.months]


def above_clear_sky(dated: Dated, latitude: float, elevation: float | None) -> Booleans:
    top = _extraterrestrial(dated, latitude)
    clear = CLEAR_SKY + CLEARER_BY_THE_METRE * (
        UNKNOWN_ELEVATION if elevation is None else elevation
    )
    excess = dated.values - clear * top - TWILIGHT_ALLOWANCE
    of_month = _monthly_means(dated, excess - MARGIN_OF_A_MONTH * top)[dated.months]
    # Under a low sun, diffuse light and snow make any such share meaningless.
    return ((excess > MARGIN_OF_A_DAY * top) | (of_month > 0)) & (top >= LEAST_EXTRATERRESTRIAL)


def _extraterrestrial(dated: Dated, latitude: float) -> Floats:
    """Over the days of each value, by Simpson's rule."""
    if dated.step == Step.DAILY:
        return sun.daily_extraterrestrial(dated.days, latitude)
    days = dated.days + np.outer([0, 1, 2], dated.lengths - 1) // 2
    first, middle, last = sun.daily_extraterrestrial(days, latitude)
    mean: Floats = (first + 4 * middle + last) / 6
    return mean


def _monthly_means(dated: Dated, values: Floats) -> Floats:
    days = dated.sum_by_month(dated.lengths)
    return dated.sum_by_month(values * dated.lengths) / np.where(days >= LEAST_DAYS, days, np.nan)


def _never_bright(means: Floats) -> bool:
    seasons_seen = (~np.isnan(means)).reshape(-1, 12).any(axis=0).sum()
    return bool(seasons_seen >= 7 and np.nanmax(means) < DIMMEST_SUMMER)


def _far_below_a_neighbour(means: Floats) -> Booleans:
    padded = np.concatenate([[np.nan], means, [np.nan]])
    neighbour = np.fmax(padded[:-2], padded[2:])
    far_below: Booleans = (neighbour >= DIMMEST_SUMMER) & (means < WRONG_SCALE_BELOW * neighbour)
    return far_below


def bright_readings(
    seconds: Integers, values: Floats, latitude: float | None, longitude: float | None
) -> Findings:
    """QCRad's upper limit, for a logger whose clock may keep any time.

    A reading is flagged if it is too bright for the noon that the readings themselves show, and
    impossible only if it is also too bright on local time and on UTC.
    """
    days = seconds // DAY
    calendar = np.arange(days[0], days[-1] + 1)
    at_noon = np.ones(len(calendar))
    if latitude is not None:
        at_noon = sun.cosine_of_zenith(calendar, latitude, np.zeros(len(calendar)))
    too_high = values > _qcrad_limit(calendar, at_noon)[days - days[0]]
    yield Rule.TOO_HIGH, too_high
    if latitude is None:
        return
    light = np.where(too_high, 0, np.maximum(values, 0))
    untimely = np.ones(len(values), dtype=bool)
    for noon in _observed_noons(seconds, light):
        untimely = _too_bright(untimely, seconds - noon, days, values, latitude)
    yield Rule.LIGHT_AT_NIGHT, untimely
    if longitude is not None:
        for clock_noon in (LOCAL_NOON, (12 - longitude / 15) * HOUR):
            untimely = _too_bright(untimely, seconds - clock_noon, days, values, latitude)
        yield Rule.TOO_HIGH, untimely


def _qcrad_limit(days: Integers, cosine_of_zenith: Floats) -> Floats:
    return 1.5 * sun.irradiance(days) * cosine_of_zenith**1.2 + 100


def _observed_noons(seconds: Integers, light: Floats) -> list[Floats]:
    """The time of day around which the light centres, in each reading's fortnight and day."""
    angles = 2 * np.pi / DAY * (seconds % DAY)
    east, south = light * np.sin(angles), light * np.cos(angles)
    days = seconds // DAY - seconds[0] // DAY
    return [
        np.arctan2(np.bincount(group, east), np.bincount(group, south))[group] * DAY / (2 * np.pi)
        for group in (days // 14, days)
    ]


def _too_bright(
    suspects: Booleans,
    since_noon: NDArray[np.floating],
    days: Integers,
    values: Floats,
    latitude: float,
) -> Booleans:
    """Those of the suspects that break the limit for this noon too."""
    rows = np.flatnonzero(suspects & (values > 100))
    from_noon = np.abs((since_noon[rows] + DAY / 2) % DAY - DAY / 2)
    hour_angle = 2 * np.pi / DAY * np.maximum(from_noon - NOON_TOLERANCE, 0)
    limit = _qcrad_limit(days[rows], sun.cosine_of_zenith(days[rows], latitude, hour_angle))
    broken = np.zeros(len(values), dtype=bool)
    broken[rows] = values[rows] > limit
    return broken
