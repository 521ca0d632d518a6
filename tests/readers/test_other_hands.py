"""Tables of the same kinds as others, in other words."""

import pandas as pd
import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.readers import read
from support.station_files import read_series, refusal, series_of, workbook

DAYS = pd.date_range("2020-01-13", periods=12).strftime("%Y-%m-%d")
TWELVE = ",".join(map(str, range(11, 23)))


def daily(header, cells):
    return header + "\n" + "".join(f"{day},{cells}\n" for day in DAYS)


def firsts(content, **options):
    return {
        key: next(iter(found.items())) for key, found in read_series(content, **options).items()
    }


@pytest.mark.parametrize("header", ["hrs_solar", "Luz solar", "solar_h", "Radiación (hrs sol)"])
def test_sunshine_under_other_names_is_not_radiation(header):
    text = daily(f"fecha,lluvia,{header}", "1,6")
    assert "site radiation" not in read_series(text, unit={"radiation": "kWh/m2"})


def test_no_unit_is_suggested_for_what_is_in_another():
    hours = daily("fecha,variable,valor,unidad", "Radiación,6,horas")
    assert "--unit" not in refusal(hours)
    assert "would fit" not in refusal(daily("date,Radiation (mW/cm2)", "20"))
    message = refusal("date,RS\n2020-01-13,0\n2020-01-14,7\n")
    assert message.index("RS=rainfall") < message.index("--unit")


@pytest.mark.parametrize(
    ("header", "mm"), [("PrecipitationSumIn", 50.8), ("RainSumCM", 20), ("Pluie (mm)", 2)]
)
def test_rain_in_other_words(header, mm):
    assert firsts(daily(f"date,{header}", "2")) == {"site rainfall": ("2020-01-13", mm)}


@pytest.mark.parametrize("header", ["Rain ft", "precip_m", "Rain tips", "Rain mm/yr", "Rain %"])
def test_an_unknown_unit_without_brackets_is_not_millimetres(header):
    assert "not a known unit" in refusal(daily(f"date,{header}", "2"))


def test_rain_beside_fahrenheit_needs_its_unit():
    text = daily("datetime,temp,precip", "82,0.5")
    assert "--unit rainfall=in" in refusal(text)
    assert firsts(text, unit={"rainfall": "in"})["site rainfall"][1] == 12.7


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("end_date,start_date,rain\n2019-02-01,2019-01-01,5\n2019-03-01,2019-02-01,6", "2019-01"),
        (
            "start,end,rain\n2020-01-13 23:00,2020-01-14 00:00,5\n"
            "2020-01-14 00:00,2020-01-14 01:00,6",
            "2020-01-14 00:00",
        ),
        ("periodo,lluvia\n01/02/2019 - 28/02/2019,5\n01/03/2019 - 31/03/2019,6", "2019-02"),
        ("period,rain\n2020-01-13T06:00-06:00/2020-01-14T06:00-06:00,5", "2020-01-13"),
        ("week ending,rain\n2020-11-08,5\n2020-11-15,6\n2020-11-22,7", "2020-11-02"),
        ("week ending,date,rain\n2020-11-08,2020-11-04,5\n2020-11-08,2020-11-05,6", "2020-11-04"),
        ("date,rain\n2021-W01,5\n2021-W02,6\n2021-W03,7", "2021-01-04"),
        ("semana,lluvia\n2020-02,5\n2020-03,6\n2020-04,7", "2020-01-08"),
        ("yyyy,mm,rain\n2020,3,5\n2020,4,6", "2020-03"),
        ("water year,year,month,rain\n1991,1990,10,5", "1990-10"),
    ],
)
def test_periods_in_other_spellings(text, first):
    assert firsts(text + "\n") == {"site rainfall": (first, 5)}


def test_hydrological_years_are_not_taken_for_the_calendars():
    text = "Water Year,Month,Rain\n1991,1,5\n1991,10,6\n"
    assert "--year-starts" in refusal(text)
    assert firsts(text, year_starts=10, year_named="end") == {"site rainfall": ("1990-10", 6)}
    spans = "Mes,1990-91,1991-92\nOct,1,2\nNov,3,4\n"
    assert "--year " not in refusal(spans, variable="rainfall")


@pytest.mark.parametrize(
    "text",
    [
        f"Année,Janv,Févr,Mars,Avr,Mai,Juin,Juil,Août,Sept,Oct,Nov,Déc\n2021,{TWELVE}\n",
        f"Ubicacion,01,02,03,04,05,06,07,08,09,10,11,12\nAlto,{TWELVE}\n",
    ],
)
def test_months_under_other_headers(text):
    (months,) = read_series(text, "lluvia_2021.csv").values()
    assert months == {f"2021-{month:02}": month + 10 for month in range(1, 13)}


@pytest.mark.parametrize(
    ("facts", "cells", "found"),
    [
        ("codigo,101\nfuente,X\naltura,410\ncantidad,730", "5", {"101": 5}),
        ("Estação,A,B\nBacia,3,4\nData,,", "5,6", {"A": 5, "B": 6}),
        ("Estación,A,B\nUnidad,cm,mm\nFecha,Valor,Valor", "5,6", {"A": 50, "B": 6}),
        ("Station,A,B\nMeasure,Rain (cm),Temperature", "5,6", {"A": 50}),
    ],
)
def test_facts_in_other_words(facts, cells, found):
    series = firsts(daily(facts, cells), variable="rainfall")
    assert {key.split()[0]: value for key, (_, value) in series.items()} == found


@pytest.mark.parametrize(
    "header",
    [",Temperatura,,Precipitación\nFecha,Max,Min,Total", "Date,Temperature,Rain\nHigh,Low,Sum"],
)
def test_headers_of_two_rows(header):
    found = {key: value for key, (_, value) in firsts(daily(header, "28,17,5")).items()}
    assert found == {"site tmax": 28, "site tmin": 17, "site rainfall": 5}


def test_a_short_header_over_an_empty_last_column_makes_no_rain_of_humidity():
    text = daily("Fecha,Temperatura,Humedad,Lluvia\nMAX,MIN,TOTAL", "28,17,71,")
    found = {key: value for key, (_, value) in firsts(text).items()}
    assert found == {"site tmax": 28, "site tmin": 17, "site humedad": 71}


def sheet(value, *titles):
    return [*([title] for title in titles), ["Fecha", "Valor"], ["2020-01-13", value]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"PP": sheet(5), "TX": sheet(28)},
        {"Lluvia": sheet(5), "Helada": sheet(28)},
        {"A": sheet(5, "Sensor: Precipitación"), "B": sheet(28, "Sensor: Turbidez")},
        {"A": sheet(5), "B": sheet(28, "Parámetro: Nivel")},
    ],
)
def test_variable_does_not_make_rain_of_another_sheet(sheets):
    assert list(firsts(workbook(sheets), variable="rainfall").values()) == [("2020-01-13", 5)]


def test_variable_does_not_make_rain_of_rows_with_another_label():
    text = "estacion,fecha,etiqueta,valor\nA,2020-01,Temperatura,28\nB,2020-01,Lluvia,5\n"
    assert firsts(text, variable="rainfall") == {"B rainfall": ("2020-01", 5)}


def test_records_that_barely_overlap_name_their_column():
    rows = [f"{day},Norte,1\n" for day in DAYS[:7]] + [f"{day},Sur,2\n" for day in DAYS[6:]]
    assert '"Ubicacion=station"' in refusal("fecha,Ubicacion,lluvia\n" + "".join(rows))


def test_a_constant_is_no_variable():
    assert list(read_series(daily("date,rain,x,idprovincia", "5,345000.5,28"))) == ["site rainfall"]


def test_nasa_power_in_lower_case():
    text = """
        -begin header-
        t2m             merra-2 temperature at 2 meters (c)
        prectotcorr     merra-2 precipitation corrected (mm/day)
        -end header-
        parameter,year,jan,feb
        t2m,2021,20.5,21.5
        prectotcorr,2021,2.0,1.0
        """
    assert firsts(text) == {"site temperature": ("2021-01", 20.5), "site rainfall": ("2021-01", 62)}


@pytest.mark.parametrize(
    ("header", "then", "now"),
    [("bri_solar", "radiation", "bri_solar"), ("pluie", "pluie", "rainfall")],
)
def test_the_first_releases_originals_are_read_by_its_words(header, then, now):
    content = daily(f"fecha,{header}", "5").encode()
    options = ReadingOptions(unit={"radiation": "kWh/m2"})
    for is_first, variable in ((False, now), (True, then), (False, now)):
        reading = read(content, "a.csv", options, first_release=is_first)
        assert list(series_of(reading)) == [f"a {variable}"]
