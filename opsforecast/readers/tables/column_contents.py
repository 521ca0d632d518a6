"""A table's columns. Headers mislead: `Mes` may hold dates, and `Cuenca` a town's rain."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from opsforecast.readers.context import Context
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.parse.spelled_dates import YEAR_AND_WEEK
from opsforecast.readers.vocabulary.edition import is_first_release
from opsforecast.readers.vocabulary.variable_names import meaning_of, variable_mentioned
from opsforecast.readers.vocabulary.words import (
    COORDINATE_ROLES,
    DATE_ROLES,
    STATION_ROLES,
    Role,
    fold,
    is_second_choice,
    is_summary,
    month_of,
)

_PLAIN_HEADERS = {"station", "variable", "date", "value"}
_BESIDE_PLAIN = (None, Role.UNIT, Role.STATION_NAME, Role.MINUTE, *COORDINATE_ROLES)
_BOUNDS = (
    re.compile(r"\b(start|begin\w*|from|ini|inicio|inicial|desde)\b"),
    re.compile(r"\b(end|ende|ending|stop|to|until|fin|final|fim|termino|hasta)\b"),
)
_STAMP = re.compile(r"[ T]+([0-9]{1,2}):([0-9]{2})")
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


def has_numbered_months(headers: list[str]) -> bool:
    """Whether 01 to 12, and no other numbers, follow a header in words. 1 to 12 may be values."""
    numbers = [text for text in headers if text[:1].isdigit()]
    return headers[0][:1].isalpha() and numbers == [f"{month:02}" for month in range(1, 13)]


def refine_roles(columns: list[Column], first_row: list[str], context: Context) -> None:
    """Correct the roles that the headers gave, by the first row of data."""
    cells = list(zip(columns, first_row, strict=False))
    has_months = sum(month_of(column.header) is not None for column in columns) > 1
    has_months |= has_numbered_months([c.header for c in columns]) and not context.first_release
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
        _settle_by_neighbours(unassigned, columns)
    _settle_months([column for column, _ in unassigned])
    if not any(column.role in DATE_ROLES for column in columns):
        if has_months:
            _name_first_column(columns, first_row[0])
        elif dated := [pair for pair in unassigned[:4] if looks_like_date(pair[1])]:
            # A station's id can look like 199001.
            min(dated, key=lambda pair: pair[1].isdigit())[0].role = Role.DATE
    if not context.first_release:
        _settle_bounds(unassigned)
    _settle_times(cells)


def _settle_times(cells: list[tuple[Column, str]]) -> None:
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


def _settle_by_neighbours(cells: list[tuple[Column, str]], columns: list[Column]) -> None:
    """A second choice gives way, `mm` after the year is its month, and a label names `value`."""
    roles = {column.role for column in columns if not is_second_choice(column.header)}
    for column, cell in cells:
        is_month = column.header.lower() == "mm" and re.fullmatch(r"0?[1-9]|1[0-2]", cell)
        is_label = len(cell) > 3 and (meaning := meaning_of(cell)) and meaning.exact
        if is_second_choice(column.header) and column.role in roles:
            column.role = Role.IGNORE
        elif is_month and roles & {*DATE_ROLES} == {columns[column.index - 1].role} == {Role.YEAR}:
            column.role = Role.MONTH
        elif is_label and not column.role and roles & {Role.VALUE, Role.VARIABLE} == {Role.VALUE}:
            column.role = Role.VARIABLE
            roles.add(Role.VARIABLE)


def _settle_bounds(cells: list[tuple[Column, str]]) -> None:
    """Days and months are dated at their start, and a logger's intervals at their end."""
    dated = [(column, cell) for column, cell in cells if looks_like_date(cell)]
    bounds = [
        next((pair for pair in dated if form.search(fold(pair[0].header))), None)
        for form in _BOUNDS
    ]
    if not (bounds[0] and bounds[1]):
        return
    (start, first), (end, last) = bounds[0], bounds[1]
    used = next((column for column, _ in cells if column.role is Role.DATE), None)
    (day, *clock), (last_day, *last_clock) = (_STAMP.split(text)[:3] for text in (first, last))
    from_, to = (60 * int(c[0]) + int(c[1]) if c else 0 for c in (clock, last_clock))
    is_short = 0 < (to - from_) % 1440 <= 720 and (day == last_day or not to)
    if start is not end and used in (start, end):
        start.role, end.role = (Role.IGNORE, Role.DATE) if is_short else (Role.DATE, Role.IGNORE)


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
    week = None if is_first_release() else YEAR_AND_WEEK.fullmatch(cell)
    if week and (role is Role.WEEK or (role is Role.DATE and week[2])):
        return Role.WEEK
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
