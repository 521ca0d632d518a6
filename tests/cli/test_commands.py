import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from opsforecast.cli import COMMANDS
from opsforecast.schema.results import QUANTILE_COLUMNS
from support.projects import configure, rainfall, write_csv


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    reply = cli(command, "--help")
    assert (reply.status, f"opsforecast {command}" in reply.out) == (0, True)


@pytest.mark.parametrize("words", [["frobnicate"], ["export", "nothing"], ["run", "--isue", "x"]])
def test_wrong_usage_exits_with_2(cli, words):
    reply = cli(*words)
    assert (reply.status, reply.out) == (2, "")


@pytest.mark.parametrize(
    ("words", "heavy"),
    [(["--help"], "numpy pandas pydantic"), (["status"], "prefect scipy statsmodels matplotlib")],
)
def test_quick_commands_import_little(project, words, heavy):
    code = (
        f"import sys, opsforecast.cli as c; c.main({words}); print(*sys.modules, file=sys.stderr)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not set(heavy.split()) & set(loaded.stderr.split())


def test_init_and_demo_leave_an_existing_project_alone(cli, project):
    configure(project, "# mine")
    for command in ("init", "demo"):
        assert cli(command, project).status == 1
    assert (project / "opsforecast.toml").read_text() == "# mine"


def test_a_folder_that_is_no_project_is_told_so(cli, tmp_path):
    reply = cli("status", "--project", tmp_path)
    assert (reply.status, "opsforecast init" in reply.err) == (1, True)


@pytest.mark.parametrize("table", ["observations", "forecasts", "checks", "alerts", "updates"])
def test_an_empty_lake_exports_a_header(cli, project, table):
    exported = cli("export", table).table
    assert (list(exported)[:2], len(exported)) == (["station", "variable"], 0)


def test_a_misspelt_pinned_model_is_refused_before_the_run_starts(cli, project):
    configure(project, '[[series]]\nstation = "a"\nvariable = "rainfall"\nmodel = "wintres"')
    reply = cli("run")
    assert (reply.status, "series[1].model" in reply.err, "winters" in reply.err) == (1, True, True)


def test_doctor_reaches_the_mail_server_and_says_when_it_cannot(cli, project, mail_server):
    configure(project, mail_server.toml)
    assert cli("doctor").status == 0
    mail_server.stop()
    reply = cli("doctor")
    assert (reply.status, "fail  mail" in reply.out, mail_server.messages) == (1, True, [])


def test_a_refused_hindcast_leaves_the_earlier_file(cli, project, tmp_path):
    cli("ingest", write_csv(tmp_path / "a.csv", rainfall("01001")))
    (out := tmp_path / "out.csv").write_text("earlier")
    assert cli("hindcast", "--model", "wintrs", "--out", out).status == 1
    reply = cli("hindcast", "--model", "(0,1,1)(0,1,1)52", "--out", out)
    assert (reply.status, "period of weekly series" in reply.err) == (1, True)
    weekly = ["--station", "01001", "--variable", "rainfall", "--freq", "weekly"]
    assert "is monthly, and gives no weeks" in cli("hindcast", *weekly, "--out", out).err
    assert out.read_text() == "earlier"


def test_hindcast_takes_the_weeks_of_a_daily_record(cli, project, tmp_path):
    days = pd.date_range("1995-01-01", "1999-12-31")
    values = np.random.default_rng(0).gamma(1, 3, len(days)).round(1)
    table = pd.DataFrame({"station": "a", "variable": "rainfall", "date": days, "value": values})
    cli("ingest", write_csv(tmp_path / "a.csv", table))
    series, out = ("--station", "a", "--variable", "rainfall"), tmp_path / "out.csv"
    assert cli("hindcast", *series, "--freq", "weekly", "--years", 1, "--out", out).status == 0
    assert pd.read_csv(out).groupby("frequency")["period"].nunique().to_dict() == {"weekly": 52}


def test_hindcast_compares_models_in_one_command(cli, project, tmp_path):
    cli("ingest", write_csv(tmp_path / "a.csv", rainfall("01001")))
    out, scores = tmp_path / "out.csv", tmp_path / "scores.csv"
    models = ["--model", "climatology", "--model", "ses"]
    reply = cli("hindcast", "--years", 3, "--leads", 2, "--out", out, "--scores", scores, *models)
    assert reply.status == 0
    table = pd.read_csv(out, dtype={"station": str})
    assert list(table)[:23] == ["station", "variable", "period", "lead", *QUANTILE_COLUMNS]
    assert (
        table.groupby(["model", "lead"])["period"].agg(["min", "max", "size"]).to_numpy().tolist()
        == [["1997-01", "1999-12", 36]] * 4
    )
    skill = pd.read_csv(scores).groupby("model")["crps_skill"].mean()
    # The months are independent, so nothing beats climatology, and smoothing misses the seasons.
    assert abs(skill["climatology"]) < 0.05
    assert skill["ses"] < -0.3
