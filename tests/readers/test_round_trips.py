"""A known series, written in a random layout, locale and container, is read back equal."""

import csv
import gzip
import io
import random
from dataclasses import dataclass

import pandas as pd
import pytest

from support.station_files import reading_of, workbook, zipped


@dataclass(frozen=True)
class Locale:
    words: str  # for station, date, year, month, day, rain and total
    months: str
    date_forms: tuple[str, ...]
    missing: tuple[str, ...]


LOCALES = [
    Locale(
        "Estación Fecha Año Mes Día Precipitación Suma",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        ("%d/%m/%Y", "%d-%m-%Y", "%Y-%m-%d"),
        ("S/D", "Nulo", "-99.9"),
    ),
    Locale(
        "Station Date Year Month Day Rainfall Total",
        "january february march april may june july august september october november december",
        ("%m/%d/%Y", "%Y%m%d", "%Y/%m/%d", "%d-%b-%Y"),
        ("NA", "-9999", "#N/A"),
    ),
    Locale(
        "Estação Data Ano Mês Dia Chuva Média",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        ("%d/%m/%Y", "%d.%m.%Y"),
        ("-", "-999"),
    ),
]
STATIONS = ["Peñón", "00712", "Itaúna"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman"]


class Writer:
    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.locale = pick.choice(LOCALES)
        case = pick.choice([str, str.upper, str.lower])
        words = map(case, self.locale.words.split())
        self.station, self.date, self.year, self.month, self.day, self.rain, self.total = words
        length = pick.choice([3, None])
        self.months = [case(name[:length]) for name in self.locale.months.split()]
        self.date_form = pick.choice(self.locale.date_forms)
        self.missing = pick.choice(self.locale.missing)

    def series(self, stations, freq):
        year = self.random.randint(1900, 2020)
        times = pd.date_range(f"{year}-01-01", f"{year + (freq == 'MS')}-12-31", freq=freq)
        return {(station, time): self._value() for station in stations for time in times}

    def _value(self):
        return self.random.choice([None, 0.0, 0.0, *[self.random.randint(1, 3000) / 10] * 5])

    def file(self, header, rows):
        pick = self.random
        if pick.random() < 0.3:
            rows.reverse()
        if pick.random() < 0.3:
            rows.append(pick.choice(rows))
        kind = pick.choice(["text"] * 8 + ["spaced"] * 3 + ["xlsx", "xls", "parquet"])
        if kind == "parquet":
            return pd.DataFrame(rows, columns=header).to_parquet()
        rows = [[self.missing if cell is None else cell for cell in row] for row in rows]
        if pick.random() < 0.5:
            rows.append([self.total, *[""] * (len(header) - 2), 12.5])
        rows.insert(pick.randrange(len(rows)), [])
        table = [["Red de observación, informe 7"], []] * pick.randint(0, 1) + [header, *rows]
        return workbook({"Hoja1": table}, kind) if "xls" in kind else self._text(table, kind)

    def _text(self, table, kind):
        pick = self.random
        mark = pick.choice(".,")
        table = [[str(c).replace(".", mark) if type(c) is float else c for c in r] for r in table]
        file, end = io.StringIO(), pick.choice(["\n", "\r\n", "\r"])
        if kind == "spaced":
            form = pick.choice(["{:>22}", "{:<22}", "{} "])
            file.writelines("".join(map(form.format, row)) + end for row in table)
        else:
            quoting = pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
            style = {"delimiter": pick.choice(",;\t|"), "quoting": quoting, "lineterminator": end}
            csv.writer(file, **style).writerows(table)
        content = file.getvalue().encode(pick.choice(ENCODINGS))
        return pick.choice([content] * 4 + [gzip.compress(content), zipped({"site.txt": content})])


def long(w):
    series = w.series(STATIONS[:2], "D")
    rows = [[s, time.strftime(w.date_form), value] for (s, time), value in series.items()]
    return series, [w.station, w.date, f"{w.rain} (mm)"], rows


def split_dates(w):
    series = w.series(["site"], "D")
    rows = [[t.day, w.months[t.month - 1], t.year, value] for (_, t), value in series.items()]
    return series, [w.day, w.month, w.year, w.rain], rows


def station_columns(w):
    series = w.series(STATIONS, w.random.choice(["D", "MS"]))
    times = sorted({time for _, time in series})
    rows = [[t.strftime(w.date_form), *(series[s, t] for s in STATIONS)] for t in times]
    return series, [w.date, *STATIONS], rows


def _grouped(series, key):
    groups = {}
    for (station, time), value in series.items():
        groups.setdefault(key(station, time), {})[time] = value
    return groups


def year_by_month(w):
    series = w.series(STATIONS, "MS")
    groups = _grouped(series, lambda station, time: (station, time.year))
    rows = [[*key, *values.values(), 99.5] for key, values in groups.items()]
    return series, [w.station, w.year, *w.months, w.total], rows


def day_columns(w):
    series = w.series(["site"], "D")
    groups = _grouped(series, lambda _, time: (time.year, time.month))
    rows = [[*key, *v.values(), *[None] * (31 - len(v))] for key, v in groups.items()]
    prefix = w.random.choice(["", "D", w.day])
    return series, [w.year, w.month, *(f"{prefix}{day}" for day in range(1, 32))], rows


def month_columns(w):
    series = w.series(["site"], "D")
    rows = []
    for key, values in _grouped(series, lambda _, time: (time.year, time.day)).items():
        by_month = {time.month: value for time, value in values.items()}
        rows.append([*key, *map(by_month.get, range(1, 13))])
    return series, [w.year, w.day, *w.months], rows


LAYOUTS = [long, split_dates, station_columns, year_by_month, day_columns, month_columns]


@pytest.mark.parametrize("seed", range(180))
def test_round_trip(seed):
    writer = Writer(seed)
    series, header, rows = LAYOUTS[seed % len(LAYOUTS)](writer)
    found = reading_of(writer.file(header, rows), variable="rainfall").observations
    values = [None if pd.isna(value) else value for value in found["value"]]
    keys = zip(found["station"], found["time"], strict=True)
    assert dict(zip(keys, values, strict=True)) == series
