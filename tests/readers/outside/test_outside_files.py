import gzip
import io
import zipfile
from functools import partial

import numpy as np
import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.outside.cells import cells_near
from opsforecast.readers.outside import holds_forecasts, read_forecasts
from support.outside_files import copernicus_file, cpc_file

HEADER = "model,variable,station,start,period,value\n"
MARCH_2001 = 2001 * 12 + 2


def read(content, station=(20.2, -99.9)):
    assert holds_forecasts(content)
    wanted = partial(cells_near, np.array([station]))
    return read_forecasts(content, ReadingOptions(), wanted)


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}M,rainfall,01001,2001-03,2001-04,1.5\n".encode(),
        gzip.compress(f"{HEADER}M,rainfall,01001,2001-03,2001-04,1.5\n".encode()),
        "Runs\r\nValue;Model;Variable;Station;Start;Period\r\n"
        "1,5;M;Precipitación;01001;2001-03-01;2001-04-01\r\n".encode("utf-16"),
        f"member,{HEADER}1,M,rainfall,01001,2001-03,2001-04,1\n"
        "2,M,rainfall,01001,2001-03,2001-04,2\n".encode(),
    ],
    ids=["plain", "gzip", "spreadsheet", "ensemble"],
)
def test_the_plain_table(content):
    rows = read(content)[["model", "variable", "station", "start", "period", "value"]]
    assert rows.to_numpy().tolist() == [["M", "rainfall", "01001", MARCH_2001, MARCH_2001 + 1, 1.5]]


def test_of_a_table_by_position_only_the_near_cells_are_kept():
    text = "model,variable,latitude,longitude,start,period,value\n"
    text += "M,rainfall,20,260,2001-03,2001-04,1\nM,rainfall,25,260,2001-03,2001-04,2\n"
    rows = read(text.encode())[["latitude", "longitude", "value"]]
    assert rows.to_numpy().tolist() == [[20, -100, 1]]


def test_observations_are_no_forecast():
    assert not holds_forecasts(b"station,variable,date,value\nmodel,rainfall,2001-03,1\n")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("M,rainfall,a,2001-03,2001-02,1", "line 2: period lies before start"),
        ("M,rainfall,a,2001-03,2010-03,1", "line 2: period lies 13 months or more"),
        ("M,rainfall,a,2001-03,2001-03,wet", "line 2: the value is no number"),
        (",rainfall,a,2001-03,2001-03,1", "line 2: the model is empty"),
        ("M,rainfall,a,2001-03,2001-03,1\nM,rainfall,a,2001-03,2001-03,2", "line 3: an earlier"),
        ("M,rainfall,a,2001-03,2001-03,", "has no value"),
        ("", "needs rows"),
    ],
)
def test_a_faulty_table_is_refused_at_its_line(rows, message):
    with pytest.raises(ReadError, match=message):
        read(f"{HEADER}{rows}\n".encode())


def test_cpc_counts_months_from_1960_and_longitudes_from_0():
    values = np.zeros((3, 37, 72))
    values[:, 14, 52] = [1, 2, 3]  # 90 - 14 * 5 = 20 N, and 52 * 5 = 260 E
    rows = read(cpc_file("2001-03", values))
    assert rows[["latitude", "longitude", "start", "period", "value"]].to_numpy().tolist() == [
        [20, -100, MARCH_2001, MARCH_2001 + lead, lead + 1] for lead in range(3)
    ]
    assert rows[["model", "variable", "unit"]].iloc[0].tolist() == ["CFSv2", "rainfall", "mm/s"]


@pytest.mark.parametrize("clock", ["forecast_reference_time", "indexing_time"])
def test_copernicus_members_are_averaged_for_both_variables(clock):
    rain = np.arange(16.0).reshape(2, 2, 2, 2, 1)
    sun = rain + 200
    sun[1, 0] = np.nan  # hindcasts have fewer members than forecasts
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        zipped.writestr("data.nc", copernicus_file(["2001-03", "2002-03"], rain, sun, clock=clock))
    rows = read(archive.getvalue()).query("latitude == 19")
    assert set(rows["model"]) == {"ECMF system 51"}
    assert (rows["period"] - MARCH_2001).tolist() == [0, 1, 12, 13] * 2
    assert rows.groupby("variable")["value"].agg(list).to_dict() == {
        "rainfall": [5, 7, 9, 11],
        "radiation": [201, 203, 209, 211],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (cpc_file("2001-03", quantity="tmp2m"), "only the ensemble mean of prate"),
        (cpc_file("2001-03")[:9000], "cut short"),
        (cpc_file("2001-03")[:20], "cut short"),
    ],
    ids=["temperature", "half", "header"],
)
def test_another_or_a_broken_grid_is_refused(content, message):
    with pytest.raises(ReadError, match=message):
        read(content)
