"""The plain format is read as written."""

import pytest

from support.station_files import read_series, refusal

HEADER = "station,variable,date,value"


@pytest.mark.parametrize(
    ("header", "cell"),
    [("code", "7"), ("time", "morning"), ("parameter", "tmax"), ("data", "3"), ("year", "1990")],
)
def test_an_extra_column_changes_nothing(header, cell):
    text = f"{HEADER},{header}\nAlto,rainfall,2020-01,1,{cell}\n"
    assert read_series(text) == {"Alto rainfall": {"2020-01": 1}}


def test_any_text_is_a_station():
    ids = ["01001", "1001", "NA", "Media", "199001"]
    rows = "".join(f"{station},rainfall,2020-01,1\n" for station in ids)
    assert list(read_series(f"{HEADER}\n{rows}")) == [f"{station} rainfall" for station in ids]


def test_a_blank_value_needs_no_unit():
    text = f"{HEADER},unit\nA,rainfall,2020-01,,\nA,rainfall,2020-02,2,in\n"
    assert read_series(text) == {"A rainfall": {"2020-01": None, "2020-02": 50.8}}


def test_a_full_date_beside_months_is_a_day():
    text = f"{HEADER}\nA,rainfall,2020-01,100\nB,rainfall,2020-03-01,2\n"
    assert read_series(text)["B rainfall"] == {"2020-03-01": 2}


def test_days_beside_months_are_not_taken_for_swapped():
    days = ("2020-01-01", "2020-02-01", "2020-03-01", "2020-05-06")
    rows = "".join(f"A,rainfall,{day},1\n" for day in ("2019-12", *days))
    assert list(read_series(f"{HEADER}\n{rows}")["A rainfall"]) == ["2019-12", *days]


def test_another_variable_must_keep_to_one_unit():
    text = f"{HEADER},unit\nA,tmax,2020-01,70,°F\nA,tmax,2020-02,21,°C\n"
    assert "several units (°F, °C)" in refusal(text)
