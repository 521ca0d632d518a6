"""The plain table of forecasts: `model,variable,station,start,period,value`.

`latitude,longitude` may stand in place of `station`. Rows that differ only in a column `member`
or `number` are an ensemble, and are averaged.
"""

import re
import zlib
from contextlib import suppress

import numpy as np
import pandas as pd

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.decode.archives import ZIP, unpack
from opsforecast.readers.decode.files import sheets_of
from opsforecast.readers.grid import Grid, Indices
from opsforecast.readers.outside.netcdf import CellChooser
from opsforecast.readers.parse.dates import parse_dates
from opsforecast.readers.parse.numbers import parse_numbers
from opsforecast.readers.vocabulary.variable_names import named_variable
from opsforecast.schema.outside import LONGEST_LEAD, PLACE
from opsforecast.timeseries import Floats

_REQUIRED = {"model", "variable", "start", "period", "value"}
_MEMBER = {"member", "number"}
_SHORT_NAMES = {"lat": "latitude", "lon": "longitude"}
_HEAD_BYTES = 4096
_KEY = ["model", "variable", *PLACE, "start", "period"]


def has_header(content: bytes) -> bool:
    if content.startswith(ZIP):
        return False
    head = content[:_HEAD_BYTES]
    with suppress(zlib.error):
        head = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, _HEAD_BYTES)
    text = head.replace(b"\0", b"").decode("ascii", "ignore").lower()
    lines = (line for line in text.splitlines() if "model" in line)
    return any(set(re.findall(r"\w+", line)) >= _REQUIRED for line in lines)


def read(content: bytes, options: ReadingOptions, wanted: CellChooser) -> pd.DataFrame:
    unpacked = next(unpack(content)).content
    columns = _Columns(sheets_of(unpacked, options.encoding)[0].grid, options)
    rows = pd.DataFrame(
        {
            "model": columns.texts("model"),
            "variable": columns.texts("variable"),
            **_places(columns),
            "start": columns.months("start"),
            "period": columns.months("period"),
            "value": columns.numbers("value"),
            "unit": columns.texts("unit", required=False) if "unit" in columns else "",
        }
    )
    rows["variable"] = rows["variable"].map({v: named_variable(v) for v in set(rows["variable"])})
    lead = (rows["period"] - rows["start"]).to_numpy()
    columns.refuse(lead < 0, "period lies before start")
    columns.refuse(lead >= LONGEST_LEAD, f"period lies {LONGEST_LEAD} months or more after start")
    if not any(name in columns for name in _MEMBER):
        clash = rows.duplicated(_KEY) & ~rows.duplicated([*_KEY, "value"])
        cause = "an earlier row has another value; number an ensemble's rows in a column `member`"
        columns.refuse(clash.to_numpy(), cause)
    rows = rows.groupby([*_KEY, "unit"], dropna=False, as_index=False)[["value"]].mean()
    return rows if "station" in columns else _near(rows, wanted)


class _Columns:
    def __init__(self, grid: Grid, options: ReadingOptions) -> None:
        headers = ([cell.lower() for cell in grid.row(row)] for row in range(len(grid)))
        found = next(((n, h) for n, h in enumerate(headers) if set(h) >= _REQUIRED), None)
        if found is None or found[0] + 1 == len(grid):
            raise ReadError("a forecast needs rows of model,variable,station,start,period,value")
        self._places = {_SHORT_NAMES.get(name, name): n for n, name in enumerate(found[1])}
        self._grid, self._options = grid.part(found[0] + 1, len(grid)), options

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def refuse(self, wrong: np.typing.NDArray[np.bool_], cause: str) -> None:
        if wrong.any():
            raise ReadError(cause, line=self._grid.line(int(wrong.argmax())))

    def texts(self, name: str, *, required: bool = True) -> np.typing.NDArray[np.object_]:
        codes, _, rows = self._distinct(name)
        texts = np.array(self._grid.texts_of(codes), dtype=object)[rows]
        self.refuse((texts == "") & required, f"the {name} is empty")
        return texts

    def numbers(self, name: str) -> Floats:
        codes, _, rows = self._distinct(name)
        found = parse_numbers(self._grid.texts.take(codes), self._options, self._grid.separator)
        self.refuse(
            found.unreadable[rows] | np.isinf(found.value[rows]), f"the {name} is no number"
        )
        return found.value[rows]

    def months(self, name: str) -> Indices:
        codes, first, rows = self._distinct(name)
        texts, lines = self._grid.texts.take(codes), self._grid.lines[first]
        parts = parse_dates(texts, lines, self._options.dates)
        months: Indices = (parts[:, 0] * 12 + parts[:, 1] - 1)[rows]
        return months

    def _distinct(self, name: str) -> tuple[Indices, Indices, Indices]:
        codes = self._grid.codes[:, self._places[name]]
        return np.unique(codes, return_index=True, return_inverse=True)


def _places(columns: _Columns) -> dict[str, object]:
    if "station" in columns:
        return {"station": columns.texts("station"), "latitude": np.nan, "longitude": np.nan}
    if "latitude" not in columns or "longitude" not in columns:
        raise ReadError("a forecast needs a column station, or columns latitude and longitude")
    latitude, longitude = columns.numbers("latitude"), columns.numbers("longitude")
    columns.refuse(~((abs(latitude) <= 90) & (abs(longitude) <= 360)), "this is no position")
    return {"station": "", "latitude": latitude, "longitude": (longitude + 180) % 360 - 180}


def _near(rows: pd.DataFrame, wanted: CellChooser) -> pd.DataFrame:
    """Each model has a grid of its own."""
    grids = rows[["model", "latitude", "longitude"]].drop_duplicates().groupby("model")
    kept = [c.iloc[wanted(c["latitude"].to_numpy(), c["longitude"].to_numpy())] for _, c in grids]
    return rows.merge(pd.concat(kept))
