"""Which columns of a table hold values, and of which variable and station."""

from collections import defaultdict
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import pairwise

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, NeedsOptionError, NoTableError
from opsforecast.readers.grid import BLANK, distinct
from opsforecast.readers.layout.calendar_columns import Spread
from opsforecast.readers.layout.doubts import check_are_not_times
from opsforecast.readers.parse.numbers import split_units
from opsforecast.readers.parse.titles import UNKNOWN_QUANTITY
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.variable_names import (
    Meaning,
    is_id,
    meaning_of,
    named_variable,
    variable_mentioned,
    variable_name,
)
from opsforecast.readers.vocabulary.words import Role, is_summary, same_label, without_brackets
from opsforecast.variables import KNOWN_VARIABLES

# Loggers write dozens of columns, and the mean of a 10-minute maximum is not a day's maximum.
_FROM_LOGGERS = {"rainfall", "radiation", "temperature"}
# Indices that a station could be called after.
_LIKE_NAMES = {"roni", "tna", "tsa", "pdo", "dmi"}


@dataclass(frozen=True)
class Target:
    columns: list[Column]
    # Empty where the rows or the titles say it.
    variable: str = ""
    station: str = ""


def find_targets(
    table: Table, spread: Spread | None, context: Context, *, known_only: bool, subdaily: bool
) -> list[Target]:
    free = [c for c in table.heading.having(None, Role.VALUE) if c.header]
    if spread:
        targets = [Target(spread.columns, _variable_of_spread(spread, table, context))]
    elif any(column.is_station for column in free):
        targets = [Target([c], c.variable and named_variable(c.variable), c.header) for c in free]
    elif len(values := table.heading.having(Role.VALUE)) == 1 and not _has_variables(free, context):
        targets = [Target(values)]
    else:
        columns = [column for column in free if _may_hold_values(table, column, context)]
        if not columns:
            raise NoTableError("no column holds numbers", line=int(table.lines[0]))
        chooser = _Chooser(table, columns, context)
        targets = chooser.targets(known_only=known_only or subdaily, subdaily=subdaily)
    read = {column.index for target in targets for column in target.columns}
    unnamed = [c for c in table.heading.having(None) if not c.header and table.codes(c).any()]
    others = free + unnamed + [c for c in table.heading.having(Role.IGNORE) if c.header]
    left_out = [c.header or f"column {c.index + 1}" for c in others if c.index not in read]
    if left_out:
        context.note(f"columns left out: {', '.join(left_out)}")
    return targets


def _variable_of_spread(spread: Spread, table: Table, context: Context) -> str:
    """Headers such as `Chuva01` name the variable, if nothing else does."""
    if context.sheet_variable or table.heading.having(Role.VARIABLE):
        return ""
    return variable_mentioned(spread.columns[0].header.rstrip("0123456789")) or ""


def _has_variables(columns: list[Column], context: Context) -> bool:
    return any(context.assigned(column.header) for column in columns)


def _assigned(column: Column, context: Context) -> str | None:
    return context.assigned(column.full_header, column.header, *column.labels)


def _may_hold_values(table: Table, column: Column, context: Context) -> bool:
    if _assigned(column, context) or column.role is Role.VALUE:
        return True
    meaning = meaning_of(column.header)
    if meaning and meaning.exact:
        return True
    if is_id(column.header) and not context.first_release:
        return False
    grid, codes = table.grid, table.codes(column)
    has_numbers = grid.is_number[codes].any() or split_units(grid.texts.take(distinct(codes)))[1]
    return bool(has_numbers) and not is_summary(column.header, alone=True)


def _is_numeric(table: Table, column: Column) -> bool:
    """Numbers with missing codes, unlike remarks of which one happens to be a number."""
    codes = set(table.codes(column).tolist()) - {BLANK}
    return 2 * int(table.grid.is_number[list(codes)].sum()) >= len(codes)


def _only_numbers_rows(table: Table, column: Column) -> bool:
    """Whatever its header: one code or coordinate on every row, or a count of the rows."""
    texts = table.grid.texts_of(table.codes(column)[:1000])
    if len(texts) >= 10 and len(set(texts)) == 1:
        return bool(texts[0].strip("0.,"))
    if len(texts) < 10 or not all(text.isascii() and text.isdigit() for text in texts):
        return False
    steps = {int(after[:18]) - int(before[:18]) for before, after in pairwise(texts)}
    return steps == {1}


class _Chooser:
    """Decides whether columns are variables or stations, and which of two rivals to read."""

    def __init__(self, table: Table, columns: list[Column], context: Context) -> None:
        self._table, self._columns, self._context = table, columns, context
        self._line = table.grid.line(table.heading.start)
        wanted = context.options.variable
        self._wanted = named_variable(wanted) if wanted and not context.sheet_variable else ""
        self._assigned = {
            column.index: named_variable(name)
            for column in columns
            if (name := _assigned(column, context))
        }
        self._meanings = {c.index: meaning for c in columns if (meaning := self._meaning(c))}

    def targets(self, *, known_only: bool, subdaily: bool) -> list[Target]:
        if self._are_stations():
            return self._stations()
        rivals: dict[str, list[Column]] = defaultdict(list)
        for column in self._columns:
            if variable := self._variable(column, known_only=known_only, subdaily=subdaily):
                rivals[variable].append(column)
        if self._wanted in rivals:
            rivals = {self._wanted: rivals[self._wanted]}
        elif self._wanted or not rivals:
            what = f"no column is known to hold {self._wanted or 'a variable'}"
            raise self._unclear(what, self._columns, self._wanted or "rainfall")
        targets = []
        for variable, columns in rivals.items():
            with self._context.doubting(variable) if len(rivals) > 1 else nullcontext():
                targets += self._among(variable, columns)
        if not targets:
            raise self._unclear("several columns hold the same variable", self._columns, "NAME")
        return targets

    def _meaning(self, column: Column) -> Meaning | None:
        if column.index in self._assigned:
            return Meaning(self._assigned[column.index])
        if self._wanted and same_label(variable_name(column.header), self._wanted):
            return Meaning(self._wanted)
        found = [m for label in (column.header, *column.labels) if (m := meaning_of(label))]
        if self._wanted and found and found[0].variable in _LIKE_NAMES:
            return found[0] if found[0].variable == self._wanted else None
        if found and column.labels and found[0] == meaning_of(column.header):
            # A second row can turn "Rain" into "Rain Rate".
            joined = meaning_of(column.full_header)
            return joined if joined and joined.variable != found[0].variable else found[0]
        return found[0] if found else None

    def _are_stations(self) -> bool:
        """Headers that name no variable are stations, if something else names the variable."""
        if self._assigned or any(meaning.exact for meaning in self._meanings.values()):
            return False
        if len(self._columns) == 1:
            return bool(self._wanted or self._context.sheet_variable) or self._is_titled()
        if self._table.heading.having(Role.STATION):
            return False
        variables = {meaning.variable for meaning in self._meanings.values()}
        if self._wanted and variables == {self._wanted} and len(self._meanings) > 1:
            return len(self._meanings) == len(self._columns)
        # Among many stations one may be called "Solar" or "El Viento".
        return 5 * len(self._meanings) < len(self._columns) and bool(self._wanted or not variables)

    def _is_titled(self) -> bool:
        column = self._columns[0]
        is_blank = not without_brackets(column.header) or column.header.startswith("column ")
        return not self._meanings and (
            is_blank or bool(self._table.facts.variables - {UNKNOWN_QUANTITY})
        )

    def _stations(self) -> list[Target]:
        if len(self._columns) == 1:
            return [Target(self._columns)]
        headers = [without_brackets(column.header) for column in self._columns]
        check_are_not_times(headers, self._table)
        if headers[0].startswith("column "):
            raise self._unclear("the table has no header", self._columns, "rainfall")
        self._check_distinct(headers)
        self._context.note("each column is read as a station")
        return [
            Target([column], station=name)
            for column, name in zip(self._columns, headers, strict=True)
        ]

    def _variable(self, column: Column, *, known_only: bool, subdaily: bool) -> str | None:
        meaning = self._meanings.get(column.index)
        if meaning and (column.index in self._assigned or meaning.variable == self._wanted):
            return meaning.variable
        sure = [
            m.variable for m in self._meanings.values() if m.exact or m.variable in KNOWN_VARIABLES
        ]
        if meaning and meaning.variable in sure:
            is_clutter = (
                subdaily and meaning.variable not in _FROM_LOGGERS and _FROM_LOGGERS & set(sure)
            )
            return None if is_clutter else meaning.variable
        if len(self._columns) > 1 and (known_only or self._assigned or not sure):
            return None
        is_number = (
            len(self._columns) > 1 and not meaning and _only_numbers_rows(self._table, column)
        )
        if is_number and not self._context.first_release:
            return None
        return variable_name(column.header) if _is_numeric(self._table, column) else None

    def _among(self, variable: str, rivals: list[Column]) -> list[Target]:
        """Of columns with one variable: those assigned, else those that say nothing more."""
        assigned = [column for column in rivals if column.index in self._assigned]
        exact = [c for c in rivals if self._meanings.get(c.index, Meaning("")).exact]
        chosen = assigned or exact or rivals
        if len(chosen) == 1:
            return [Target(chosen, variable)]
        names = [self._station_label(column) for column in chosen]
        if all(names) and not self._table.heading.having(Role.STATION):
            self._check_distinct(names)
            return [Target([c], variable, name) for c, name in zip(chosen, names, strict=True)]
        if variable in KNOWN_VARIABLES or assigned:
            raise self._unclear(f"more than one column may hold {variable}", chosen, variable)
        return []

    def _station_label(self, column: Column) -> str:
        """Where a header of two rows has both a station and a variable, the station."""
        if column.index in self._assigned and not column.labels:
            return without_brackets(column.header)
        if (whole := meaning_of(column.full_header)) and whole.exact:
            return ""  # "Rain" above "Daily"
        others = [text for text in (column.header, *column.labels) if not variable_mentioned(text)]
        return others[0] if others and column.labels else ""

    def _check_distinct(self, stations: list[str]) -> None:
        if len(set(stations)) < len(stations):
            repeated = next(name for name in stations if stations.count(name) > 1)
            raise ReadError(
                f"two columns are headed {repeated!r}; give each an id of its own with --headers",
                line=self._line,
            )

    def _unclear(self, what: str, columns: list[Column], variable: str) -> ReadError:
        headers = ", ".join(repr(column.full_header[:60]) for column in columns[:50])
        fix = f'name the right one, if any, with --column "HEADER={variable}"'
        trial = {"column": {columns[0].full_header: variable}}
        return NeedsOptionError(f"{what}; {fix}. The headers: {headers}", trial, line=self._line)
