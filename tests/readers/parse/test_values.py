import pandas as pd
import pytest

from support.station_files import read_series, reading_of, refusal


def column(*cells, header="rain", separator=";", start="2020-03-13", freq="D"):
    days = pd.date_range(start, periods=len(cells), freq=freq)
    rows = [("date", header), *zip(days.strftime("%Y-%m-%d %H:%M"), cells, strict=True)]
    return "".join(f"{day}{separator}{cell}\n" for day, cell in rows)


def values(text, **options):
    (series,) = read_series(text, **options).values()
    return list(series.values())


def dated(*dates):
    return "date;rain\n" + "".join(f"{date};1\n" for date in dates)


def labels(text, **options):
    return list(read_series(text, **options)["site rainfall"])


@pytest.mark.parametrize("code", ["", "Nulo", "NULO", "S/D", "NA", "#N/A", "---", "-99.9", "-9999"])
def test_missing_codes(code):
    assert values(column(1, code, -3)) == [1, None, -3]


def test_traces_are_zero_and_only_in_rain():
    text = "date,rain,tmin\n2020-03-13,T,-1\n2020-03-14,-1,2\n2020-03-15,Inap,3\n"
    rows = reading_of(text, trace=["-1"]).observations
    assert rows["value"].tolist() == [0, 0, 0, -1, 2, 3]
    assert rows["flag"].tolist() == ["trace"] * 3 + [""] * 3


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "10.5"], [1234, 10.5]),
        (["1.234,5", "1 234,5", "1,234.5", ",5", "1e1", "−2"], [1234.5] * 3 + [0.5, 10, -2]),
    ],
)
def test_decimal_marks(cells, expected):
    assert values(column(*cells)) == expected


def test_a_number_that_can_be_read_two_ways():
    assert "line 3: '1,234' under 'rain' can be read in two ways" in refusal(column(5, "1,234"))
    assert values(column(5, "1,234"), decimal="comma") == [5, 1.234]
    assert values(column(5, "1,234"), decimal="point") == [5, 1234]


@pytest.mark.parametrize("cell", ["1O.5", "inf", "1.2.3", "12 kg", "5-", "1e999", "2²", "1 2"])
def test_an_unreadable_value_refuses_the_file(cell):
    assert f"site.csv, line 3: {cell!r} under 'rain' is not a number" in refusal(column(1, cell, 2))


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("rain (in)", 50.8),
        ("Rain_in", 50.8),
        ("Rainfall in mm", 2),
        ("Lluvia [pulgadas]", 50.8),
        ("precip (cm)", 20),
        ("PRCP (tenths of mm)", 0.2),
        ("rain (0.01 in)", 0.508),
        ("chuva (mm/dia)", 2),
        ("rain (l/m²)", 2),
        ("radiation (W/m²)", 2),
        ("radiation (kW m-2)", 2000),
        ("Radiación (MJ/m2/día)", 2 / 0.0864),
        ("srad_MJ_m2", 2 / 0.0864),
        ("GHI [kWh/m^2]", 2 / 0.024),
        ("radiation (Wh/m2)", 2 / 24),
        ("radiation (J/cm2)", 2 / 8.64),
        ("Radiação (cal/cm²)", 2 * 4.184 / 8.64),
        ("radiation (ly)", 2 * 4.184 / 8.64),
        ("Daily global solar exposure (MJ/m*m)", 2 / 0.0864),
        ("radiation (MJ m**-2 d**-1)", 2 / 0.0864),
        ("Radiación (MJ/(m²·día))", 2 / 0.0864),
        ("radiation (megajoules per square metre)", 2 / 0.0864),
        ("Radiación (10 kJ/m2)", 2 / 8.64),
        ("Radiación (vatios/m2)", 2),
        ("Lluvia (litros por metro cuadrado)", 2),
        ("Lluvia (Lts/m2)", 2),
        ("Lluvia (plg)", 50.8),
        ("rain (mm/10)", 0.2),
        ("rain (mm H2O)", 2),
    ],
)
def test_units_in_headers(header, expected):
    assert values(column(2, header=header)) == [pytest.approx(expected, rel=1e-5)]


@pytest.mark.parametrize(
    "header",
    [
        "radiation",
        "radiation (lux)",
        "radiation (W/ft2)",
        "rain (mm x 10)",
        "rain (tips)",
        "rain x10",
        "rain (mm) x 10",
        "rain_tenths",
        "lluvia en centésimas (mm)",
        "rain (mm) in tienden",
    ],
)
def test_a_unit_in_doubt_is_refused(header):
    assert "give --unit" in refusal(column(2, header=header))


def test_unit_option():
    assert values(column(864, header="radiation"), unit={"radiation": "J/cm2"}) == [100]
    assert "not a known unit" in refusal(column(2), unit={"rainfall": "10mm"})


def test_energy_follows_a_change_of_the_logging_interval():
    hourly = column(*[360] * 8, header="radiation (kJ/m2)", freq="h")
    halves = column(*[180] * 8, start="2020-03-13 07:30", freq="30min").partition("\n")[2]
    assert values(hourly + halves) == [100] * 16


def test_a_months_energy_is_its_daily_mean_or_its_total():
    text = "date,radiation (MJ/m2)\n2021-04,{}\n"
    assert values(text.format(8.64)) == values(text.format(8.64 * 30)) == [100]


def test_plain_radiation_that_cannot_be_watts():
    text = "station,variable,date,value\nA,radiation,2020-01,15\nA,radiation,2020-07,24\n"
    assert "too low for W/m²" in refusal(text)


def test_an_undeclared_missing_code():
    assert "give --missing 999" in refusal(column(0, 999, 999))


def test_a_running_total_is_not_summed():
    text = column(*range(1, 20), header="Lluvia acumulada", freq="h")
    assert "running total" in refusal(text)
    assert sum(values(column(*[0, 3, 1] * 9, header="Lluvia acumulada"))) == 36


def test_the_whole_column_decides_the_order():
    assert labels(dated("01/02/2020", "13/02/2020")) == ["2020-02-01", "2020-02-13"]
    assert labels(dated("01/02/2020", "01/13/2020")) == ["2020-01-02", "2020-01-13"]
    firsts = pd.date_range("2019-01", periods=14, freq="MS")
    for form in ("%d/%m/%Y", "%m/%d/%Y"):
        assert labels(dated(*firsts.strftime(form))) == list(firsts.strftime("%Y-%m"))


def test_an_order_that_the_column_does_not_settle():
    text = dated("01/02/2020", "02/02/2020", "03/02/2020")
    assert "give --dates dmy or --dates mdy" in refusal(text)
    assert labels(text, dates="dmy")[2] == "2020-02-03"
    assert labels(text.replace("date", "Fecha (dd/mm/aaaa)"))[2] == "2020-02-03"
    assert "line 3" in refusal(dated("13/01/2020", "01/14/2020"))


def test_two_digit_years():
    assert labels(dated("21/02/13", "21/02/14", "21/02/15"))[0] == "2021-02-13"
    assert labels(dated("13/02/61", "14/02/61"))[0] == "1961-02-13"


def test_dates_half_swapped_by_a_spreadsheet():
    text = dated("2020-11-03", "2020-12-03", "13/03/2020", "14/03/2020")
    assert "swapped day and month" in refusal(text)


@pytest.mark.parametrize(
    "date", ["2021-02-30", "ayer", "#REF!", "", "2020-13-01", "0202-03-14", "18334"]
)
def test_an_unreadable_date_refuses_the_file(date):
    assert "site.csv, line 3" in refusal(dated("2020-03-13", date, "2020-03-15"))


def test_times_of_day():
    clocks = ["12:00 a. m.", "12:30 AM", "12:00 p.\xa0m.", "1:30p", "14:00:00", "1430 UTC", "24:00"]
    text = "fecha,hora,lluvia\n" + "".join(f"2020-03-13,{clock},0\n" for clock in clocks)
    found = [label[8:] for label in labels(text)]
    assert found == [
        "13 00:00",
        "13 00:30",
        "13 12:00",
        "13 13:30",
        "13 14:00",
        "13 14:30",
        "14 00:00",
    ]


@pytest.mark.parametrize(
    ("dates", "step"),
    [
        (["2020-03-01"], "daily"),
        (["2020-03-01 10:10"], "subdaily"),
        (["2020-03-01 00:00", "2020-03-02 00:00"], "daily"),
        (["2020-03-01T00:00-06:00", "2020-03-01T00:10-06:00"], "subdaily"),
        (["2020-03-02", "2020-03-09", "2020-03-16", "2020-03-30"], "weekly"),
        (["2021-12-17", "2021-12-24", "2022-01-01", "2022-01-08"], "weekly"),
        (["2020-03-02", "2020-03-09", "2020-03-10"], "daily"),
    ],
)
def test_steps(dates, step):
    assert set(reading_of(dated(*dates)).observations["step"]) == {step}


def test_steps_that_cannot_be_modelled():
    assert "yearly" in refusal(dated("2019-01-01", "2020-01-01"))
    assert "yearly" in refusal("year,rain\n2019,800\n2020,900\n")
    dekads = [f"2020-0{month}-{day}1" for month in (3, 4, 5) for day in range(3)]
    assert "10 or 15 days apart" in refusal(dated(*dekads))
    assert "past December" in refusal("year,Nov,Dec,Jan\n2020,1,2,3\n", variable="rainfall")


def test_two_values_for_one_instant():
    text = "date,rain\n2020-03-13,1\n2020-03-13,NA\n2020-03-13,2\n"
    cause = refusal(text)
    assert "line 4: rainfall of site at 2020-03-13 is 2 here and 1 on line 2" in cause
    assert "--duplicates" in cause
    assert values(text, duplicates="first") == [1]
    assert values(text, duplicates="last") == [2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,rain\n2020-03-13,1\n2020-03-14,1,5\n", "line 3: the row has more cells"),
        ("date,rain,tmax\n2020-03-13,1,30\n2020-03-14,1", "line 3: the file is cut off"),
        ('date,rain,note\n2020-03-13,1,"a\n2020-03-14,2,\n', "line 2: a quote"),
        ("station,date,rain\nA,2020-03-13,1\n,2020-03-14,2\nB,2020-03-15,2\n", "line 3"),
        ("date,rain,unit\n2020-03-13,1,in\n2020-03-14,2,\n", "some has none"),
        ("date,rain\n", "no table"),
        ("station,date,rain\nMax,2020-03-13,1\nMax,2020-03-1x,1\n", "line 3"),
        ("station,date,rain\nA,2020-03-13,1\nA,ayer,T\n", "line 3"),
        ("2020-03-12,5\ndate,rain\n2020-03-13,1\n", "line 1: the row has a date and values"),
        (" \n", "empty"),
        ("station,date,rain\nВолга,2020-03-13,1\n".encode("cp1251"), "--encoding"),
        ("<!DOCTYPE html><html>404</html>", "web page"),
    ],
)
def test_broken_tables(text, cause):
    assert cause in refusal(text)


def test_a_text_of_many_blocks_keeps_its_rows_and_line_numbers():
    times = pd.date_range("2020-01-01", periods=60_000, freq="10min").astype(str)
    rows = [f'"{time}",0.5,"ok"' for time in times]
    rows[30_000] = rows[30_000].replace("ok", "two\nlines, and a comma")
    text = "date,rain,notes\n" + "\n".join(rows) + "\n"
    spaced = "date time rain\n" + "".join(f"{time} 0.5\n" for time in times)
    for content, line in (
        (text + "2030-01-01,{},\n", 60_003),
        (spaced + "2030-01-01 0:00 {}", 60_002),
    ):
        assert reading_of(content.format(1).encode()).observations["value"].sum() == 30_001
        assert f"line {line}:" in refusal(content.format("x").encode())
