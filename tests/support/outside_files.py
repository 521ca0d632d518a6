"""Invented seasonal forecasts, in the files that their publishers write."""

import netCDF4
import numpy as np
import pandas as pd


def forecasts(first="1981-01", last="2010-12", *, leads=3, seed=0, **columns):
    """The plain table, of noise around 5."""
    starts = pd.period_range(first, last, freq="M").repeat(leads)
    lead = np.resize(np.arange(leads), len(starts))
    values = np.random.default_rng(seed).normal(5, 1, len(starts)).round(3)
    about = {"model": "M", "variable": "rainfall", "station": "a"} | columns
    table = pd.DataFrame({"start": starts, "period": starts + lead, "value": values})
    return table.assign(**{name: value for name, value in about.items() if value is not None})


def _file(kind, axes, fields, **labels):
    data = netCDF4.Dataset("invented", "w", format=kind, memory=1024)
    data.setncatts(labels)
    for name, (values, units) in axes.items():
        data.createDimension(name, len(values))
        data.createVariable(name, "f8", (name,))[:] = values
        data[name].units = units
    for name, (dimensions, values, attributes) in fields.items():
        data.createVariable(name, "f4", dimensions)[:] = values
        data[name].setncatts(attributes)
    return bytes(data.close())


def cpc_file(start, values=None, *, model="CFSv2", quantity="prate", seed=0):
    """Three months on a grid of 5 degrees: from 90 N down, and from 0 east."""
    month = pd.Period(start).ordinal + 120  # since 1960
    if values is None:
        values = np.random.default_rng([month, seed]).normal(5e-5, 1e-5, (3, 37, 72))
    since = "months since 1960-01-01 12:00:00"
    axes = {
        "lon": (np.arange(0, 360, 5), "degrees_east"),
        "lat": (np.arange(90, -91, -5), "degrees_north"),
        "target": (month + np.arange(3), since),
        "initial_time": ([month], since),
    }
    title = f"{model} {quantity} {start.replace('-', '')} ensemble mean forecast"
    field = ("target", "lat", "lon"), values, {"long_name": title, "units": "mm/s"}
    return _file("NETCDF3_CLASSIC", axes, {"fcst": field})


def copernicus_file(starts, rain, sun, *, clock="forecast_reference_time"):
    """Each field is 2 members by starts by 2 months by latitudes (20, 19) by longitudes (-99,)."""
    axes = {
        "number": ([0, 1], "1"),
        clock: ([pd.Timestamp(each).timestamp() for each in starts], "seconds since 1970-01-01"),
        "forecastMonth": ([1, 2], "1"),
        "latitude": ([20, 19], "degrees_north"),
        "longitude": ([-99], "degrees_east"),
    }
    fields = {
        "tprate": (tuple(axes), rain, {"units": "m s**-1", "GRIB_system": 51}),
        "msdsrf": (tuple(axes), sun, {"units": "W m**-2", "GRIB_system": 51}),
    }
    return _file("NETCDF4", axes, fields, GRIB_centre="ecmf")
