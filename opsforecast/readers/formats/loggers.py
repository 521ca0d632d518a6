"""Campbell Scientific's TOA5 and Davis WeatherLink's export.

TOA5 has four header rows: the logger, names, units and processing. A record is stamped when its
interval ends, so a daily table's midnight is the day before's. WeatherLink splits each header
over two rows, and does not say whether rain is in millimetres or inches.
"""

import re
from dataclasses import replace

import numpy as np

from opsforecast.errors import ReadError
from opsforecast.readers.context import NO_CLOCK, Context, Entries, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.layout.extraction import read_grid
from opsforecast.readers.tables.column_contents import Column
from opsforecast.readers.tables.headers import heading_of
from opsforecast.readers.vocabulary.units import DAY, UNSTATED, parse_unit
from opsforecast.readers.vocabulary.variable_names import meaning_of
from opsforecast.readers.vocabulary.words import Role
from opsforecast.schema.observations import Station
from opsforecast.variables import RADIATION, RAINFALL

_TOA5_MISSING = ("INF", "-INF", "7999", "-7999", "6999", "-6999")
_PROCESSING = {RAINFALL.name: ("Tot", "Smp", ""), RADIATION.name: ("Avg", "Tot", "Smp", "")}
_JUST_AFTER_MIDNIGHT = 15 * 60
_DAILY_TABLE = re.compile(r"(?i)da(y|ily)|dia|24|1440")
_DAVIS_HEADER = re.compile(
    r"(?im)^.*\b(ISS|Arc\.|Hi\W+Low).*\n\W*(date|fecha|data)[^\w&]+(time|hora)\b"
)


def is_toa5(sheet: Sheet) -> bool:
    return bool(re.match(r"\W*TOA5\b", sheet.head))


def read_toa5(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
    if len(grid) < 5 or grid.codes.shape[1] < 2:
        raise ReadError("a TOA5 file needs four header rows, and records below them")
    logger, names, units, processing = map(grid.row, range(4))
    heading = heading_of(names, 1, 4, context)
    for column, unit, kind in zip(heading.columns, units, processing, strict=True):
        column.unit, column.is_sampled = unit, kind == "Smp"
    stamps = grid.texts_of(grid.codes[4:8, 0])
    is_daily = len({stamp[-8:-3] for stamp in stamps}) == 1 and bool(
        len(stamps) > 1 or _DAILY_TABLE.search("".join(logger[7:8]))
    )
    _ignore_statistics(heading.columns, processing, is_daily, context)
    pieces = read_grid(grid, context.with_defaults(missing=_TOA5_MISSING), heading, known_only=True)
    # A logger that was never named calls itself after its model.
    station = Station("" if re.fullmatch(r"CR\d+\w{0,2}(Series)?", logger[1]) else logger[1])
    for piece in pieces:
        _close_intervals(piece.entries, is_daily)
    return [replace(piece, station=station) for piece in pieces]


def _ignore_statistics(
    columns: list[Column], processing: list[str], is_daily: bool, context: Context
) -> None:
    """Keep rain's total, and radiation's mean or else its total. Not extremes or samples."""
    free = [c for c in columns if c.role is None and not context.assigned(c.header)]
    kept = [c for c in free if processing[c.index] not in ("TMx", "TMn")]
    for variable, kinds in _PROCESSING.items():
        rivals = [c for c in kept if (m := meaning_of(c.header)) and m.variable == variable]
        usable = [c for c in rivals if _is_usable(c, processing[c.index], variable, is_daily)]
        best = min((kinds.index(processing[c.index]) for c in usable), default=0)
        kept = [
            c
            for c in kept
            if c not in rivals or (c in usable and processing[c.index] == kinds[best])
        ]
    for column in free:
        column.role = None if column in kept else Role.IGNORE


def _is_usable(column: Column, processing: str, variable: str, is_daily: bool) -> bool:
    unit = parse_unit(column.unit, variable)
    is_power = variable == RADIATION.name and unit is not None and unit.per == 1
    if processing not in _PROCESSING[variable] or (processing == "Smp" and is_daily and is_power):
        return False
    # A sum of watts, or a mean of each scan's energy, depends on a scan rate that is not given.
    return unit is None or variable == RAINFALL.name or processing != ("Tot" if is_power else "Avg")


def _close_intervals(entries: Entries, is_daily: bool) -> None:
    if is_daily:
        entries["day"] -= entries["clock"] <= _JUST_AFTER_MIDNIGHT
        entries["clock"] = NO_CLOCK
    elif len(entries) == 1 and entries["clock"][0] <= 0:
        entries["day"], entries["clock"] = entries["day"] - 1, DAY


def is_davis(sheet: Sheet) -> bool:
    return bool(_DAVIS_HEADER.search(sheet.head))


def read_davis(sheet: Sheet, context: Context) -> list[Piece]:
    grid = sheet.grid
    is_lower = [
        grid.row(row)[0].lower() in ("date", "fecha", "data") for row in range(min(len(grid), 60))
    ]
    lower = int(np.argmax(is_lower))
    if not lower:
        raise ReadError("the two rows of WeatherLink's header were not found")
    headers = [" ".join(pair) for pair in zip(grid.row(lower - 1), grid.row(lower), strict=True)]
    pieces = read_grid(
        grid, context, heading_of(headers, lower - 1, lower + 1, context), known_only=True
    )
    return [
        replace(piece, unit=piece.unit or UNSTATED) if piece.variable == RAINFALL.name else piece
        for piece in pieces
    ]
