"""Tables as hydrologists keep them in spreadsheets: read rightly, or refused."""

from datetime import datetime

import pytest

from opsforecast.schema.observations import Station
from support.station_files import read_series, reading_of, refusal, workbook

MONTHS = ["ENE", "FEB", "MAR", "ABR", "MAY", "JUN", "JUL", "AGO", "SEP", "OCT", "NOV", "DIC"]
FROM_OCTOBER = MONTHS[9:] + MONTHS[:9]
TWELVE = list(range(1, 13))
YEAR = {f"1990-{month:02}": month for month in TWELVE}
TWO_DAYS = {"2020-01-13": 1.5, "2020-01-14": 2}
DAY = datetime(2020, 1, 13)


def csv(*rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows)


def rain(content, **options):
    return read_series(content, variable="rainfall", **options)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("lunes, 13 de enero de 2020", "martes, 14 de enero de 2020"),
        ("segunda-feira, 13 de janeiro de 2020", "terça-feira, 14 de janeiro de 2020"),
        ("Monday, January 13th 2020", "Tuesday, January 14th 2020"),
        ("lun 13/01/2020", "mar 14/01/2020"),
        ("43843", "43844"),
        ("2020-01-13", "43844"),
    ],
)
def test_weekdays_and_day_numbers(first, second):
    assert rain(csv(["Fecha", "Lluvia"], [first, "1,5"], [second, 2])) == {
        "site rainfall": TWO_DAYS
    }


@pytest.mark.parametrize(
    "rows",
    [
        "Fecha;Lluvia\n43843,5;1\n43843,5416667;2",
        "Fecha;Lluvia\n2020011312;1\n2020011313;2",
        "Data;Chuva\n13/01/2020 - 12h00;1\n13/01/2020 - 13h00;2",
        "Fecha;Hora;AM/PM;Lluvia\n13/01/2020;12:00;p. m.;1\n13/01/2020;01:00;p. m.;2",
    ],
)
def test_times_of_day(rows):
    assert rain(rows) == {"site rainfall": {"2020-01-13 12:00": 1, "2020-01-13 13:00": 2}}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["Fecha", "Lluvia"], ["13-ene", 1], ["14-ene", 2]], "four-digit year"),
        ([["Año", "Fecha", "Lluvia"], [1990, "2024-01-13", 1]], "is not the date's"),
        (
            [["Mes", "Lluvia"], *([f"{y}-01-{m:02}", m] for y in (1990, 1991) for m in TWELVE)],
            "months that were taken for days",
        ),
        (
            [["Mes", "Lluvia"], *([f"2024-{m:02}-{y}", m] for y in (19, 20) for m in TWELVE)],
            "months that were taken for days",
        ),
        ([["Fecha", 1990, 1991], *([f"2024-{m:02}-01", 1, 2] for m in TWELVE)], "seem to be years"),
    ],
)
def test_dates_that_a_spreadsheet_completed_are_refused(rows, cause):
    assert cause in refusal(csv(*rows), variable="rainfall")


@pytest.mark.parametrize(
    "rows",
    [
        [["Año", *FROM_OCTOBER], [1990, *TWELVE]],
        [["Año", "OCT", "NOV", "ENE", "FEB"], [1990, 1, 2, 3, 4]],
        [["Mes", 1990, 1991], *([month, 1, 2] for month in FROM_OCTOBER)],
        [["Año", "Mes", "Lluvia"], *([1990, month, 1] for month in FROM_OCTOBER)],
        [["Lluvia 1990"], ["Mes", "Alto", "Bajo"], *([month, 1, 2] for month in FROM_OCTOBER)],
    ],
)
def test_a_hydrological_year_is_refused_in_every_layout(rows):
    assert "--year-starts 10, with --year-named" in refusal(csv(*rows), variable="rainfall")


def test_a_calendar_year_may_be_in_any_order_or_start_again_for_each_station():
    alphabetical = [["A", 1990, month, MONTHS.index(month) + 1] for month in sorted(MONTHS)]
    late = [["B", 1990, 11, 5], ["B", 1990, 12, 6], ["C", 1990, 1, 7]]
    found = rain(csv(["Estación", "Año", "Mes", "Lluvia"], *alphabetical, *late))
    assert found["A rainfall"] == YEAR
    assert found["C rainfall"] == {"1990-01": 7}


def test_tables_side_by_side_do_not_share_dates():
    header = ["Fecha", "Alto", "", "Fecha", "Bajo"]
    assert "side by side" in refusal(csv(header, ["13/01/2020", 1, "", "13/02/2020", 2]))
    same = rain(csv(header, ["13/01/2020", 1, "", "13/01/2020", 2]))
    assert same["Bajo rainfall"] == {"2020-01-13": 2}


@pytest.mark.parametrize(
    "rows",
    [
        [["Año", *"EFMAMJJASOND", "Total"], [1990, *TWELVE, 78]],
        [["Año", *MONTHS, "ACUM", "MESES"], ["1.990", *TWELVE, 78, 12]],
        [["Año", *MONTHS], ["1990*", *TWELVE], ["C.V.", *TWELVE], ["Nº años", *TWELVE]],
    ],
)
def test_year_by_month(rows):
    assert rain(csv(*rows)) == {"site rainfall": YEAR}


@pytest.mark.parametrize(
    "rows",
    [
        [["Lluvia 1990"], ["", "ENE", "FEB"], [1, 1, 0], [2, 2, 0]],
        [["Lluvia, enero de 1990"], ["Estación", *range(1, 32)], ["Alto", *range(1, 32)]],
        [["Año", "Mes", "Días"], ["", "", *range(1, 32)], [1990, 1, *range(1, 32)]],
        [["YEAR", "MM", "DD", "RAIN"], [1990, 1, 1, 1], [1990, 1, 2, 2]],
    ],
)
def test_days_are_found(rows):
    assert rain(csv(*rows), station="Alto")["Alto rainfall"]["1990-01-02"] == 2


def test_numbered_headers_name_the_variable():
    text = csv(["Data", *(f"Chuva{day:02}" for day in range(1, 32))], ["1990-01-01", *range(31)])
    assert read_series(text)["site rainfall"]["1990-01-31"] == 30


def test_rows_of_variables_and_of_means_are_not_stations():
    rows = [["Datos de 1990"], ["Concepto", *MONTHS], ["Lluvia", *TWELVE], ["Tmax", *[30] * 12]]
    assert rain(csv(*rows)) == {"site rainfall": YEAR}
    rows = [["1990"], ["Estación", *MONTHS], ["Alto", *TWELVE], ["Promedio estatal", *TWELVE]]
    assert rain(csv(*rows)) == {"Alto rainfall": YEAR}


@pytest.mark.parametrize(
    "header",
    [
        [["Fecha", "Lluvia (cm)", None, "Tmax"], [None, "Alto", "Bajo", "Cerro"]],
        [[None, "Lluvia (cm)", None, "Tmax"], ["Fecha", "Alto", "Bajo", "Cerro"]],
    ],
)
def test_a_merged_header_holds_for_all_its_columns(header):
    assert rain(workbook({"Hoja1": [*header, [DAY, 1, 2, 30]]})) == {
        "Alto rainfall": {"2020-01-13": 10},
        "Bajo rainfall": {"2020-01-13": 20},
    }


def test_two_kinds_of_rain_under_a_merged_header_need_a_choice():
    text = csv(["Fecha", "Lluvia", ""], ["", "Acumulada", "Diaria"], ["2020-01-13", 40, 2])
    assert "'Lluvia Diaria'" in refusal(text)
    chosen = read_series(text, column={"Lluvia Diaria": "rainfall"})
    assert chosen == {"site rainfall": {"2020-01-13": 2}}


@pytest.mark.parametrize("written", ["17999.0", '"17,999"', "17\xa0999"])
def test_an_id_that_was_saved_as_a_number(written):
    assert list(rain(f"station,date,rain\n{written},2020-01-13,1\n")) == ["17999 rainfall"]


def test_evapotranspiration_is_not_a_station():
    assert "--column" in refusal("Date,P,PET\n1990-01,230,43\n", variable="rainfall")


def test_units_typed_in_the_cells():
    rows = ["Fecha", "Alto", "Bajo"], ["13/01/2020", "1,5 mm", "1in"], ["14/01/2020", 2, 0]
    assert rain(csv(*rows)) == {
        "Alto rainfall": TWO_DAYS,
        "Bajo rainfall": {"2020-01-13": 25.4, "2020-01-14": 0},
    }
    for text in ("date,rain (mm)\n2020-01-13,1 in", "date,rain\n2020-01-13,1 in\n2020-01-14,2"):
        assert "not all in one unit (in, mm)" in refusal(text)


def test_units_and_codes_in_titles_and_footnotes():
    table = "Fecha;Lluvia\n13/01/2020;15\n14/01/2020;20\n"
    assert rain(f"Datos en décimas de mm\n{table}") == {"site rainfall": TWO_DAYS}
    assert "--unit rainfall" in refusal(f"{table}Nota: valores en pulgadas\n")
    coded = rain(f"Dato faltante: 999.9\n{table}15/01/2020;999.9\n16/01/2020;#¡DIV/0!\n")
    assert list(coded["site rainfall"].values()) == [15, 20, None, None]


def test_a_csv_that_was_opened_into_one_column():
    lines = ["Fecha,Lluvia", "2020-01-13,1.5", "2020-01-14,2"]
    assert rain(workbook({"Hoja1": [[line] for line in lines]})) == {"site rainfall": TWO_DAYS}
    quoted = "".join(f'"{line}"\n\n' for line in lines)
    assert rain(quoted) == {"site rainfall": TWO_DAYS}
    assert "line 7" in refusal(f'{quoted}"2020-01-15,x"\n')


def test_stations_in_titles_without_a_colon():
    blocks = (
        [[f"Estación {name}"], ["Año", *MONTHS], [1990, *TWELVE]] for name in ("Alto", "Bajo")
    )
    assert rain(csv(*next(blocks), *next(blocks))) == {"Alto rainfall": YEAR, "Bajo rainfall": YEAR}


def test_degrees_without_a_hemisphere_are_left_out():
    titles = "Estación: Alto\nLatitud: 7°30'\nLongitud: 78°30'\nAltitud: 2600\n"
    found = reading_of(f"{titles}fecha,lluvia\n2020-01-13,1\n")
    assert found.stations == (Station("Alto", "Alto", elevation=2600),)


def test_sheets_of_stations_beside_summaries():
    table = [["Año", *MONTHS], [1990, *TWELVE]]
    sheets = {"Rocío": table, "Los Vientos": table, "Anual": [["Año", "Total"], [1990, 78]]}
    expected = {"Rocío rainfall": YEAR, "Los Vientos rainfall": YEAR}
    assert rain(workbook(sheets)) == expected
    book = workbook(sheets | {"Normales": [["Estación", *MONTHS], ["Rocío", *TWELVE]]})
    assert '--column "Normales=ignore"' in refusal(book, variable="rainfall")
    assert rain(book, column={"Normales": "ignore"}) == expected


def test_rain_at_one_of_the_synoptic_hours_is_daily():
    rows = [[f"{d}/01/2020", *cells] for d in (13, 14, 15) for cells in (("0000", ""), ("1200", d))]
    assert rain(csv(["Data", "Hora", "Precipitacao"], *rows)) == {
        "site rainfall": {"2020-01-13": 13, "2020-01-14": 14, "2020-01-15": 15}
    }
