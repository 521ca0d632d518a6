from dataclasses import replace

import pytest

from opsforecast.pipeline.ingesting import contents, storing
from opsforecast.readers import Member, read_member
from support.projects import issue_without_prefect, plain, rainfall, snapshot, write_csv


@pytest.fixture
def lake(cli, project, tmp_path):
    """A lake with a correction and a rejection, both of which a repair must keep."""
    cli("ingest", write_csv(tmp_path / "a.csv", rainfall("a"), rainfall("b", seed=1)))
    cli("ingest", write_csv(tmp_path / "b.csv", plain(("a", "rainfall", "1980-07", 123))))
    cli("reject", "--station", "a", "--variable", "rainfall", "--period", "1985-01")
    return project / "data_lake"


def truncate(path):
    path.write_bytes(path.read_bytes()[:100])


@pytest.mark.parametrize(
    ("pattern", "harm"),
    [
        ("observations/*/a-*.parquet", truncate),
        ("observations/*/a-*.parquet", lambda path: path.unlink()),
        ("catalogue.parquet", truncate),
        ("catalogue.parquet", lambda path: path.unlink()),
        ("ingests/*.parquet", truncate),
        ("ingests/*.parquet", lambda path: path.unlink()),
        ("originals/*/log.parquet", truncate),
        ("decisions.parquet", truncate),
        ("stations.parquet", truncate),
    ],
)
def test_a_damaged_file_is_named_and_rebuilt_as_it_was(cli, lake, pattern, harm):
    before = snapshot(lake)
    (path,) = lake.glob(pattern)
    harm(path)
    assert path.name in cli("doctor").out
    assert path.name in cli("repair").out
    assert {name: sum for name, sum in snapshot(lake).items() if "damaged" not in name} == before


@pytest.mark.parametrize("pattern", ["observations/*/a-*", "catalogue.parquet"])
def test_a_series_that_its_original_no_longer_gives_is_not_called_rebuilt(
    cli, lake, monkeypatch, pattern
):
    def renaming(member, *rest):
        return read_member(Member("", member.content.replace(b"\na,", b"\nother,")), *rest)

    monkeypatch.setattr(contents, "read_member", renaming)
    truncate(next(lake.glob(pattern)))
    reply = cli("repair")
    assert (reply.status, "no longer give a rainfall" in reply.out + reply.err) == (1, True)


def test_a_logged_series_of_which_only_an_unfinished_month_came_stops_no_repair(
    cli, lake, tmp_path, monkeypatch
):
    describe = contents.Contents.describe

    def as_in_format_1(*arguments):
        return replace(describe(*arguments), series='[["c", "rainfall", "mm"]]', format=1)

    monkeypatch.setattr(contents.Contents, "describe", as_in_format_1)
    monkeypatch.setattr(storing, "timestamp", lambda: "1990-02-21T12:00:00+00:00")
    reply = cli("ingest", write_csv(tmp_path / "c.csv", plain(("c", "rainfall", "1990-02", 3))))
    assert "not over yet" in reply.err
    truncate(lake / "catalogue.parquet")
    assert cli("repair").status == 0


def test_reading_a_damaged_file_names_it_and_the_remedy(cli, lake):
    truncate(path := next(lake.glob("observations/*/a-*")))
    reply = cli("export", "observations")
    assert reply.status == 1
    assert f"{path} is damaged; run `opsforecast repair`" in reply.err


def test_a_damaged_original_is_never_read_as_data(cli, lake):
    truncate(next(lake.glob("observations/*/a-*")))
    truncate(original := next(lake.glob("originals/*/1/*.csv")))
    reply = cli("repair")
    assert (reply.status, f"{original} is damaged" in reply.out) == (1, True)
    models = issue_without_prefect(lake.parent, "2000-01").issue.tables["models"]
    assert models["reason"].tolist()[0] == "no_data"
    assert models["model"].tolist()[1]


def test_doctor_notices_a_damaged_original_before_it_is_needed(cli, lake):
    (original := next(lake.glob("originals/*/2/*.csv"))).write_bytes(b"x")
    assert f"{original} is damaged" in cli("doctor").out


def test_the_log_is_not_continued_over_a_lost_piece(cli, lake, tmp_path):
    next(lake.glob("ingests/*")).unlink()
    before = snapshot(lake)
    assert "repair" in cli("ingest", write_csv(tmp_path / "a.csv", rainfall("c"))).err
    assert snapshot(lake) == before


@pytest.mark.parametrize(("lake_format", "station"), [(2, "Lat"), (3, "Alto")])
def test_a_station_is_rebuilt_under_the_id_that_its_format_gave_it(
    cli, project, tmp_path, monkeypatch, lake_format, station
):
    (file := tmp_path / "a.csv").write_text(
        "Station,Lat,Lon\nAlto,19.5,-99.1\ndate,rainfall\n1990-01-01,1\n1990-01-02,2\n"
    )
    with monkeypatch.context() as then:
        then.setattr(storing, "FORMAT_VERSION", lake_format)
        cli("ingest", file)
    before = cli("export", "observations").out
    assert f"{station},rainfall" in before
    truncate(next(project.glob("data_lake/observations/*/*.parquet")))
    assert cli("repair").status == 0
    assert cli("export", "observations").out == before
