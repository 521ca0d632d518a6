"""Files of seasonal climate models, which must never pass for observations.

`table` reads the plain table and `netcdf` the grids of NOAA CPC and Copernicus. Both give the
columns of `schema.outside`. The manual is docs/how-to/climate-models.md.
"""

import pandas as pd

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.outside import netcdf, table
from opsforecast.readers.outside.netcdf import CellChooser


def holds_forecasts(content: bytes) -> bool:
    """Cheap enough to ask of every file."""
    return netcdf.is_netcdf(content) or table.has_header(content)


def read_forecasts(content: bytes, options: ReadingOptions, wanted: CellChooser) -> pd.DataFrame:
    """The rows with a value. Of places given by position, only those that are `wanted`."""
    is_grid = netcdf.is_netcdf(content)
    rows = netcdf.read(content, wanted) if is_grid else table.read(content, options, wanted)
    if (rows := rows.dropna(subset="value")).empty:
        raise ReadError("this is a forecast, and has no value at or near any station")
    return rows
