"""Doing what a refusal says first must give the right numbers."""

import re
import shlex

import pandas as pd
import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.readers import read
from support.station_files import read_series, reading_of, refusal, series_of, workbook

DAYS = pd.date_range("2020-01-01", periods=20).strftime("%Y-%m-%d")
MONTHS = pd.period_range("2018-01", periods=24, freq="M").astype(str)


def table(header, dates, cells):
    return header + "\n" + "".join(f"{date},{cells(i)}\n" for i, date in enumerate(dates))


def advised_columns(message):
    first = re.search(r'(--column "[^"]+" ?)+', message)[0]
    return dict(word.split("=") for word in shlex.split(first)[1::2])


@pytest.mark.parametrize(
    ("header", "labels", "found"),
    [
        ("Ubicacion", ["Norte", "Sur"], {"Norte rainfall", "Sur rainfall"}),
        ("cve_mun", ["101", "205"], {"101 rainfall", "205 rainfall"}),
        ("Toma", ["06:00", "18:00"], {"site rainfall"}),
    ],
)
def test_repeated_dates_name_the_column_that_explains_them(header, labels, found):
    rows = [f"{day},{i + 10 * j},{t}" for i, day in enumerate(DAYS) for j, t in enumerate(labels)]
    text = "\n".join([f"fecha,lluvia,{header}", *rows, ""])
    message = refusal(text)
    assert message.index(header) < message.index("--duplicates")
    series = read_series(text, column=advised_columns(message))
    assert (set(series), sum(map(len, series.values()))) == (found, 40)
    assert header in " ".join(reading_of(text, duplicates="last").notes)


def test_two_unknown_columns_are_named_at_once():
    rows = [
        f"{day},{at},{of},{len(at + of)}"
        for day in DAYS
        for at in ("Norte", "Sur")
        for of in ("PP", "TX")
    ]
    text = "\n".join(["fecha,Ubicacion,Tipo,valor", *rows, ""])
    columns = advised_columns(refusal(text, variable="rainfall"))
    assert columns == {"Ubicacion": "station", "Tipo": "variable"}
    assert read_series(text, column=columns)["Sur rainfall"]["2020-01-01"] == 5


def test_a_faulty_side_sheet_is_left_out():
    rows = [["fecha", "A", "B"], ["2020-01-13", 1, 2]]
    reading = reading_of(workbook({"Lluvia": rows, "Tmax": [*rows, ["oops", 3, 4]]}))
    assert list(series_of(reading)) == ["A rainfall", "B rainfall"]
    assert any(note.startswith("tmax is left out: sheet Tmax, line 3") for note in reading.notes)


@pytest.mark.parametrize("position", ["", "lat,"])
def test_twins_in_one_table_are_told_apart_by_their_town(position):
    towns = {"Norte": 19, "Sur": 16}
    rows = [
        f"{day},Alto,{f'{n},' * bool(position)}{t},{n}" for day in DAYS for t, n in towns.items()
    ]
    text = "\n".join([f"fecha,estacion,{position}municipio,lluvia", *rows, ""])
    series = read_series(text, column=advised_columns(refusal(text)))
    assert {key: days["2020-01-01"] for key, days in series.items()} == {
        "Alto - Norte rainfall": 19,
        "Alto - Sur rainfall": 16,
    }


def test_sheets_that_clash_are_named_before_duplicates():
    book = workbook({f"Hoja{n}": [["fecha", "valor"], ["2020-01-13", n]] for n in (1, 2)})
    message = refusal(book, variable="rainfall")
    assert message.index("different variables") < message.index("--duplicates")


@pytest.mark.parametrize("options", [{}, {"variable": "rainfall"}])
@pytest.mark.parametrize("other", ["Parámetro: Nivel", "Parámetro: Evaporación", "Humedad (%)"])
def test_a_sheet_is_of_the_variable_in_its_title(other, options):
    def sheet(station, title, value):
        return [[f"Estación: {station}"], [title], ["Fecha", "Medición"], ["2020-01-13", value]]

    book = workbook(
        {"1-01": sheet("A", "Parámetro: Precipitación", 5), "1-10": sheet("B", other, 8)}
    )
    rain = {key: days for key, days in read_series(book, **options).items() if "rainfall" in key}
    assert rain == {"A rainfall": {"2020-01-13": 5}}


def test_all_the_options_come_at_once():
    days = "".join(f"0{day}/02/2020,{code}\n" for day, code in enumerate([888, 999, 1] * 2, 1))
    message = refusal("fecha,valor\n" + days + "07/02/2020,acum\n")
    for option in ("--dates dmy", "--variable rainfall", "=acum", "--missing 888 --missing 999"):
        assert option in message


def test_rainfall_is_not_offered_for_another_quantity():
    assert "--variable rainfall" not in refusal("Días con lluvia\nfecha,valor\n2020-01,3\n")
    assert "--variable rainfall" not in refusal("Año,Ene,Feb\n2020,3,4\n", "temperatura_alto.csv")
    message = refusal(table("date,TG,DR,FG", DAYS, lambda i: f"{i},2,3"))
    assert message.index("--column") < message.index("--variable")


def test_a_real_value_on_a_false_date_is_not_called_a_code():
    rows = "year,month,day,rain\n2021,2,28,5.2\n2021,2,29,{}\n"
    assert "--missing" not in refusal(rows.format(5.2))
    assert "--missing=-88" in refusal(rows.format(-88))


@pytest.mark.parametrize("header", ["bri_solar", "Brilho solar", "Solar (h)", "Insolación solar"])
def test_sunshine_is_not_radiation(header):
    text = table(f"fecha,lluvia,{header}", DAYS, lambda i: f"1,{i % 11}")
    assert "site radiation" not in read_series(text, unit={"radiation": "kWh/m2"})


def test_a_missing_unit_names_the_column_and_the_units_that_fit():
    message = refusal(table("fecha,radiacion", DAYS, lambda i: 15 + i / 2))
    assert "'radiacion' runs from 15 to 24.5" in message
    assert "of which MJ/m2 would fit" in message
    message = refusal(table("fecha,solar", DAYS, lambda i: i % 11))
    assert message.index("solar=sunshine") < message.index("--unit")


@pytest.mark.parametrize(
    ("header", "unit", "dates", "cause"),
    [
        ("rain", {"rainfall": "in"}, MONTHS, "months above 3,000 mm"),
        ("rain (mm/day)", {}, MONTHS, "months above 3,000 mm"),
        ("rain", {"rainfall": "in"}, DAYS, "1 of 1 months above"),
        ("radiation", {"radiation": "kWh/m2"}, DAYS, "above what the sun gives"),
        ("radiation", {"radiation": "Wh/m2"}, MONTHS, "in any season"),
    ],
)
def test_an_absurd_result_is_refused_for_its_unit(header, unit, dates, cause):
    text = table(f"date,{header}", dates, lambda i: 20 * (i % 12) + 5)
    message = refusal(text, unit=unit)
    assert cause in message
    assert "The unit is likely wrong" in message
    stored = read(text.encode(), "a.csv", ReadingOptions(unit=unit), first_release=True)
    assert len(stored.observations) == len(dates)


def test_the_wettest_places_and_single_wild_values_are_read():
    hills = reading_of(table("date,rain", MONTHS, lambda i: 3500 if i % 12 in (5, 6) else 300))
    assert "4 of 24 months above 3,000 mm" in " ".join(hills.notes)
    wild = table("date,rain (in)", MONTHS, lambda i: 5000 if i == 3 else 2)
    assert read_series(wild)["site rainfall"]["2018-01"] == 50.8


def test_anomalies_are_not_rain():
    text = table("date,value", MONTHS, lambda i: i - 12)
    assert "below zero" in refusal(text, variable="rainfall")


@pytest.mark.parametrize(
    ("side", "cells", "cause"),
    [
        ("radiacion", "18", "--unit radiation"),
        ("radiacion (kWh/m2)", "180", "absurd"),
        ("tmax", "2o", "is not a number"),
        ("Rad global (W/m2),Rad solar (W/m2)", "200,210", "more than one column"),
    ],
)
def test_a_side_column_in_doubt_is_left_out_unless_asked_for(side, cells, cause):
    text = table(f"fecha,lluvia,{side}", DAYS, lambda i: f"{i},{cells}")
    reading = reading_of(text)
    assert (list(series_of(reading)), list(reading.units)) == (["site rainfall"], ["rainfall"])
    assert any("is left out" in note and cause in note for note in reading.notes)
    assert cause in refusal(text, variable="tmax" if side == "tmax" else "radiation")


def test_the_plain_format_is_read_whole_or_refused():
    text = "station,variable,date,value\nA,rainfall,2020-01,1\nA,radiation,2020-01,x\n"
    assert "line 3" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "model,variable,station,start,period,value\nm,rainfall,A,1991-03,1991-04,5\n",
        "leadtime,number,time,tprate\n2,0,1982-02-01,1.6\n2,0,1983-02-01,2.9\n",
        "start,target,lat,lon,mm_day\n1991-03,1991-04,-7,-39,5\n1992-03,1992-04,-7,-39,4\n",
        "station,variable,issue,period,lead,mean\nA,rainfall,1991-03,1991-04,2,5\n",
        "fecha,miembro,lluvia\n1991-03,1,5\n",
    ],
)
def test_forecasts_are_never_observations(text):
    assert "table of forecasts" in refusal(text, variable="rainfall", duplicates="first")


@pytest.mark.parametrize("start", [b"CDF\x01", b"\x89HDF\r\n\x1a\n"])
def test_netcdf_is_refused_by_name(start):
    assert "NetCDF" in refusal(start + bytes(50))


def test_a_month_or_a_total_is_not_offered_as_the_station():
    header = "ene,feb,mar,abr,may,jun,jul,ago,sep,oct,nov,dic,anual"
    rows = [",".join(map(str, [*[rain] * 12, 12 * rain])) for rain in (1, 2, 3)]
    message = refusal("\n".join(["Lluvia 2021", header, *rows, ""]))
    assert "line 3" in message
    assert re.findall(r"(\w+)=station", message) == ["HEADER"]
