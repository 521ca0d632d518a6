"""Headers that are not one row above their own columns."""

import re

import numpy as np

from opsforecast.readers.context import Context
from opsforecast.readers.grid import Grid
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.vocabulary.edition import is_first_release
from opsforecast.readers.vocabulary.units import is_known_unit, is_unit, unit_within
from opsforecast.readers.vocabulary.variable_names import meaning_of, variable_mentioned
from opsforecast.readers.vocabulary.words import (
    COORDINATE_ROLES,
    DATE_ROLES,
    Role,
    fold,
    month_of,
    role_of,
)
from opsforecast.variables import KNOWN_VARIABLES

_MOST_FACTS = 60
_STATISTICS = {
    *("max", "maxima", "maximo", "min", "minima", "minimo"),
    *("med", "media", "prom", "mean", "avg", "average", "high", "low", "maximum", "minimum"),
}
_OF_A_HEADER = (Role.DATE, Role.MONTH, Role.TIME)
_HEIGHTS = ("altura", "height", "cota")


def columns_over_facts(grid: Grid, context: Context) -> tuple[list[Column], int, int] | None:
    """A column for each station, under a row for each fact: its code, its name, its basin.

    Gives the columns, the first row of facts and the first of data.
    """
    labels = grid.texts_of(grid.codes[:_MOST_FACTS, 0])
    data = next((row for row, label in enumerate(labels) if looks_like_date(label)), 0)
    roles = [Role.ELEVATION if fold(text) in _HEIGHTS else role_of(text) for text in labels[:data]]
    named = [
        r for role in (Role.STATION, Role.STATION_NAME) for r in range(data) if roles[r] is role
    ]
    if not named or context.first_release:
        return None
    # A last row such as `date,,` or `date,value,value` only heads the dates.
    heads_dates = roles[-1] is Role.DATE and {
        cell and role_of(cell) for cell in grid.row(data - 1)[1:]
    } <= {"", Role.VALUE}
    rows = range(min(named), data - heads_dates)
    ids = grid.row(named[0])[1 : np.flatnonzero(grid.codes[named[0]])[-1] + 1]
    has_header = any(roles[row] in _OF_A_HEADER or month_of(labels[row]) for row in rows)
    is_header = any(role_of(text) in DATE_ROLES or month_of(text) for text in ids)
    is_usual = all(roles[row] or not labels[row] for row in rows) and not heads_dates
    is_dated = 2 * sum(map(looks_like_date, labels[data:])) > len(labels) - data
    are_stations = all(ids) and not all(map(meaning_of, ids))
    if len(ids) == 1:  # or it is a title, above a header or a table of several variables
        are_stations &= grid.codes.shape[1] == 2 and not re.search(
            r"[^\W\d]", grid.row(data - 1)[1]
        )
    if has_header or is_header or is_usual or not is_dated or not are_stations:
        return None
    columns = [Column(index, text, is_station=True) for index, text in enumerate(ids, 1)]
    for row in rows:
        cells = grid.row(row)[1:]
        role = roles[row] or _role_of_facts(cells)
        for column, cell in zip(columns, cells, strict=False):
            _add_fact(column, role, cell)
    return [Column(0, "date", Role.DATE), *columns], rows.start, data


def _role_of_facts(cells: list[str]) -> Role | None:
    """Under a label that is not known, the facts may still be units or variables."""
    if any(map(is_known_unit, cells)) and all(map(is_unit, filter(None, cells))):
        return Role.UNIT
    meanings = [meaning_of(cell) for cell in cells if cell]
    return Role.VARIABLE if all(meanings) and any(m and m.exact for m in meanings) else None


def _add_fact(column: Column, role: Role | None, cell: str) -> None:
    if role and role in COORDINATE_ROLES:
        column.coordinates[role] = cell
    elif role is Role.STATION_NAME:
        column.station_name = cell
    elif role is Role.UNIT:
        column.unit = cell
    elif role is Role.VARIABLE:
        column.variable = variable_mentioned(cell) or cell
        column.unit = column.unit or unit_within(cell, column.variable)


def unmerged_headers(grid: Grid, row: int, data: int) -> list[str] | None:
    """A web page's header, saved without the empty cells that its merged ones covered.

    `date,temperature,rain` above `max,min,total` is for date, maximum, minimum and rain.
    """
    if not grid.separator or data != row + 2:
        return None
    upper, lower = ([cell for cell in grid.row(each) if cell] for each in (row, row + 1))
    groups: list[list[str]] = [[]]
    for cell in lower:
        if fold(cell) not in _STATISTICS or cell in groups[-1]:
            groups.append([])
        groups[-1] += [cell] if fold(cell) in _STATISTICS else []
    groups = [group for group in groups if len(group) > 1]
    others = [h for h in upper if meaning_of(h) and variable_mentioned(h) not in KNOWN_VARIABLES]
    if len(others) != len(groups):
        others = [header for header in others if variable_mentioned(header) == "temperature"]
    # Saved by a spreadsheet, every row is as long as the longest.
    extra = int(np.flatnonzero(grid.codes[data : data + 1000].any(axis=0))[-1]) + 1 - len(upper)
    needed = sum(len(group) - 1 for group in groups)
    # `max` under the date shows it too, where the last columns have no values.
    if fold(grid.row(row + 1)[0]) in _STATISTICS and not is_first_release():
        extra = max(extra, needed)
    if len(others) != len(groups) or not 0 < extra == needed:
        return None
    parts = dict(zip(others, groups, strict=True))
    return [f"{part} {header}".strip() for header in upper for part in parts.get(header, [""])]
