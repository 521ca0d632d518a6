"""A table's columns. Headers mislead: `Mes` may hold dates, and `Cuenca` a town's rain."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from opsforecast.readers.context import Context
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.vocabulary.variable_names import meaning_of, variable_mentioned
from opsforecast.readers.vocabulary.words import (
    COORDINATE_ROLES,
    DATE_ROLES,
    STATION_ROLES,
    Role,
    fold,
    is_summary,
    month_of,
)

_PLAIN_HEADERS = {"station", "variable", "date", "value"}
_BESIDE_PLAIN = (None, Role.UNIT, Role.STATION_NAME, Role.MINUTE, *COORDINATE_ROLES)
_YEAR = re.compile(r"(1[7-9]|20)\d\d")


@dataclass
class Column:
    index: int
    header: str
    role: Role | None = None
    unit: str = ""
    # The format says so, whatever the header sounds like.
    is_station: bool = False
    # What such a column holds, if a row of the header says it.
    variable: str = ""
    # A logger's reading at the stamp, not its total of the interval.
    is_sampled: bool = False
    # The texts above and below the header, in a header of several rows.
    labels: list[str] = field(default_factory=list)
    # Of the station that the column belongs to.
    station_name: str = ""
    coordinates: dict[Role, str] = field(default_factory=dict)

    @property
    def full_header(self) -> str:
        return " ".join([self.header, *self.labels])


def is_plain(columns: list[Column]) -> bool:
    return {column.header.lower() for column in columns} >= _PLAIN_HEADERS


def refine_roles(columns: list[Column], first_row: list[str], context: Context) -> None:
    """Correct the roles that the headers gave, by the first row of data."""
    cells = list(zip(columns, first_row, strict=False))
    has_months = sum(month_of(column.header) is not None for column in columns) > 1
    names_values = any(c.role is Role.VALUE or variable_mentioned(c.header) for c in columns)
    for column, cell in cells:
        column.role = _role_by_content(
            column, cell, may_be_station=not (names_values or has_months)
        )
    unassigned = [(column, cell) for column, cell in cells if not context.assigned(column.header)]
    if is_plain(columns):
        _ignore_extras(unassigned)
    if not context.first_release:
        _ignore_sources(unassigned)
    _settle_months([column for column, _ in unassigned])
    if not any(column.role in DATE_ROLES for column in columns):
        if has_months:
            _name_first_column(columns, first_row[0])
        elif dated := [pair for pair in unassigned[:4] if looks_like_date(pair[1])]:
            # A station's id can look like 199001.
            min(dated, key=lambda pair: pair[1].isdigit())[0].role = Role.DATE
    for (before, _), (column, cell) in pairwise(cells):
        if before.role is Role.DATE and column.role is None and re.match(r"\d\d?:\d\d", cell):
            column.role = Role.TIME
        if before.role is Role.TIME and fold(column.header) == "min":
            column.role = Role.MINUTE


def _ignore_extras(cells: list[tuple[Column, str]]) -> None:
    """In the plain format no other column overrules the four, as a `code` would the station."""
    for column, cell in cells:
        is_clock = column.role is Role.TIME and not cell[:1].isalpha()
        if not (
            column.header.lower() in _PLAIN_HEADERS or column.role in _BESIDE_PLAIN or is_clock
        ):
            column.role = Role.IGNORE


def _ignore_sources(cells: list[tuple[Column, str]]) -> None:
    """Beside a place's name, `stations` lists those that its values were derived from."""
    headers = {fold(column.header) for column, _ in cells}
    has_name = has_values = headers >= {"name", "datetime"}
    for column, _ in cells:
        is_plural = fold(column.header) in ("stations", "estaciones", "estacoes")
        if is_plural and has_values and has_name:
            column.role = Role.IGNORE
        has_name |= column.role in STATION_ROLES or "address" in fold(column.header)
        has_values |= bool(meaning_of(column.header))


def _settle_months(columns: list[Column]) -> None:
    """`MM` between a year and a day is the month. `Meses` after the twelve only counts them."""
    roles = {column.role for column in columns}
    lacks_month = roles >= {Role.YEAR, Role.DAY} and Role.MONTH not in roles
    months = 0
    for column in columns:
        months += month_of(column.header) is not None
        if column.role is Role.MONTH and months == 12:
            column.role = Role.IGNORE
        elif lacks_month and column.header.lower() in ("m", "mm"):
            column.role, lacks_month = Role.MONTH, False


def _role_by_content(column: Column, cell: str, *, may_be_station: bool) -> Role | None:
    role = column.role
    if role in (Role.TIME, Role.YEAR, Role.MONTH, Role.WEEK, Role.DAY) and looks_like_date(cell):
        return Role.DATE
    if role is Role.DATE and _YEAR.fullmatch(cell):
        return Role.YEAR
    if (
        fold(column.header) == "data"
        and column.index
        and re.fullmatch(r"-?\d{0,4}([.,]\d+)?", cell)
    ):
        return Role.VALUE
    if role is Role.DAY and cell.isalpha():
        return Role.IGNORE  # the day of the week
    if (
        role is Role.PLACE
        and may_be_station
        and column.index
        and not re.search(r"[^\W\d]{5}", cell)
    ):
        return None
    return role


def _name_first_column(columns: list[Column], cell: str) -> None:
    """Beside columns of months: days under their year, years, variables or stations."""
    first = columns[0]
    if first.role or month_of(first.header) or is_summary(first.header):
        return
    has_stations = any(column.role in STATION_ROLES for column in columns)
    if cell in ("1", "01") and (
        _YEAR.fullmatch(first.header) or not (first.header or has_stations)
    ):
        first.role = Role.DAY
    elif _YEAR.fullmatch(cell):
        first.role = Role.YEAR
    elif (meaning := meaning_of(cell)) and meaning.exact:
        first.role = Role.VARIABLE
    elif not has_stations:
        first.role = Role.STATION
