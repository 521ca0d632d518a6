"""An invented country of rain gauges, as daily files in the layout of Mexico's SMN.

Weather is a sum of smooth fields, one for each day and one for each month, so that near stations
agree as real ones do. Each file has SMN's four variables, and some missing days and months.
"""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

STATES = 32
_WAVES = 48
_TEXTS = pa.array([*(f"{tenths / 10:g}" for tenths in range(5000)), "NULO"])
_HEADER = """COMISIÓN NACIONAL DEL AGUA
COORDINACIÓN GENERAL DEL SERVICIO METEOROLÓGICO NACIONAL

REGISTRO DIARIO HISTÓRICO

 ESTACIÓN  : {key}
 NOMBRE    : INVENTADA {key}
 LATITUD   : {latitude} °
 LONGITUD  : {longitude} °
 ALTITUD   : 1000 msnm

FECHA\t\tPRECIP\tEVAP\tTMAX\tTMIN
\t\t(mm)\t(mm)\t(°C )\t(°C)
"""


class Country:
    def __init__(self, stations: int, first: date, last: date) -> None:
        chance = np.random.default_rng(0)
        self.days = pd.date_range(first, last)
        self._labels = pa.array(self.days.strftime("%Y-%m-%d"), pa.string())
        self._month = (self.days.year - first.year).to_numpy() * 12 + self.days.month.to_numpy() - 1
        self._season = np.cos(2 * np.pi * (self.days.dayofyear.to_numpy() - 215) / 365.25)
        self._numbers = chance.normal(0, 0.35, (_WAVES, 2))  # radians a degree
        self._phases = chance.uniform(0, 2 * np.pi, _WAVES)
        months = chance.normal(size=(self._month[-1] + 1, _WAVES))
        for month in range(1, len(months)):
            months[month] = 0.3 * months[month - 1] + 0.95 * months[month]
        self._weather = 0.7 * chance.normal(size=(len(self.days), _WAVES))
        self._weather += 0.3 * months[self._month]
        self.stations = _stations(stations, chance)

    def write(self, folder: Path, through: date) -> None:
        """Each file whole, as the service gives it anew every day."""
        folder.mkdir(exist_ok=True)
        days = int((self.days <= pd.Timestamp(through)).sum())
        for key, latitude, longitude in self.stations[["id", "latitude", "longitude"]].to_numpy():
            columns = [_TEXTS.take(each) for each in self._tenths(int(key), latitude, longitude)]
            lines = pc.binary_join_element_wise(self._labels, *columns, "\t")[:days]
            header = _HEADER.format(key=int(key), latitude=latitude, longitude=longitude)
            body = "\n".join(lines.to_pylist())
            (folder / f"dia{key}.txt").write_text(f"{header}{body}\n", "utf-8")

    def _tenths(self, seed: int, latitude: float, longitude: float) -> np.ndarray:
        chance = np.random.default_rng(seed)
        waves = np.cos(self._numbers @ [latitude, longitude] + self._phases) * np.sqrt(2 / _WAVES)
        noise = chance.standard_normal((4, len(self.days)))
        wetness = self._weather @ waves + 0.65 * noise[0] + 0.9 * self._season - (latitude - 8) / 18
        rain = 11 * np.maximum(wetness, 0) ** 1.4
        warmth = 3 * self._season - wetness
        values = [rain, 5 + noise[1], 28 + warmth + 2 * noise[2], 11 + self._season * 3 + noise[3]]
        tenths = np.clip(np.rint(np.array(values) * 10), 0, len(_TEXTS) - 2).astype(np.int32)
        absent = (chance.random(self._month[-1] + 1) < 0.03)[self._month]
        tenths[:, absent | (chance.random(len(self.days)) < 0.001)] = len(_TEXTS) - 1
        return tenths


def _stations(count: int, chance: np.random.Generator) -> pd.DataFrame:
    """Along Mexico's diagonal, in states that are bands of it."""
    along, across = np.sort(chance.random(count)), chance.uniform(-1, 1, count)
    state = np.arange(count) * STATES // count
    number = np.arange(count) - np.searchsorted(state, state)
    return pd.DataFrame(
        {
            "id": [f"{s + 1:02d}{n + 1:03d}" for s, n in zip(state, number, strict=True)],
            "latitude": (30 - 13 * along).round(3),
            "longitude": (-109 + 12 * along + 2.5 * across).round(3),
            "region": [f"Estado {s + 1}" for s in state],
        }
    )
