"""Tables that only the user's description can read, and the kinds that need none any more."""

import pytest

from opsforecast.cli import main
from opsforecast.config.sources import Source
from support.station_files import read_series, reading_of, refusal, series_of, workbook

TWO_DAYS = {"site rainfall": {"1990-02-01": 1.5, "1990-02-02": 0}}
RAIN = {"variable": "rainfall"}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Tag;Menge\n1990-02-01;1,5\n1990-02-02;0\n", {"column": {"2": "rainfall"}}),
        ("1990-02-01,7,1.5\n1990-02-02,8,0\n", {"column": {"3": "rainfall"}}),
        ("1990-02-01,7,1.5\n1990-02-02,8,0\n", {"headers": "date,-,rainfall"}),
        ("date,x,x\n1990-02-01,7,1.5\n1990-02-02,8,0\n", {"column": {"3": "rainfall"}}),
        (
            "J M T N\n1990 2 1 1.5\n1990 2 2 0\n",
            {"column": {"1": "year", "2": "month", "3": "day", "4": "rainfall"}},
        ),
        ("J M T N\n1990 2 1 1.5\n1990 2 2 0\n", {"headers": "year,month,day,rainfall"}),
        (
            "1989-05-05,12,built\ndate,rain\n,in\n1900-01-01,9\n1990-02-01,1.5\n1990-02-02,0\n",
            {"header_row": 2, "first_row": 5, "unit": {"rainfall": "mm"}},
        ),
        (
            "Gauge 12, at 40 m\n19900201  15\n19900202   0\n",
            {"first_row": 2, "widths": "4,2x2,4", "headers": "year,month,day,rainfall (0.1mm)"},
        ),
        ("when,rain\n1021990,1.5\n2021990,0\n", {"date_format": "%d%m%Y"}),
        ("when,rain\n90032,1.5\n90033,0\n", {"date_format": "%y%j"}),
        ("when,rain\nFebrero 01 (1990),1.5\nfeb 02 (1990),0\n", {"date_format": "%b %d (%Y)"}),
        ("dia,1990\n01-feb,1.5\n02-feb,0\n", {"date_format": "%d-%b", **RAIN}),
        (
            "date,year,rain\n2024-02-01,1990,1.5\n2024-02-02,1990,0\n",
            {"date_format": "2024-%m-%d"},
        ),
        ("station,d01.02.90,d02.02.90\nsite,1.5,0\n", {"date_format": "d%d.%m.%y", **RAIN}),
        ("day,rain\n1,1.5\n2,0\n", {"year": 1990, "month": 2}),
        ("date~rain\n1990-02-01~1.5\n1990-02-02~0\n", {"separator": "~"}),
        (
            "date,rain\n1990-02-01,1.5\nLid off,3\n1990-02-02,0\n7,7\n8,8\n",
            {"skip": ["Lid", "5-"]},
        ),
        (
            "date,a,date,b\n1991-01-13,9,1990-02-01,1.5\n1991-01-14,9,1990-02-02,0\n",
            {"headers": "-,-,date,rainfall"},
        ),
    ],
)
def test_a_described_table(text, options):
    assert read_series(text, **options) == TWO_DAYS


def test_a_workbook_is_described_by_its_row_numbers():
    rows = [
        ["Messung"],
        [],
        ["J", "M", "T", "N"],
        [1990, 2, 1, 1.5],
        [1990, 2, 2, 0],
        ["S", 1, 2, 3],
    ]
    options = {"header_row": 3, "headers": "year,month,day,rainfall", "skip": [6]}
    assert read_series(workbook({"a": rows}), **options) == TWO_DAYS


def test_fixed_widths_keep_blank_and_touching_values_in_their_months():
    text = "1990" + "100.5     120.0" + "  1.0" * 9 + "\n"
    months = read_series(text, widths="4,12x5", headers="year,1..12", **RAIN)["site rainfall"]
    assert list(months.values())[:4] == [100.5, None, 120, 1]


def test_a_description_that_does_not_fit_is_refused():
    text = "date,rain\n01021990,1\n1990-02-02,2\n"
    assert "line 3: '1990-02-02' does not fit" in refusal(text, date_format="%d%m%Y")
    assert "beyond the table's 2 columns" in refusal(text, column={"7": "rainfall"})
    assert "names 3 columns" in refusal(text, headers="date,a,b")
    assert "--first-row" in refusal(text, first_row=9)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Año,Nov,Dic,Ene\n1990,1,2,3\n", "start"),
        ("Año,Nov,Dic,Ene\n1991,1,2,3\n", "end"),
        ("Año,Nov,Dic,Ene\n1990-91,1,2,3\n", None),
        ("Mes,1990/1991\nNov,1\nDic,2\nEne,3\n", None),
        ("year,month,rain\n1991,11,1\n1991,12,2\n1991,1,3\n", "end"),
    ],
)
def test_a_year_that_starts_in_november(text, named):
    found = read_series(text, year_starts=11, year_named=named, **RAIN)
    assert found == {"site rainfall": {"1990-11": 1, "1990-12": 2, "1991-01": 3}}
    assert "--year-starts" in refusal(text, **RAIN)
    if named:
        assert "--year-named" in refusal(text, year_starts=11, **RAIN)


def test_a_description_by_flags_or_by_a_sources_keys(tmp_path, capsys):
    path = tmp_path / "site.txt"
    path.write_text("x01021990 1.5\nx02021990 0.0\n")
    flags = ["--widths", "1,8,4", "--headers", "-,date,rainfall", "--date-format", "%d%m%Y"]
    assert main(["inspect", str(path), "--csv", *flags]) == 0
    assert "site,rainfall,1990-02-01,1.5\n" in capsys.readouterr().out
    keys = {"widths": [1, 8, 4], "headers": ["-", "date", "rainfall"], "date_format": "%d%m%Y"}
    options = Source(name="a", path="site.txt", **keys).reading_options
    assert read_series(path.read_text(), **options.model_dump()) == TWO_DAYS
    assert main(["inspect", str(path), "--widths", "4,x"]) == 1
    assert "--widths: 'x' is neither" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("year", "options", "first_days", "values"),
    [
        (2020, {}, ["2020-12-21", "2020-12-28", "2021-01-04"], [52, 53, 1]),
        (2020, {"weeks": "epi"}, ["2020-12-20", "2020-12-27", "2021-01-03"], [52, 53, 1]),
        (2014, {}, ["2014-12-21", "2014-12-28", "2015-01-04"], [52, 53, 1]),
        (2018, {"weeks": "january"}, ["2018-12-17", "2018-12-24", "2019-01-01"], [51, 105, 1]),
    ],
)
def test_week_53(year, options, first_days, values):
    rows = [f"{year},{week},{week}" for week in (51, 52, 53)] + [f"{year + 1},1,1"]
    text = "\n".join(["year,week,rainfall", *rows, ""])
    weeks = read_series(text, **options)["site rainfall"]
    assert list(weeks.items())[-3:] == list(zip(first_days, values, strict=True))
    if year == 2018:
        assert "--weeks january" in refusal(text)


def test_facts_below_the_header():
    facts = [f"dato_{letter},Rio,Rio" for letter in "abcdefghijkl"]
    rows = [
        "sep=,",
        "codigo_estacion,901,902",
        "nombre,Loma,Vado",
        "altura,410,95",
        "latitud,-35.1,-35.4",
    ]
    rows += [*facts, "inicio,2001-01-01,2001-01-01", "fin,2002-12-31,2002-12-31", "n,730,730"]
    reading = reading_of("\n".join([*rows, "2001-01,79.1,-9999", "2001-02,1,2", ""]), **RAIN)
    assert series_of(reading)["902 rainfall"] == {"2001-01": None, "2001-02": 2}
    station = reading.stations[1]
    assert (station.name, station.latitude, station.elevation) == ("Vado", -35.4, 95)


@pytest.mark.parametrize(
    "text",
    [
        "FECHA,TEMPERATURA (°C),HUMEDAD (%),PRECIPITACIÓN\nMAX,MIN,TOTAL\n2019-04-01,28,17,71,3\n",
        "Title,,,\nFECHA,TEMPERATURA,LLUVIA,\nMAX,MIN,TOTAL,\n2019-04-01,28,17,3\n",
        "FECHA,LLUVIA,TEMPERATURA,HUMEDAD\nTOTAL,MAX,MIN,MAX,MIN\n2019-04-01,3,28,17,90,50\n",
    ],
)
def test_a_header_that_lost_its_merged_cells(text):
    found = {key: days["2019-04-01"] for key, days in read_series(text).items()}
    assert found.items() >= {"site rainfall": 3, "site tmax": 28, "site tmin": 17}.items()


def test_months_by_number_beside_stations():
    text = "Entidad," + ",".join(f"{m:02}" for m in range(1, 13)) + "\nValle ,5" + ",1" * 11 + "\n"
    assert read_series(text, "lluvia_2021.csv")["Valle rainfall"]["2021-01"] == 5


@pytest.mark.parametrize(
    ("intervals", "labels"),
    [
        (["2020-01-01T00:00:00.0/2020-02-01T00:00:00.0"], ["2020-01"]),
        (["2020-02-01 to 2020-02-29"], ["2020-02"]),
        (
            ["2020-01-13/2020-01-14", "2020-01-14T00:00/2020-01-14T23:59"],
            ["2020-01-13", "2020-01-14"],
        ),
        (
            ["2020-01-13T22:00/2020-01-13T23:00", "2020-01-13T23:00/2020-01-14T00:00"],
            ["2020-01-13 23:00", "2020-01-14 00:00"],
        ),
    ],
)
def test_periods_as_intervals(intervals, labels):
    text = "# Observation period;rain\n" + "".join(f"{each};2.5\n" for each in intervals)
    assert read_series(text) == {"site rainfall": dict.fromkeys(labels, 2.5)}


def test_a_list_of_sources_is_not_the_station():
    text = 'name,datetime,precip,stations\nVilla,2021-06-01,1,99\nVilla,2021-06-02,2,"99,XX"\n'
    assert list(read_series(text)) == ["Villa rainfall"]


def test_codes_and_counts_of_rows_are_not_variables():
    rows = [f"{day},2020-01-{day:02},{day % 3},76680,{day % 2},5" for day in range(1, 14)]
    text = "\n".join(["Reg,fecha,cod_cuenca,OMM,casos,lluvia", *rows, ""])
    assert list(read_series(text)) == ["site casos", "site rainfall"]
