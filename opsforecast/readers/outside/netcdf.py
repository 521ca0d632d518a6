"""Monthly forecast grids in NetCDF, alone or zipped.

NOAA CPC's NMME files hold `fcst(target, lat, lon)`, an ensemble mean, and name the model and the
quantity only in its `long_name`. Their months are counted from 1960. Copernicus' files hold every
member. A system that starts its members over several days is dated by `indexing_time`.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from opsforecast.errors import ReadError
from opsforecast.readers.decode.archives import unpack
from opsforecast.schema.outside import LONGEST_LEAD
from opsforecast.timeseries import Floats, Integers

# From the latitudes and longitudes of a grid's cells to the indices of those worth keeping.
CellChooser = Callable[[Floats, Floats], Integers]

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_COPERNICUS = {"tprate": "rainfall", "msdsrf": "radiation"}
_STARTS = ("indexing_time", "forecast_reference_time")
_CPC_CREDIT = "North American Multi-Model Ensemble, NOAA CPC (Kirtman et al., 2014)"
_COPERNICUS_CREDIT = "Copernicus Climate Change Service"


def is_netcdf(content: bytes) -> bool:
    if content.startswith(b"PK"):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
            names = zipfile.ZipFile(io.BytesIO(content)).namelist()
            return bool(names) and all(name.endswith(".nc") for name in names)
    return content.startswith(_SIGNATURES)


def read(content: bytes, wanted: CellChooser) -> pd.DataFrame:
    import netCDF4  # takes a while, and few files need it

    tables: list[pd.DataFrame] = []
    for member in unpack(content):
        if member.fault:
            raise ReadError(f"{member.name}: {member.fault}")
        try:
            with netCDF4.Dataset("forecast", memory=member.content) as data:
                tables += (_cpc if "fcst" in data.variables else _copernicus)(data, wanted)
        except (OSError, RuntimeError, LookupError, AttributeError, ValueError) as error:
            cause = f"the NetCDF file is cut short, or not as CPC or Copernicus write it ({error})"
            raise ReadError(cause) from error
    rows = pd.concat(tables, ignore_index=True)
    if not (rows["period"] - rows["start"]).between(0, LONGEST_LEAD - 1).all():
        raise ReadError("the months that this file forecasts do not follow its start")
    return rows


def _cpc(data: Any, wanted: CellChooser) -> Iterator[pd.DataFrame]:
    field = data["fcst"]
    title = re.match(r"(\S+) prate \d{6} ensemble mean", field.long_name)
    if not title:
        raise ReadError(f"this holds {field.long_name!r}; only the ensemble mean of prate is read")
    cells = _Cells(data["lat"], data["lon"], wanted)
    values = cells.of(field, {}, ["target"])
    rows = cells.rows(values, _months(data["initial_time"])[0], _months(data["target"]))
    yield rows.assign(model=title[1], variable="rainfall", unit=field.units, credit=_CPC_CREDIT)


def _copernicus(data: Any, wanted: CellChooser) -> Iterator[pd.DataFrame]:
    names = [name for name in _COPERNICUS if name in data.variables]
    clock = next((name for name in _STARTS if name in data.variables), None)
    if not (names and clock and "forecastMonth" in data.variables):
        raise ReadError(
            "NetCDF is read only for seasonal forecasts: CPC's fcst, or Copernicus' tprate and "
            "msdsrf by forecast_reference_time and forecastMonth. "
            f"This has {', '.join(data.variables)}"
        )
    cells = _Cells(data["latitude"], data["longitude"], wanted)
    leads = np.atleast_1d(data["forecastMonth"][:]).astype(np.int64) - 1
    for name in names:
        field = data[name]
        about = {"model": _system(data, field), "variable": _COPERNICUS[name], "unit": field.units}
        for index, start in enumerate(_months(data[clock])):  # a start at a time, to spare memory
            members = cells.of(field, {clock: index}, ["number", "forecastMonth"])
            mean = np.ma.masked_invalid(members).mean(axis=0).filled(np.nan)
            yield cells.rows(mean, start, start + leads).assign(**about, credit=_COPERNICUS_CREDIT)


def _system(data: Any, field: Any) -> str:
    """Each system is a model of its own, so that one's hindcasts never judge another's forecast."""
    labels = {**data.__dict__, **field.__dict__}
    centre = str(labels.get("GRIB_centre", "Copernicus")).upper()
    return f"{centre} system {labels['GRIB_system']}" if "GRIB_system" in labels else centre


def _months(clock: Any) -> Integers:
    import cftime

    counts = np.atleast_1d(clock[:])
    if since := re.match(r"months since (\d{4})-(\d\d?)", clock.units):
        return np.asarray(np.floor(counts) + int(since[1]) * 12 + int(since[2]) - 1, np.int64)
    days = cftime.num2date(counts, clock.units, getattr(clock, "calendar", "standard"))
    return np.array([day.year * 12 + day.month - 1 for day in days])


class _Cells:
    """The wanted cells of a grid."""

    def __init__(self, latitudes: Any, longitudes: Any, wanted: CellChooser) -> None:
        self._axes = [latitudes.name, longitudes.name]
        east = (np.asarray(longitudes[:], float) + 180) % 360 - 180
        grid = np.meshgrid(np.asarray(latitudes[:], float), east, indexing="ij")
        latitude, longitude = np.array(grid, np.float64).round(4).reshape(2, -1)
        self._kept = wanted(latitude, longitude)
        self._latitude, self._longitude = latitude[self._kept], longitude[self._kept]

    def of(self, field: Any, fixed: dict[str, int], axes: list[str]) -> Floats:
        """`axes` by cells. An axis that the field lacks has length 1."""
        read = field[tuple(fixed.get(name, slice(None)) for name in field.dimensions)]
        values = np.ma.filled(read.astype(float), np.nan)
        has, order = [name for name in field.dimensions if name not in fixed], axes + self._axes
        if unknown := set(has) - set(order):
            raise ReadError(f"{field.name} varies with {min(unknown)}; download one at a time")
        absent = [name for name in order if name not in has]
        values = values.reshape(values.shape + (1,) * len(absent))
        values = values.transpose([(has + absent).index(name) for name in order])
        return np.asarray(values.reshape(*values.shape[:-2], -1)[..., self._kept])

    def rows(self, values: Floats, start: int, periods: Integers) -> pd.DataFrame:
        columns = {
            "latitude": np.tile(self._latitude, len(periods)),
            "longitude": np.tile(self._longitude, len(periods)),
            "period": np.repeat(periods, len(self._kept)),
            "value": values.ravel(),
        }
        return pd.DataFrame(columns).assign(station="", start=start)
