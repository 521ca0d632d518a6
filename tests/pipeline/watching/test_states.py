from datetime import date

import numpy as np
import pytest

from opsforecast.pipeline import steps
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.run import Run
from opsforecast.schema.keys import SeriesKey
from opsforecast.translation import translate
from support.projects import write_csv
from support.shared_weather import as_plain, gauges


@pytest.fixture
def stations(cli, project, tmp_path):
    """Stores stations g0, g1 and on, each with its first and last month."""

    def store(*spans):
        table = gauges(len(spans), years=6)
        for name, (first, last) in zip(table, spans, strict=True):
            table.loc[(table.index < first) | (table.index > last), name] = np.nan
        cli("ingest", write_csv(tmp_path / "data.csv", as_plain(table)))

    return store


@pytest.fixture
def review(project):
    """The alerts that a run on the first of a month opens, and those that are open after it."""

    def on(month):
        run = Run(Project.open(project), "monthly", send=False)
        steps.review_data(run, Network(run.project, date.fromisoformat(f"{month}-01")))
        assert all(translate(alert.message, "es") != alert.message for alert in run.opened)
        lists = run.opened, run.project.lake.operations.open_alerts()
        return [{alert.subject: alert.message for alert in each} for each in lists]

    return on


WHOLE = ("1994-01", "1999-12")


def states(project, before=None):
    network = Network(Project.open(project), before)
    return [network.state(SeriesKey(*held)) for held in network.holdings]


def test_states_come_from_the_data_unless_the_catalogue_says_otherwise(cli, stations, project):
    stations(WHOLE, ("1994-01", "1998-06"), ("1994-01", "1995-12"), ("1999-06", "1999-12"))
    then = date(1999, 1, 1)
    assert states(project, then) == ["active", "silent", "closed", "not_yet_open"]
    # A whole network that stops has not closed.
    assert "3 silent, 1 closed" in cli("status").out
    (project / "stations.csv").write_text("id,state\ng0,closed\ng1,closed\ng2,active\n")
    assert states(project) == ["closed", "closed", "silent", "silent"]
    assert states(project, then)[0] == "active"


def test_only_a_change_alerts_and_the_distant_past_is_one_summary(stations, review):
    stations(WHOLE, ("1994-01", "1997-03"), ("1994-01", "1994-12"), ("1997-08", "1999-12"))
    assert review("1997-04")[0] == {
        "closed or not yet open, 1997-04-01": "closed: 1; not yet open: 1; among them: g2, g3"
    }
    assert not review("1997-04")[0]
    silent = {"g1 rainfall": "no data after 1997-03-31; days without data: 62"}
    assert review("1997-06") == [silent, silent]
    assert review("1997-09")[0] == {"g3 rainfall, active": "data are arriving"}
    assert not review("1998-12")[0]
    assert list(review("1999-06")[1]) == ["g1 rainfall, closed"]
    assert review("1999-07") == [{}, {}]


def test_many_that_stop_together_are_one_alert_which_hides_no_later_one(stations, review, project):
    stations(WHOLE, ("1994-01", "1999-06"), *[("1994-01", "1999-02")] * 12)
    assert review("1999-03") == [{}, {}]
    [message] = review("1999-05")[0].values()
    assert message.startswith("12 series have no data after 1999-02-28")
    assert list(review("1999-09")[0]) == ["g1 rainfall"]
    closed = "".join(f"g{number},closed\n" for number in range(1, 12))
    (project / "stations.csv").write_text(f"id,state\n{closed}")
    opened, standing = review("1999-10")
    assert (opened, [message[:8] for message in standing.values()]) == ({}, ["2 series"])
