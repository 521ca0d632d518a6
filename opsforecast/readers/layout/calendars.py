"""Years that start in another month than January, and numbered weeks."""

import re
from datetime import date, timedelta

import numpy as np

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Entries, NeedsOptionError
from opsforecast.readers.grid import Indices, Mask
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.words import WATER_YEAR_PATTERN, Role, fold

SPANS_OF_YEARS = "for years such as 1990-91, give their first month with --year-starts"

_EPOCH = date(1970, 1, 1)
_WEEKS = {
    "iso": "ISO weeks, from Monday",
    "epi": "epidemiological weeks, from Sunday",
    "january": "counted from 1 January",
}


def calendar_years(year: Indices, month: Indices, table: Table, context: Context) -> Indices:
    first, named = context.options.year_starts, context.options.year_named
    for column in () if first or context.first_release else table.heading.having(Role.YEAR)[:1]:
        # With its months in the calendar's order, only its header shows a hydrological year.
        if re.fullmatch(WATER_YEAR_PATTERN, fold(column.header)):
            raise NeedsOptionError(
                f"{column.header!r} is no calendar year; give its first month with --year-starts, "
                "and with --year-named start or --year-named end the year it is named after",
                line=table.grid.line(table.heading.start),
            )
    if not first or first == 1:
        return year
    if not named:
        raise NeedsOptionError(
            f"a year that starts in month {first} may be named after either calendar year; "
            f"give {_which_year(first)}",
            {"year_named": "start"},
        )
    years: Indices = year + (month < first) - (named == "end")
    return years


def runs_past_december(first_month: int, line: int) -> ReadError:
    return NeedsOptionError(
        f"the months run past December, as in a hydrological year; give --year-starts "
        f"{first_month}, with {_which_year(first_month)}",
        {"year_starts": first_month, "year_named": "start"},
        line=line,
    )


def _which_year(first: int) -> str:
    return (
        f"--year-named start if 1990 begins in 1990-{first:02}, "
        f"or --year-named end if it begins in 1989-{first:02}"
    )


def days_of_weeks(
    year: Indices, week: Indices, table: Table, context: Context
) -> tuple[Indices, Mask]:
    """Each week's first day, and whether its year has such a week."""
    year, week = np.broadcast_arrays(year, week)
    column = table.heading.having(Role.WEEK)[0]
    says_iso = "iso" in fold(column.header) or "W" in table.grid.row(table.rows[0])[column.index]
    said = context.options.weeks or ("iso" if says_iso and not context.first_release else "")
    calendar = said or _calendar_of(year, week, table.grid.line(table.heading.start))
    context.note(f"weeks are {_WEEKS[calendar]}; --weeks changes that")
    years, position = np.unique(year, return_inverse=True)
    starts = np.array([[_first_week(y + i, calendar) for i in (0, 1)] for y in years.tolist()])
    start, next_start = np.moveaxis(starts[position.reshape(year.shape)], -1, 0)
    day = start + 7 * (week - 1)
    return day, day < next_start


def without_week_53(entries: Entries, *, is_total: bool) -> Entries:
    """Counted from 1 January it is a day or two, which belong to the 52nd week."""
    dates = entries["day"].astype("datetime64[D]")
    is_last = (dates - dates.astype("datetime64[Y]")).astype(int) == 364
    for last in entries[is_last & ~np.isnan(entries["value"])] if is_total else ():
        entries["value"][entries["day"] == last["day"] - 7] += last["value"]
    kept: Entries = entries[~is_last]
    return kept


def _calendar_of(year: Indices, week: Indices, line: int) -> str:
    """Only some years have a 53rd week, and which they are tells the calendar."""
    long_years = np.unique(year[week == 53]).tolist()
    if not long_years:
        return "january"
    for calendar in ("iso", "epi"):
        if all(_first_week(y + 1, calendar) - _first_week(y, calendar) > 364 for y in long_years):
            return calendar
    raise NeedsOptionError(
        f"week 53 stands in {', '.join(map(str, long_years[:5]))}, which fits neither ISO nor "
        "epidemiological weeks. If it is blank where it does not exist, give --weeks iso or "
        "--weeks epi; if it is the day or two after 52 weeks from 1 January, give --weeks january",
        {"weeks": "january"},
        line=line,
    )


def _first_week(year: int, calendar: str) -> int:
    """ISO and epidemiological years start with the week that holds 4 January."""
    fourth = date(year, 1, 4)
    before = {"iso": fourth.weekday(), "epi": fourth.isoweekday() % 7, "january": 3}[calendar]
    return (fourth - timedelta(before) - _EPOCH).days
