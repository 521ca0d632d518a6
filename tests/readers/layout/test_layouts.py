from datetime import date, datetime, time

import pytest

from opsforecast.schema.observations import Station
from support.examples import EXAMPLES, morelos
from support.station_files import read_series, reading_of, refusal, series_of, workbook, zipped

TWO_DAYS = {"2020-03-13": 1.5, "2020-03-14": 0}


def example(name, **options):
    return reading_of((EXAMPLES / name).read_bytes(), name, **options)


def test_bundled_examples():
    rain = example("morelos_iso810.csv", variable="rainfall").observations
    assert rain["value"].tolist() == morelos("iso810").values.tolist()
    assert series_of(example("wageningen_daily.csv"))["wageningen_daily radiation"][
        "1976-01-01"
    ] == pytest.approx(2200 / 86.4, rel=1e-5)
    assert example("tlaxco_one_day.csv").observations["value"].mean() == pytest.approx(231.8958)
    assert list(series_of(example("soi.csv"))) == ["soi soi"]
    both = ["soi_recruitment soi", "soi_recruitment recruitment"]
    assert list(series_of(example("soi_recruitment.csv"))) == both


def test_plain_csv_with_several_series_steps_and_units():
    assert read_series("""
        station,variable,date,value,unit
        01001,rainfall,2020-01,2,in
        01001,rainfall,2020-02-03,4,mm
        01001,radiation,2020-02-03,200,
        NA,radiation,2020-02-03,8.64,MJ/m2
        NA,rain_days,2020-02,3,
    """) == {
        "01001 rainfall": {"2020-01": 50.8, "2020-02-03": 4},
        "01001 radiation": {"2020-02-03": 200},
        "NA radiation": {"2020-02-03": 100},
        "NA rain_days": {"2020-02": 3},
    }


@pytest.mark.parametrize(
    "text",
    [
        "Fecha;Precipitación (mm)\n13/03/2020;1,5\n14/03/2020;0",
        "DATA\tCHUVA\n14.03.2020\t0\n13.03.2020\t1,5\n",
        "date|rain\n3/13/2020|1.5\n3/14/2020|0\n",
        'sep=,\nfecha,lluvia\n13 de marzo de 2020,"1,5"\n14 de marzo de 2020,0\n',
        "Año,Mes,Día,PP\n2020,marzo,13,1.5\n,,14,0\n",
        "year,doy,precip_mm\n2020,73,1.5\n2020,74,0\n",
        ",date,rain,notes\n0,20200313,1.5,gauge cleaned\n1,20200314,0,\n",
        "id,fecha,lluvia,estado\n1,2020-03-13,1.5,validado\n2,2020-03-14,0,crudo\n",
        "Informe de lluvia, marzo\n\nFecha,Lluvia\n,mm\n13-mar-20,1.5\n\n14-mar-20,0\nTotal,1.5\n",
        ",LLUVIA\nFECHA,(mm)\n2020-03-13,1.5\n2020-03-14,0\nFuente: propia\n",
        "date,rain\n2020-03-13 07:00,1.5\n2020-03-14 07:10,0\n",
        "date,rain\n2020-03-13,1.5\ndate,rain\n2020-03-14,0\n2020-03-13,1.5\n",
        "Fecha       Lluvia total (mm)\n2020-03-13          1.5\n2020-03-14          0.0\n",
        "FECHA\t\tLLUVIA\n2020-03-13\t1.5\n2020-03-14\t0\n",
        "Rainfall\ndate,data\n2020-03-13,1.5\n2020-03-14,0\n",
        "Lluvia a 20 cm del suelo\nfecha,valor\n2020-03-13,1.5\n2020-03-14,0\n",
        "date,rain\n2020-03-13,1.5\n2020-03-14,0\nSource: our gauge, 2020\n",
        "when,rain\n2020-03-13,1.5\n2020-03-14,0\n",
        "date,P (mm)\n2020-03-13,1.5\n2020-03-14,0\n",
        "Rainfall in mm, March 2020\nDay,Value\n13,1.5\n14,0\n",
        "fecha,dia,lluvia\n2020-03-13,viernes,1.5\n2020-03-14,sábado,0\n",
    ],
)
def test_ways_to_write_two_days(text):
    assert read_series(text) == {"site rainfall": TWO_DAYS}


def test_table_without_a_header():
    text = "2020-03-13,1.5\n2020-03-14,0\n"
    assert read_series(text, variable="rainfall") == {"site rainfall": TWO_DAYS}
    assert "--variable" in refusal(text)


def test_a_column_for_each_station_with_its_coordinates():
    text = """
        station,Las Lluvias,0042,Mayo,Alto,Bajo,Medio Río,Promedio
        lat,-10.5,-11,-12,-12,-12,-12,
        long,-78,-77.25,-76,-76,-76,-76,
        Z,8,1352,5,5,5,5,
        Jan-2008,1,#N/A,3,4,5,6,2
        Feb-2008,4,5,6,7,8,9,5
    """
    reading = reading_of(text, variable="rainfall")
    assert len(reading.stations) == 6
    assert reading.stations[1] == Station("0042", "", -11, -77.25, 1352)
    assert series_of(reading)["0042 rainfall"] == {"2008-01": None, "2008-02": 5}
    assert list(read_series(text, variable="rainfall", station="mayo")) == ["Mayo rainfall"]
    assert "none of the file's 6" in refusal(text, variable="rainfall", station="Otro")


def test_a_station_may_be_called_like_a_header():
    text = "fecha,Quito,Cuenca,Loja\n2020-03-13,1,2,3\n"
    assert read_series(text, variable="rainfall")["Cuenca rainfall"] == {"2020-03-13": 2}


def test_a_lone_value_follows_the_step_of_the_other_stations():
    text = "station,date,rain\nA,2020-03-01,90\nB,2020-02-01,70\nB,2020-03-01,80\n"
    assert read_series(text)["A rainfall"] == {"2020-03": 90}


def test_columns_of_other_variables_never_become_stations():
    assert "no column is known to hold rainfall" in refusal(
        "date,tmax,wind\n2020-03-13,30,4\n", variable="rainfall"
    )
    text = "date,Rain gauge,Wind\n2020-03-13,3,4\n"
    assert read_series(text, variable="rainfall") == {"site rainfall": {"2020-03-13": 3}}


def test_stations_above_variables():
    assert read_series("""
        ,Alto,,Bajo,
        fecha,lluvia,tmax,lluvia,tmax
        2020-03-13,1,20,2,30
    """) == {
        "Alto rainfall": {"2020-03-13": 1},
        "Bajo rainfall": {"2020-03-13": 2},
        "Alto tmax": {"2020-03-13": 20},
        "Bajo tmax": {"2020-03-13": 30},
    }


def test_two_columns_of_rain_need_a_choice():
    text = "date,rain A,rain B,wind\n2020-03-13,1,2,3\n"
    assert '--column "HEADER=rainfall"' in refusal(text)
    assert read_series(text, column={"RAIN B": "rainfall"}) == {"site rainfall": {"2020-03-13": 2}}


def test_station_by_month_takes_its_year_from_the_title():
    rows = [
        [2021, "PRECIPITACIÓN POR ENTIDAD"],
        ["ENTIDAD", "ENE", "FEB", "MAR", "ANUAL"],
        ["Sierra Alta", 6.2, 0, 1, 7.2],
        ["Total", 6.2, 0, 1, 7.2],
    ]
    assert read_series(workbook({"2020Precip": rows})) == {
        "Sierra Alta rainfall": {"2021-01": 6.2, "2021-02": 0, "2021-03": 1}
    }
    rows[0][0] = "Normal 1991-2020"
    assert "no one year" in refusal(workbook({"Hoja1": rows}), variable="rainfall")


def test_month_rows_with_day_columns_and_their_padding():
    header = "Postos;Anos;Meses;Total;" + ";".join(f"Dia{day}" for day in range(1, 32))
    text = f"{header}\nALTO;2021;2;5;5,0{';0' * 26};999;888;888;888\n"
    assert "line 2" in (cause := refusal(text, variable="rainfall"))
    assert "--missing=888" in cause
    days = read_series(text, variable="rainfall", missing=[888, 999])["ALTO rainfall"]
    assert (len(days), days["2021-02-01"], days["2021-02-28"]) == (28, 5, None)


@pytest.mark.parametrize(
    "text",
    [
        "Año: 2019\nDía,Ene,Feb\n1,1,2\n30,3,\nTotal,4,2\n\nAño: 2020\nDía,Ene,Feb\n1,5,6\n",
        "2019,,\nDía,Ene,Feb\n1,1,2\n30,3,\n2020,,\nDía,Ene,Feb\n1,5,6\n",
        "2019,Ene,Feb\n1,1,2\n30,3,\n2020,Ene,Feb\n1,5,6\n",
        "Year,Day,Jan,Feb\n2019,1,1,2\n2019,30,3,0\n2019,Total,4,2\n2020,1,5,6\n",
    ],
)
def test_day_rows_with_month_columns(text):
    assert read_series(text, variable="rainfall")["site rainfall"] == {
        "2019-01-01": 1,
        "2019-01-30": 3,
        "2019-02-01": 2,
        "2020-01-01": 5,
        "2020-02-01": 6,
    }


@pytest.mark.parametrize(
    "text",
    [
        "Mes,2019,2020\nEnero,1,3\nFebrero,2,4\n",
        "station,2019-01,2019-02,2020-01,2020-02\nsite,1,2,3,4\n",
        ",Jan,Feb\n2019,1,2\n2020,3,4\nMean,2,3\n",
        "Mes,Lluvia\nene-19,1\nfeb-19,2\nene-20,3\nfeb-20,4\n",
        "date,rain\n2019-01-31,1\n2019-02-28,2\n2020-01-31,3\n2020-02-29,4\n",
        "date,rain\n2019-01-01,1\n2019-02-01,2\n2020-01-01,3\n2020-02-01,4\n",
        "date,rain\n2019-01-15,1\n2019-02-15,2\n2020-01-15,3\n2020-02-15,4\n",
    ],
)
def test_ways_to_write_months(text):
    assert read_series(text, variable="rainfall") == {
        "site rainfall": {"2019-01": 1, "2019-02": 2, "2020-01": 3, "2020-02": 4}
    }


def test_a_misspelt_month_is_known_by_its_place():
    text = "Año,Enro,Feb,Mar,Abr,May,Jun,Jul,Agto,Sep,Anual\n2020,1,2,3,4,5,6,7,8,9,45\n"
    months = read_series(text, variable="rainfall")["site rainfall"]
    assert months == {f"2020-0{month}": month for month in range(1, 10)}


def test_stacked_tables_keep_their_own_station_and_variable():
    assert read_series("""
        Estación: Alto
        Lluvia total mensual (mm)
        Año,Ene,Feb
        2019,1,2
        Temperatura máxima
        Año,Ene,Feb
        2019,30,31
        Estación: Bajo
        Lluvia total mensual (pulgadas)
        Año,Ene,Feb
        2020,1,2
    """) == {
        "Alto rainfall": {"2019-01": 1, "2019-02": 2},
        "Alto tmax": {"2019-01": 30, "2019-02": 31},
        "Bajo rainfall": {"2020-01": 25.4, "2020-02": 50.8},
    }


def test_a_second_table_of_another_quantity_does_not_pass_for_rain():
    text = "Lluvia\nAño,Ene,Feb\n2019,1,2\nDías con lluvia\nAño,Ene,Feb\n2020,3,4\n"
    assert read_series(text, variable="rainfall") == {"site rainfall": {"2019-01": 1, "2019-02": 2}}
    assert "--variable" in refusal(text.split("\n", 3)[3], "lluvia.csv")


def test_a_remark_between_rows_changes_nothing():
    text = "Unidad: pulgadas\nfecha,valor\n2020-03-13,1\nsin lluvia desde 2019\n2020-03-14,2\n"
    assert read_series(text, variable="rainfall") == {
        "site rainfall": {"2020-03-13": 25.4, "2020-03-14": 50.8}
    }


def test_spaced_text_places_a_short_row_by_position():
    assert read_series(
        """
        ENTIDAD           AÑO    ENE    FEB    MAR
        Sierra Alta      2020    1.5    2.5    3.5
        Valle            2020   11.5          13.5
        San Juan Viejo   2020    4.0    5.0    6.0
        """,
        variable="rainfall",
    )["Valle rainfall"] == {"2020-01": 11.5, "2020-02": None, "2020-03": 13.5}


def test_spaced_text_refuses_a_short_row_that_is_not_aligned():
    text = "date rain tmax\n2020-03-12 0 30\n2020-03-13 31\n2020-03-14 10.5 29\n"
    assert "line 3: the row has fewer cells" in refusal(text)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_sheet_for_each_station(kind):
    rows = [[], ["Fecha", "Lluvia"], [date(2020, 3, 13), 1.5], [date(2020, 3, 14), 0]]
    content = workbook({"Notas": [["Leer primero"]], "Alto": rows, "Bajo": rows}, kind)
    assert read_series(content) == {"Alto rainfall": TWO_DAYS, "Bajo rainfall": TWO_DAYS}
    assert read_series(content, sheet="bajo") == {"Bajo rainfall": TWO_DAYS}
    assert "Notas, Alto, Bajo" in refusal(content, sheet="Otro")
    rows[3][1] = "x"
    assert "site.csv, sheet Alto, line 4" in refusal(workbook({"Alto": rows, "B": rows}, kind))


def test_a_sheet_for_each_variable_or_year():
    rows = [["YEAR", "DIA", "ENERO", "SETIEMBRE"], [1994, 1, 1, "S/D"]]
    content = workbook({"PRECIPITACION TOTAL": rows, "HUMEDAD RELATIVA": rows, "OCTAS": rows})
    assert list(read_series(content)) == ["site rainfall", "site humedad_relativa", "site octas"]
    assert list(read_series(content, variable="rainfall")) == ["site rainfall"]
    rows = [["Día", "Ene", "Feb"], [2, 1, 2], [3, 0, 0]]
    days = read_series(workbook({"2019": rows, "2020": rows}), variable="rainfall")
    assert days["site rainfall"]["2020-02-02"] == 2


def test_stored_dates_times_and_numbers_of_a_workbook():
    rows = [
        ["Fecha", "Hora", "Lluvia"],
        [datetime(2020, 3, 13), time(23, 30), 1.234],
        [datetime(2020, 3, 14), time(0, 0), "2,5"],
    ]
    expected = {"site rainfall": {"2020-03-13 23:30": 1.234, "2020-03-14 00:00": 2.5}}
    assert read_series(workbook({"a": rows})) == expected
    stamped = [["Fecha", "Lluvia"], *([datetime.combine(*row[:2]), row[2]] for row in rows[1:])]
    assert read_series(workbook({"a": stamped})) == expected


def test_each_file_of_an_archive_is_a_station():
    text = "date,rain\n2020-03-13,1.5\n2020-03-14,0\n"
    content = zipped(
        {"d/alto.csv": text, "d/bajo.csv": text, "README.txt": "Hi", "__MACOSX/._a": ""}
    )
    assert read_series(content, "all.zip") == {"alto rainfall": TWO_DAYS, "bajo rainfall": TWO_DAYS}
    assert "all.zip, b.csv, line 4" in refusal(zipped({"b.csv": text + "2020-03-15,x"}), "all.zip")


def test_skipped_lines_are_listed():
    reading = reading_of("My gauge\n\ndate,rain\n2020-03-13,1\n# moved\n2020-03-14,2\nTotal,3\n")
    assert [(line.line, line.reason) for line in reading.skipped] == [
        (1, "title"),
        (5, "text"),
        (7, "total or other summary"),
    ]
