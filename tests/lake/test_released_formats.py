"""Projects that releases wrote, with invented stations. `expected/` in each is what it exported."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from opsforecast.forecasting import update_series
from opsforecast.lake.store import FORMAT_VERSION
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.schema.keys import SeriesKey, rows_by_series
from support.projects import issue_without_prefect

FIXTURES = Path(__file__).parents[1] / "fixtures"
ISSUE = "2000-01"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def released(request, tmp_path, monkeypatch):
    shutil.unpack_archive(FIXTURES / f"format-{request.param}.zip", tmp_path)
    monkeypatch.setenv("OPSFORECAST_PROJECT", str(tmp_path))
    return tmp_path


def assert_exports_as_then(cli, file):
    """The file is named for the words after `export`. Later releases may add columns."""
    then = pd.read_csv(file, dtype={"station": str})
    assert len(then)
    pd.testing.assert_frame_equal(cli("export", *file.stem.split()).table[then.columns], then)


def test_every_table_exports_as_it_did(cli, released):
    files, format_file = list(released.glob("expected/*.csv")), released / "data_lake/format.json"
    assert len(files) == {1: 13, 2: 9, 3: 9}[json.loads(format_file.read_text())["format"]]
    for file in files:
        assert_exports_as_then(cli, file)
    assert (cli("doctor").status, cli("status").status, cli("bulletin").status) == (0, 0, 0)


@pytest.mark.parametrize("released", [1], indirect=True)
def test_no_exported_column_has_moved(cli, released):
    for file in released.glob("expected/*.csv"):
        then = list(pd.read_csv(file))
        assert list(cli("export", *file.stem.split()).table)[: len(then)] == then, file.stem


def test_the_originals_still_give_the_observations(cli, released):
    shutil.rmtree(released / "data_lake/observations")
    assert cli("repair").status == 0
    assert_exports_as_then(cli, released / "expected/observations --history.csv")


def test_every_stored_model_forecasts_as_it_did(released):
    project = Project.open(released)
    tables = project.lake.issues.read(ISSUE).tables
    jobs = JobMaker(Network(project, before=pd.Timestamp(ISSUE).date()))
    issued = dict(rows_by_series(tables["forecasts"]))
    for row in tables["models"][tables["models"]["parameters"] != ""].to_dict("records"):
        key = SeriesKey.of(row)
        again = update_series(jobs.job(key, key.frequency.origin_of(ISSUE)), row["parameters"])
        then = issued.pop(key)["q50"].tolist()
        assert again["forecasts"]["q50"].tolist() == pytest.approx(then, rel=1e-4, abs=1e-6), key
    assert not issued


def test_the_next_issue_builds_on_it(released):
    issue = issue_without_prefect(released, "2000-02").issue
    assert set(issue.tables["outcomes"]["issued"]) == {ISSUE}
