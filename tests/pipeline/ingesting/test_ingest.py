import os
import shutil
import sys

import duckdb
import pandas as pd
import pytest

from opsforecast.config.reading import ReadingOptions
from opsforecast.pipeline.ingesting import storing
from opsforecast.pipeline.ingesting.storing import Delivery, Ingester
from opsforecast.pipeline.project import Project
from support.projects import configure, plain, rainfall, snapshot, write_csv
from support.web_server import Reply, WebServer

JANUARY = plain(("01001", "rainfall", "1990-01", 10.0), ("01001", "rainfall", "1990-02", 20.0))
CORRECTION = plain(("01001", "rainfall", "1990-02", 25.0))

POWER_HEADER = """-BEGIN HEADER-
NASA/POWER Daily Data
Location: Latitude 19.0 Longitude -99.0
Parameter(s):
ALLSKY_SFC_SW_DWN  Shortwave irradiance (MJ/m^2/day)
-END HEADER-
YEAR,DOY,ALLSKY_SFC_SW_DWN
"""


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
    kept = {path.read_bytes() for path in project.glob("data_lake/originals/*/*/*.csv")}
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


def test_a_growing_file_does_not_undo_a_correction_until_it_changes_that_value(
    cli, project, tmp_path
):
    march = plain(("01001", "rainfall", "1990-03", 30))
    cli("ingest", write_csv(tmp_path / "a.csv", JANUARY), write_csv(tmp_path / "b.csv", CORRECTION))
    cli("ingest", write_csv(tmp_path / "a.csv", JANUARY, march))
    assert current(cli) == {"1990-01": 10, "1990-02": 25, "1990-03": 30}
    cli("ingest", write_csv(tmp_path / "a.csv", JANUARY.assign(value=[10, 26]), march))
    assert current(cli)["1990-02"] == 26


def test_a_file_that_is_edited_back_counts(cli, project, tmp_path):
    for value in (25, 250, 25):
        cli("ingest", write_csv(tmp_path / "a.csv", CORRECTION.assign(value=value)))
        assert current(cli) == {"1990-02": value}


def test_nothing_is_left_of_a_reading_with_the_wrong_date_order(cli, project, tmp_path):
    rows = [("a", "rainfall", f"0{day}/07/1990", day) for day in (1, 2, 3)]
    cli("ingest", write_csv(tmp_path / "a.csv", plain(*rows)), "--dates", "mdy")
    assert "read anew" in cli("ingest", tmp_path / "a.csv", "--dates", "dmy").out
    assert current(cli) == {"1990-07-01": 1, "1990-07-02": 2, "1990-07-03": 3}


def test_undo_brings_back_what_a_file_replaced_and_removes_what_it_added(cli, project, tmp_path):
    wrong = write_csv(tmp_path / "b.csv", CORRECTION, plain(("typo", "rainfall", "1990-01", 1)))
    cli("ingest", write_csv(tmp_path / "a.csv", JANUARY), wrong)
    assert cli("export", "ingests").table[["number", "name"]].to_numpy().tolist()[1] == [2, "b.csv"]
    assert cli("undo", 2).status == 0
    assert current(cli) == {"1990-01": 10, "1990-02": 20}
    assert "typo" not in cli("status").out
    assert (cli("undo", 2).status, cli("doctor").status) == (1, 0)
    cli("ingest", wrong)
    assert current(cli, "--station", "01001")["1990-02"] == 25


def test_a_sources_file_stays_undone_until_it_changes(cli, project, tmp_path):
    configure(project, '[[sources]]\nname = "folder"\npath = "in"\n')
    cli("ingest", write_csv(tmp_path / "a.csv", JANUARY))
    write_csv(project / "in/b.csv", CORRECTION)
    for words in (["ingest"], ["undo", 2], ["ingest"]):
        assert cli(*words).status == 0
    assert current(cli)["1990-02"] == 20
    write_csv(project / "in/b.csv", CORRECTION.assign(value=26))
    cli("ingest")
    assert current(cli)["1990-02"] == 26


def test_a_source_gives_back_what_an_undone_copy_of_it_had_given(cli, project, tmp_path):
    copy = write_csv(tmp_path / "a.csv", JANUARY)
    with WebServer() as web:
        web.replies["/a.csv"] = [Reply(copy.read_bytes(), headers={"ETag": '"1"'})]
        configure(project, f'[[sources]]\nname = "web"\nurl = "{web.url}/a.csv"\n')
        for words in (["ingest", copy], ["ingest"], ["undo", 1], ["ingest"]):
            assert cli(*words).status == 0
    assert current(cli) == {"1990-01": 10, "1990-02": 20}


def test_a_variable_that_is_not_converted_keeps_one_unit(cli, project, tmp_path):
    def ingest(month, unit):
        table = plain(("a", "flow", month, 3)).assign(unit=unit)
        return cli("ingest", write_csv(tmp_path / f"{month}.csv", table))

    assert (ingest("1990-01", "m3/s").status, ingest("1990-02", "m³/s").status) == (0, 0)
    assert "is stored in m" in ingest("1990-03", "l/s").err
    assert list(current(cli)) == ["1990-01", "1990-02"]


def test_a_station_cannot_take_a_regions_id(cli, project, tmp_path):
    configure(project, '[[regions]]\nid = "01001"\nstations = ["a"]')
    assert "is a region's id" in cli("ingest", write_csv(tmp_path / "a.csv", JANUARY)).err


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a name is always text")
def test_a_name_in_a_windows_code_page_is_read(cli, project):
    path = project / "data_lake/inbox" / os.fsdecode("estación.csv".encode("cp1252"))
    path.write_text("date,rainfall (mm)\n1990-01,3\n1990-02,4\n")
    os.utime(path, (0, 0))
    assert cli("ingest").status == 0
    assert set(cli("export", "observations").table["station"]) == {"estación"}


def test_a_satellite_fills_gaps_and_never_outranks_a_measurement(cli, project, tmp_path):
    measured = plain(("a", "radiation", "1990-01", 200), ("a", "radiation", "1989-12", 190))
    cli("ingest", write_csv(tmp_path / "months.csv", measured))
    cli("ingest", write_csv(tmp_path / "day.csv", plain(("a", "radiation", "1990-02-10", 128))))
    days = "".join(f"1990,{day},8.64\n" for day in range(1, 60))  # 100 W/m²
    (tmp_path / "power.csv").write_text(POWER_HEADER + days)
    assert cli("ingest", tmp_path / "power.csv", "--station", "a").status == 0
    expected = {"1989-12": 190, "1990-01": 200, "1990-02": (27 * 100 + 128) / 28}
    assert current(cli, "--freq", "monthly") == pytest.approx(expected)


def test_equal_files_named_for_two_stations_are_two_stations(cli, project, tmp_path):
    for name in ("north", "south"):
        (tmp_path / f"{name}.csv").write_text("date,rainfall (mm)\n1990-01,3\n1990-02,4\n")
        cli("ingest", tmp_path / f"{name}.csv")
    assert set(cli("export", "observations").table["station"]) == {"north", "south"}


@pytest.mark.parametrize(("key", "expected"), [("", [10, 20]), ("smn 01001", [10])])
def test_only_a_services_own_blank_withdraws_a_value(cli, project, key, expected):
    ingester = Ingester(Project.open(project))
    for table in (JANUARY, JANUARY.assign(value=[10, None])):
        ingester.add(
            Delivery("a.csv", table.to_csv(index=False).encode(), ReadingOptions(), key, bool(key))
        )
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
    ids = ["../../etc", "a/b", "a-b", "=cmd()", "CON"]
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


def test_a_month_that_complete_days_overrule_is_pointed_out(cli, project, tmp_path):
    days = pd.date_range("1990-01-01", "1990-03-30")
    cli("ingest", write_csv(tmp_path / "a.csv", plain(*(("a", "rainfall", d, 2) for d in days))))
    totals = plain(*(("a", "rainfall", f"1990-0{m}", v) for m, v in ((1, 62), (2, 85), (3, 70))))
    reply = cli("ingest", write_csv(tmp_path / "b.csv", totals))
    assert "overrule 1 monthly value: they give 56 for 1990-02, not 85" in reply.out + reply.err


def test_the_total_so_far_never_stands_for_its_month(cli, project, tmp_path, monkeypatch):
    monkeypatch.setattr(storing, "timestamp", lambda: "1990-02-21T12:00:00+00:00")
    reply = cli("ingest", write_csv(tmp_path / "a.csv", JANUARY))
    assert "from 1990-02-01, which is not over yet" in reply.out + reply.err
    assert current(cli) == {"1990-01": 10}
    shutil.rmtree(project / "data_lake/observations")
    assert (cli("repair").status, current(cli)) == (0, {"1990-01": 10})
    monkeypatch.setattr(storing, "timestamp", lambda: "1990-03-01T00:00:00+00:00")
    cli("ingest", write_csv(tmp_path / "b.csv", CORRECTION))
    assert current(cli) == {"1990-01": 10, "1990-02": 25}


def test_a_file_is_not_blamed_for_values_flagged_before_it(cli, project, tmp_path):
    files = [
        write_csv(tmp_path / f"{day}.csv", plain(("a", "rainfall", day, value)))
        for day, value in (("1990-01-02", 5000), ("1990-01-03", 2), ("1990-01-04", 6000))
    ]
    lines = cli("ingest", *files).out.splitlines()
    assert [", 1 flagged" in line for line in lines] == [True, False, True]
    assert "flagged" not in lines[1]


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
    from opsforecast.pipeline.ingesting.screening import screen_again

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
