"""How much time each value stands for, judged from the spacing of a series' dates."""

import numpy as np
from numpy.typing import NDArray

from opsforecast.errors import ReadError
from opsforecast.readers.context import NO_CLOCK, Entries
from opsforecast.readers.grid import Indices, Mask, distinct
from opsforecast.readers.vocabulary.units import DAY, HOUR
from opsforecast.schema.observations import Step

Times = NDArray[np.datetime64]

# A gauge read once a day is not always read at the same hour.
_SHORTEST_DAY = 18 * HOUR


def split_by_step(entries: Entries, *, expects_months: bool) -> dict[Step, Mask]:
    months = entries["is_month"]
    is_plain = not months.any() and entries["clock"].max(initial=NO_CLOCK) == NO_CLOCK
    if is_plain and (np.diff(entries["day"][:10]) == 1).any():
        return {Step.DAILY: ~months}  # the usual case, without sorting
    subdaily = _are_subdaily(entries) & ~months
    days = ~months & ~subdaily
    steps = {Step.MONTHLY: months, Step.SUBDAILY: subdaily}
    if days.any():
        step = _step_of_days(
            distinct(entries["day"][days]), expects_months, int(entries["line"][0])
        )
        steps[step] = steps.get(step, days) | days
    return {step: mask for step, mask in steps.items() if mask.any()}


def times_of(entries: Entries, step: Step) -> Times:
    if step is Step.SUBDAILY:
        return _seconds(entries).astype("datetime64[s]")
    times: Times = (entries["day"].astype(np.int64) * DAY).view("datetime64[s]")
    return times.astype("datetime64[M]").astype("M8[s]") if step is Step.MONTHLY else times


def interval_lengths(times: Times, step: Step) -> NDArray[np.float64]:
    """The seconds that each value covers; NaN for a lone reading, whose interval is unknown."""
    if step is Step.MONTHLY:
        return np.asarray((times.astype("datetime64[M]") + 1).astype("M8[s]") - times, float)
    if step is not Step.SUBDAILY:
        return np.full(len(times), DAY * (7.0 if step is Step.WEEKLY else 1.0))
    instants, position = np.unique(times.astype(np.int64), return_inverse=True)
    if len(instants) < 2:
        return np.full(len(times), np.nan)
    gaps = np.diff(instants)
    # A running median passes over lost readings, and follows a change of the logging interval.
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(gaps, (4, 3), "reflect"), 7)
    return np.asarray(np.median(windows, axis=1)[position], float)


def _seconds(entries: Entries) -> Indices:
    seconds: Indices = entries["day"].astype(np.int64) * DAY + np.maximum(entries["clock"], 0)
    return seconds


def _are_subdaily(entries: Entries) -> Mask:
    timed: Mask = entries["clock"] != NO_CLOCK
    if not (entries["clock"] > 0).any():
        return np.zeros(len(entries), bool)
    seconds = _seconds(entries)
    instants = distinct(seconds[timed])
    if len(instants) == 1:
        # Taken for a day's total, one reading would be a wrong number; this way it is only a gap.
        is_alone = timed.all() or np.abs(seconds[~timed] - instants[0]).min() <= HOUR
        return np.full(len(entries), is_alone)
    gap = np.median(np.diff(instants))
    if gap >= _SHORTEST_DAY or (gap >= 3 * HOUR and _are_read_once_a_day(entries)):
        return np.zeros(len(entries), bool)
    if timed.all():
        return timed
    # Spreadsheets write midnight as the date alone.
    beside = np.isin(entries["day"], entries["day"][timed])
    beside |= np.isin(entries["day"] - 1, entries["day"][timed]) & (seconds <= instants[-1] + gap)
    return timed | beside


def _are_read_once_a_day(entries: Entries) -> bool:
    """A table of the synoptic hours has the day's rain at one of them, and blanks at the rest."""
    clocks = entries["clock"][~np.isnan(entries["value"])]
    return len(clocks) > 2 and not np.ptp(clocks)


def _step_of_days(days: Indices, expects_months: bool, line: int) -> Step:
    gaps = np.diff(days)
    if (gaps == 1).any():
        return Step.DAILY
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day_of_month = (dates - months).astype(int) + 1
    at_edge = (day_of_month == 1).all() or ((dates + 1).astype("datetime64[M]") != months).all()
    if len(days) == 1:
        return Step.MONTHLY if expects_months and at_edge else Step.DAILY
    if at_edge and gaps.min() >= 365 and months[0].astype(int) % 12 in (0, 11):
        raise ReadError("the dates are a year apart, and yearly values cannot be used", line=line)
    is_mid_month = len(days) > 2 and gaps.min() >= 28 and np.ptp(day_of_month) <= 2
    if at_edge or (is_mid_month and np.median(gaps) <= 31):
        return Step.MONTHLY
    if len(days) > 2 and _are_weeks(dates, gaps):
        return Step.WEEKLY
    if (
        len(days) > 5
        and gaps.min() >= 3
        and len(np.unique(day_of_month)) <= 9
        and np.median(gaps) in (5, 10, 15)
    ):
        raise ReadError(
            "the dates are 5, 10 or 15 days apart; only days, weeks and months can be used",
            line=line,
        )
    return Step.DAILY


def _are_weeks(dates: Times, gaps: Indices) -> bool:
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(int)
    on_calendar = not (day_of_year % 7).any()
    return bool(gaps.min() >= 7 and np.median(gaps) <= 9 and (on_calendar or not (gaps % 7).any()))
