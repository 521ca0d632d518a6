"""A table as the user describes it: its rows, its headers, columns by position, a date format."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, NoTableError
from opsforecast.readers.grid import BLANK, Grid, matches
from opsforecast.readers.parse.spelled_dates import (
    INTERVAL_PATTERN,
    YEAR_SPAN_PATTERN,
    date_by_format,
    date_of_interval,
    first_year_of_span,
    has_year,
)
from opsforecast.readers.tables.column_contents import Column, refine_roles
from opsforecast.readers.tables.headers import Heading, find_heading, heading_between, heading_of
from opsforecast.readers.vocabulary.words import (
    DATE_ROLES,
    STATION_ROLES,
    Role,
    role_of,
    same_label,
)

_POSITION = re.compile(r"(?:column )?([1-9][0-9]{0,3})")
_MOST_TITLES = 500


def described(grid: Grid, context: Context) -> tuple[Grid, Heading | None, Context]:
    """With dates spelled plainly, the heading if options settle it, and positions as headers."""
    if context.first_release or not len(grid):
        return grid, None, context
    grid, context = _with_plain_years(_with_plain_intervals(grid), context)
    options = context.options
    by_position = {key: name for key, name in options.column.items() if _POSITION.fullmatch(key)}
    if not (by_position or options.describes_table):
        return grid, None, context
    others = {key: name for key, name in options.column.items() if key not in by_position}
    heading = _heading(grid, context.with_options(column=others))
    named = _name_positions(heading, by_position, grid.codes.shape[1])
    if options.date_format:
        grid, heading = _with_plain_dates(grid, heading, options.date_format)
    return grid, heading, context.with_options(column=others | named)


def _with_plain_intervals(grid: Grid) -> Grid:
    some = range(len(grid) - 1, -1, -(len(grid) // 8 + 1))
    if not any(re.search(INTERVAL_PATTERN, grid.row_text(row)) for row in some):
        return grid
    codes = np.flatnonzero(matches(grid.texts, INTERVAL_PATTERN))
    return grid.respelled(codes, [date_of_interval(t) or t for t in grid.texts_of(codes)])


def _with_plain_years(grid: Grid, context: Context) -> tuple[Grid, Context]:
    if not context.options.year_starts:
        return grid, context
    codes = np.flatnonzero(matches(grid.texts, YEAR_SPAN_PATTERN))
    years = [first_year_of_span(text) for text in grid.texts_of(codes)]
    # Among months, 2001-02 is February.
    if 2 * years.count(None) >= len(years):
        return grid, context
    texts = [str(year or text) for year, text in zip(years, grid.texts_of(codes), strict=True)]
    return grid.respelled(codes, texts), context.with_options(year_named="start")


def _heading(grid: Grid, context: Context) -> Heading:
    options = context.options
    is_placed = options.header_row is not None or options.first_row or options.date_format
    heading = None if is_placed else find_heading(grid, 0, context)
    if heading is None:
        header, data = _header_and_first_rows(grid, context)
        if header is None:
            width = int(np.flatnonzero(grid.codes[data:].any(axis=0))[-1]) + 1
            heading = heading_of([f"column {i + 1}" for i in range(width)], data, data, context)
            refine_roles(heading.columns, grid.row(data), context)
        else:
            heading = replace(heading_between(grid, header, header, data, context), end=data)
    if options.headers:
        names = ["ignore" if name in ("", "-") else name for name in options.headers]
        heading = heading_of(names, heading.start, heading.end, context)
        if heading.width > grid.codes.shape[1]:
            count = grid.codes.shape[1]
            raise ReadError(f"--headers names {heading.width} columns, and the table has {count}")
        for column in heading.columns:
            if column.header == Role.IGNORE:
                column.header, column.role = f"column {column.index + 1}", Role.IGNORE
        refine_roles(heading.columns, grid.row(min(heading.end, len(grid) - 1)), context)
    return replace(heading, starts_data=options.first_row is not None)


def _header_and_first_rows(grid: Grid, context: Context) -> tuple[int | None, int]:
    options, header = context.options, None
    if options.header_row:
        header = int(np.searchsorted(grid.lines, options.header_row))
        if header == len(grid) or grid.line(header) != options.header_row:
            raise NoTableError(f"--header-row {options.header_row} is an empty line")
    start = 0 if header is None else header + 1
    if options.first_row:
        data = int(np.searchsorted(grid.lines, options.first_row))
    else:
        rows = range(start, min(len(grid), start + _MOST_TITLES))
        data = next((row for row in rows if _is_data(grid, row, options.date_format)), len(grid))
        if header is None and data < len(grid) and role_of(grid.row(data)[0]) in STATION_ROLES:
            return data, min(data + 1, len(grid) - 1)  # those dates head the columns
    if not start <= data < len(grid):
        fitting = f" with a date like {options.date_format}" if options.date_format else ""
        raise NoTableError(f"no row of data{fitting} is below the header; check --first-row")
    if options.header_row is None and data and not _is_data(grid, data - 1, options.date_format):
        above, first = (grid.codes[data - 1 : data + 1] != BLANK).sum(axis=1)
        header = data - 1 if above >= max(first - 1, 2) else None
    return header, data


def _is_data(grid: Grid, row: int, date_format: str | None) -> bool:
    codes = grid.codes[row][grid.codes[row] != BLANK]
    if date_format:
        return any(date_by_format(cell, date_format) for cell in grid.texts_of(codes[:10]))
    numbers = grid.is_number[codes] | (grid.is_date_part[codes] & grid.is_number[codes].any())
    is_calendar = not numbers[0] and set(grid.texts_of(codes)) >= set(map(str, range(1, 13)))
    return 2 * int(numbers.sum()) >= len(codes) > 1 and not is_calendar


def _name_positions(heading: Heading, by_position: dict[str, str], width: int) -> dict[str, str]:
    """Give those columns their roles, and headers of their own by which `--column` finds them."""
    named = {}
    for key, name in by_position.items():
        columns = [column for column in heading.columns if same_label(column.header, key)]
        index = int(key.removeprefix("column ")) - 1
        if not columns and index < len(heading.columns):
            columns = [column := heading.columns[index]]
            is_shared = sum(other.header == column.header for other in heading.columns) > 1
            if is_shared or not column.header:
                column.header = f"column {index + 1} {column.header}".strip()
        elif not columns:
            raise ReadError(f"--column {key}={name} is beyond the table's {width} columns")
        role = Role(name) if name in set(Role) else None
        for rival in heading.having(role) if role in DATE_ROLES else ():
            rival.role = Role.IGNORE
        for column in columns:
            column.role, named[column.header] = role, name
    return named


def _with_plain_dates(grid: Grid, heading: Heading, form: str) -> tuple[Grid, Heading]:
    if heading.end >= len(grid):
        return grid, heading
    cells = zip(heading.columns, grid.row(heading.end), strict=False)
    fitting = [column for column, cell in cells if date_by_format(cell, form)]
    column = next((c for c in fitting if c.role is Role.DATE), fitting[0] if fitting else None)
    if column is None:
        _respell_headers(heading, form, grid.line(heading.end))
        return grid, heading
    for rival in heading.having(Role.DATE):
        rival.role = Role.IGNORE
    column.role = Role.DATE
    indices, codes = pd.factorize(grid.codes[heading.end :, column.index])
    texts = grid.texts_of(codes)
    dates = [date_by_format(text, form) for text in texts]
    for index, (text, date) in enumerate(zip(texts, dates, strict=True)):
        if text[:1].isdigit() and not date:
            line = grid.line(heading.end + int(np.argmax(indices == index)))
            raise ReadError(f"{text[:60]!r} does not fit --date-format {form}", line=line)

    def spelled(part: slice) -> list[str]:
        return [date[part] if date else text for text, date in zip(texts, dates, strict=True)]

    if has_year(form):
        return grid.with_cells(column.index, heading.end, spelled(slice(None)), indices), heading
    # The year is then another column's, a header's or a title's.
    column.role, at = Role.MONTH, column.index
    grid = grid.with_cells(at, heading.end, spelled(slice(5, 7)), indices)
    if "%d" not in form:
        return grid, heading
    grid = grid.with_copy_of(at).with_cells(at + 1, heading.end, spelled(slice(8, 10)), indices)
    later = [replace(other, index=other.index + 1) for other in heading.columns[at + 1 :]]
    columns = [*heading.columns[: at + 1], Column(at + 1, "day", Role.DAY), *later]
    return grid, replace(heading, columns=columns, width=heading.width + 1)


def _respell_headers(heading: Heading, form: str, line: int) -> None:
    """For a table with a column for each date."""
    dates = [date_by_format(column.header, form) for column in heading.columns]
    if not any(dates) or not has_year(form):
        raise ReadError(f"no cell of the row fits --date-format {form}", line=line)
    for column, date in zip(heading.columns, dates, strict=True):
        column.header = date or column.header
