import pytest

from opsforecast.pipeline.project import Project
from support.gauges import NORTH, SOUTH, archive, days_by_station, gauge, saved
from support.projects import plain, rainfall, snapshot, write_csv

NEXT_YEAR = {"first": "2002-01-01", "last": "2002-12-31"}


@pytest.fixture
def ingest(cli, project, tmp_path):
    return lambda name, content, *words: cli("ingest", saved(tmp_path / name, content), *words)


@pytest.mark.parametrize(
    ("stored", "twin", "reason"),
    [
        (NORTH, gauge("Loma", SOUTH, seed=1), "240 km away"),
        (NORTH, gauge("LOMA", SOUTH, seed=1, **NEXT_YEAR), "240 km away"),
        (NORTH, gauge("Loma", (19.91, -99.0), seed=1), "values in common differ"),
        (NORTH, gauge("Loma", (0, 0), seed=1), "values in common differ"),
        (None, gauge("Loma", seed=1), "values in common differ"),
    ],
    ids=["far", "far and later", "near", "at 0, 0", "nowhere"],
)
def test_a_namesake_is_stopped_and_told_the_ways_out(cli, project, ingest, stored, twin, reason):
    ingest("a.csv", gauge("Loma", stored))
    before = snapshot(project)
    reply = ingest("b.csv", twin, "--again")
    assert (reply.status, snapshot(project)) == (1, before)
    for words in (reason, "--station NEW", "--station-from file", "--correction"):
        assert words in reply.err
    assert ingest("b.csv", twin, "--station", "other").status == 0
    assert days_by_station(cli) == {"Loma": 365, "other": 365}


def test_a_wholesale_correction_goes_in_when_it_is_called_one(cli, ingest):
    ingest("a.csv", gauge("Loma", NORTH))
    assert ingest("b.csv", gauge("Loma", SOUTH, seed=1), "--correction").status == 0
    assert set(cli("export", "observations").table["source"]) == {"a.csv", "b.csv"}  # dry in both
    assert Project.open().stations()["Loma"].latitude == SOUTH[0]


@pytest.mark.parametrize(
    "later",
    [
        gauge("Loma", NORTH, seed=1),
        gauge("Loma", SOUTH, last="2002-01-31"),
        gauge("Loma", (19.95, -99.03), **NEXT_YEAR),
        gauge("Loma", (19.9, 99.0), **NEXT_YEAR),
        gauge("Loma", seed=1, first="2001-03-01", last="2001-04-30"),
    ],
    ids=["same spot", "same values", "rounded", "lost sign", "two months keyed anew"],
)
def test_what_is_not_plainly_another_gauge_goes_in(cli, ingest, later):
    ingest("a.csv", gauge("Loma", NORTH))
    assert ingest("b.csv", later).status == 0
    assert list(days_by_station(cli)) == ["Loma"]


def test_a_lone_stations_lost_sign_is_pointed_out(ingest):
    ingest("a.csv", gauge("Loma", (-4, -39), last="2001-01-09"))
    assert "puts 'Loma' 890 km from" in ingest("b.csv", gauge("Loma", (4, -39))).err


def test_a_list_of_corrections_is_no_other_gauge_but_three_years_in_a_row_are(
    cli, project, tmp_path
):
    cli("ingest", write_csv(tmp_path / "a.csv", rainfall("a")))
    other = rainfall("a", seed=1)
    assert "36 corrected" in cli("ingest", write_csv(tmp_path / "b.csv", other[::10])).out
    reply = cli("ingest", write_csv(tmp_path / "c.csv", rainfall("a", seed=2)[:36], rainfall("b")))
    assert (reply.status, "--rename OLD=NEW" in reply.err) == (1, True)
    assert cli("ingest", tmp_path / "c.csv", "--rename", "a=a2").status == 0
    assert days_by_station(cli) == {"a": 360, "a2": 36, "b": 360}


def test_a_renamed_namesake_is_known_again_without_the_option(cli, ingest):
    ingest("a.csv", gauge("Loma", NORTH))
    ingest("b.csv", gauge("Loma", SOUTH, seed=1), "--rename", "Loma=South")
    ingest("c.csv", gauge("Loma", SOUTH, seed=1, **NEXT_YEAR))
    assert days_by_station(cli) == {"Loma": 365, "South": 730}
    reply = ingest("d.csv", gauge("Loma", first="2005-01-01", last="2005-01-31"))
    assert "may be 'Loma' or 'South'" in reply.err


def test_spellings_are_one_station_under_the_listed_or_the_first(cli, project, ingest):
    (project / "stations.csv").write_text("id\nSan José\n", "utf-8")
    ingest("a.csv", gauge("MORELOS"))
    assert "'Morélos' is stored as 'MORELOS'" in ingest("b.csv", gauge("Morélos", **NEXT_YEAR)).err
    ingest("c.csv", gauge("SANJOSE"))
    assert days_by_station(cli) == {"MORELOS": 730, "San José": 365}


def test_an_alias_takes_new_files_and_what_was_stored_under_it(cli, project, ingest):
    ingest("a.csv", gauge("Vieja"))
    cli("reject", "--station", "Vieja", "--variable", "rainfall", "--period", "2001-03-01")
    (project / "stations.csv").write_text("id,aliases\nNueva,VIEJA|Antigua\n")
    assert "'Vieja' is now stored as 'Nueva'" in ingest("b.csv", gauge("Antigua", **NEXT_YEAR)).err
    ingest("c.csv", gauge("Vieja", first="2003-01-01", last="2003-01-31"))
    assert days_by_station(cli) == {"Nueva": 365 + 365 + 31}
    assert "rejected" in cli("export", "flags").table["decision"].tolist()


def test_an_alias_does_not_join_two_gauges(cli, project, ingest):
    ingest("a.csv", gauge("Una"))
    ingest("b.csv", gauge("Otra", seed=1))
    (project / "stations.csv").write_text("id,aliases\nUna,Otra\n")
    assert "'Otra' is not joined to 'Una'" in cli("ingest").err
    assert days_by_station(cli) == {"Otra": 365, "Una": 365}


def test_a_shared_alias_is_settled_by_position(cli, project, ingest):
    rows = "id,latitude,longitude,aliases\nN,19.9,-99,Loma\nS,17.74,-99,Loma\n"
    (project / "stations.csv").write_text(rows)
    ingest("b.csv", gauge("Loma", SOUTH, last="2001-01-31"))
    ingest("a.csv", gauge("Loma", NORTH))
    assert days_by_station(cli) == {"N": 365, "S": 31}


def test_a_file_may_hold_a_station_under_its_old_id_and_its_new(cli, project, tmp_path):
    (project / "stations.csv").write_text("id,aliases\nnew,old\n")
    rows = [("old", "1990-01", 1), ("old", "1990-02", 2), ("new", "1990-02", 3)]
    table = plain(*((station, "rainfall", month, value) for station, month, value in rows))
    cli("ingest", write_csv(tmp_path / "a.csv", table))
    stored = cli("export", "observations").table[["station", "value"]].to_numpy().tolist()
    assert stored == [["new", 1], ["new", 3]]


def test_an_archive_goes_in_member_by_member(cli, project, ingest):
    members = {
        "1.csv": gauge("Loma", NORTH),
        "2.csv": gauge("Loma", SOUTH, seed=1),
        "3.csv": gauge("Rota", NORTH).replace(b"2001-03-04,", b"2001-03-04,2O"),
        "4.csv": gauge("LOMA", NORTH, **NEXT_YEAR),
        "readme.txt": b"Our gauges.\n",
    }
    reply = ingest("all.zip", first := archive(members))
    assert (reply.status, "all.zip, 3.csv, line" in reply.err) == (1, True)
    assert days_by_station(cli) == {"Loma": 730, "Loma (2)": 365}

    members |= {"2.csv": gauge("Loma", SOUTH, seed=1, last="2002-01-31"), "3.csv": gauge("Rota")}
    assert "2 series, 396 values added, 0 corrected" in ingest("all.zip", archive(members)).out
    stored = cli("export", "observations", "--history").out
    for path in project.glob("data_lake/observations/*/*"):
        path.unlink()
    assert (cli("repair").status, cli("doctor").status) == (0, 0)
    assert cli("export", "observations", "--history").out == stored
    cli("original", 1, "--out", project / "back.zip")
    assert (project / "back.zip").read_bytes() == first
    cli("undo", cli("export", "ingests").table["archive"].max())
    assert days_by_station(cli) == {"Loma": 730, "Loma (2)": 365}


def test_a_doubtful_position_is_said_once_and_left_out_until_it_is_confirmed(cli, project, ingest):
    places = [(19.0 + n / 10, -99.0) for n in range(6)] + [(0, 0), (19.2, 99.1), (28.0, -110.0)]
    files = {f"{n}.csv": gauge(f"s{n}", at, last="2001-01-09") for n, at in enumerate(places)}
    said = ingest("all.zip", archive(files)).err
    assert said.count("positions in doubt") == 1
    assert all(each in said for each in ("s6 is at 0, 0", "s7 has lost a sign", "s8 is 1,"))
    assert "in doubt" not in ingest("more.csv", gauge("s7", places[7], **NEXT_YEAR)).err

    def placed():
        return {id_ for id_, each in Project.open().stations().items() if each.latitude is not None}

    assert placed() == {f"s{n}" for n in range(6)}
    rows = "id,latitude,longitude,position\ns0,-99,19,\ns7,19.2,-99.1,\ns8,,,confirmed\n"
    (project / "stations.csv").write_text(rows)
    assert placed() == {f"s{n}" for n in (1, 2, 3, 4, 5, 7, 8)}


def test_a_note_is_printed_once_with_its_count(cli, project, tmp_path):
    files = [write_csv(tmp_path / f"{name}.csv", rainfall(name)[:3]) for name in "abc"]
    (note,) = cli("ingest", *files).err.splitlines()
    assert "(3 times, first in a.csv)" in note
