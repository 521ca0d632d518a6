"""Observations of any mix of steps to one value a day, week or month."""

from typing import Literal

import numpy as np
import pandas as pd

from opsforecast.config.data import CompletenessSettings
from opsforecast.periods import Frequency
from opsforecast.schema.observations import Step
from opsforecast.series.arrays import (
    Booleans,
    Record,
    Values,
    first_days,
    periods_of,
    place_in_group,
    records_by_step,
    starts_group,
)
from opsforecast.series.gaps import fill_short_gaps
from opsforecast.series.subdaily import days_of_stamps, subdaily_to_days
from opsforecast.timeseries import Floats, Integers, TimeSeries
from opsforecast.variables import RADIATION, Variable

Records = dict[Step, Record]


def aggregate(
    observations: pd.DataFrame,
    variable: Variable,
    freq: Literal["daily", "weekly", "monthly"],
    completeness: CompletenessSettings,
) -> pd.DataFrame:
    """`period`, `value` (NaN if incomplete) and `estimated`, from the first period to the last."""
    if freq == "daily":
        days, (values, estimated) = _daily_series(observations, variable, completeness)
    else:
        series, estimated = regular_series(observations, variable, Frequency(freq), completeness)
        days, values = first_days(series.periods, series.frequency), series.values
    dates = days.astype("datetime64[D]")
    labels = np.datetime_as_string(dates, unit="M" if freq == "monthly" else "D")
    return pd.DataFrame(
        {"period": pd.Series(labels, dtype="str"), "value": values, "estimated": estimated}
    )


def regular_series(
    observations: pd.DataFrame,
    variable: Variable,
    frequency: Frequency,
    completeness: CompletenessSettings,
) -> tuple[TimeSeries, Booleans]:
    """The series of one station and variable, and which of its values are estimated.

    Each period takes the first of: its days, if all were measured; the value reported for the
    period itself; its days, if `completeness` allows; for a month, its weeks.
    """
    records = records_by_step(observations)
    if frequency == Frequency.WEEKLY:
        records.pop(Step.MONTHLY, None)
    if not records:
        return TimeSeries(np.empty(0), 0, frequency), np.empty(0, dtype=bool)
    first, last = periods_of(_span(records, variable), frequency)
    bounds = first_days(np.arange(first, last + 2), frequency)
    result = _reported(records.get(Step(frequency)), bounds)
    if Step.DAILY in records or Step.SUBDAILY in records:
        daily = _days_within(bounds, records, variable, completeness)
        from_days = _combine_days(daily, bounds, variable, completeness)
        measured = np.logical_and.reduceat(~np.isnan(daily.values), bounds[:-1] - bounds[0])
        result = from_days.only(measured & ~from_days.estimated).otherwise(result)
        result = result.otherwise(from_days)
    if frequency == Frequency.MONTHLY and Step.WEEKLY in records:
        spread = _spread_weeks(records[Step.WEEKLY], bounds, variable)
        result = result.otherwise(_combine_days(spread, bounds, variable, completeness))
    return TimeSeries(result.values, int(first), frequency), result.estimated


def measured_days(
    observations: pd.DataFrame, variable: Variable, *, accumulations: bool
) -> tuple[int, Floats]:
    """The first day of the first month, and every day of the months from there on, never filled.

    With `accumulations`, a total over several days stands on its last day, after zeros.
    """
    records = records_by_step(observations)
    records = {step: records[step] for step in (Step.SUBDAILY, Step.DAILY) if step in records}
    if not records:
        return 0, np.empty(0)
    first, last = periods_of(_span(records, variable), Frequency.MONTHLY)
    bounds = first_days(np.arange(first, last + 2), Frequency.MONTHLY)
    daily = _single_days(np.arange(bounds[0], bounds[-1]), records, variable)
    if accumulations and variable.aggregation == "sum" and Step.DAILY in records:
        _add_accumulations(daily, records[Step.DAILY], bounds)
    return int(bounds[0]), daily.values


def _daily_series(
    observations: pd.DataFrame, variable: Variable, completeness: CompletenessSettings
) -> tuple[Integers, Values]:
    records = records_by_step(observations)
    records = {step: records[step] for step in (Step.SUBDAILY, Step.DAILY) if step in records}
    if not records:
        return np.empty(0, dtype=np.int64), Values.absent(0)
    first, last = _span(records, variable)
    days = np.arange(first, last + 1)
    daily = _single_days(days, records, variable)
    if _fills_gaps(variable, completeness):
        daily = fill_short_gaps(daily, days, starts_group(periods_of(days, Frequency.MONTHLY)))
    return days, daily


def _span(records: Records, variable: Variable) -> Integers:
    """The first and the last day to which an observation is assigned."""
    days = [
        days_of_stamps(record.seconds, variable) if step == Step.SUBDAILY else _dated(record, step)
        for step, record in records.items()
    ]
    return np.array([min(each[0] for each in days), max(each[-1] for each in days)])


def _dated(record: Record, step: Step) -> Integers:
    """A week that starts on any day belongs to the period that holds its middle."""
    return record.days + 3 if step == Step.WEEKLY else record.days


def _fills_gaps(variable: Variable, completeness: CompletenessSettings) -> bool:
    return completeness.fill_radiation_gaps and variable.name == RADIATION.name


def _reported(record: Record | None, bounds: Integers) -> Values:
    """The values given for whole weeks or months. The long 52nd week may average two."""
    size = len(bounds) - 1
    if record is None:
        return Values.absent(size)
    present = ~np.isnan(record.values)
    # Three days on is the middle of a week, and still within a month.
    period = np.searchsorted(bounds, record.days[present] + 3, side="right") - 1
    counts = np.bincount(period, minlength=size)
    means = np.bincount(period, record.values[present], size) / np.maximum(counts, 1)
    estimated = (np.bincount(period, record.estimated[present], size) > 0) | (counts > 1)
    return Values(means, estimated).only(counts > 0)


def _single_days(days: Integers, records: Records, variable: Variable) -> Values:
    """Each day's own reading, or else what the logger's readings give."""
    daily = Values.absent(len(days))
    if record := records.get(Step.DAILY):
        single = (record.spans <= 1) & ~np.isnan(record.values)
        read = Values(record.values[single], record.estimated[single])
        daily = read.placed(record.days[single] - days[0], len(days))
    if record := records.get(Step.SUBDAILY):
        logged_days, logged = subdaily_to_days(record, variable)
        daily = daily.otherwise(logged.placed(logged_days - days[0], len(days)))
    return daily


def _days_within(
    bounds: Integers, records: Records, variable: Variable, completeness: CompletenessSettings
) -> Values:
    """All days of the periods that start on `bounds`, ready to be combined."""
    days = np.arange(bounds[0], bounds[-1])
    daily = _single_days(days, records, variable)
    if variable.aggregation == "sum" and Step.DAILY in records:
        _add_accumulations(daily, records[Step.DAILY], bounds)
    if _fills_gaps(variable, completeness):
        daily = fill_short_gaps(daily, days, np.isin(days, bounds))
    return daily


def _add_accumulations(daily: Values, record: Record, bounds: Integers) -> None:
    """Let each total of several days stand for them, unless that splits rain between periods."""
    several = np.flatnonzero((record.spans > 1) & ~np.isnan(record.values))
    last_days = record.days[several]
    period_starts = bounds[np.searchsorted(bounds, last_days, side="right") - 1]
    for row, last, period_start in zip(several, last_days, period_starts, strict=True):
        first, total = last - record.spans[row] + 1, record.values[row]
        covered = slice(max(first, period_start) - bounds[0], last + 1 - bounds[0])
        if (first >= period_start or total == 0) and np.isnan(daily.values[covered]).any():
            daily.values[covered] = 0
            daily.values[covered.stop - 1] = total
            daily.estimated[covered] = record.estimated[row]


def _spread_weeks(record: Record, bounds: Integers, variable: Variable) -> Values:
    """Each week's value shared evenly among its days."""
    starts = record.days
    weeks = periods_of(starts, Frequency.WEEKLY)
    ours = starts == first_days(weeks, Frequency.WEEKLY)
    lengths = np.where(ours, first_days(weeks + 1, Frequency.WEEKLY) - starts, 7)
    lengths[:-1][np.diff(starts) == 7] = 7
    shares = record.values / lengths if variable.aggregation == "sum" else record.values
    days = np.arange(bounds[0], bounds[-1])
    week = np.maximum(np.searchsorted(starts, days, side="right") - 1, 0)
    covered = (days >= starts[week]) & (days < (starts + lengths)[week])
    return Values(shares[week], covered).only(covered)


def _combine_days(
    daily: Values, bounds: Integers, variable: Variable, completeness: CompletenessSettings
) -> Values:
    starts, lengths = bounds[:-1] - bounds[0], np.diff(bounds)
    absent = np.isnan(daily.values)
    missing = np.add.reduceat(absent.astype(np.int64), starts)
    totals = np.add.reduceat(np.where(absent, 0, daily.values), starts)
    present = np.maximum(lengths - missing, 1)
    estimated = np.logical_or.reduceat(daily.estimated, starts)
    if variable.aggregation == "sum":
        complete = missing <= _allowance(completeness.rainfall_missing_days, lengths)
        return Values(totals * (lengths / present), estimated | (missing > 0)).only(complete)
    new_run = starts_group(absent)
    new_run[starts] = True
    in_a_row = np.maximum.reduceat(place_in_group(new_run) * absent, starts)
    complete = missing <= _allowance(completeness.mean_missing_days, lengths)
    complete &= in_a_row <= completeness.mean_missing_in_a_row
    return Values(totals / present, estimated).only(complete)


def _allowance(days_a_month: int, lengths: Integers) -> Integers:
    """A week may lack the same share of its days as a month."""
    return np.where(lengths < 28, days_a_month * 7 // 30, days_a_month)
