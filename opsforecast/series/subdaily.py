"""A logger's readings to days. No day's value depends on a later day's readings."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from opsforecast.series.arrays import (
    DAY,
    HOUR,
    Booleans,
    Record,
    Values,
    at_group_end,
    place_in_group,
    starts_group,
)
from opsforecast.timeseries import Floats, Integers
from opsforecast.variables import RADIATION, Variable

# This many like spacings in a row are a logging interval, not a chance run of dropped readings.
SPACINGS_OF_AN_INTERVAL = 4
LIKE_SPACING_RATIO = 1.4
MOST_JITTER = 120

MOST_MISSING_FROM_TOTAL = HOUR + MOST_JITTER
LONGEST_INTERPOLATED_HOLE = 2 * HOUR + MOST_JITTER
MOST_INTERPOLATED = 4 * HOUR + MOST_JITTER
LONGEST_RADIATION_INTERVAL = 3 * HOUR + MOST_JITTER

# W/m². Pyranometers read a few units off zero in the dark.
DARK = 10.0
TWILIGHT = 30.0
SHORTEST_NIGHT = 7 * HOUR
RECENT_DAYS = 14
MOST_USUAL_LIGHT_AT_NIGHT = 0.05


class _Readings(NamedTuple):
    """The readings that have a value."""

    day: Integers  # from 0
    clock: Integers  # seconds since that day began
    values: Floats
    intervals: Floats


def days_of_stamps(seconds: Integers, variable: Variable) -> Integers:
    """The day of each stamp. A total's stamp ends its interval, perhaps a little late."""
    if variable.aggregation == "mean":
        return seconds // DAY
    spacings = np.diff(seconds, prepend=seconds[0] - DAY)
    days: Integers = (seconds - 1 - np.minimum(spacings // 5, MOST_JITTER)) // DAY
    return days


def subdaily_to_days(record: Record, variable: Variable) -> tuple[Integers, Values]:
    """The days from the first stamp's to the last's, and their values; NaN if incomplete."""
    distinct = np.roll(starts_group(record.seconds), -1)
    seconds, values = record.seconds[distinct], record.values[distinct]
    days = days_of_stamps(seconds, variable)
    calendar = np.arange(days[0], days[-1] + 1)
    intervals = _logging_intervals(seconds, days)
    usable = ~np.isnan(values + intervals)
    if not usable.any():
        return calendar, Values.absent(len(calendar))
    day = days[usable] - days[0]
    readings = _Readings(day, (seconds - days * DAY)[usable], values[usable], intervals[usable])
    logged = _totals(readings) if variable.aggregation == "sum" else _means(readings, variable)
    marked = _any_by_day(record.estimated[distinct][usable], day)
    logged = Values(logged.values, logged.estimated | marked).only(~np.isnan(logged.values))
    return calendar, logged.placed(day[starts_group(day)], len(calendar))


def _logging_intervals(seconds: Integers, days: Integers) -> Floats:
    """The logging interval in force at each stamp: that of the latest run of like spacings."""
    spacings = np.concatenate([[np.nan], np.diff(seconds)])
    change = np.abs(np.log(spacings / np.roll(spacings, 1)))
    new_run = ~(change < np.log(LIKE_SPACING_RATIO))
    # A run is judged as it stood at the end of each day.
    new_piece = new_run | starts_group(days)
    settled = at_group_end(place_in_group(new_run), new_piece) >= SPACINGS_OF_AN_INTERVAL
    piece = np.cumsum(new_piece) - 1
    mean_spacing = (np.bincount(piece, spacings) / np.bincount(piece))[piece]
    latest = np.maximum.accumulate(np.where(settled, np.arange(len(days)), 0))
    intervals: Floats = mean_spacing[latest]
    early = np.isnan(intervals)
    first_days = days <= days[early][-1]
    medians = pd.Series(spacings[first_days]).groupby(days[first_days]).transform("median")
    intervals[early] = medians.to_numpy()[: early.sum()]
    return intervals


def _sum_by_day(values: Floats, day: Integers) -> Floats:
    return np.add.reduceat(values, np.flatnonzero(starts_group(day)))


def _any_by_day(marks: Booleans, day: Integers) -> Booleans:
    return np.logical_or.reduceat(marks, np.flatnonzero(starts_group(day)))


def _totals(readings: _Readings) -> Values:
    """A total may lack an hour, provided that it was dry on both sides of each hole."""
    day, clock, values, intervals = readings
    first = starts_group(day)
    last = np.roll(first, -1)
    jitter = np.minimum(intervals / 5, MOST_JITTER)
    since_midnight = (clock - 1 - jitter) // intervals
    since_previous = np.rint(np.diff(clock, prepend=0) / intervals) - 1
    lost_before = np.maximum(np.where(first, since_midnight, since_previous), 0)
    lost_after = np.where(last, np.maximum((DAY - clock + jitter) // intervals, 0), 0)
    beside_hole = (lost_before + lost_after > 0) | np.roll((lost_before > 0) & ~first, -1)
    missing = _sum_by_day((lost_before + lost_after) * intervals, day)
    complete = (missing <= MOST_MISSING_FROM_TOTAL) & ~_any_by_day(beside_hole & (values != 0), day)
    return Values(_sum_by_day(values, day), missing > 0).only(complete)


class _Stretches(NamedTuple):
    """From each reading to the next, and from a day's last round to its first."""

    length: Integers
    interval: Floats
    left: Floats
    right: Floats


def _stretches(readings: _Readings) -> _Stretches:
    day, clock, values, intervals = readings
    first = starts_group(day)
    last = np.roll(first, -1)
    following = np.arange(1, len(day) + 1)
    following[last] = np.flatnonzero(first)
    interval = np.where(last, np.maximum(intervals, intervals[following]), intervals[following])
    return _Stretches(clock[following] - clock + DAY * last, interval, values, values[following])


def _means(readings: _Readings, variable: Variable) -> Values:
    """The integral over 24 hours, which for a full day of even readings is their plain mean."""
    stretches = _stretches(readings)
    length, interval, left, right = stretches
    missing = np.where(length > 1.5 * interval, length - interval, 0)
    areas = (left + right) / 2 * length
    unknown = missing > LONGEST_INTERPOLATED_HOLE
    if variable.name == RADIATION.name:
        peaks = pd.Series(left).groupby(readings.day).transform("max").to_numpy()
        night = unknown & _may_be_night(readings, stretches, peaks)
        areas = np.where(night, _night_areas(stretches, peaks), areas)
        missing[night | (np.maximum(left, right) <= DARK)] = 0
        unknown = (unknown & ~night) | (interval > LONGEST_RADIATION_INTERVAL)
    means = _sum_by_day(areas, readings.day) / DAY
    interpolated = _sum_by_day(missing, readings.day)
    complete = (interpolated <= MOST_INTERPOLATED) & ~_any_by_day(unknown, readings.day)
    floor = 0 if variable.nonnegative else -np.inf
    return Values(np.maximum(means, floor), interpolated > 0).only(complete)


def _may_be_night(readings: _Readings, stretches: _Stretches, peaks: Floats) -> Booleans:
    """Dim at both ends, on a day whose sun was seen, at hours that were lately dark."""
    ends = np.maximum(stretches.left, stretches.right)
    dim = (ends <= np.maximum(peaks / 3, TWILIGHT)) & (peaks > np.maximum(ends, 0) + DARK)
    # With light on both sides, a hole is a whole night or no night at all.
    dim &= (np.minimum(stretches.left, stretches.right) <= DARK) | (
        stretches.length >= SHORTEST_NIGHT
    )
    return dim & (_usual_share_of_light(readings, stretches) <= MOST_USUAL_LIGHT_AT_NIGHT)


def _usual_share_of_light(readings: _Readings, stretches: _Stretches) -> Floats:
    """How much of recent days' light fell in the whole hours within each stretch."""
    logged_day = np.cumsum(starts_group(readings.day)) - 1
    light = np.maximum(readings.values - DARK, 0) * readings.intervals
    cells = logged_day * 24 + readings.clock // HOUR
    by_hour = np.bincount(cells, light, (logged_day[-1] + 1) * 24).reshape(-1, 24)
    recent = np.cumsum(by_hour, axis=0)
    recent[RECENT_DAYS + 1 :] = recent[RECENT_DAYS + 1 :] - recent[: -RECENT_DAYS - 1]
    # Two days side by side, for the stretch that runs past midnight.
    through_hour = np.cumsum(np.hstack([recent, recent]), axis=1)
    first = readings.clock // HOUR
    last = np.maximum((readings.clock + stretches.length) // HOUR - 1, first)
    within = through_hour[logged_day, last] - through_hour[logged_day, first]
    share: Floats = within / np.maximum(through_hour[logged_day, 23], 1)
    return share


def _night_areas(stretches: _Stretches, peaks: Floats) -> Floats:
    """Darkness, after the light at each end has faded as it does on a day of 12 hours."""
    length, interval, left, right = stretches
    fading = np.maximum(peaks * np.pi / 12, 100) * interval / HOUR
    areas: Floats = np.minimum(np.minimum(left, right), 0) * (length - interval)
    for end in (left, right):
        unlogged = np.maximum(end, 0) // fading
        areas += (end / 2 + unlogged * (end - fading * (unlogged + 1) / 2)) * interval
    return areas
