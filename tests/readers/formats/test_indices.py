"""The indices beyond Niño 3.4, ONI and SOI."""

import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.readers import read
from support.station_files import read_series, reading_of, refusal, series_of


def psl(footer, code="-99.99"):
    return f" 2001 2001\n 2001 0.5 -0.25{f' {code}' * 10}\n {code}\n {footer}\n NOAA/PSL\n"


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("SEAS YR ANOM\nDJF 2001 0.5\nJFM 2001 -0.25\n", "roni"),
        ("YR   MTH   ANOM\n2001   1   0.5\n2001   2  -0.25\n", "rnino34"),
        (psl("TNAa\n Tropical Northern Atlantic Index"), "tna"),
        (psl("TSAa"), "tsa"),
        (psl("PDO", "-9.90"), "pdo"),
        (psl("DMI HadISST1.1", "-9999.000"), "dmi"),
        (psl("Nino Anom 1+2 Index using ersstv5"), "nino12"),
        ("ERSST PDO Index:\nYear Jan Feb Mar\n2001 0.5 -0.25 99.99\n", "pdo"),
    ],
)
def test_an_index_names_itself(text, index):
    reading = reading_of(text)
    assert series_of(reading) == {f"{index} {index}": {"2001-01": 0.5, "2001-02": -0.25}}
    assert reading.replaces_history


def test_cpcs_table_of_regions_gives_two_indices():
    text = "YR MON NINO1+2 ANOM NINO3 ANOM NINO4 ANOM NINO3.4 ANOM\n"
    text += "2001 1 24 0.1 25 0.2 28 0.3 26 0.4\n"
    assert read_series(text) == {
        "nino34 nino34": {"2001-01": 0.4},
        "nino12 nino12": {"2001-01": 0.1},
    }
    assert list(read_series(text, variable="nino12")) == ["nino12 nino12"]


def test_one_index_is_not_read_as_another():
    assert "holds tna, not tsa" in refusal(psl("TNAa"), variable="tsa")


def test_the_first_releases_originals_keep_their_station():
    options = ReadingOptions(variable="tna")
    reading = read(psl("TNAa").encode(), "atlantic.data", options, first_release=True)
    assert list(series_of(reading)) == ["atlantic tna"]
