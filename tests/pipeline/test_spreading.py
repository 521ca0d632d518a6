import os
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
import pytest

from opsforecast.pipeline import spreading
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.outlooks.making import OutlookMaker
from opsforecast.pipeline.outlooks.reading import NetworkWithDays
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.spreading import Spread
from opsforecast.pipeline.workers import call_isolated
from support.bulletins import draw
from support.days import daily_rain, rows_of
from support.issues import network
from support.projects import configure, write_csv

PINNED = """
[[regions]]
id = "valley"
stations = ["a", "b"]
[[series]]
station = "c"
variable = "rainfall"
model = "(1,0,0)(0,1,1)12"
"""


@pytest.fixture
def all_elsewhere(monkeypatch):
    """Without the second try in this process, which would hide what cannot be done in another."""
    monkeypatch.setattr(spreading, "_call", partial(call_isolated, seconds=300))


def test_results_keep_their_order_and_an_error_its_type():
    assert list(Spread(2)(abs, range(0, -20, -1))) == list(range(20))
    assert str(os.getpid()) not in map(str, Spread(2)(eval, ["__import__('os').getpid()"]))
    with pytest.raises(ValueError, match="invalid literal"):
        list(Spread(2)(int, ["1", "one"]))


@pytest.mark.usefixtures("all_elsewhere")
def test_other_processes_give_the_same_outlook_and_skill(cli, project, tmp_path, monkeypatch):
    days = [rows_of(name, daily_rain("1984-01-01", seed=n)) for n, name in enumerate("abc")]
    cli("ingest", write_csv(tmp_path / "days.csv", *days))
    configure(project, PINNED)
    opened, day = Project.open(project), date(2000, 7, 12)
    keys = Network(opened).forecast_keys()
    here = OutlookMaker(Network(opened, day), day).outlook(keys)
    origin = keys[0].frequency.origin_of("2000-07")
    skill = JobMaker(Network(opened, day)).for_run(keys[0], origin).skill.periods
    assert np.isfinite(skill).any()
    monkeypatch.setattr(Spread, "of", lambda *_: Spread(2))
    monkeypatch.setattr(opened.lake.observations, "usable", None)  # this process reads nothing
    ahead = NetworkWithDays(opened, day)
    ahead.read_ahead(keys)
    there = OutlookMaker(ahead, day).outlook(keys)
    assert set(there.tables["spans"].station) == {"a", "b", "c", "valley"}
    for name, table in here.tables.items():
        pd.testing.assert_frame_equal(there.tables[name], table, check_exact=True)
    np.testing.assert_array_equal(JobMaker(ahead).for_run(keys[0], origin).skill.periods, skill)


@pytest.mark.usefixtures("all_elsewhere")
def test_other_processes_draw_the_same_pages():
    series = network(31)
    files = draw(*series, pdf=False, spread=Spread(2)).files
    assert "stations-1.html" in files
    assert files == draw(*series, pdf=False).files
