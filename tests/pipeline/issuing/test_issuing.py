import duckdb
import numpy as np
import pandas as pd
import pytest

from opsforecast.errors import ConfigError
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.issuing.live import update_forecasts
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from support.projects import QUICK, configure, issue_without_prefect, plain, rainfall, write_csv

MONTHS = pd.period_range("1960-01", "1999-12", freq="M")


def table_of(station, variable, values, dates=MONTHS):
    return pd.DataFrame({"station": station, "variable": variable, "date": dates, "value": values})


@pytest.fixture
def ingest(cli, project, tmp_path):
    def store(*tables, options=()):
        reply = cli("ingest", write_csv(tmp_path / "data.csv", *tables), *options)
        assert reply.status == 0, reply.err

    return store


def alerts(cli):
    table = cli("export", "alerts").table
    return set(table[table["state"] == "open"][["kind", "subject"]].itertuples(False, None))


def test_what_comes_after_an_issue_cannot_change_it(ingest, project):
    configure(project, QUICK + '[[regions]]\nid = "r"\nstations = ["a", "b"]\n')
    index = table_of("nino34", "nino34", np.random.default_rng(0).normal(size=480).round(2))
    past = rainfall("a", last="1994-12"), rainfall("b", "1980-01", "1994-06"), index[:420]
    ingest(*past)
    first = issue_without_prefect(project, "1995-01")
    assert set(first.issue.tables["models"]["predictor"]) == {"nino34"}
    ingest(rainfall("a", "1995-01", scale=3), rainfall("b", "1995-01", scale=0.1), index[420:])
    assert not issue_without_prefect(project, "1995-01").revised


def test_results_are_plain_parquet_with_every_revision(ingest, project):
    ingest(rainfall("01001"))
    issue_without_prefect(project, "2000-01")
    ingest(plain(("01001", "rainfall", "1999-12", 99)))
    issue_without_prefect(project, "2000-01", ["01001"])
    files = project / "data_lake/forecasts/*/*/*.parquet"
    query = f"select station, issue, revision, count(*) from '{files}' group by all order by all"
    assert duckdb.sql(query).fetchall() == [
        ("01001", "2000-01", 1, 12),
        ("01001", "2000-01", 2, 12),
    ]
    assert len(pd.read_parquet(project / "data_lake/checks")) > 0


def test_a_rerun_refits_both_the_band_a_station_left_and_the_one_it_joined(ingest, project):
    bands = {"low": [0, 1500], "high": [1500, 9000]}
    regions = "".join(f'[[regions]]\nid = "{k}"\nannual_rainfall = {v}\n' for k, v in bands.items())
    configure(project, QUICK + regions)
    ingest(rainfall("a"), rainfall("b", seed=1), rainfall("c", seed=2, scale=2))
    issue_without_prefect(project, "2000-01")
    ingest(rainfall("a", scale=2), options=["--correction"])
    assert {key.station for key in Draft(Project.open(project), "2000-01", ["a"]).keys} == {
        "a",
        *bands,
    }


def test_a_revision_is_mailed_only_to_those_whose_bulletin_changed(
    cli, ingest, project, mail_server
):
    bulletins = (
        f'[[bulletins]]\nname = "{id}"\nstations = ["{id}"]\nrecipients = ["{id}@example.org"]\n'
        for id in "ab"
    )
    configure(project, QUICK + mail_server.toml + "".join(bulletins))
    ingest(rainfall("a"), rainfall("b", seed=1))
    issue_without_prefect(project, "2000-01")
    cli("bulletin", "--send")
    assert cli("bulletin").out.count("already mailed") == 2
    ingest(plain(("a", "rainfall", "1999-12", 60)))
    issue_without_prefect(project, "2000-01", ["a"])
    assert "changes nothing in it" in cli("bulletin", "--send").out
    assert len(mail_server.messages) == 3


def test_a_bulletin_that_reached_nobody_can_be_sent_again(cli, ingest, project, mail_server):
    config = QUICK + mail_server.toml + '[[bulletins]]\nrecipients = ["{}@example.org"]\n'
    mail_server.refusals["anna@example.org"] = "550 5.1.1 No such user"
    configure(project, config.format("anna"))
    ingest(rainfall("a"))
    issue_without_prefect(project, "2000-01")
    cli("bulletin", "--send")
    assert "reached nobody" in cli("bulletin").out
    configure(project, config.format("ana"))
    for _ in range(2):
        cli("bulletin", "--send")
    assert mail_server.recipients == ["ana@example.org"]


def test_a_damaged_result_gives_a_new_revision_and_never_reuses_a_number(cli, ingest, project):
    ingest(rainfall("a"), rainfall("b"))
    issue_without_prefect(project, "2000-01")
    next(project.glob("data_lake/issues/*/*/*")).write_bytes(b"")
    for _ in range(2):
        assert "run its issue again" in cli("repair").out
    assert cli("status").status == 0
    issue = issue_without_prefect(project, "2000-01", ["a"]).issue
    assert (issue.revision, list(issue.tables["models"]["station"])) == (2, ["a", "b"])


@pytest.mark.parametrize(
    ("issue", "message"),
    [
        ("2999-01", "lies in the future"),
        ("1970-01", "nothing from before"),
        ("2000-13", "not an issue"),
    ],
)
def test_an_impossible_issue_is_refused(ingest, project, issue, message):
    ingest(rainfall("a"))
    with pytest.raises(ConfigError, match=message):
        Draft(Project.open(project), issue)


def test_odd_series_become_alerts_and_the_sound_one_is_forecast(cli, ingest, project):
    stuck, ended = table_of("stuck", "radiation", 200.0), rainfall("ended", last="1990-06")
    ingest(rainfall("sound"), stuck, ended, plain(("later", "rainfall", "2000-03", 1)))
    issue_without_prefect(project, "2000-01")
    assert alerts(cli) == {
        ("stuck_sensor", "stuck radiation"),
        ("suspect_data", "stuck radiation, 1999-12"),
        ("station_state", "closed or not yet open, 2000-01-01"),
    }
    assert set(cli("export", "forecasts").table["station"]) == {"sound", "stuck", "ended"}
    assert cli("bulletin").status == 0


def test_a_retired_station_is_not_forecast_and_a_mistyped_year_is_an_alert(cli, ingest, project):
    configure(project, QUICK.replace("[forecast]", '[forecast]\nexclude = ["closed"]'))
    typo = plain(("a", "rainfall", f"{pd.Timestamp.now().year + 1}-12", 5))
    ingest(rainfall("a"), rainfall("closed", last="1985-01"), typo)
    assert issue_without_prefect(project, "2000-01").issue.tables["models"]["station"].item() == "a"
    assert alerts(cli) == {("suspect_data", "a rainfall")}


def test_an_older_issue_raises_no_alerts_of_today(cli, ingest, project):
    ingest(rainfall("a"), rainfall("young", first="1985-01"))
    issue_without_prefect(project, "2000-01")
    issue_without_prefect(project, "1985-03")
    assert not alerts(cli)


def test_an_update_follows_corrections_and_belongs_to_its_revision(cli, ingest, project):
    def update_with(value):
        ingest(plain(("a", "rainfall", "2000-01", value)))
        opened = Project.open(project)
        return update_forecasts(Network(opened), opened.lake.issues.read("2000-01"))

    ingest(rainfall("a"))
    issue_without_prefect(project, "2000-01")
    dry, wet = update_with(1), update_with(90)
    assert update_with(90).empty
    assert dry["mean"].tolist() != wet["mean"].tolist()
    assert cli("export", "updates").table["mean"].tolist() == pytest.approx(wet["mean"].tolist())
    ingest(plain(("a", "rainfall", "1999-12", 99)))
    issue_without_prefect(project, "2000-01")
    assert cli("export", "updates").table.empty


def test_a_gauge_that_reads_far_too_high_raises_drift(cli, ingest, project):
    ingest(rainfall("a", last="1999-04"), rainfall("a", "1999-05", scale=8, seed=3))
    for month in range(5, 12):
        issue_without_prefect(project, f"1999-{month:02}")
    assert ("drift", "a rainfall") in alerts(cli)


def test_a_pinned_transfer_model_reaches_the_bulletin_and_follows_its_scenario(
    cli, ingest, project
):
    chance = np.random.default_rng(4)
    heat = chance.normal(size=480)
    cases = 50 + 8 * np.roll(heat, 1) + chance.normal(size=480)
    ingest(table_of("town", "tmax", heat), table_of("town", "cases", cases))
    spec = 'input("town:tmax", delay=1, num=0, den=0)'
    pin = f"[[series]]\nstation = 'town'\nvariable = 'cases'\nmodel = '{spec}'\n"
    configure(project, QUICK + pin + 'scenario = { "town:tmax" = [2] }\n')
    tables = issue_without_prefect(project, "2000-01").issue.tables
    assert tables["models"]["status"].item() == "ok"
    expected = [50 + 8 * heat[-1], 50 + 8 * 2, 50]
    assert tables["forecasts"]["mean"][:3].tolist() == pytest.approx(expected, abs=1)
    assert tables["forecasts"]["skill"][0] > 0.7
    assert cli("bulletin").status == 0
    assert "town:tmax" in (project / "bulletins/2000-01/bulletin.html").read_text("utf-8")


def test_a_pinned_models_missing_input_is_an_alert_and_not_the_end(cli, ingest, project):
    ingest(rainfall("a"))
    pin = "[[series]]\nstation = 'a'\nvariable = 'rainfall'\nmodel = 'input(\"soi:soi\")'\n"
    configure(project, QUICK + pin)
    assert len(issue_without_prefect(project, "2000-01").issue.tables["forecasts"]) == 12
    assert {kind for kind, _ in alerts(cli)} == {"failed_fit", "configuration"}


def test_a_note_is_kept_with_its_issue_and_a_broken_bulletin_spares_the_other(
    cli, ingest, project, tmp_path
):
    ingest(rainfall("a"))
    issue_without_prefect(project, "2000-01")
    (note := tmp_path / "note.txt").write_text("Reservoirs are low.")
    configure(
        project, '[[bulletins]]\nname = "bad"\nlogo = "gone.png"\n[[bulletins]]\nname = "good"'
    )
    reply = cli("bulletin", "--note", note)
    assert (reply.status, "gone.png" in reply.err) == (1, True)
    assert alerts(cli) == {("bulletin_failed", "bulletin bad")}
    configure(project, '[[bulletins]]\nname = "good"')
    (page := project / "bulletins/2000-01/good.html").unlink()
    assert cli("bulletin").status == 0
    assert "Reservoirs are low." in page.read_text("utf-8")
    assert "2000-01/good.html" in (project / "bulletins/index.html").read_text("utf-8")
    assert not alerts(cli)
