"""Station files, as people have them, turned into observations."""

import io
import re
from pathlib import Path

import pandas as pd

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.limits import MAX_FILE_BYTES
from opsforecast.schema.observations import OBSERVATION_COLUMNS, Reading, Station

__all__ = ["read", "read_path"]


def read_path(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ReadError("the file is too large", file=str(path))
        return path.read_bytes()
    except OSError as error:
        raise ReadError(str(error.strerror), file=str(path)) from error


def read(content: bytes, name: str, options: ReadingOptions) -> Reading:
    try:
        rows = _rows(pd.read_csv(io.BytesIO(content), dtype=str), options)
        if "station" not in rows:
            rows["station"] = options.station or Path(name).stem
        rows["value"] = rows["value"].astype(float)
        lengths = rows["date"].str.len()
        rows["step"] = lengths.map({7: "monthly", 10: "daily"}).fillna("subdaily")
        rows["time"] = pd.to_datetime(rows["date"], format="ISO8601")
    except (ValueError, KeyError) as error:
        raise ReadError(str(error), file=name) from error
    rows.loc[rows["variable"].str.contains("kJ"), "value"] /= 86.4
    rows["variable"] = rows["variable"].map(lambda text: re.sub(r" *\(.*", "", text))
    rows = rows.assign(flag="", days=1)[list(OBSERVATION_COLUMNS)].astype(OBSERVATION_COLUMNS)
    return Reading("table", rows, tuple(Station(id) for id in rows["station"].unique()))


def _rows(table: pd.DataFrame, options: ReadingOptions) -> pd.DataFrame:
    if "value" in table:
        return table
    if "AÑO" in table:
        rows = table.set_axis(["year", *(f"{m:02}" for m in range(1, 13))], axis=1).melt("year")
        date = rows["year"] + "-" + rows["variable"]
        return rows.assign(date=date, variable=options.variable or "rainfall")
    if "Hora" in table:
        text = table["Fecha"] + " " + table["Hora"].str.replace(". m.", "m")
        date = pd.to_datetime(text, format="%d/%m/%Y %I:%M %p").dt.strftime("%Y-%m-%d %H:%M")
        return pd.DataFrame({"date": date, "variable": "radiation", "value": table.iloc[:, 2]})
    return table.melt("date")
