import duckdb
import pandas as pd
import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.pipeline.ingest import Delivery, Ingester
from opsforecast.pipeline.project import Project
from support.projects import configure, plain, rainfall, snapshot, write_csv

JANUARY = plain(("01001", "rainfall", "1990-01", 10.0), ("01001", "rainfall", "1990-02", 20.0))
CORRECTION = plain(("01001", "rainfall", "1990-02", 25.0))


def current(cli, *options):
    table = cli("export", "observations", *options).table
    return dict(zip(table["period"], table["value"], strict=True))


def test_the_lake_is_plain_parquet_to_pandas_and_duckdb(cli, project, tmp_path):
    cli("ingest", write_csv(tmp_path / "a.csv", JANUARY))
    folder = project / "data_lake/observations"
    columns = ["station", "variable", "value", "source"]
    expected = [["01001", "rainfall", 10.0, "a.csv"], ["01001", "rainfall", 20.0, "a.csv"]]
    assert pd.read_parquet(folder)[columns].to_numpy().tolist() == expected
    found = duckdb.sql(f"select {','.join(columns)} from '{folder}/*/*.parquet'").fetchall()
    assert list(map(list, found)) == expected


def test_a_file_ingested_twice_changes_nothing_under_any_name(cli, project, tmp_path):
    cli("ingest", write_csv(tmp_path / "a.csv", JANUARY))
    before = snapshot(project)
    reply = cli("ingest", tmp_path / "a.csv", write_csv(tmp_path / "copy.csv", JANUARY))
    assert (reply.status, reply.out.count("nothing new")) == (0, 2)
    assert snapshot(project) == before


def test_a_correction_wins_and_the_old_value_and_both_originals_stay(cli, project, tmp_path):
    files = write_csv(tmp_path / "a.csv", JANUARY), write_csv(tmp_path / "b.csv", CORRECTION)
    assert "0 values added, 1 corrected" in cli("ingest", *files).out
    assert current(cli) == {"1990-01": 10, "1990-02": 25}
    history = cli("export", "observations", "--history").table
    assert history[["value", "current", "replaced_by"]].to_numpy().tolist() == [
        [10, True, 0],
        [20, False, 2],
        [25, True, 0],
    ]
    kept = {path.read_bytes() for path in project.glob("data_lake/originals/*/*.csv")}
    assert kept == {path.read_bytes() for path in files}


def test_an_old_file_undoes_a_correction_only_on_request(cli, project, tmp_path):
    old = write_csv(tmp_path / "a.csv", JANUARY)
    cli("ingest", old, write_csv(tmp_path / "b.csv", CORRECTION), old)
    assert current(cli)["1990-02"] == 25
    cli("ingest", old, "--again")
    assert current(cli)["1990-02"] == 20


def test_the_same_file_with_the_right_unit_corrects_the_wrong_one(cli, project, tmp_path):
    file = write_csv(tmp_path / "a.csv", JANUARY)
    cli("ingest", file, "--unit", "rainfall=in")
    assert current(cli)["1990-01"] == 254
    cli("ingest", file)
    assert current(cli)["1990-01"] == 10


def test_equal_files_named_for_two_stations_are_two_stations(cli, project, tmp_path):
    for name in ("north", "south"):
        (tmp_path / f"{name}.csv").write_text("date,rainfall (mm)\n1990-01,3\n1990-02,4\n")
        cli("ingest", tmp_path / f"{name}.csv")
    assert set(cli("export", "observations").table["station"]) == {"north", "south"}


@pytest.mark.parametrize(("key", "expected"), [("", [10, 20]), ("smn 01001", [10])])
def test_only_a_services_own_blank_withdraws_a_value(cli, project, key, expected):
    ingester = Ingester(Project.open(project))
    for table in (JANUARY, JANUARY.assign(value=[10, None])):
        ingester.add(Delivery("a.csv", table.to_csv(index=False).encode(), ReadingOptions(), key))
    assert list(current(cli).values()) == expected


def test_a_bad_file_is_named_and_the_others_go_in(cli, project, tmp_path):
    (bad := tmp_path / "bad.csv").write_text(JANUARY.to_csv(index=False).replace("20.0", "2O"))
    before = snapshot(project)
    reply = cli("ingest", bad, tmp_path / "absent.csv")
    assert reply.status == 1
    assert "bad.csv, line 3" in reply.err
    assert "absent.csv" in reply.err
    assert snapshot(project) == before
    assert cli("ingest", bad, write_csv(tmp_path / "good.csv", CORRECTION)).status == 1
    assert current(cli) == {"1990-02": 25}


def test_the_inbox_empties_and_a_refused_file_moves_aside_with_its_reason(cli, project):
    inbox = project / "data_lake/inbox"
    write_csv(inbox / "good.csv", JANUARY)
    write_csv(inbox / "bad.csv", JANUARY.assign(date="someday"))
    write_csv(inbox / "copying.csv.part", CORRECTION)
    assert cli("ingest").status == 1
    assert set(snapshot(inbox)) == {
        "copying.csv.part",
        "refused/bad.csv",
        "refused/bad.csv.reason.txt",
    }
    assert "bad.csv" in (inbox / "refused/bad.csv.reason.txt").read_text()
    assert current(cli) == {"1990-01": 10, "1990-02": 20}


def test_a_new_value_rewrites_only_its_own_series(cli, project, tmp_path):
    cli("ingest", write_csv(tmp_path / "all.csv", rainfall("a"), rainfall("b")))
    before = snapshot(project / "data_lake/observations")
    cli("ingest", write_csv(tmp_path / "new.csv", plain(("a", "rainfall", "2000-01", 5))))
    after = snapshot(project / "data_lake/observations")
    assert [before[path] == after[path] for path in before] == [False, True]


def test_hostile_and_look_alike_ids_stay_apart_and_inside_the_lake(cli, project, tmp_path):
    ids = ["../../etc", "a/b", "A/B", "=cmd()", "CON"]
    cli(
        "ingest",
        write_csv(tmp_path / "a.csv", plain(*((id, "rainfall", "1990-01", 1) for id in ids))),
    )
    assert len(list(project.glob("data_lake/observations/variable=rainfall/*.parquet"))) == 5
    assert set(cli("export", "observations").table["station"]) == {*ids, "'=cmd()"} - {"=cmd()"}


def test_a_month_with_an_absent_day_is_a_gap(cli, project, tmp_path):
    days = pd.date_range("1990-01-01", "1990-03-31").drop("1990-02-10")
    cli("ingest", write_csv(tmp_path / "a.csv", plain(*(("a", "rainfall", d, 2) for d in days))))
    months = current(cli, "--freq", "monthly")
    assert months == pytest.approx(
        {"1990-01": 62, "1990-02": float("nan"), "1990-03": 62}, nan_ok=True
    )


class TestDecisions:
    WHERE = ("--station", "01001", "--variable", "rainfall", "--period", "1990-02")

    def february(self, cli):
        return current(cli, "--freq", "monthly").get("1990-02", float("nan"))

    def test_a_rejection_outlasts_the_same_value_but_not_a_correction(self, cli, project, tmp_path):
        cli("ingest", write_csv(tmp_path / "a.csv", JANUARY))
        assert cli("reject", *self.WHERE).status == 0
        cli(
            "ingest",
            write_csv(tmp_path / "b.csv", JANUARY, plain(("01001", "rainfall", "1990-03", 1))),
        )
        assert pd.isna(self.february(cli))
        assert cli("export", "flags").table["decision"].tolist() == ["rejected"]
        cli("ingest", write_csv(tmp_path / "c.csv", CORRECTION))
        assert self.february(cli) == 25

    def test_accepting_takes_a_rejection_back(self, cli, project, tmp_path):
        cli("ingest", write_csv(tmp_path / "a.csv", JANUARY))
        assert "no flagged or rejected value" in cli("accept", *self.WHERE).err
        cli("reject", *self.WHERE)
        cli("accept", *self.WHERE)
        assert self.february(cli) == 20

    def test_negative_rain_is_kept_left_out_and_cannot_be_accepted(self, cli, project, tmp_path):
        cli("ingest", write_csv(tmp_path / "a.csv", JANUARY.assign(value=[10, -5])))
        assert pd.isna(self.february(cli))
        assert cli("export", "flags").table[["value", "excluded"]].to_numpy().tolist() == [
            [-5, True]
        ]
        assert "is negative" in cli("accept", *self.WHERE).err


def test_flags_follow_coordinates_that_are_added_later(cli, project, tmp_path):
    from opsforecast.pipeline.screening import screen_again

    # Possible on Earth, but not in December at 60 degrees north.
    cli("ingest", write_csv(tmp_path / "a.csv", plain(("a", "radiation", "1990-12-15", 200))))
    assert cli("export", "flags").table.empty
    (project / "stations.csv").write_text("id,latitude,longitude\na,60,10\n")
    screen_again(Project.open(project))
    assert cli("export", "flags").table["excluded"].tolist() == [True]


def test_a_configured_variable_is_summed(cli, project, tmp_path):
    days = pd.date_range("1990-01-01", "1990-01-31")
    cli("ingest", write_csv(tmp_path / "a.csv", plain(*(("a", "cases", d, 2) for d in days))))
    assert current(cli, "--freq", "monthly") == {"1990-01": 2}
    configure(project, '[variables.cases]\naggregation = "sum"')
    assert current(cli, "--freq", "monthly") == {"1990-01": 62}
