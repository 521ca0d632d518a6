"""Mangled and oversized files give our error, never a traceback."""

import gzip
import io
import random
import textwrap

import openpyxl
import pandas as pd
import pytest

from opsforecast.errors import ReadError
from opsforecast.readers import read_path
from opsforecast.readers.decode import archives
from opsforecast.readers.formats.registry import FORMATS
from opsforecast.readers.limits import MAX_FILE_BYTES
from opsforecast.schema.observations import OBSERVATION_COLUMNS
from support.service_files import POWER, SAMPLES
from support.station_files import reading_of, refusal, workbook, zipped

PLAIN = "station,variable,date,value\nA,rainfall,2020-01-13,1.5\nA,radiation,2020-01-14,200\n"
ROWS = [["Lluvia 2020"], ["Día", "Ene", "Feb"], [1, 2.5, 3], [2, "T", 0]]
TEXTS = [
    *SAMPLES,
    PLAIN,
    POWER + "    YEAR,DOY,PRECTOTCORR\n    2020,1,2.5\n    2020,2,0\n",
    "Fecha;Hora;Alto;Bajo\nlat;;19;20\n13/01/2020;1:00 p. m.;1,5;0\n13/01/2020;2:00 p. m.;2;0\n",
    "1981 1 1 4.5 30 10\n1981 1 2 0 31 12\n",
    " SEAS YR TOTAL ANOM\n OND 2001 25 0.1\n NDJ 2001 25 0.2\n",
]
FILES = [
    *(textwrap.dedent(t).lstrip("\n").encode() if isinstance(t, str) else t for t in TEXTS),
    workbook({"a": ROWS}),
    workbook({"a": ROWS}, "xls"),
    zipped({"a.csv": PLAIN}),
    gzip.compress(PLAIN.encode()),
    pd.read_csv(io.StringIO(PLAIN)).to_parquet(),
]
OPTIONS = [{}, {"variable": "rainfall", "dates": "dmy", "unit": {"rainfall": "mm"}}]


def mangled(content, pick):
    for _ in range(pick.randint(1, 4)):
        at = pick.randrange(len(content) + 1)
        lines = content.split(b"\n")
        content = pick.choice(
            [
                content[:at],
                content[:at] + content[at + pick.randint(1, 30) :],
                content[:at] + pick.randbytes(1) + content[at + 1 :],
                content[:at] + bytes([pick.choice(b'\n\t ,;"-:0/9(')]) + content[at:],
                b"\n".join(line for line in lines if pick.random() < 0.8),
                b"\n".join([*lines, pick.choice(lines)]),
            ]
        )
    return content


def check_read_or_refused(content, **options):
    try:
        rows = reading_of(content, **options).observations
    except ReadError as error:
        cause = str(error)
    else:
        assert rows.dtypes.astype(str).to_dict() == OBSERVATION_COLUMNS
        assert not rows.duplicated(["station", "variable", "step", "time"]).any()
        return
    assert cause.startswith("site.csv")
    assert "unforeseen" not in cause


@pytest.mark.parametrize("index", range(len(FILES)))
def test_mangled_bytes(index):
    pick = random.Random(index)
    for _ in range(40):
        check_read_or_refused(mangled(FILES[index], pick), **pick.choice(OPTIONS))


@pytest.mark.parametrize("name", [one.name for one in FORMATS])
def test_any_file_in_the_wrong_format(name):
    for content in FILES:
        check_read_or_refused(content, format=name)


def test_an_smn_header_with_more_names_than_its_own():
    header = "x\t(mm)\tPRECIP\tEVAP\tTMAX\tTMIN\n"
    check_read_or_refused(f"ESTACION : 1\n{header}1975-02-01\t3\tNULO\t21\t4\n")


def test_limits():
    assert "limit of 10,000" in refusal("date" + ",a" * 10_000 + "\n2020-01-01" + ",1" * 10_000)
    assert "lines in a row" in refusal("date,rain\n2020-01-01,1\n" + "x\n" * 2000)
    assert "from 1700 to 2100" in refusal("date,rain\n2020-01-01,1\n9999-01-01,1\n")
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["ZZ1000000"] = "date", 1
    book.save(file)
    assert "cells are more than the limit" in refusal(file.getvalue())


def test_limit_on_unpacked_size(monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 50)
    assert "unpacked bytes" in refusal(zipped({"a.csv": PLAIN}))
    assert "unpacked bytes" in refusal(gzip.compress(PLAIN.encode()))


def test_read_path(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for name, cause in (("huge.csv", "limit"), ("absent.csv", "No such file"), ("", "folder")):
        with pytest.raises(ReadError, match=cause):
            read_path(tmp_path / name)
