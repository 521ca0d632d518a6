import textwrap

import pytest

from opsforecast.schema.observations import Station
from support.service_files import (
    CPT,
    DAVIS_SPACED,
    DAVIS_TABS,
    DLY,
    POWER,
    PSL,
    SMN_AUTOMATIC,
    SMN_NEW,
    SMN_OLD,
    SOI,
    TOA5,
)
from support.station_files import read_series, reading_of, refusal, series_of, workbook


@pytest.mark.parametrize("content", [SMN_OLD, SMN_NEW])
def test_smn_daily(content):
    reading = reading_of(content)
    assert reading.format == "smn-daily"
    assert reading.stations == (Station("02999", "LA CAÑADA", 30.5, -115.25, 1050),)
    assert series_of(reading) == {
        "02999 rainfall": {"1975-02-01": 3.5, "1975-02-02": None},
        "02999 tmax": {"1975-02-01": 21.5, "1975-02-02": 22},
        "02999 tmin": {"1975-02-01": 4, "1975-02-02": 4.5},
    }
    assert reading_of(content, station="2999").stations[0].id == "02999"


@pytest.mark.parametrize("top", [SMN_OLD.decode("latin-1"), textwrap.dedent(SMN_NEW)])
@pytest.mark.parametrize(
    ("cells", "rain"),
    [("1.234 0 -3 NULO", 1.234), ("-99.9 0 1 2", None), ("INAP 0 1 2", 0), ("0,5 0 1 2", 0.5)],
)
def test_smn_daily_is_the_same_by_the_quick_and_the_general_way(top, cells, rain):
    is_new = "\t" in top
    row = "\t".join(["1975-02-03", *cells.split()]) if is_new else f"03/02/1975  {cells} "
    text = top.rstrip("-\n") + f"\n{row}\n-----\n"
    quick, general = reading_of(text), reading_of(text, missing=["none of them"])
    assert series_of(quick)["02999 rainfall"]["1975-02-03"] == rain
    assert quick.observations.equals(general.observations)
    assert (quick.stations, quick.units) == (general.stations, general.units)
    assert [line.line for line in quick.skipped] == [line.line for line in general.skipped]


def test_ghcn_rain_from_synoptic_reports_gets_a_note():
    rows = "ZZ000099999,19900201,PRCP,254,,,{}\nZZ000099999,19900202,PRCP,0,,,I\n"
    assert "source flag S on 1 day" in " ".join(reading_of(rows.format("S")).notes)
    assert "source flag" not in " ".join(reading_of(rows.format("I")).notes)


def test_smn_automatic_text():
    reading = reading_of(SMN_AUTOMATIC)
    assert reading.stations == (Station("EL MIRADOR", "EL MIRADOR", 20.25, -100.5, 1900),)
    assert series_of(reading) == {
        "EL MIRADOR rainfall": {"2019-03-02 18:00": 0.2, "2019-03-02 18:10": 0},
        "EL MIRADOR radiation": {"2019-03-02 18:00": 500, "2019-03-02 18:10": 510},
    }


def test_smn_automatic_workbook_is_read_in_local_time():
    rows = [
        [None, "Estación", "EL MIRADOR", None, "Latitud", 20.25],
        [None, "Estado", "Querétaro", None, "Longitud", -100.5],
        [None, "Fecha Local", "Fecha UTC", "Precipitación (mm)", "Radiación Solar (W/m²)"],
        [None, "2024-03-02 12:15:00", "2024-03-02 18:15:00", 0.4],
        [None, "2024-03-02 12:00:00", "2024-03-02 18:00:00", 0],
    ]
    reading = reading_of(workbook({"Worksheet": rows}))
    assert (reading.format, reading.stations[0].longitude) == ("smn-automatic", -100.5)
    assert series_of(reading) == {
        "EL MIRADOR rainfall": {"2024-03-02 12:00": 0, "2024-03-02 12:15": 0.4}
    }


def test_ghcn_dly():
    reading = reading_of(DLY)
    rain = reading.observations.query("variable == 'rainfall'")
    assert len(rain) == 28
    assert rain.dropna()[["value", "flag", "days"]].to_numpy().tolist() == [
        [12.5, "", 1],
        [0, "trace", 1],
        [900, "bad", 1],
        [0, "estimated", 1],
        [30, "", 3],
    ]
    assert series_of(reading)["ZZ000099999 tmax"]["1990-02-01"] == 31.5
    assert "line 5" in refusal(DLY[:-100])


@pytest.mark.parametrize(
    "text",
    [
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG\nZZ000099999,19900201,PRCP,254,,X,I",
        "Export\nQ-Flag,Data Value,Element,Date,ID\nX,254,PRCP,19900201,ZZ000099999\n",
        "ZZ000099999,19900201,PRCP,254,,X,I,0700\nZZ000099999,19900201,SNOW,0,,,I,\n",
        'STATION,DATE,NAME,PRCP,PRCP_ATTRIBUTES\n"ZZ000099999","1990-02-01","A, ZZ","  254",",X,I"',
        'STATION,NAME,DATE,PRCP,PRCP_ATTRIBUTES\nZZ000099999,"A, ZZ",1990-02-01,25.4,",X,I"',
        'STATION,NAME,DATE,PRCP,PRCP_ATTRIBUTES\nZZ000099999,"A, ZZ",1990-02-01,1.00,",X,I"',
    ],
)
def test_ghcn_csv(text):
    reading = reading_of(text)
    assert series_of(reading) == {"ZZ000099999 rainfall": {"1990-02-01": 25.4}}
    assert reading.observations["flag"].tolist() == ["bad"]


@pytest.mark.parametrize(
    "text",
    ["ZZ000099999,19900201,PRCP,25.4,,,I,\n", "STATION,DATE,PRCP\nZZ000099999,1990-02-01,2.54"],
)
def test_ghcn_values_that_someone_has_reworked_need_their_unit(text):
    assert "--unit rainfall=" in refusal(text)


def test_nasa_power_daily():
    reading = reading_of(
        POWER + "    YEAR,MO,DY,ALLSKY_SFC_SW_DNI,ALLSKY_SFC_SW_DWN,PRECTOTCORR\n"
        "    2020,2,28,9,4.8,1.5\n    2020,2,29,9,-999,0\n"
    )
    assert reading.satellite
    assert reading.stations == (Station("site", "", 18.5, -99.25),)
    assert series_of(reading) == {
        "site radiation": {"2020-02-28": 200, "2020-02-29": None},
        "site rainfall": {"2020-02-28": 1.5, "2020-02-29": 0},
    }


def test_nasa_power_monthly_rain_is_a_rate():
    table = """
    PARAMETER,YEAR,JAN,FEB,ANN
    ALLSKY_SFC_SW_DNI,2020,9,9,9
    PRECTOTCORR,2020,1,2,7
    """
    assert read_series(POWER + table) == {"site rainfall": {"2020-01": 31, "2020-02": 58}}
    assert read_series(table)["site rainfall"] == {"2020-01": 31, "2020-02": 58}


def test_nasa_power_hours_are_stamped_at_their_start():
    table = "    YEAR,MO,DY,HR,PRECTOTCORR\n    2020,1,1,22,24\n    2020,1,1,23,48\n"
    assert read_series(POWER + table) == {
        "site rainfall": {"2020-01-01 23:00": 1, "2020-01-02 00:00": 2}
    }


def test_toa5_daily_record_belongs_to_the_day_before():
    assert read_series(TOA5.format(table="Daily")) == {
        "Loma rainfall": {"2019-03-01": 25.4},
        "Loma radiation": {"2019-03-01": 200},
    }


def test_toa5_subdaily_stamps_stay():
    text = TOA5.format(table="Hourly")
    assert read_series(text)["Loma rainfall"] == {"2019-03-02 00:00": 25.4}
    text += '    "2019-03-02 01:00:00",1,"NAN",0,7999,0,80\n'
    assert read_series(text)["Loma radiation"] == {
        "2019-03-02 00:00": 200,
        "2019-03-02 01:00": None,
    }


@pytest.mark.parametrize("text", [DAVIS_SPACED, DAVIS_TABS])
def test_weatherlink(text):
    assert "--unit rainfall=UNIT" in refusal(text, dates="mdy")
    series = read_series(text, dates="mdy", unit={"rainfall": "in"})
    assert series["site rainfall"] == {"2019-03-02 11:50": 5.08, "2019-03-02 12:00": 0}
    assert series["site radiation"] == {"2019-03-02 11:50": 7, "2019-03-02 12:00": None}


@pytest.mark.parametrize("separator", ["  ", "\t", ","])
def test_rclimdex(separator):
    text = "1981 2 28 4.5 30 -99.9\n1981 2 29 -99.9 -99.9 -99.9\n1981 3 1 0 31 12\n"
    series = read_series(text.replace(" ", separator))
    assert series["site rainfall"] == {"1981-02-28": 4.5, "1981-03-01": 0}
    assert series["site tmin"] == {"1981-02-28": None, "1981-03-01": 12}


@pytest.mark.parametrize("text", [CPT, CPT.replace("\tSolar", "Solar"), CPT.replace("\t", "   ")])
def test_cpt(text):
    reading = reading_of(text)
    assert reading.stations[0] == Station("Solar", "NORTE", 19, -99.5)
    assert series_of(reading) == {
        "Solar rainfall": {"1990-06": 60, "1991-06": 90},
        "0071 rainfall": {"1990-06": None, "1991-06": 120},
    }


def test_cpt_seasons_and_grids_are_refused():
    assert "season" in refusal(CPT.replace("-06", "-06/08"))
    assert "column for each station" in refusal(CPT.replace("col=station", "col=X"))


@pytest.mark.parametrize(
    ("text", "name", "last"),
    [
        (" YR MON TOTAL ClimAdjust ANOM\n2001 1 25.0 26.0 -1.0\n", "nino34", ("2001-01", -1)),
        ("YR MON NINO3 ANOM NINO3.4 ANOM\n2001 1 25 0.1 26 0.7\n", "nino34", ("2001-01", 0.7)),
        (" SEAS YR TOTAL ANOM\n OND 2001 25 0.1\n NDJ 2001 25 0.2\n", "oni", ("2001-12", 0.2)),
        (SOI, "soi", ("2002-01", -1.5)),
        (PSL, "nino34", ("2002-01", 27)),
    ],
)
def test_noaa_indices(text, name, last):
    reading = reading_of(text.encode())
    assert reading.replaces_history
    assert list(series_of(reading)[f"{name} {name}"].items())[-1] == last


def test_index_files_cut_short():
    assert "STANDARDIZED" in refusal(SOI[: len(SOI) // 2].encode())
    assert "missing code" in refusal(PSL.partition(" 2002  27")[0].encode())


def test_format_option():
    assert reading_of(SMN_AUTOMATIC, format="table").format == "table"
    assert "none of smn-daily" in refusal(SMN_AUTOMATIC, format="csv2")


def ghcn_columns(header, cells, amounts):
    rows = (cells.format(f"1990-01-{day:02}", text) for day, text in enumerate(amounts, 1))
    return "\n".join([header, *rows, ""])


ORDER = "STATION,NAME,DATE,PRCP,TMAX", "ZZ000000001,Alto,{},{},77"
ARCHIVE = "STATION,DATE,NAME,PRCP,TMAX", "ZZ000000001,{},Alto,{},77"


@pytest.mark.parametrize(
    ("layout", "amounts", "rain", "tmax"),
    [
        (ORDER, [f"{n / 20:g}" for n in range(20, 0, -1)], 25.4, 25),
        (ORDER, [f"{n / 2:g}" for n in range(20, 0, -1)], 10, 77),
        (ARCHIVE, ["25", "0"], 2.5, 7.7),
    ],
)
def test_ghcn_columns_after_a_spreadsheet_dropped_their_zeros(layout, amounts, rain, tmax):
    series = read_series(ghcn_columns(*layout, amounts))
    assert series["ZZ000000001 rainfall"]["1990-01-01"] == rain
    assert series["ZZ000000001 tmax"]["1990-01-01"] == tmax


@pytest.mark.parametrize(
    ("layout", "amounts"),
    [(ORDER, ["3", "0"]), (ARCHIVE, ["25.0", "0.0"]), (("DATE,PRCP", "{},{}"), ["25", "0"])],
)
def test_noaa_rain_whose_unit_no_longer_shows_is_refused(layout, amounts):
    assert "--unit rainfall" in refusal(ghcn_columns(*layout, amounts))


def test_ghcn_flags_in_columns_of_their_own():
    layout = "STATION,DATE,PRCP,Measurement Flag,Quality Flag", "ZZ000000001,{},{}"
    found = reading_of(ghcn_columns(*layout, ["9,,X", "0,T,"]), unit={"rainfall": "mm"})
    assert found.observations["flag"].tolist() == ["bad", "trace"]


def test_six_columns_with_the_rain_last_are_not_rclimdex():
    rows = "".join(f"1990 1 {day} 25.5 12.5 {day % 2}\n" for day in range(1, 13))
    assert "--headers" in refusal(rows)
    assert "--headers" in refusal(rows, variable="rainfall")


def test_a_loggers_sampled_running_total_is_refused():
    head = "TOA5,Alto\nTIMESTAMP,Precip\nTS,mm\n,Smp\n"
    rows = "".join(f"2020-01-01 {hour:02}:00:00,{100 + hour // 2}\n" for hour in range(12))
    assert "running total" in refusal(head + rows)


def test_oni_described_by_way_of_nino34_is_oni():
    text = f"1990 1990\n1990{' 0.5' * 12}\n-99.9\nONI: running mean in the Nino 3.4 region\n"
    assert list(read_series(text)) == ["oni oni"]


@pytest.mark.parametrize("clocks", [("00:01:00", "00:01:00"), ("00:00:05", "00:00:00")])
def test_a_toa5_day_that_closes_just_after_midnight(clocks):
    head = '"TOA5","Loma","CR1000"\n"TIMESTAMP","Rain_mm_Tot"\n"TS","mm"\n"","Tot"\n'
    rows = "".join(f'"2019-03-0{day} {clock}",{day}\n' for day, clock in enumerate(clocks, 2))
    assert read_series(head + rows) == {"Loma rainfall": {"2019-03-01": 2, "2019-03-02": 3}}


def test_hourly_power_rain_without_its_header_needs_a_unit():
    text = "YEAR,MO,DY,HR,PRECTOTCORR\n2001,1,1,0,1\n2001,1,1,1,1\n2001,1,1,2,1\n"
    assert "--unit rainfall=" in refusal(text, column={"HR": "time"})


def test_the_flags_of_a_ghcn_monthly_summary_follow_its_count_of_missing_days():
    rows = [("01", ",T,,S"), ("02", "2,,,S"), ("03", ",,O,S")]
    text = "STATION,DATE,NAME,PRCP,PRCP_ATTRIBUTES\n" + "".join(
        f'MX000099999,2020-{month},LOMA,10.3,"{flags}"\n' for month, flags in rows
    )
    assert reading_of(text).observations["flag"].tolist() == ["trace", "bad", "bad"]


def test_a_weatherlink_com_export_is_an_ordinary_table():
    text = '"","ISS"\n"Date & Time","Rain - in"\n"3/14/23 1:00 AM",1\n"3/14/23 2:00 AM",0\n'
    assert list(read_series(text)["site rainfall"].values()) == [25.4, 0]
