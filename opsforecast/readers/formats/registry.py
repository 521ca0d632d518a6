"""The formats that can be read. Each tells the general table reader what only it knows."""

from collections.abc import Callable
from dataclasses import dataclass

from opsforecast.errors import ReadError
from opsforecast.readers.context import Context, Piece
from opsforecast.readers.decode.files import Sheet
from opsforecast.readers.formats import climate_tools, funceme, ghcn, indices, loggers, power, smn
from opsforecast.readers.layout.extraction import read_grid


@dataclass(frozen=True)
class Format:
    name: str
    recognises: Callable[[Sheet], bool]
    read: Callable[[Sheet, Context], list[Piece]]
    credit: str = ""
    satellite: bool = False
    replaces_history: bool = False
    # The first release read these files as plain tables.
    is_new: bool = False


# The first that recognises a sheet reads it.
FORMATS = (
    Format("smn-daily", smn.is_daily, smn.read_daily, smn.CREDIT),
    Format("smn-automatic", smn.is_automatic, smn.read_automatic, smn.CREDIT),
    Format("ghcn", ghcn.is_ghcn, ghcn.read_ghcn, ghcn.CREDIT),
    Format("nasa-power", power.is_power, power.read_power, power.CREDIT, satellite=True),
    Format("funceme", funceme.is_funceme, funceme.read_funceme, funceme.CREDIT, is_new=True),
    Format("toa5", loggers.is_toa5, loggers.read_toa5),
    Format("weatherlink", loggers.is_davis, loggers.read_davis),
    Format("cpt", climate_tools.is_cpt, climate_tools.read_cpt),
    Format(
        "noaa-index", indices.is_index, indices.read_index, indices.CREDIT, replaces_history=True
    ),
    Format(
        "noaa-index",
        indices.is_later_index,
        indices.read_index,
        indices.CREDIT,
        replaces_history=True,
        is_new=True,
    ),
    Format("rclimdex", climate_tools.is_rclimdex, climate_tools.read_rclimdex),
    Format("table", lambda _: True, lambda sheet, context: read_grid(sheet.grid, context)),
)


def format_of(sheet: Sheet, context: Context) -> Format:
    name = context.options.format
    name = name or ("table" if context.options.describes_table else None)
    if name is None:
        known = (one for one in FORMATS if not (one.is_new and context.first_release))
        return next(one for one in known if one.recognises(sheet))
    names = {one.name: one for one in FORMATS}
    if name.lower() not in names:
        raise ReadError(f"--format {name} is none of {', '.join(names)}")
    return names[name.lower()]
