"""FUNCEME's rain gauges in Ceará: a row for each month, and a column for each day.

The file says neither that it is of rain, nor that 888 is a day that does not exist and 999 a
missing one.
"""

import re
from dataclasses import replace

from opsforecast.readers.context import Context, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.layout.extraction import read_grid
from opsforecast.variables import RAINFALL

CREDIT = "FUNCEME"

_HEADER = re.compile(
    r"(?i)munic[ií]pios\W+postos\W+latitude\W+longitude\W+anos\W+meses\W+total\W+dia1\b"
)


def is_funceme(sheet: Sheet) -> bool:
    return bool(_HEADER.search(sheet.head))


def read_funceme(sheet: Sheet, context: Context) -> list[Piece]:
    context = context.with_defaults(missing=("888", "999"))
    pieces = read_grid(sheet.grid, replace(context, sheet_variable=RAINFALL.name))
    return [replace(piece, unit=piece.unit or RAINFALL.unit) for piece in pieces]
