"""Finds a table's header among titles, and what each of its columns is for."""

import re
from dataclasses import dataclass, replace

import numpy as np

from opsforecast.readers.context import Context
from opsforecast.readers.grid import BLANK, Grid
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.tables.column_contents import (
    Column,
    has_numbered_months,
    is_plain,
    refine_roles,
)
from opsforecast.readers.tables.irregular_headers import columns_over_facts, unmerged_headers
from opsforecast.readers.vocabulary.edition import is_first_release
from opsforecast.readers.vocabulary.units import is_unit
from opsforecast.readers.vocabulary.variable_names import meaning_of, variable_mentioned
from opsforecast.readers.vocabulary.words import (
    COORDINATE_ROLES,
    DATE_ROLES,
    STATION_ROLES,
    Role,
    fold,
    is_summary,
    month_of,
    role_of,
)

_DAYS = {str(day) for day in range(1, 29)}
_MONTHS = {str(month) for month in range(1, 13)}
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_MOST_TITLES = 500
_MOST_HEADER_ROWS = 12


@dataclass(frozen=True)
class Heading:
    columns: list[Column]
    start: int  # its first row
    end: int  # the row after its last
    width: int  # up to its last header
    # The user says that nothing above is data.
    starts_data: bool = False

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def is_plain(self) -> bool:
        return is_plain(self.columns)


def heading_of(headers: list[str], start: int, end: int, context: Context) -> Heading:
    """The heading of a format that knows its own headers."""
    columns = [
        Column(i, " ".join(text.split()), _role(text, context)) for i, text in enumerate(headers)
    ]
    width = max((column.index + 1 for column in columns if column.header), default=1)
    return Heading(columns, start, end, width)


def find_heading(grid: Grid, start: int, context: Context) -> Heading | None:
    if not start and (found := columns_over_facts(grid, context)):
        return Heading(*found, width=len(found[0]))
    rows = range(start, min(len(grid), start + _MOST_TITLES))
    best: tuple[int, int, int] | None = None  # score, header row, first row of data
    for row in rows:
        if best and row >= best[2]:
            break
        score = header_score(grid.row(row), context)
        if score and (data := _first_data_row(grid, row, context)):
            best = max(best or (0, 0, 0), (score, row, data))
    far_above = range(start, best[1] - _MOST_HEADER_ROWS + 1) if best else rows
    first_dated = next((row for row in far_above if _starts_dated_rows(grid, row)), None)
    if best and first_dated is None:
        return heading_between(grid, start, best[1], best[2], context)
    return None if first_dated is None else _heading_above(grid, start, first_dated, context)


def header_score(cells: list[str], context: Context) -> int:
    """How many cells are known headers; 0 unless the row says where the dates are."""
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or filled[0].endswith(":"):
        return 0
    roles = [_role(cell, context) for cell in filled]
    months = sum(month_of(cell) is not None for cell in filled)
    if months and sum(bool(_DECIMAL.fullmatch(cell)) for cell in filled) > len(filled) / 2:
        return 0  # a row of data from the town of Marco
    if _has_date_headers(cells, context):
        return len(filled)
    if any(re.search(r"\d[-/]\d", cell) and looks_like_date(cell) for cell in filled):
        return 0
    if months < 2 and not {*DATE_ROLES, Role.TIME} & set(roles):
        return 0
    known = sum(bool(role or meaning_of(cell)) for role, cell in zip(roles, filled, strict=True))
    return 2 * (months + known) + (2 * len(filled) > len(cells))


def _role(header: str, context: Context) -> Role | None:
    assigned = context.assigned(header)
    if assigned is None:
        return role_of(header)
    return Role(assigned) if assigned in set(Role) else None


def _has_date_headers(cells: list[str], context: Context) -> bool:
    """A row for each station, and a column for each date each day of a month or each month."""
    first = next(cell for cell in cells if cell)
    if _role(first, context) not in STATION_ROLES:
        return has_numbered_months(cells) and not context.first_release
    numbers = {cell.lstrip("0") for cell in cells}
    return sum(map(looks_like_date, cells[:15])) >= 3 or numbers >= _MONTHS


def _first_data_row(grid: Grid, header_row: int, context: Context) -> int | None:
    cells = grid.row(header_row)
    keys = [i for i, cell in enumerate(cells) if _role(cell, context) in (*DATE_ROLES, Role.TIME)]
    for row in range(header_row + 1, min(len(grid), header_row + 1 + _MOST_HEADER_ROWS)):
        codes = grid.codes[row]
        is_dated = grid.is_date_part[codes[keys[0]]] if keys else grid.is_number[codes[1:]].any()
        if is_dated and not header_score(grid.row(row), context):
            return row
    return None


def _starts_dated_rows(grid: Grid, row: int) -> bool:
    """Whether this row and the next have a date in one of their first columns, and a number."""
    codes = grid.codes[row : row + 2]
    if (
        not grid.is_date_part[codes[:, :4]].all(axis=0).any()
        or (codes != BLANK).sum(axis=1).min() < 2
    ):
        return False
    pairs = (grid.texts_of(pair) for pair in codes[:, :4].T)
    dated = any(all(looks_like_date(text) for text in pair) for pair in pairs)
    return dated and bool(grid.is_number[grid.codes[row : row + 50]].any())


def _heading_above(grid: Grid, start: int, data: int, context: Context) -> Heading:
    """The heading of a table whose dates have an unknown header, or none."""
    width = int(np.flatnonzero(grid.codes[data : data + 100].any(axis=0))[-1]) + 1
    candidates = []
    for row in range(max(start, data - _MOST_HEADER_ROWS), data):
        cells = grid.row(row)
        role = role_of(cells[0])
        is_full = sum(map(bool, cells[1:width])) >= max(0.6 * (width - 1), 1)
        if (
            is_full
            and role not in COORDINATE_ROLES
            and not all(map(is_unit, filter(None, cells[1:])))
        ):
            candidates.append((role is Role.STATION, row))
    if candidates:
        return heading_between(grid, start, max(candidates)[1], data, context)
    heading = heading_of([f"column {i + 1}" for i in range(width)], data, data, context)
    refine_roles(heading.columns, grid.row(data), context)
    return heading


def heading_between(grid: Grid, start: int, row: int, data: int, context: Context) -> Heading:
    if headers := unmerged_headers(grid, row, data):
        heading = heading_of(headers, row, data, context)
        refine_roles(heading.columns, grid.row(data), context)
        return heading
    kept = _header_positions(grid, row, data)
    heading = heading_of(grid.texts_of(grid.codes[row, kept]), row, row + 1, context)
    for below in range(row + 1, data):
        if not _add_header_row(heading.columns, grid.texts_of(grid.codes[below, kept])):
            break
        width = max(column.index + 1 for column in heading.columns if column.header)
        heading = replace(heading, end=below + 1, width=width)
    for above in range(row - 1, max(start, row - _MOST_HEADER_ROWS) - 1, -1):
        if not _add_row_above(heading.columns, grid.row(above)):
            break
        heading = replace(heading, start=above)
    refine_roles(heading.columns, grid.row(data), context)
    return heading


def _header_positions(grid: Grid, row: int, data: int) -> list[int]:
    """All positions, less the tabs that only line the headers up with the data on screen."""
    named = np.flatnonzero(grid.codes[row])
    is_padded = named[-1] >= len(named) == grid.widths[data : data + 1000].max()
    if grid.separator == "\t" and is_padded and named[0] == 0:
        return [int(position) for position in named]
    return list(range(grid.codes.shape[1]))


def _add_header_row(columns: list[Column], cells: list[str]) -> bool:
    """Take in a row of units, coordinates or further names. False if it is none of these."""
    role = role_of(cells[0])
    if role in COORDINATE_ROLES and role and columns[0].role not in COORDINATE_ROLES:
        for column, cell in zip(columns[1:], cells[1:], strict=False):
            column.coordinates[role] = cell
        return True
    if not cells[0] and set(cells) >= _DAYS:
        for column, cell in zip(columns, cells, strict=False):
            if cell:
                column.header, column.role = cell, None
        return True
    has_numbers = any(re.fullmatch(r"-?[\d.,]+", cell) for cell in cells)
    if (has_numbers and role not in (Role.STATION, Role.STATION_NAME)) or not any(cells[1:]):
        return False
    _add_names(columns, cells)
    return True


def _add_names(columns: list[Column], cells: list[str]) -> None:
    for before, column, cell in zip([columns[0], *columns], columns, cells, strict=False):
        if is_unit(cell):
            column.unit = cell.strip("()[] ")
        elif cell and not column.header and _spans(before, cell):
            column.header, column.labels = before.header, [cell]
        elif not column.header:
            column.header, column.role = cell, role_of(cell)
        elif fold(cell):
            column.labels.append(cell)


def _spans(before: Column, cell: str) -> bool:
    """Whether a header is merged over the next: a variable over stations, or the reverse."""
    if before.role or len(before.labels) != 1 or role_of(cell):
        return False
    upper, *lower = (bool(meaning_of(text)) for text in (before.header, before.labels[0], cell))
    return upper not in lower


def _add_row_above(columns: list[Column], cells: list[str]) -> bool:
    """Take in coordinates, or names that the header needs, as when it has only units."""
    values = [column for column in columns if column.role in (None, Role.VALUE) and column.header]
    if any(cell.endswith(":") for cell in cells[1:]):
        return False
    if role_of(cells[0]) in COORDINATE_ROLES:
        return (
            len(values) > 1
            and all(cells[c.index] for c in values)
            and _add_header_row(columns, cells)
        )
    if not values or not cells[values[0].index] or any(column.labels for column in values):
        return False
    if all(is_unit(column.header) for column in values):
        for column in values:
            column.unit, column.header = column.header.strip("()[] "), cells[column.index]
        return True
    variables = {variable_mentioned(cells[column.index]) for column in values} - {None}
    if len({column.header for column in values}) == len(values) and len(variables) < 2:
        return False
    label = ""
    for column in values:
        label = cells[column.index] or label  # a merged cell holds its text in its first column
        column.labels.append(label)
        if is_summary(column.header, alone=True) and meaning_of(label) and not is_first_release():
            column.header, column.labels = label, [column.header]
    return True
