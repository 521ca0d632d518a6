"""Whose each row of a table is: its station, its variable and its unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context
from opsforecast.readers.grid import BLANK, Indices, distinct
from opsforecast.readers.layout.value_columns import Target
from opsforecast.readers.layout.value_times import Stamps
from opsforecast.readers.limits import FURTHEST_MOVE
from opsforecast.readers.parse.titles import with_coordinate
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table
from opsforecast.readers.vocabulary.units import (
    UNSTATED,
    has_doubtful_unit,
    has_units,
    parse_unit,
    unit_within,
)
from opsforecast.readers.vocabulary.variable_names import (
    meaning_of,
    named_variable,
    variable_mentioned,
)
from opsforecast.readers.vocabulary.words import (
    COORDINATE_ROLES,
    STATION_CODE_PATTERN,
    STATION_ROLES,
    Role,
    fold,
)
from opsforecast.schema.observations import Station
from opsforecast.variables import RAINFALL, VARIABLE_NAME_PATTERN

# Loggers that write these headers give W/m², and say it nowhere.
_IN_WATTS = re.compile(r"rad sol(ar)?|solar rad|(global |solar )?irradianc(e|ia)( global| solar)?")
_NOT_A_UNIT = re.compile(r"(total|daily|diari[oa]|mensual|mensal|monthly|obs\w*|24 ?h\w*|aut)?")


@dataclass(frozen=True)
class RowGroup:
    rows: Indices  # positions among the table's rows
    station: Station
    variable_labels: list[str]
    unit: str
    owner: Column | None  # the column that names the station


def row_groups(table: Table, stamps: Stamps, context: Context) -> Iterator[RowGroup]:
    """The rows of each station, variable and unit, in order of first appearance."""
    stations = _station_columns(table, stamps)
    # Where the user names several columns of stations, an id is made of them all.
    assigned = [c for c in stations if context.assigned(c.header) == Role.STATION]
    ids = assigned if assigned and not context.first_release else stations[:1]
    variables, units = table.heading.having(Role.VARIABLE), table.heading.having(Role.UNIT)[:1]
    keys = {column.index: table.keys(column) for column in (*ids, *variables)}
    keys |= {column.index: table.codes(column) for column in units}
    positions = [(c, table.codes(c)) for c in table.heading.having(Role.LATITUDE, Role.LONGITUDE)]
    group = np.zeros(len(table.rows), np.int64)
    for codes in keys.values():
        group = pd.factorize(group * len(table.grid.texts) + codes)[0]
    order = np.argsort(group, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        cells = table.grid.row(table.rows[rows[0]])
        for index, codes in keys.items():
            cells[index] = table.grid.texts[codes[rows[0]]].as_py()
        for column in (*ids, *variables[:1]):
            if not cells[column.index]:
                line = int(table.lines[rows[0]])
                cause = f"the row has nothing under {column.header!r}"
                raise ReadError(f"{cause}; correct it. --skip {line} leaves it out", line=line)
        labels = [cells[column.index] for column in variables if cells[column.index]]
        unit = cells[units[0].index] if units else ""
        station = _station_of_row(table, ids, stations, cells)
        for column, codes in positions:
            if cause := _two_places(station, column, table.grid.texts_of(distinct(codes[rows]))):
                raise ReadError(f"{cause}. {_how_to_part(table, rows, column, ids)}")
        yield RowGroup(rows, station, labels, unit, ids[0] if ids else None)


def _two_places(station: Station, column: Column, texts: list[str]) -> str:
    """Two villages may each have a gauge called San Antonio."""
    role = Role(column.role or "")
    places = [getattr(with_coordinate(Station(""), role, text), role) for text in texts]
    known = [degrees for degrees in places if degrees]
    if known and max(known) - min(known) > FURTHEST_MOVE:
        return f"station {station.id!r} lies at {role} {min(known):g} and at {max(known):g}"
    return ""


def _how_to_part(table: Table, rows: Indices, position: Column, ids: list[Column]) -> str:
    """By a column that changes where the position does, such as the municipality."""
    places = pd.factorize(table.codes(position)[rows])[0]
    others = [c for c in table.heading.having(None, Role.IGNORE, *STATION_ROLES) if c.header]
    telling = (c for c in others if (pd.factorize(table.codes(c)[rows])[0] == places).all())
    columns = [*ids, next(telling, position)]
    options = " ".join(f'--column "{column.header}=station"' for column in columns)
    return (
        f"Two gauges share the name: {options} gives each an id of its own. "
        f'Only if it is one gauge, give --column "{position.header}=ignore"'
    )


def _station_columns(table: Table, stamps: Stamps) -> list[Column]:
    """The columns that name a row's station, the best id first."""
    columns = [
        column
        for role in STATION_ROLES
        for column in table.heading.having(role)
        if _names_stations(table, column, stamps)
    ]
    return sorted(columns, key=lambda c: not re.fullmatch(STATION_CODE_PATTERN, fold(c.header)))


def _names_stations(table: Table, column: Column, stamps: Stamps) -> bool:
    """Not so an `id` that counts the rows, nor an `estado` that is a value's status."""
    codes, header = table.codes(column), fold(column.header)
    if not (codes != BLANK).any():
        return False
    if header not in ("id", "estado", "state") and column.role is not Role.PLACE:
        return True
    instants = len(pd.unique(stamps.instants))
    if header == "id":
        return len(pd.unique(codes)) < len(codes) or instants == 1
    is_only_name = not table.facts.station.id and header not in ("estado", "state")
    return instants < len(codes) or instants == 1 < stamps.day.shape[1] or is_only_name


def _unformatted(written: str) -> str:
    """A data frame may save the id 17004 as 17004.0, and a spreadsheet as 17,004."""
    if re.fullmatch(r"[1-9]\d{0,2}([,\s]\d{3})+", written):
        return re.sub(r"\D", "", written)
    return re.sub(r"^(\d{4,})\.0$", r"\1", written)


def _station_of_row(
    table: Table, ids: list[Column], columns: list[Column], cells: list[str]
) -> Station:
    station = table.facts.station
    if columns:
        names = [
            cells[column.index]
            for column in columns
            if column not in ids and column.role is not Role.PLACE
        ]
        name = re.sub(r"\s*\[\w+\]$", "", names[0]) if names else ""
        station = Station(" - ".join(_unformatted(cells[column.index]) for column in ids), name)
    for column in table.heading.having(*COORDINATE_ROLES):
        station = with_coordinate(station, Role(column.role or ""), cells[column.index])
    return station


def station_of(target: Target, group: RowGroup, context: Context) -> Station:
    """The station of a target's values. Its id is empty if only the file's name can give one."""
    column = target.columns[0]
    station = Station(target.station, column.station_name) if target.station else group.station
    for role, text in column.coordinates.items():
        station = with_coordinate(station, role, text)
    return station if station.id else replace(station, id=context.sheet_station or station.name)


def variable_of_labels(labels: list[str], context: Context) -> str:
    """The variable that a row's own cells name."""
    if assigned := context.assigned(*reversed(labels)):
        return named_variable(assigned)
    if len(labels) == 1 and re.fullmatch(VARIABLE_NAME_PATTERN, labels[0]):
        return named_variable(labels[0])
    meaning = meaning_of(" ".join(labels))
    is_sure = meaning and (meaning.exact or has_units(meaning.variable))
    return meaning.variable if meaning and is_sure else named_variable(labels[-1])


def unit_of(table: Table, target: Target, group: RowGroup, variable: str, context: Context) -> str:
    """The unit as the file gives it, nearest to the values first."""
    column = target.columns[0]
    if written := group.unit or column.unit:
        return written
    if target.variable and not target.station and has_doubtful_unit(column.header, variable):
        return column.header
    labels = [*group.variable_labels, column.header, *column.labels]
    named = labels if not target.station else [label for label in labels if "(" in label]
    case = str if context.first_release else str.upper
    keys = set(map(case, labels))
    legends = [t for t in table.titles if case(re.split(r"[\s=:]", t.lstrip("# "))[0]) in keys]
    for text in (*named, *legends):
        if unit := unit_within(text, variable):
            return unit
    bracketed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", column.header) if target.variable else []
    if bracketed and not _NOT_A_UNIT.fullmatch(fold(bracketed[-1]) or "?"):
        return str(bracketed[-1]).strip()
    if {"PRECTOT", "PRECTOTCORR"} & keys:
        # NASA POWER's, saved without its header. Its hours have come in two units.
        return UNSTATED if table.heading.having(Role.TIME) else "mm/day"
    titles = (*table.facts.unit_titles, context.sheet_name)
    relevant = (title for title in titles if variable_mentioned(title) in (variable, None))
    units = (unit for title in relevant if (unit := unit_within(title, variable)))
    return next(units, UNSTATED if variable == RAINFALL.name and _may_not_be_mm(table) else "")


def _may_not_be_mm(table: Table) -> bool:
    """NOAA's DATE and PRCP come in tenths, mm or inches. A footnote's unit may be of anything."""
    if {"DATE", "PRCP"} <= {column.header for column in table.heading.columns}:
        return True
    units = (unit_within(text, RAINFALL.name) for text in table.footnotes)
    return any(unit.factor != 1 for text in units if (unit := parse_unit(text, RAINFALL.name)))


def is_in_watts(target: Target, group: RowGroup, stamps: Stamps) -> bool:
    """Whether radiation without a unit is in W/m² by its format: the plain one, or a logger's."""
    if group.variable_labels == ["radiation"]:
        return True
    return bool(_IN_WATTS.fullmatch(fold(target.columns[0].header))) and stamps.clock[0] >= 0
