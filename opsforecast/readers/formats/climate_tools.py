"""The input files of RClimDex and of IRI's Climate Predictability Tool (CPT).

RClimDex has no header: year, month, day, rain, maximum and minimum temperature. A CPT file has a
line of tags for each field, then a column for each station.
"""

import re
from dataclasses import replace

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.grid import Grid, matches
from opsforecast.readers.layout.extraction import read_grid
from opsforecast.readers.tables.headers import Heading, heading_of
from opsforecast.readers.vocabulary.variable_names import meaning_of, named_variable
from opsforecast.readers.vocabulary.words import COORDINATE_ROLES, Role, role_of

_RCLIMDEX_ROW = re.compile(
    r'[\s"]*(1[7-9]|20)\d\d([\s,;"]+\d\d?){2}([\s,;"]+(-?[\d.]+|NA|-?\d+,\d+)){3}[\s,;"]*'
)
_RCLIMDEX_HEADERS = ["year", "month", "day", "rainfall (mm)", "tmax (°C)", "tmin (°C)"]
_NAME_THEM = "name the six columns with --headers, as in year,month,day,tmax,tmin,rainfall"
_TAG = re.compile(r"cpt[:.](\w+)\s*=\s*([^,;\t]*?)\s*(?=[,;\t]|cpt[:.]|$)")
_SEASON = re.compile(r"\d{4}-\d\d(-\d\d)?/[-\d]+")


def is_rclimdex(sheet: Sheet) -> bool:
    first = sheet.head.partition("\n")[0]
    return bool(_RCLIMDEX_ROW.fullmatch(first)) and sum(map(bool, sheet.grid.row(0))) == 6


def read_rclimdex(sheet: Sheet, context: Context) -> list[Piece]:
    if sheet.grid.codes.shape[1] < len(_RCLIMDEX_HEADERS):
        raise ReadError("RClimDex has six columns: year, month, day, rain, tmax and tmin")
    pieces = read_grid(sheet.grid, context, heading_of(_RCLIMDEX_HEADERS, 0, 0, context))
    days = [piece.entries["day"] for piece in pieces]
    # Without a header, a column of hours would pass for rain.
    if any(2 * len(set(day.tolist())) <= len(day) > 2 for day in days):
        raise ReadError(f"the dates repeat, so this is not RClimDex's layout; {_NAME_THEM}")
    zeros = matches(sheet.grid.texts, r"0([.,]0+)?")[sheet.grid.codes[:, 3:6]].mean(axis=0)
    if len(sheet.grid) >= 10 and zeros[1:].max() > zeros[0] + 0.2:
        raise ReadError(f"the rain does not seem to be the fourth column; {_NAME_THEM}")
    return pieces


def is_cpt(sheet: Sheet) -> bool:
    return bool(re.search(r"xmlns:cpt|cpt:(field|nrow)=", sheet.head))


def read_cpt(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
    rows = (row for row in range(len(grid)) if not grid.is_date_part[grid.codes[row, 0]])
    starts = [row for row in rows if re.search(r"cpt:(nrow|ncol|field) ?=", grid.row_text(row))]
    if not starts:
        raise ReadError("the line of tags, such as cpt:field=prcp, is absent")
    pieces = []
    for start, stop in zip(starts, [*starts[1:], len(grid)], strict=True):
        pieces += _read_field(grid.part(start, stop), context)
    return pieces


def _read_field(grid: Grid, context: Context) -> list[Piece]:
    tags = dict(_TAG.findall(grid.row_text(0)))
    if tags.get("col", "").lower() not in ("station", "index") or len(grid) < 3:
        raise ReadError(
            "only CPT files with a column for each station can be read", line=grid.line(0)
        )
    heading = _cpt_heading(grid, tags.get("units", ""), context)
    if heading.end < len(grid) and _SEASON.fullmatch(season := grid.row(heading.end)[0]):
        raise ReadError(
            f"{season!r} is a season or a span of days; export single months or days",
            line=grid.line(heading.end),
        )
    field = tags.get("field", "")
    variable = context.assigned(field) or field
    if not meaning_of(variable):
        variable = context.options.variable or variable
    context = context.with_defaults(missing=(tags.get("missing", ""),))
    context = replace(context, sheet_variable=variable and named_variable(variable))
    return read_grid(grid, context, heading)


def _cpt_heading(grid: Grid, unit: str, context: Context) -> Heading:
    """Stations, then rows such as cpt:X. The cell above the dates is sometimes left out."""
    stations = [cell for cell in grid.row(1) if cell]
    if grid.row(1)[0] and len(stations) == sum(map(bool, grid.row(2))):
        stations.pop(0)
    heading = heading_of(["date", *stations], 1, 2, context)
    end = 2
    while end < len(grid) and not (cells := grid.row(end))[0][:1].isdigit():
        role = role_of(cells[0].removeprefix("cpt:")) or role_of(cells[0])
        for column, cell in zip(heading.columns[1:], cells[1:], strict=False):
            if role in COORDINATE_ROLES and role:
                column.coordinates[role] = cell
            elif role is Role.STATION_NAME:
                column.station_name = cell
        end += 1
    for column in heading.columns[1:]:
        column.role, column.unit, column.is_station = None, unit, True
    return replace(heading, end=end)
