"""NOAA's GHCN-Daily: `.dly`, the CSV with a row for each element, and the CSV with a column each.

Values are in tenths, except in orders from Climate Data Online. A quality flag marks a failed
check. MDPR is a total over the DAPR days that end on its date.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from opsforecast.errors import ReadError
from opsforecast.plurals import counted
from opsforecast.readers.context import Context, Entries, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.grid import Grid, Indices, distinct, grid_of_rows
from opsforecast.readers.layout.extraction import read_table
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.parse.numbers import number_of
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.data_rows import Table, find_tables
from opsforecast.readers.tables.headers import heading_of
from opsforecast.readers.vocabulary.units import UNSTATED
from opsforecast.readers.vocabulary.words import COORDINATE_ROLES, DATE_ROLES, Role, fold
from opsforecast.schema.observations import FLAGS, Flag
from opsforecast.variables import RAINFALL

CREDIT = "NOAA NCEI, GHCN-Daily"

_ELEMENTS = {
    "PRCP": RAINFALL.name,
    "MDPR": "mdpr",
    "DAPR": "dapr",
    "TMAX": "tmax",
    "TMIN": "tmin",
    "TAVG": "temperature",
}
_ID = r"[A-Z]{2}[0-9A-Z](?=[-A-Z]*[0-9])[-0-9A-Z]{8}"
_DLY_LINE = re.compile(rf"({_ID})(\d{{4}})(\d\d)([A-Z][A-Z0-9]{{3}})")
_LONG_LINE = re.compile(rf"(?m)^\W*{_ID}\W+[-/\d]{{8,10}}\W+[A-Z][A-Z0-9]{{3}}\W+\d")
_WIDE_HEADER = re.compile(rf"(?ms)^(?=[^\n]*\bDATE\b)[^\n]*\b(PRCP|TMAX)\b.*?\b{_ID}\b")
_HEADERS = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
_DLY_LENGTH = 269
_TENTHS = "0.1 mm"
# A temperature's zero and degree, in the unit that goes with each unit of rain.
_TEMPERATURE_SCALES = {_TENTHS: (0, 10), "mm": (0, 1), "in": (32, 1.8)}


def is_ghcn(sheet: Sheet) -> bool:
    head = sheet.head
    return bool(_DLY_LINE.search(head) or _is_long(head) or _WIDE_HEADER.search(head))


def _is_long(head: str) -> bool:
    return bool(
        _LONG_LINE.search(head) or (re.search(r"(?i)\bq[-_ ]?flag", head) and "PRCP" in head)
    )


def read_ghcn(sheet: Sheet, context: Context) -> list[Piece]:
    if isinstance(sheet.source, str) and _DLY_LINE.search(sheet.head):
        pieces = _read_long(grid_of_rows(_dly_rows(sheet.source)), context)
    elif _is_long(sheet.head):
        pieces = _read_long(sheet.grid, context)
    else:
        pieces = _read_wide(sheet.grid, context)
    return _with_multiday_totals(pieces, context)


def _dly_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The rows of the CSV with a row for each element."""
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.rstrip()):
            continue
        match = _DLY_LINE.match(line)
        if not match or not _DLY_LENGTH - 3 <= len(line) <= _DLY_LENGTH:
            raise ReadError("this is not a whole line of a .dly file", line=number)
        station, year, month, element = match.groups()
        line = line.ljust(_DLY_LENGTH)
        for day, at in enumerate(range(21, _DLY_LENGTH, 8), 1):
            value = line[at : at + 5]
            date = f"{year}{month}{day:02}"
            if value != "-9999" or day <= 28 or looks_like_date(date):
                yield number, [station, date, element, value, *line[at + 5 : at + 8]]


def _read_long(grid: Grid, context: Context) -> list[Piece]:
    has_header = not (len(grid) and _LONG_LINE.match(grid.row_text(0)))
    pieces = []
    for table in find_tables(
        grid, context, None if has_header else heading_of(_HEADERS, 0, 0, context)
    ):
        elements, values = (table.heading.having(role) for role in (Role.VARIABLE, Role.VALUE))
        if not elements or not values:
            raise ReadError(f"the header must be {','.join(_HEADERS)}", line=grid.line(0))
        by_header = {
            fold(column.header).replace(" ", ""): column for column in table.heading.columns
        }
        indices, codes = pd.factorize(table.codes(elements[0]))
        names = [fold(text).upper() for text in grid.texts_of(codes)]
        for element in _wanted(list(dict.fromkeys(names)), context):
            part = replace(table, rows=table.rows[(np.array(names) == element)[indices]])
            flags = [_cells(part, by_header.get(f"{kind}flag")) for kind in "mqs"]
            # Decimals mean that someone has converted the values.
            unit = _TENTHS if _decimals(part, values[0]) <= {0} else UNSTATED
            pieces += _read_element(part, values[0], element, flags, unit, context)
    return pieces


def _cells(table: Table, column: Column | None) -> list[str]:
    return table.grid.texts_of(table.codes(column)) if column else [""] * len(table.rows)


def _read_wide(grid: Grid, context: Context) -> list[Piece]:
    pieces = []
    for table in find_tables(grid, context):
        by_header = {column.header.upper(): column for column in table.heading.columns}
        unit = _unit_of_wide(table, by_header)
        for element in _wanted([c.header.upper() for c in table.heading.having(None)], context):
            flags = _flags_of_wide(table, by_header[element])
            pieces += _read_element(table, by_header[element], element, flags, unit, context)
    return pieces


def _unit_of_wide(table: Table, by_header: dict[str, Column]) -> str:
    """NOAA writes tenths whole, mm with one decimal and inches with two.

    Saved again, the numbers gain or lose zeros. Orders, with NAME before DATE, are never tenths.
    """
    if "PRCP" not in by_header or not {"NAME", "PRCP_ATTRIBUTES"} & set(by_header):
        return UNSTATED
    is_order = list(by_header).index("DATE") > 1 if "DATE" in by_header else True
    decimals = _decimals(table, by_header["PRCP"])
    amounts = np.array([number_of(text) for text in _cells(table, by_header["PRCP"])])
    wet = amounts[amounts > 0]
    is_varied = len(np.unique(wet)) >= 10
    if decimals == {0}:
        return UNSTATED if is_order and len(wet) else _TENTHS
    if decimals == {1} or (decimals == {0, 1} and is_varied):
        return "mm" if is_order or (wet % 1).any() else UNSTATED
    is_inches = decimals == {2} or (is_varied and max(decimals) == 2 and np.median(wet) < 1)
    return "in" if is_inches else UNSTATED


def _flags_of_wide(table: Table, values: Column) -> list[list[str]]:
    """Measurement, quality and source flags: in one cell, or in older orders the next columns."""
    beside = {c.header.upper(): c for c in table.heading.columns[values.index + 1 :][:3]}
    if "QUALITY FLAG" in beside:
        kinds = ("MEASUREMENT", "QUALITY", "SOURCE")
        return [_cells(table, beside.get(f"{kind} FLAG")) for kind in kinds]
    header = f"{values.header}_ATTRIBUTES".upper()
    texts = _cells(
        table, next((c for c in table.heading.columns if c.header.upper() == header), None)
    )
    parts = [[part.strip() for part in f"{text},,,".split(",")] for text in texts]
    dates = _cells(table, next(iter(table.heading.having(Role.DATE)), None))
    if not re.fullmatch(r"\d{4}-\d\d", dates[0]):
        return [[each[place] for each in parts] for place in range(3)]
    # A monthly summary first counts the days that it lacks, and with any a total is none.
    is_total = values.header.upper() == "PRCP"
    quality = [each[2] or each[0] * is_total for each in parts]
    return [[each[1] for each in parts], quality, [each[3] for each in parts]]


def _decimals(table: Table, column: Column) -> set[int]:
    texts = table.grid.texts_of(distinct(table.codes(column)))
    numbers = (re.fullmatch(r"\d+(?:[.,](\d+))?", text) for text in texts)
    return {len(number[1] or "") for number in numbers if number}


def _wanted(elements: list[str], context: Context) -> list[str]:
    wanted = [name for name in elements if _variable(name, context) != Role.IGNORE]
    if others := [name for name in elements if name and name not in wanted]:
        context.note(f"elements left out: {', '.join(others)}")
    return wanted


def _variable(element: str, context: Context) -> str:
    return context.assigned(element) or _ELEMENTS.get(element, Role.IGNORE)


def _read_element(
    table: Table, values: Column, element: str, flags: list[list[str]], unit: str, context: Context
) -> list[Piece]:
    keys = table.heading.having(Role.STATION, Role.STATION_NAME, *DATE_ROLES, *COORDINATE_ROLES)
    heading = replace(table.heading, columns=[*keys, replace(values, role=Role.VALUE)])
    own = context.with_options(variable=_variable(element, context), column={})
    measurement, quality, source = flags
    if element == "PRCP" and (count := source.count("S")):
        context.note(
            f"rainfall has the source flag S on {counted(count, 'day')}: it is derived from "
            "synoptic reports, and may differ much from the gauge's own daily total"
        )
    table = replace(table, heading=heading, flags=_flags(measurement, quality))
    pieces = read_table(table, own)
    if element in ("TMAX", "TMIN", "TAVG") and unit in _TEMPERATURE_SCALES:
        zero, degree = _TEMPERATURE_SCALES[unit]
        for piece in pieces:
            piece.entries["value"] = (piece.entries["value"] - zero) / degree
        return [replace(piece, unit="°C") for piece in pieces]
    return (
        [replace(piece, unit=unit) for piece in pieces] if element in ("PRCP", "MDPR") else pieces
    )


def _flags(measurement: list[str], quality: list[str]) -> Indices:
    """`P` is "missing, presumed zero"."""
    marks = np.array(measurement)
    conditions = [np.array(quality) != "", marks == "T", marks == "P"]
    return np.select(conditions, [FLAGS.index(f) for f in (Flag.BAD, Flag.TRACE, Flag.ESTIMATED)])


def _with_multiday_totals(pieces: list[Piece], context: Context) -> list[Piece]:
    series = {(piece.station.id, piece.variable): piece for piece in pieces}
    result = [piece for piece in pieces if piece.variable not in ("mdpr", "dapr")]
    for totals in (piece for piece in pieces if piece.variable == "mdpr"):
        spans = series.get((totals.station.id, "dapr"))
        entries = _spanning(totals.entries, spans.entries if spans else totals.entries[:0])
        if len(entries) < (~np.isnan(totals.entries["value"])).sum():
            context.note("totals over an unknown number of days (MDPR without DAPR) are left out")
        if daily := series.get((totals.station.id, RAINFALL.name)):
            kept = daily.entries[~np.isin(daily.entries["day"], entries["day"])]
            result = [piece for piece in result if piece is not daily]
            entries = np.concatenate([kept, entries])
        if len(entries):
            result.append(replace(totals, variable=RAINFALL.name, entries=entries))
    return result


def _spanning(totals: Entries, spans: Entries) -> Entries:
    """The totals whose number of days is known, with that number."""
    spans = spans[(spans["value"] >= 1) & (spans["value"] <= 366)]
    totals = totals[~np.isnan(totals["value"])]
    _, of_total, of_span = np.intersect1d(totals["day"], spans["day"], return_indices=True)
    known: Entries = totals[of_total]
    known["days"] = spans["value"][of_span]
    known["flag"][spans["flag"][of_span] == FLAGS.index(Flag.BAD)] = FLAGS.index(Flag.BAD)
    return known
