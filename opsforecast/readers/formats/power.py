"""NASA POWER's CSV for one point: hourly, daily or monthly.

Units are in the header's legend. Rain is a rate a day even in monthly replies. Hours are stamped
at their start. The header's elevation is the mean of a grid cell, not the station's.
"""

import re
from dataclasses import replace

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.grid import distinct
from opsforecast.readers.layout.extraction import read_grid
from opsforecast.readers.tables.headers import heading_of
from opsforecast.readers.vocabulary.edition import is_first_release
from opsforecast.readers.vocabulary.units import HOUR
from opsforecast.readers.vocabulary.words import Role
from opsforecast.variables import RADIATION, RAINFALL

CREDIT = "NASA Langley Research Center, POWER project"

# Each variable's parameters, in order of preference.
_PARAMETERS = {
    RAINFALL.name: ("PRECTOTCORR", "PRECTOT", "PRECTOTCORR_SUM", "PRECTOT_SUM", "IMERG_PRECTOT"),
    RADIATION.name: ("ALLSKY_SFC_SW_DWN",),
    "temperature": ("T2M",),
    "tmax": ("T2M_MAX",),
    "tmin": ("T2M_MIN",),
}


def is_power(sheet: Sheet) -> bool:
    is_retyped = (
        re.search(r"(?is)begin.header.*-end header-", sheet.head) and not is_first_release()
    )
    return "-BEGIN HEADER-" in sheet.head or bool(is_retyped)


def read_power(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
    top = [grid.row_text(row).upper() for row in range(min(len(grid), 200))]
    start = next((row + 1 for row, text in enumerate(top[:-1]) if "-END HEADER-" in text), None)
    if start is None:
        raise ReadError("no table follows a line -END HEADER-")
    headers = [header.upper() for header in grid.row(start)]
    cells = headers
    if "PARAMETER" in headers:
        cells = grid.texts_of(distinct(grid.codes[start + 1 :, headers.index("PARAMETER")]))
    present = {cell.upper() for cell in cells} - {"YEAR", "MO", "DY", "HR", "DOY"}
    legend = [text.split()[0] for text in top[:start] if ")" in text and text.split()[0] in present]
    if re.search(r"(?i)\bregional\b", " ".join(top[:start])):
        raise ReadError("this is a grid of points; request one point for each station")
    context = _with_columns(context, legend, is_monthly="PARAMETER" in headers)
    heading = heading_of(headers, start, start + 1, context)
    pieces = read_grid(grid, context, heading, known_only=True)
    if "HR" in headers:
        for piece in (piece for piece in pieces if piece.variable == RAINFALL.name):
            piece.entries["clock"] += HOUR
    if "PARAMETER" in headers:
        pieces = [_as_total(piece, context) for piece in pieces]
    return [replace(piece, station=replace(piece.station, elevation=None)) for piece in pieces]


def _with_columns(context: Context, parameters: list[str], *, is_monthly: bool) -> Context:
    """Say what each parameter is, since names such as ALLSKY_SFC_SW_DNI say nothing to others."""
    chosen = {name: v for name in parameters if (v := context.assigned(name))}
    for variable, names in _PARAMETERS.items():
        # A month's T2M_MAX is its hottest hour, not the mean of its days' maxima.
        is_extreme = is_monthly and variable in ("tmax", "tmin")
        present = [name for name in names if name in parameters and name not in chosen]
        if present and variable not in chosen.values() and not is_extreme:
            chosen[present[0]] = variable
    others = [name for name in parameters if name not in chosen]
    if not chosen:
        raise ReadError(f"say with --column NAME=VARIABLE which to read: {', '.join(others)}")
    if others and is_monthly:
        context.note(f"parameters left out: {', '.join(others)}")
    column = dict.fromkeys(others, str(Role.IGNORE)) | chosen | {"HR": str(Role.TIME)}
    return context.with_options(column=column)


def _as_total(piece: Piece, context: Context) -> Piece:
    """A `_SUM` is the month's total, though some replies label it mm/day."""
    sums = [v for name, v in context.options.column.items() if name.endswith("_SUM")]
    return replace(piece, unit="mm") if piece.variable in sums else piece
