"""Reading `stations.csv`, the optional catalogue of names, coordinates and regions."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from opsforecast.config.load import read_text
from opsforecast.errors import ConfigError
from opsforecast.schema.observations import Station
from opsforecast.schema.states import StationState

STATIONS_NAME = "stations.csv"
COLUMNS = (
    "id",
    "name",
    "latitude",
    "longitude",
    "elevation",
    "region",
    "aliases",
    "position",
    "state",
)
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "elevation": (-500, 9000)}


@dataclass(frozen=True)
class ListedStation(Station):
    aliases: tuple[str, ...] = ()  # other ids under which its files come
    position: str = ""  # "confirmed" where it truly lies far from the others
    state: StationState | None = None  # None: judged from its data


def load_stations(path: Path) -> dict[str, ListedStation]:
    if not path.exists() or not (text := read_text(path).strip()):
        return {}
    delimiter = max(",;\t", key=text.splitlines()[0].count)
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    stations: dict[str, ListedStation] = {}
    try:
        header = _header(next(rows))
        for cells in filter(any, rows):
            station = _station(header, [cell.strip() for cell in cells])
            if stations.setdefault(station.id, station) != station:
                raise ValueError(f"station {station.id} is listed twice, differently")
    except (ValueError, csv.Error) as error:
        raise ConfigError(f"{path}, line {rows.line_num}: {error}") from error
    return stations


def _header(cells: list[str]) -> list[str]:
    header = [re.sub("^alias$", "aliases", cell.strip().lower()) for cell in cells]
    unknown = [name for name in header if name and name not in COLUMNS]
    if unknown or "id" not in header:
        found = f"unknown column {unknown[0]!r}" if unknown else "no column id"
        raise ValueError(f"{found}; the columns are {','.join(COLUMNS)}")
    return header


def _station(header: list[str], cells: list[str]) -> ListedStation:
    if any(cells[len(header) :]):
        raise ValueError('more cells than columns; put a name that has a comma in "quotes"')
    row = dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
    if not row["id"]:
        raise ValueError("the id is empty")
    if row["position"].lower() not in ("", "confirmed"):
        raise ValueError(f"position {row['position']!r} is neither blank nor confirmed")
    longitude, elevation = (_number(name, row[name]) for name in ("longitude", "elevation"))
    # One swapped row must not stop every command: the check of positions reports it.
    maybe_swapped = longitude is not None and abs(longitude) <= 90
    latitude = _number("latitude", row["latitude"], like="longitude" if maybe_swapped else "")
    aliases = tuple(filter(None, map(str.strip, re.split("[|;]", row["aliases"]))))
    place = (latitude, longitude, elevation, row["region"])
    return ListedStation(
        row["id"], row["name"], *place, aliases, row["position"].lower(), _state(row["state"])
    )


def _state(text: str) -> StationState | None:
    states = {"": None} | {state.replace("_", " "): state for state in StationState}
    if (words := " ".join(text.lower().replace("_", " ").split())) not in states:
        raise ValueError(f"state {text!r} is none of: {', '.join(filter(None, states))}")
    return states[words]


def _number(name: str, text: str, like: str = "") -> float | None:
    if not text:
        return None
    low, high = _RANGES[like or name]
    # A comma in degrees can only be a decimal mark; in "1,850" metres it could be either.
    digits = text if name == "elevation" else text.replace(",", ".")
    try:
        if low <= (number := float(digits)) <= high:
            return number
    except ValueError:
        pass
    raise ValueError(f"{name} {text!r} is not a plain number from {low} to {high}")
