"""When each value of a table was observed: from its row, its column and the titles."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opsforecast.errors import ReadError
from opsforecast.readers.context import NO_CLOCK, Context, NeedsOptionError, NoTableError
from opsforecast.readers.grid import BLANK, Indices, Mask, distinct
from opsforecast.readers.layout.calendar_columns import Spread, parts_of_columns
from opsforecast.readers.layout.calendars import SPANS_OF_YEARS, calendar_years, days_of_weeks
from opsforecast.readers.limits import FIRST_YEAR, LAST_YEAR
from opsforecast.readers.parse.dates import days_of, order_named, parse_dates
from opsforecast.readers.parse.spelled_dates import YEAR_AND_WEEK, first_year_of_span
from opsforecast.readers.parse.times_of_day import HALF_DAY, seconds_of, split_stamps
from opsforecast.readers.parse.titles import years_in
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.units import HOUR
from opsforecast.readers.vocabulary.words import MONTHS, Role, fold, month_of

_RANGES = {
    Role.YEAR: (FIRST_YEAR, LAST_YEAR),
    Role.MONTH: (1, 12),
    Role.WEEK: (1, 53),
    Role.DAY: (1, 31),
    Role.DAY_OF_YEAR: (1, 366),
    Role.MINUTE: (0, 59),
}


@dataclass(frozen=True)
class Stamps:
    """Rows by the columns of the spread, or by one column if there is none."""

    day: Indices
    exists: Mask  # not so for 30 February
    is_month: Mask
    clock: Indices  # by row

    @property
    def instants(self) -> Indices:
        """A number for each row's first instant."""
        instants: Indices = self.day[:, 0].astype(np.int64) * 2**17 + self.clock
        return instants

    @property
    def is_subdaily(self) -> bool:
        clocks = self.clock[self.clock != NO_CLOCK]
        return len(clocks) > 1 and bool(np.ptp(clocks)) and len(distinct(self.day)) < len(self.day)


def stamps_of(table: Table, spread: Spread | None, context: Context) -> Stamps:
    parts, clock = _parts_of_rows(table, context)
    if spread:
        parts |= parts_of_columns(table, spread, parts, context)
    if Role.YEAR not in parts:
        parts[Role.YEAR] = np.array([[context.options.year or _year_of_titles(table, context)]])
    if (
        Role.MONTH not in parts
        and (month := context.options.month or _month_of_titles(table, context))
        and Role.DAY in parts
    ):
        parts[Role.MONTH] = np.array([[month]])
    year = parts[Role.YEAR]
    is_dated = table.heading.having(Role.DATE) or (spread and spread.role is Role.DATE)
    if Role.MONTH in parts and not is_dated:
        year = calendar_years(year, parts[Role.MONTH], table, context)
    if Role.MONTH in parts and (
        Role.DAY in parts or not {Role.DAY_OF_YEAR, Role.WEEK} & set(parts)
    ):
        day_of_month = parts.get(Role.DAY, np.zeros((1, 1), int))
        day, exists = days_of(year, parts[Role.MONTH], day_of_month)
        is_month = day_of_month == 0
    else:
        day, exists = _days_into_year(table, parts, context)
        is_month = np.zeros((1, 1), bool)
    dates = [fold(column.header) for column in table.heading.columns if column.role is Role.DATE]
    if dates and re.search(r"\bweek end", dates[0]) and not context.first_release:
        day = day - 6
    shape = len(table.rows), len(spread.columns) if spread else 1
    return Stamps(
        np.broadcast_to(day, shape),
        np.broadcast_to(exists, shape),
        np.broadcast_to(is_month, shape),
        clock,
    )


def _parts_of_rows(table: Table, context: Context) -> tuple[dict[Role, Indices], Indices]:
    heading = table.heading
    clock = np.full(len(table.rows), NO_CLOCK, np.int32)
    if dates := heading.having(Role.DATE):
        column = _local(dates, context)
        ymd, clock = _dates_of_column(table, column, context)
        parts = dict(zip((Role.YEAR, Role.MONTH, Role.DAY), ymd.T[:, :, None], strict=True))
        _check_years_agree(table, ymd[:, 0])
        if heading.having(Role.DAY) and not parts[Role.DAY].any():
            parts[Role.DAY] = _whole_numbers(table, heading.having(Role.DAY)[0], Role.DAY)[:, None]
    else:
        found = {role: heading.having(role) for role in _RANGES if role is not Role.MINUTE}
        if found[Role.MONTH] and found[Role.DAY]:
            found[Role.WEEK] = found[Role.DAY_OF_YEAR] = []
        if found[Role.WEEK] and YEAR_AND_WEEK.fullmatch(
            table.grid.row(table.rows[0])[found[Role.WEEK][0].index]
        ):
            found[Role.YEAR] = found[Role.WEEK]
        parts = {r: _whole_numbers(table, c[0], r)[:, None] for r, c in found.items() if c}
    if (times := heading.having(Role.TIME)) and not (clock > 0).any():
        clock = _clocks_of_column(table, _local(times, context))
    return parts, _with_half_days(table, clock)


def _check_years_agree(table: Table, of_dates: Indices) -> None:
    """A spreadsheet adds the current year to a typed `1-ene`. A hydrological year is one off."""
    for column in table.heading.having(Role.YEAR)[:1]:
        indices, codes = pd.factorize(table.codes(column))
        years = np.array([min(years_in(text), default=0) for text in table.grid.texts_of(codes)])
        differs = (years[indices] > 0) & (np.abs(years[indices] - of_dates) > 1)
        if differs.any():
            raise ReadError(
                f"the year under {column.header!r} is not the date's. If a spreadsheet added its "
                f"own year to the dates, describe them without one, as in --date-format "
                f"{of_dates[differs.argmax()]}-%m-%d. Only if the dates are right, "
                f'give --column "{column.header}=ignore"',
                line=int(table.lines[differs.argmax()]),
            )


def _with_half_days(table: Table, clock: Indices) -> Indices:
    """Splitting at spaces leaves `a. m.` and `p. m.` in a column beside the times."""
    for column in table.heading.having(Role.DATE, Role.TIME) if (clock > 0).any() else ():
        indices, codes = pd.factorize(table.codes(Column(column.index + 1, "")))
        halves = [re.fullmatch(HALF_DAY, text.lower()) for text in table.grid.texts_of(codes)]
        if all(halves) and clock.max() < 13 * HOUR:
            is_after_noon = np.array([half and half[1] == "p" for half in halves])[indices]
            clock = clock % (12 * HOUR) + 12 * HOUR * is_after_noon
    return clock


def _local(columns: list[Column], context: Context) -> Column:
    column = min(columns, key=lambda column: "utc" in fold(column.header))
    if "utc" in fold(column.header):
        context.note("times are UTC as written, so days are UTC days")
    return column


def _dates_of_column(table: Table, column: Column, context: Context) -> tuple[Indices, Indices]:
    dates, clocks = split_stamps(table.grid.texts.take(table.keys(column)), context)
    of_date, of_clock = dates.indices.to_numpy(), clocks.indices.to_numpy()
    spelled = order_named(" ".join([column.header, column.unit, *column.labels]))
    order = context.options.dates or spelled
    ymd = parse_dates(dates.dictionary, _first_lines(table, of_date), order)
    seconds = _each(table, clocks.dictionary.to_pylist(), of_clock, seconds_of, "a time of day")
    return ymd[of_date], seconds


def _first_lines(table: Table, indices: Indices) -> Indices:
    """The line on which each text first stands, for indices given out in order of appearance."""
    return table.lines[np.flatnonzero(np.diff(np.maximum.accumulate(indices), prepend=-1))]


def _each(
    table: Table, texts: list[str], indices: Indices, parse: Callable[[str], int | None], what: str
) -> Indices:
    numbers = [parse(text) for text in texts]
    if None in numbers:
        index = numbers.index(None)
        line = int(_first_lines(table, indices)[index])
        is_span = what.startswith("a year") and first_year_of_span(texts[index])
        advice = f"; {SPANS_OF_YEARS}" if is_span else f"; correct it. --skip {line} leaves it out"
        raise ReadError(f"{texts[index][:60]!r} is not {what}{advice}", line=line)
    return np.array(numbers, np.int32)[indices]


def _whole_numbers(table: Table, column: Column, role: Role) -> Indices:
    low, high = _RANGES[role]

    def parse(text: str) -> int | None:
        if column.role is Role.WEEK and (both := YEAR_AND_WEEK.fullmatch(text)):
            text = both[1 if role is Role.YEAR else 3]
        if role is Role.YEAR:
            text = re.sub(r"^([12])[.,](\d{3})$", r"\1\2", text).rstrip("* ")
        match = re.fullmatch(r"([0-9]{1,4})(?:[.,]0+)?", text)
        number = int(match[1]) if match else month_of(text) if role is Role.MONTH else None
        return number if number is not None and low <= number <= high else None

    indices, codes = pd.factorize(table.keys(column))
    what = f"a {role.replace('_', ' ')} from {low} to {high}"
    return _each(table, table.grid.texts_of(codes), indices, parse, what)


def _clocks_of_column(table: Table, column: Column) -> Indices:
    indices, codes = pd.factorize(table.codes(column))
    texts = [re.sub(r"^(\d+)[.,]0$", r"\1", text) for text in table.grid.texts_of(codes)]
    if any(text.isdigit() and len(text) > 2 for text in texts):
        texts = [text.zfill(4) if text.isdigit() else text for text in texts]  # 30 is then 00:30
    clock = _each(table, texts, indices, seconds_of, "a time of day")
    if BLANK in codes and 2 * (clock == NO_CLOCK).sum() < len(clock) and np.ptp(clock[clock >= 0]):
        raise ReadError("the row has no time", line=int(table.lines[np.argmin(clock)]))
    for minutes in table.heading.having(Role.MINUTE)[:1]:
        clock = clock + 60 * _whole_numbers(table, minutes, Role.MINUTE)
    return clock


def _year_of_titles(table: Table, context: Context) -> int:
    if not context.first_release and any(
        first_year_of_span(c.header) for c in table.heading.columns
    ):
        raise ReadError(SPANS_OF_YEARS, line=table.grid.line(table.heading.start))
    sources = {
        "header": years_in(table.heading.columns[0].header),
        "title": set(table.facts.years),
        "sheet's name": years_in(context.sheet_name),
        "file's name": years_in(context.stem),
    }
    source, years = next(((name, years) for name, years in sources.items() if years), ("", set()))
    if len(years) != 1:
        raise NeedsOptionError(
            "the table has no column of years, and no one year in its title; name such a column "
            "with --column HEADER=year, or give --year if all of it is of one year",
            {"year": 2000},
            line=table.grid.line(table.heading.start),
        )
    context.note(f"the year, {min(years)}, is taken from the {source}")
    return min(years)


def _month_of_titles(table: Table, context: Context) -> int | None:
    for text in (" ".join(table.titles), context.sheet_name):
        if len(months := {MONTHS[word] for word in fold(text).split() if word in MONTHS}) == 1:
            return months.pop()
    return None


def _days_into_year(
    table: Table, parts: dict[Role, Indices], context: Context
) -> tuple[Indices, Mask]:
    line = table.grid.line(table.heading.start)
    if context.options.year_starts and parts.keys() & {Role.DAY_OF_YEAR, Role.WEEK}:
        raise ReadError(
            "--year-starts needs months, and this table counts days or weeks", line=line
        )
    if Role.DAY_OF_YEAR not in parts:
        if Role.WEEK in parts:
            return days_of_weeks(parts[Role.YEAR], parts[Role.WEEK], table, context)
        # A sheet of yearly totals is no reason to refuse its workbook.
        is_yearly = Role.DAY not in parts and len(table.heading.having(None)) < 12
        raise (NoTableError if is_yearly else ReadError)(
            "the table does not say the month of its values, and yearly values cannot be used; "
            "name a column of months with --column HEADER=month, or else one with =week or =date"
            + ", or give --month if all its days are of one"
            * (Role.DAY in parts),
            line=line,
        )
    one = np.ones((1, 1), int)
    day = days_of(parts[Role.YEAR], one, one)[0] + parts[Role.DAY_OF_YEAR] - 1
    return day, day < days_of(parts[Role.YEAR] + 1, one, one)[0]
