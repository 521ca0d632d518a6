"""Mexico's Servicio Meteorológico Nacional.

Daily files have their headers spread over two rows, in neither layout above their own columns.
The text of an automatic station calls its latitude "Longitud", and gives west without a sign.
"""

import re
from dataclasses import replace

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.layout.extraction import read_grid
from opsforecast.readers.parse.dates import looks_like_date
from opsforecast.readers.parse.titles import coordinates_in, with_coordinate
from opsforecast.readers.tables.headers import heading_of
from opsforecast.readers.vocabulary.words import Role
from opsforecast.schema.observations import Station

CREDIT = "Servicio Meteorológico Nacional, CONAGUA"

_DAILY_HEADERS = re.compile(r"\bPRECIP\b.*\b(EVAP|TMAX)\b")
_DAILY_UNITS = {"PRECIP": "mm", "EVAP": "mm", "TMAX": "°C", "TMIN": "°C"}


def is_daily(sheet: Sheet) -> bool:
    return bool(re.search(r"ESTACI\S{1,2}N\s*:", sheet.head) and _DAILY_HEADERS.search(sheet.head))


def read_daily(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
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
