"""Coverage-guided fuzzing of the parsers that we wrote. It is run by hand, never by the suite.

    pip install atheris
    python tests/fuzzing/fuzz.py files -max_total_time=60

The targets are files, dates, units and notation. Anything but our own error is a fault, as are an
input that takes 10 seconds and 2 GB of memory. Make a test of each.
"""

import math
import sys
import tempfile
import textwrap
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
import pyarrow as pa

sys.path.insert(0, str(Path(__file__).parents[1]))
with atheris.instrument_imports(include=["opsforecast.readers", "opsforecast.models.notation"]):
    from opsforecast.config.reading import ReadingOptions
    from opsforecast.errors import ModelError, ReadError
    from opsforecast.models.notation.parser import check_spec
    from opsforecast.readers import read
    from opsforecast.readers.parse.dates import parse_dates
    from opsforecast.readers.parse.spelled_dates import date_by_format, date_of_interval
    from opsforecast.readers.parse.times_of_day import seconds_of
    from opsforecast.readers.vocabulary.units import parse_unit, unit_within
    from support.service_files import SAMPLES

# A file's first byte picks its options, and it is seeded with a table that they fit.
DESCRIBED = [
    ({}, "fecha,lluvia,Ubicacion\n2020-01-13,1,N\n2020-01-13,2,S\n"),
    ({"variable": "rainfall", "dates": "dmy"}, "codigo,1,2\nx,a,b\nlat,1,2\n2001-01,3,4\n"),
    ({"column": {"1": "date", "3": "rainfall"}}, "a;b;c\n2020-01-01/2020-02-01;1;2,5\n"),
    ({"widths": "4,2x2,4", "headers": "year,month,day,rainfall"}, "19900201  15\n19900202   0\n"),
    ({"date_format": "%d-%b", "variable": "rainfall"}, "dia,1990\n01-feb,1.5\n02-feb,0\n"),
    ({"header_row": 2, "first_row": 4, "skip": "x"}, "t\ndate rain\n. mm\n1990-02-01 1\nx\n"),
    ({"year_starts": 11, "variable": "rainfall"}, "Año,Nov,Dic,Ene\n1990-91,1,2,3\n"),
    ({"weeks": "january", "separator": ","}, "year,week,rain\n2020,52,1\n2020,53,2\n"),
    ({"station_from": "file"}, "FECHA,TEMPERATURA,LLUVIA\nMAX,MIN,TOTAL\n2019-04-01,28,17,3\n"),
]
OPTIONS = [ReadingOptions(**options) for options, _ in DESCRIBED]


def files(data):
    try:
        reading = read(data[1:], "site.csv", OPTIONS[sum(data[:1]) % len(OPTIONS)])
    except ReadError as error:
        if "unforeseen" in str(error):
            raise
        return
    assert not reading.observations.duplicated(["station", "variable", "step", "time"]).any()
    assert not np.isinf(reading.observations["value"]).any()


def dates(data):
    texts = data.decode(errors="replace").split("\n")
    for order in (None, "dmy"):
        with suppress(ReadError):
            year, month, day = parse_dates(pa.array(texts), np.arange(len(texts)), order).T
            assert ((year >= 1700) & (month >= 1) & (month <= 12) & (day <= 31)).all()
    seconds_of(texts[0])
    date_of_interval(texts[0])
    for form in ("%d%m%y", "%y%j", "%d %b %Y %H:%M", "%b-%d"):
        date_by_format(texts[0], form)


def units(data):
    text = data.decode(errors="replace")
    for variable in ("rainfall", "radiation"):
        for written in (text, unit_within(text, variable)):
            unit = parse_unit(written, variable)
            assert unit is None or 0 < unit.factor < math.inf


def notation(data):
    with suppress(ModelError):
        check_spec(data.decode(errors="replace"))


SEEDS = {
    files: [
        *(b"\0" + (textwrap.dedent(s).encode() if isinstance(s, str) else s) for s in SAMPLES),
        *(bytes([index]) + text.encode() for index, (_, text) in enumerate(DESCRIBED)),
    ],
    dates: [b"13/01/2020\n14/01/2020", b"1 de enero de 1990", b"2020-01-01/2020-02-01", b"90366"],
    units: [b"kW-hr/m^2/day", "décimas de mm".encode(), b"Rad (MJ m**-2 d-1)", b"Rain_in_Tot"],
    notation: [b"(1,0,0)(0,1,1)12", b"ar(1,2) diff(12) ma(11) ma(12,13)", b"winters"],
}


def main(name, *flags):
    target = {each.__name__: each for each in SEEDS}[name]
    corpus = Path(tempfile.mkdtemp(prefix="fuzz-"))
    for index, seed in enumerate(SEEDS[target]):
        (corpus / str(index)).write_bytes(seed)
    limits = ["-timeout=10", "-rss_limit_mb=2048", "-max_total_time=60"]
    atheris.Setup([name, str(corpus), f"-artifact_prefix={corpus}/", *limits, *flags], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
