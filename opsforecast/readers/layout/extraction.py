"""A table, in any layout, to the values of each station and variable."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Entries, Piece, new_entries
from opsforecast.readers.grid import Grid, Indices
from opsforecast.readers.layout import bad_cells, doubts
from opsforecast.readers.layout.calendar_columns import find_spread
from opsforecast.readers.layout.calendars import without_week_53
from opsforecast.readers.layout.repeats import explain_repeats
from opsforecast.readers.layout.row_owners import (
    RowGroup,
    is_in_watts,
    row_groups,
    station_of,
    unit_of,
    variable_of_labels,
)
from opsforecast.readers.layout.table_variable import variable_of_table
from opsforecast.readers.layout.value_columns import Target, find_targets
from opsforecast.readers.layout.value_times import stamps_of
from opsforecast.readers.parse.numbers import parse_numbers
from opsforecast.readers.parse.titles import UNKNOWN_QUANTITY
from opsforecast.readers.tables.data_rows import Table, find_tables
from opsforecast.readers.tables.description import described
from opsforecast.readers.tables.headers import Heading
from opsforecast.readers.vocabulary.units import has_units, parse_unit
from opsforecast.readers.vocabulary.variable_names import variable_mentioned
from opsforecast.readers.vocabulary.words import Role
from opsforecast.schema.observations import FLAGS, Flag
from opsforecast.variables import RADIATION, RAINFALL


def read_grid(
    grid: Grid, context: Context, heading: Heading | None = None, *, known_only: bool = False
) -> list[Piece]:
    """All of a sheet's values. `known_only` leaves out the columns of unknown variables."""
    if heading is None:
        grid, heading, context = described(grid, context)
    tables = find_tables(grid, context, heading)
    titled = [t.facts.variables if context.first_release else t.facts.quantities for t in tables]
    pieces = []
    for table, quantities in zip(tables, titled, strict=True):
        if not context.first_release:
            doubts.check_is_observed(table)
        is_own = len(set(titled)) > 1 and len(quantities) == 1
        variable = min(quantities) if is_own else context.titled_variable
        if variable == UNKNOWN_QUANTITY and (is_own or not _names_variables(table)):
            context.note(
                f"the table from line {table.lines[0]} seems of another quantity, and is left "
                "out; --column SHEET=VARIABLE names a sheet's"
            )
            continue
        own = context
        if variable not in ("", UNKNOWN_QUANTITY):
            own = replace(context, sheet_variable=context.assigned(variable) or variable)
        pieces += read_table(table, own, known_only=known_only)
    return pieces


def _names_variables(table: Table) -> bool:
    columns = table.heading.columns
    return any(c.role is Role.VARIABLE or variable_mentioned(c.header) for c in columns)


def read_table(table: Table, context: Context, *, known_only: bool = False) -> list[Piece]:
    return _TableReader(table, context, known_only).pieces()


class _TableReader:
    def __init__(self, table: Table, context: Context, known_only: bool) -> None:
        self._table, self._context, self._lines = table, context, table.lines
        self._spread = find_spread(table)
        doubts.check_no_extra_cells(table)
        doubts.check_not_side_by_side(table)
        self._stamps = stamps_of(table, self._spread, context)
        self._targets = find_targets(
            table, self._spread, context, known_only=known_only, subdaily=self._stamps.is_subdaily
        )
        doubts.check_no_absent_cells(table, self._spread, self._stamps)
        columns = [column for target in self._targets for column in target.columns]
        self._position = {column.index: position for position, column in enumerate(columns)}
        block = np.column_stack([table.codes(column) for column in columns])
        indices, codes = pd.factorize(block.ravel())
        self._cells = indices.astype(np.int32).reshape(block.shape)
        self._texts = table.grid.texts.take(codes)
        facts = table.facts
        options = context.with_defaults(
            missing=facts.missing_codes, trace=facts.trace_codes
        ).options
        self._numbers = parse_numbers(self._texts, options, table.grid.separator)

    def pieces(self) -> list[Piece]:
        table, context = self._table, self._context
        of_table, pieces = "", []
        for group in row_groups(table, self._stamps, context):
            if not table.heading.having(Role.DATE):
                doubts.check_calendar_years(
                    self._stamps.day[group.rows, 0], self._lines[group.rows]
                )
            for target in self._targets:
                variable = target.variable
                if not variable and group.variable_labels:
                    variable = variable_of_labels(group.variable_labels, context)
                elif not variable:
                    variable = of_table = of_table or variable_of_table(
                        table, self._targets, context
                    )
                if table.heading.is_plain:
                    context.remarks.named.add(variable)
                if variable != Role.IGNORE:
                    with context.doubting(variable):
                        pieces.append(self._piece(target, group, variable))
        return pieces

    def _piece(self, target: Target, group: RowGroup, variable: str) -> Piece:
        first = self._position[target.columns[0].index]
        cells = self._cells[group.rows, first : first + len(target.columns)]
        unit = unit_of(self._table, target, group, variable, self._context)
        if self._numbers.units and has_units(variable):
            unit = self._unit_of_cells(cells, group.rows, variable, unit)
        assumed = (
            not unit and variable == RADIATION.name and is_in_watts(target, group, self._stamps)
        )
        entries = self._entries(target, group.rows, cells, variable)
        if variable == RAINFALL.name:
            doubts.check_not_running_total(target.columns[0], entries)
        if self._context.options.weeks == "january" and self._table.heading.having(Role.WEEK):
            entries = without_week_53(entries, is_total=variable == RAINFALL.name)
        station = station_of(target, group, self._context)
        unit = RADIATION.unit if assumed else unit
        header = target.columns[0].header if len(target.columns) == 1 else ""
        explain = partial(explain_repeats, self._table, group.rows, self._stamps, group.owner)
        return Piece(
            station, variable, unit, entries, self._context.place, assumed, header, explain
        )

    def _unit_of_cells(self, cells: Indices, rows: Indices, variable: str, stated: str) -> str:
        """The unit typed after the numbers, as in `12 mm`. It must hold for all of them."""
        typed = self._numbers.units
        has_unit = np.isin(cells, list(typed))
        if not has_unit.any():
            return stated
        units = {typed[cell] for cell in np.unique(cells[has_unit])}
        if stated or (self._numbers.value[cells[~has_unit]] > 0).any():
            units.add(stated or RAINFALL.unit)
        parsed = {parse_unit(unit, variable) for unit in units}
        if len(parsed) > 1:
            raise ReadError(
                f"the values are not all in one unit ({', '.join(sorted(units))}); "
                "put each row's unit in a column headed unit",
                line=int(self._lines[rows[has_unit.any(axis=1).argmax()]]),
            )
        return min(units)

    def _entries(self, target: Target, rows: Indices, cells: Indices, variable: str) -> Entries:
        stamps, numbers = self._stamps, self._numbers
        trace = numbers.trace[cells] & (variable == RAINFALL.name)
        values = np.where(trace, 0.0, numbers.value[cells])
        exists = stamps.exists[rows]
        unreadable = numbers.unreadable[cells] & ~trace & exists
        # Sheets with 31 days for every month pad the short ones, often with zeros.
        misdated = ~exists & ~np.isnan(values) & ((values != 0) | (self._spread is None))
        if (unreadable | misdated).any():
            bad = unreadable if unreadable.any() else misdated
            row, column = np.argwhere(bad)[0]
            texts = self._texts.take(pd.unique(cells[bad])).to_pylist()
            where = f"under {target.columns[column].header!r}", int(self._lines[rows[row]])
            if not unreadable.any():
                raise bad_cells.misdated(texts, int(bad.sum()), *where)
            raise bad_cells.unreadable(texts, bool(numbers.ambiguous[cells[row, column]]), *where)
        entries = new_entries(cells.size).reshape(cells.shape)
        entries["day"], entries["is_month"] = stamps.day[rows], stamps.is_month[rows]
        entries["clock"], entries["line"] = stamps.clock[rows, None], self._lines[rows, None]
        entries["value"], entries["flag"] = values, trace * FLAGS.index(Flag.TRACE)
        if self._table.flags is not None:
            entries["flag"] = self._table.flags[rows, None]
        return entries.ravel() if exists.all() else entries[exists]
