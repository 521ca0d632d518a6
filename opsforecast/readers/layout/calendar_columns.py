"""Layouts with a column for each month, day, year or date."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context
from opsforecast.readers.grid import Indices
from opsforecast.readers.layout.calendars import SPANS_OF_YEARS, runs_past_december
from opsforecast.readers.limits import FIRST_YEAR, LAST_YEAR
from opsforecast.readers.parse.dates import looks_like_date, parse_dates
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.words import MONTHS, Role, fold, is_summary, month_of

_NUMBERED = re.compile(r"([a-z]*) ?([0-9]{1,4})")
_DAY_WORDS = {"d", "dia", "day", "chuva"}


class Spread(NamedTuple):
    """Columns that each stand for a year, a month, a day or a date."""

    role: Role
    columns: list[Column]
    numbers: list[int]


def find_spread(table: Table) -> Spread | None:
    heading = table.heading
    free = [column for column in heading.having(None) if column.header]
    has = {column.role for column in heading.columns}
    months = _month_columns(free) or _initial_columns(heading.columns)
    if len(months) > 1 and not has & {Role.MONTH, Role.DATE}:
        return Spread(
            Role.MONTH, [c for c in heading.columns if c.index in months], list(months.values())
        )
    if len(months) > 5:
        cause = "the columns are months, so each row needs a plain year, not a date or a month"
        raise ReadError(f"{cause}; {SPANS_OF_YEARS}", line=int(table.lines[0]))
    if spread := _numbered_spread(free, has):
        return spread
    dated = [column for column in free if looks_like_date(column.header)]
    return Spread(Role.DATE, dated, []) if dated and not has & {Role.YEAR, Role.DATE} else None


def _numbered_spread(free: list[Column], has: set[Role | None]) -> Spread | None:
    """Days, months or years under headers such as `Dia1`, `12` or `1990`."""
    found = [(column, _NUMBERED.fullmatch(fold(column.header))) for column in free]
    columns = [column for column, match in found if match]
    numbers = [int(match[2]) for _, match in found if match]
    prefixes = {match[1] for _, match in found if match}
    counts_up = sorted(numbers) == list(range(1, len(numbers) + 1))
    if counts_up and 28 <= len(numbers) <= 31 and not has & {Role.DAY, Role.DAY_OF_YEAR}:
        # Beside a column of dates, S1 to S30 are stations.
        are_days = prefixes <= _DAY_WORDS or (prefixes == {""} and len(numbers) == 31)
        if Role.DATE not in has or are_days:
            return Spread(Role.DAY, columns, numbers)
    if counts_up and len(numbers) == 12 and not has & {Role.MONTH, Role.DATE, Role.DAY_OF_YEAR}:
        return Spread(Role.MONTH, columns, numbers)
    if numbers and min(numbers) >= FIRST_YEAR and not has & {Role.YEAR, Role.DATE}:
        return Spread(Role.YEAR, columns, numbers)
    return None


def _month_columns(columns: list[Column]) -> dict[int, int]:
    """By index. A misspelt month is known by its place beside the others and its first letter."""
    named = {column.index: month for column in columns if (month := month_of(column.header))}
    months = {}
    for column in columns:
        before, after = named.get(column.index - 1), named.get(column.index + 1)
        month = named.get(column.index) or (before + 1 if before else after - 1 if after else 0)
        initials = {name[0] for name, number in MONTHS.items() if number == month}
        is_new = month not in named.values() and not is_summary(column.header)
        if column.index in named or (
            is_new and len(named) > 5 and fold(column.header)[:1] in initials
        ):
            months[column.index] = month
    return months


def _initial_columns(columns: list[Column]) -> dict[int, int]:
    """Twelve months in a row, each headed by its first letter."""
    letters = "".join(c.header.upper() if len(c.header.upper()) == 1 else " " for c in columns)
    match = re.search(r"[EJ]FMAMJJASOND", letters)
    found = columns[match.start() : match.end()] if match else []
    return {column.index: month for month, column in enumerate(found, 1)}


def parts_of_columns(
    table: Table, spread: Spread, of_rows: dict[Role, Indices], context: Context
) -> dict[Role, Indices]:
    line = table.grid.line(table.heading.start)
    if spread.role is Role.DATE:
        headers = [column.header.removesuffix(" 00:00:00") for column in spread.columns]
        ymd = parse_dates(pa.array(headers), np.full(len(headers), line), context.options.dates)
        return dict(zip((Role.YEAR, Role.MONTH, Role.DAY), ymd.T[:, None, :], strict=True))
    numbers = np.array(spread.numbers)
    if len(set(spread.numbers)) < len(numbers):
        raise ReadError(
            f"the header has two columns for one {spread.role}; name each with --headers", line=line
        )
    wraps = spread.role is Role.MONTH and (np.diff(numbers) < 0).sum() == 1
    if wraps and context.options.year_starts not in (1, numbers[0]):
        raise runs_past_december(int(numbers[0]), line)
    if spread.role is Role.YEAR and numbers.max() > LAST_YEAR:
        raise ReadError(f"{numbers.max()} is not a year up to {LAST_YEAR}", line=line)
    if spread.role is Role.DAY and (of_rows.get(Role.DAY, np.zeros(1)) > 1).any():
        raise ReadError("the columns are days, but the rows' dates are not months", line=line)
    return {spread.role: numbers[None, :]}
