"""Files of invented daily gauges, with their names and positions."""

import io
import zipfile

import numpy as np
import pandas as pd

NORTH, SOUTH = (19.9, -99.0), (17.74, -99.0)  # 2.16 degrees of a meridian are 240 km


def gauge(name, position=None, *, seed=0, first="2001-01-01", last="2001-12-31"):
    """The same seed gives the same rain on the same day."""
    days = pd.date_range("2000-01-01", "2009-12-31")
    chance = np.random.default_rng(seed)
    rain = (chance.exponential(9, len(days)) * (chance.random(len(days)) < 0.4)).round(1)
    rows = pd.Series(rain, days)[first:last]
    place = f"Latitude: {position[0]}\nLongitude: {position[1]}\n" if position else ""
    lines = "".join(f"{day:%Y-%m-%d},{value}\n" for day, value in rows.items())
    return f"Station: {name}\n{place}\ndate,rainfall (mm)\n{lines}".encode()


def archive(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as packed:
        for name, member in members.items():
            packed.writestr(zipfile.ZipInfo(name), member)
    return content.getvalue()


def saved(path, content):
    path.write_bytes(content)
    return path


def days_by_station(cli):
    return cli("export", "observations").table.groupby("station").size().to_dict()
