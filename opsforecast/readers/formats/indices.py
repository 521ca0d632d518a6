"""NOAA's monthly climate indices, from CPC and PSL.

`soi` holds two tables, of which the standardised one is read. The seasons of ONI and RONI are dated
at their middle month. A PSL file has its first and last year, a row for each year, then its missing
code and its name.
"""

import re
from dataclasses import replace

import numpy as np

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.grid import grid_of_rows
from opsforecast.readers.layout.extraction import read_grid
from opsforecast.readers.tables.headers import heading_of
from opsforecast.readers.vocabulary.variable_names import named_variable, variable_mentioned
from opsforecast.readers.vocabulary.words import MONTH_HEADERS, Role
from opsforecast.variables import KNOWN_VARIABLES

CREDIT = "NOAA"

_SEASONS = ("DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ")
_ONI = re.compile(r"(?im)^\W*SEAS\W+YR\W+TOTAL\W+ANOM")
_NINO34 = re.compile(r"(?im)^\W*YR\W+MON\W+(TOTAL\W+ClimAdjust\W+ANOM|NINO.*NINO3\.4\W+ANOM)")
_RELATIVE = re.compile(r"(?im)^\W*(SEAS\W+YR|YR\W+MTH)\W+ANOM\W*$")
_PDO = re.compile(r"(?i)\W*ERSST\W+PDO\W+Index")
_SOI = re.compile(r"(?i)TAHITI\W+(STAND\W+)?DARWIN")
_PSL = re.compile(r"\W*(\d{4})\W+(\d{4})\W*\n\W*\1\b")


def is_index(sheet: Sheet) -> bool:
    head = sheet.head
    return bool(_ONI.search(head) or _NINO34.search(head) or _SOI.search(head) or _PSL.match(head))


def is_later_index(sheet: Sheet) -> bool:
    return bool(_RELATIVE.search(sheet.head) or _PDO.match(sheet.head))


def read_index(sheet: Sheet, context: Context) -> list[Piece]:
    if _PSL.match(sheet.head):
        pieces = _read_psl(sheet, context)
    elif _SOI.search(sheet.head):
        pieces = _read_soi(sheet, context)
    elif _PDO.match(sheet.head):
        context = replace(context.with_defaults(missing=("99.99",)), sheet_variable="pdo")
        pieces = read_grid(sheet.grid, context)
    else:
        pieces = _read_anomalies(sheet, context)
    return [_without_padding(piece) for piece in pieces]


def _read_anomalies(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
    rows = [grid.row(row) for row in range(min(len(grid), 20_000))]
    start = next((i for i, row in enumerate(rows) if "ANOM" in map(str.upper, row)), None)
    if start is None or len(rows) < len(grid):
        raise ReadError("this is none of NOAA's index files")
    names = [name.upper() for name in rows[start]]
    if "SEAS" in names:
        months = dict(zip(_SEASONS, MONTH_HEADERS, strict=True))
        dated = (
            [months.get(cell.upper(), cell) for cell in row[:width]]
            for row, width in zip(rows, grid.widths, strict=True)
        )
        grid = grid_of_rows(zip(map(int, grid.lines), dated, strict=True), grid.separator)
    roles = {"YR": Role.YEAR, "MON": Role.MONTH, "MTH": Role.MONTH, "SEAS": Role.MONTH}
    pieces = []
    for variable, anomaly in _anomaly_columns(names, context).items():
        heading = heading_of(rows[start], start, start + 1, context)
        for column, name in zip(heading.columns, names, strict=True):
            column.role = Role.VALUE if column.index == anomaly else roles.get(name, Role.IGNORE)
        pieces += read_grid(grid, replace(context, sheet_variable=variable), heading)
    return pieces


def _anomaly_columns(names: list[str], context: Context) -> dict[str, int]:
    if "NINO1+2" in names and context.options.variable == "nino12":
        return {"nino12": names.index("NINO1+2") + 1}
    if "NINO3.4" in names:
        columns = {"nino34": names.index("NINO3.4") + 1}
        options = context.options
        if "NINO1+2" in names and not (
            options.variable or options.station or context.first_release
        ):
            columns["nino12"] = names.index("NINO1+2") + 1
        return columns
    relative = "r" if names.index("ANOM") == 2 and not context.first_release else ""
    return {relative + ("oni" if "SEAS" in names else "nino34"): names.index("ANOM")}


def _read_soi(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
    rows = (row for row in range(len(grid)) if "STANDARDIZED" in grid.row_text(row).upper())
    start = next(rows, None)
    if start is None:
        raise ReadError("the table of STANDARDIZED DATA is absent; the file may be cut short")
    if start > 1:
        context.note(
            f"the anomalies above line {grid.line(start)} are not standardised, and left out"
        )
    context = replace(context, sheet_variable="soi")
    return read_grid(grid.part(start, len(grid)), context)


def _read_psl(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
    first, last = map(int, re.findall(r"\d{4}", sheet.head)[:2])
    stop = last - first + 2
    if not 1 < stop < len(grid) or grid.row(stop - 1)[0] != str(last):
        raise ReadError(f"the rows do not run from {first} to {last} and end with a missing code")
    footer = [grid.row_text(row) for row in range(stop, min(len(grid), stop + 50))]
    for row in range(stop, stop + len(footer)):
        context.skip(grid, row, "text")
    mentioned = (variable_mentioned(text) for text in (*footer, context.stem))
    variable = context.options.variable or next(filter(None, mentioned), "")
    if context.options.variable and not context.first_release:
        _check_is_that_index(named_variable(variable), footer)
    context = context.with_defaults(missing=(grid.row(stop)[0],))
    context = replace(context, sheet_variable=variable and named_variable(variable))
    heading = heading_of(["year", *MONTH_HEADERS], 0, 1, context)
    pieces = read_grid(grid.part(0, stop), context, heading)
    if any((piece.entries["value"] > 15).any() and "nino" in piece.variable for piece in pieces):
        context.note("the values are sea temperatures, not anomalies")
    return pieces


def _check_is_that_index(wanted: str, footer: list[str]) -> None:
    named = [name for text in footer if (name := variable_mentioned(text))]
    if named and wanted not in named and {wanted, *named} <= KNOWN_VARIABLES.keys():
        raise ReadError(f"the file says that it holds {named[0]}, not {wanted}")


def _without_padding(piece: Piece) -> Piece:
    """Less the missing months that fill the table before its first value and after its last."""
    days = piece.entries["day"]
    known = days[~np.isnan(piece.entries["value"])]
    if not len(known):
        raise ReadError("the index has no values")
    return replace(piece, entries=piece.entries[(days >= known.min()) & (days <= known.max())])
