"""Mexico's Servicio Meteorológico Nacional.

Daily files have their headers spread over two rows, in neither layout above their own columns.
The text of an automatic station calls its latitude "Longitud", and gives west without a sign.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyarrow import csv

from opsforecast.errors import ReadError
from opsforecast.readers.context import ENTRY, Context, Entries, Piece, new_entries
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.grid import Grid, grid_of_rows
from opsforecast.readers.layout.extraction import read_grid
from opsforecast.readers.parse.dates import days_of, looks_like_date, uniform_dates
from opsforecast.readers.parse.numbers import without_usual_codes
from opsforecast.readers.parse.titles import coordinates_in, with_coordinate
from opsforecast.readers.tables.headers import heading_of
from opsforecast.readers.vocabulary.words import Role
from opsforecast.schema.observations import Station

CREDIT = "Servicio Meteorológico Nacional, CONAGUA"

_DAILY_HEADERS = re.compile(r"\bPRECIP\b.*\b(EVAP|TMAX)\b")
_DAILY_UNITS = {"PRECIP": "mm", "EVAP": "mm", "TMAX": "°C", "TMIN": "°C"}
_DAILY_VARIABLES = ("rainfall", "evaporation", "tmax", "tmin")
_ALL_HEADERS = re.compile(r"PRECIP\s+EVAP\s+TMAX\s+TMIN *\n")
_FIRST_DAY = re.compile(r"(?m)^[-/\d]{10}\s.*")
# The options that do not bear on how a cell is read.
_BESIDE_THE_CELLS = {"station", "station_from", "unit", "format", "encoding", "duplicates"}


def is_daily(sheet: Sheet) -> bool:
    return bool(re.search(r"ESTACI\S{1,2}N\s*:", sheet.head) and _DAILY_HEADERS.search(sheet.head))


def read_daily(sheet: Sheet, context: Context) -> list[Piece]:
    return _read_as_published(sheet.source, context) or _read_days(sheet.grid, context)


def _read_as_published(text: str | Grid, context: Context) -> list[Piece]:
    """The same, several times quicker; nothing unless each row is just as SMN writes it."""
    if not isinstance(text, str) or not (first := _FIRST_DAY.search(text, 0, 10_000)):
        return []
    options = context.options.model_dump(exclude_defaults=True)
    if context.options.variable in _DAILY_VARIABLES:
        del options["variable"]
    if options.keys() - _BESIDE_THE_CELLS or not _ALL_HEADERS.search(text, 0, first.start()):
        return []
    separator = "\t" if "\t" in first[0] else " "
    top, body = text[: first.end()].split("\n"), text[first.start() :].rstrip("-\n")
    footer = text[first.start() + len(body) :].split("\n")
    try:
        entries = _entries(body.encode(), separator, len(top))
    except pa.ArrowInvalid:
        return []
    if not entries or footer[0]:
        return []
    # The general reader makes out the station and the units, from the titles and the first day.
    lines = [*enumerate(top, 1), *enumerate(footer[1:], len(top) + body.count("\n") + 1)]
    rows = ((number, line.split(separator.strip(" ") or None)) for number, line in lines)
    pieces = _read_days(grid_of_rows(rows, separator), context)
    if [piece.variable for piece in pieces] != list(entries):
        return []
    return [replace(piece, entries=entries[piece.variable]) for piece in pieces]


def _entries(body: bytes, separator: str, first_line: int) -> dict[str, Entries]:
    if body.translate(None, b"0123456789.-/\nNULOulo" + separator.encode()):
        return {}
    if separator == " ":
        characters = np.frombuffer(body + b"\n", np.uint8)
        is_padding = (characters[:-1] == ord(" ")) & (characters[1:] <= ord(" "))
        body = characters[:-1][~is_padding].tobytes()
    types = {"date": pa.string()} | dict.fromkeys(_DAILY_VARIABLES, pa.float64())
    table = csv.read_csv(
        pa.BufferReader(body),
        csv.ReadOptions(column_names=list(types), use_threads=False),
        csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=types, null_values=["Nulo", "NULO"]),
    )
    lines = first_line + np.arange(len(table))
    if not (dates := uniform_dates(table["date"].combine_chunks(), "dmy")):
        return {}
    days = new_entries(len(table))
    days["day"], days["line"] = days_of(*next(iter(dates.values())).T)[0], lines
    entries = {
        variable: np.frombuffer(bytearray(days.data), ENTRY) for variable in _DAILY_VARIABLES
    }
    for variable, own in entries.items():
        own["value"] = without_usual_codes(table[variable].to_numpy())
    return entries


def _read_days(grid: Grid, context: Context) -> list[Piece]:
    top = range(min(len(grid), 100))
    start = next((row for row in top if _DAILY_HEADERS.search(grid.row_text(row))), None)
    if start is None:
        raise ReadError("the header PRECIP EVAP TMAX TMIN is absent")
    names = [name for name in re.findall(r"\w+", grid.row_text(start)) if name != "FECHA"]
    has_units = start + 1 < len(grid) and not looks_like_date(grid.row(start + 1)[0])
    heading = heading_of(["FECHA", *names], start, start + 1 + has_units, context)
    for column in heading.columns:
        column.unit = _DAILY_UNITS.get(column.header, "")
    pieces = read_grid(grid, context.with_defaults(dates="dmy"), heading)
    return [replace(piece, station=_with_full_key(piece.station)) for piece in pieces]


def is_automatic(sheet: Sheet) -> bool:
    is_workbook = re.search(r"(?i)fecha local\W+fecha utc", sheet.head)
    return bool(is_workbook or re.search(r"(?is)operada por.*/AAAA", sheet.head))


def read_automatic(sheet: Sheet, context: Context) -> list[Piece]:
    pieces = read_grid(sheet.grid, context, known_only=True)
    if not re.search(r"(?i)fecha local", sheet.head):
        context.note("times are as written, which in this layout is UTC, so days are UTC days")
    return [replace(piece, station=_in_mexico(piece.station, sheet)) for piece in pieces]


def _with_full_key(station: Station) -> Station:
    return replace(station, id=station.id.zfill(5)) if station.id.isdigit() else station


def _in_mexico(station: Station, sheet: Sheet) -> Station:
    """Whatever their labels and signs, Mexico's latitudes are below 40 and its longitudes west."""
    station = replace(station, latitude=None, longitude=None)
    top = range(min(len(sheet.grid), 30))
    for role, text in coordinates_in([sheet.grid.row_text(row) for row in top]):
        degrees = with_coordinate(station, Role.LONGITUDE, text).longitude
        if role is Role.ELEVATION or degrees is None:
            continue
        if abs(degrees) < 40:
            station = replace(station, latitude=abs(degrees))
        else:
            station = replace(station, longitude=-abs(degrees))
    return station
