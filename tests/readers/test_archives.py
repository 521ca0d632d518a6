"""Archives, member by member, and whose each member's values are."""

import gzip
import pickle

import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers import NoTableError, members, read, read_member
from opsforecast.schema.observations import Station, station_key
from support.station_files import read_series, reading_of, refusal, series_of, zipped

HEADER = "Municipios;Postos;Latitude;Longitude;Anos;Meses;Total;" + ";".join(
    f"Dia{day}" for day in range(1, 32)
)


def gauge(name, latitude, rain, town="Vila"):
    days = [f"{rain:.1f}", "999.0", *["0.0"] * 26, *["888.0"] * 3]
    return f"{HEADER}\n{town};{name};{latitude};-39.5;2003;2;{rain:.1f};{';'.join(days)}\n"


TWINS = zipped({"1.txt": gauge("LAGOA", -4.0, 7), "2.txt": gauge("Lagoa", -6.2, 9)})


@pytest.mark.parametrize(
    ("first", "second", "is_same"),
    [
        ("MORELOS", " Morelos", True),
        ("San  José", "SANJOSE", True),
        ("Cañada 1", "canada\xa01", True),
        ("01001", "1001", False),
        ("1 23", "12 3", False),
        ("A-1", "A1", False),
    ],
)
def test_spellings_of_a_station(first, second, is_same):
    assert (station_key(first) == station_key(second)) == is_same


def test_spellings_in_one_file_are_joined_but_not_in_the_first_releases_originals():
    text = "station,date,rain\nMORELOS,2020-12,1\nMorelos,2021-01,2\n"
    reading = reading_of(text)
    assert series_of(reading) == {"MORELOS rainfall": {"2020-12": 1, "2021-01": 2}}
    assert any("'Morelos' as 'MORELOS'" in note for note in reading.notes)
    before = read(text.encode(), "a.csv", ReadingOptions(), first_release=True)
    assert [station.id for station in before.stations] == ["MORELOS", "Morelos"]


def test_spellings_far_apart_are_two_gauges():
    text = "station,lat,date,rain\nALTO,19,2020-12,1\nAlto,22,2021-01,2\n"
    assert "two gauges share the name" in refusal(text)


def test_funceme_needs_no_option_even_from_a_town_called_like_a_month():
    reading = reading_of(gauge("MARCO", -3.1, 7, town="Marco"))
    days = series_of(reading)["MARCO rainfall"]
    assert (len(days), days["2003-02-01"], days["2003-02-02"]) == (28, 7, None)
    assert reading.credit == "FUNCEME"


def test_twins_in_an_archive_are_never_merged():
    reading = reading_of(TWINS, "all.zip")
    assert series_of(reading)["LAGOA rainfall"]["2003-02-01"] == 7
    (cause,) = reading.refused
    assert cause.startswith("all.zip, 2.txt: ")
    assert "--station-from file" in cause


def test_station_from_file_keeps_the_name_and_position():
    reading = reading_of(TWINS, "all.zip", station_from="file")
    assert reading.stations == (
        Station("1", "LAGOA", -4, -39.5),
        Station("2", "Lagoa", -6.2, -39.5),
    )
    assert reading.notes == ("columns left out: Total (2 times, first in 1.txt)",)
    two = "station,date,rain\nA,2020-12,1\nB,2020-12,2\n"
    assert "would make one station of 2" in refusal(two, station_from="file")


def test_members_without_a_position_are_joined_only_if_they_agree():
    def year(*rows):
        return "station,date,rain\n" + "".join(f"{row}\n" for row in rows)

    files = {"a.csv": year("Alto,2020-12,1"), "b.csv": year("ALTO,2020-12,1", "ALTO,2021-01,2")}
    reading = reading_of(zipped(files | {"c.csv": year("Alto,2021-01,30")}))
    assert series_of(reading) == {"Alto rainfall": {"2020-12": 1, "2021-01": 2}}
    assert "differs from its namesake in b.csv" in reading.refused[0]


def test_a_bad_or_damaged_member_does_not_stop_the_rest():
    good = "date,rain\n2020-03-13,1.5\n"
    files = {"a.csv": good + "2020-03-14,x", "b.csv.gz": gzip.compress(good.encode())}
    files |= {"c.csv.gz": gzip.compress(good.encode())[:-9], "d.txt": HEADER}
    content, options = zipped(files), ReadingOptions()
    reading = reading_of(content, "all.zip")
    assert series_of(reading) == {"b rainfall": {"2020-03-13": 1.5}}
    assert [cause[:17] for cause in reading.refused] == ["all.zip, a.csv, l", "all.zip, c.csv.gz"]
    first, *_, empty = pickle.loads(pickle.dumps(list(members(content, "all.zip", options))))
    with pytest.raises(NoTableError):
        read_member(empty, "all.zip", options)
    with pytest.raises(ReadError, match=r"all\.zip, a\.csv, line 3"):
        read_member(first, "all.zip", options)


def test_station_picks_one_member_and_does_not_rename_them_all():
    content = zipped({name: f"date,rain\n2020-03,{len(name)}\n" for name in ("a.csv", "bb.csv")})
    assert read_series(content, station="bb") == {"bb rainfall": {"2020-03": 6}}
    assert read_series(content, sheet="a.csv") == {"a rainfall": {"2020-03": 5}}
