"""Outside forecasts from a file or the NMME source to the lake."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from opsforecast.pipeline.issuing.outside import OutsideSignals
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.watching.outside import outside_alerts
from opsforecast.schema.keys import SeriesKey
from support.outside_files import cpc_file, forecasts
from support.projects import QUICK, configure, write_csv
from support.web_server import Reply, WebServer


@pytest.fixture
def ingest(cli, project, tmp_path):
    return lambda table, *words: cli("ingest", write_csv(tmp_path / "f.csv", table), *words)


def test_forecasts_are_stored_apart_from_observations(cli, ingest):
    table = forecasts("2001-01", "2002-12")
    assert "72 values added" in ingest(table).out
    assert "nothing new" in ingest(table).out
    assert cli("export", "observations").table.empty
    stored = cli("export", "outside").table.sort_values(["start", "period"])
    columns = ["model", "station", "start", "period", "value"]
    assert (stored[columns].astype(str).to_numpy() == table[columns].astype(str).to_numpy()).all()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (forecasts("2011-01", "2011-01").assign(value=0), "every rainfall of M is 0"),
        (forecasts("2011-01", "2011-01").eval("value = value * 30"), "as in another unit"),
        (forecasts("2011-01", "2011-01", unit="m/s"), "in both m/s and mm/day"),
        (forecasts("2005-01", "2011-01", seed=1), "most values differ"),
        (forecasts(station=None, latitude=5, longitude=5), "no station has a position"),
    ],
)
def test_zeros_and_another_unit_or_version_are_refused(cli, ingest, table, cause):
    ingest(forecasts(unit="mm/day"))
    before, reply = cli("export", "outside").out, ingest(table)
    assert (reply.status, cause in reply.err) == (1, True), reply.err
    assert cli("export", "outside").out == before


def test_a_whole_new_version_replaces_the_old_and_forget_drops_it(cli, ingest):
    ingest(forecasts("2001-01", "2002-12", leads=3))
    assert ingest(new := forecasts("2001-01", "2003-12", leads=2, seed=1)).status == 0
    assert sorted(cli("export", "outside").table["value"]) == sorted(new["value"])
    assert "it has M" in cli("forget", "N").err
    assert cli("forget", "M").status == 0
    assert cli("export", "outside").table.empty


def test_a_past_issue_knows_no_model_that_began_later(ingest, project):
    ingest(pd.concat([forecasts(), forecasts(model="N").query("start >= '2000-01'")]))
    signals = OutsideSignals(Network(Project.open(project), date(1999, 1, 1)))
    assert list(signals.of(SeriesKey("a", "rainfall")).last_origins) == ["M"]


def test_a_change_of_unit_inside_a_file_is_noted_and_alerted(ingest, project):
    table = forecasts()
    table.loc[table["start"] >= "2010-06", "value"] *= 30
    assert "the start of 2010-06 cannot be used" in ingest(table).err
    assert not list(outside_alerts(Project.open(project), 2010 * 12 + 4))
    (alert,) = outside_alerts(Project.open(project), 2010 * 12 + 6)
    assert alert.message.startswith("the start of 2010-07 is not used")


class Cpc:
    """CPC's folders, on loopback."""

    def __init__(self, server):
        self.server = server

    def publish(self, year, years, seed=0):
        folder = f"/mar{year}ic/"
        names = {y: f"CFSv2.prate.{y}03.ENSMEAN.fcst.nc" for y in years}
        pages = {folder: ["../", "CFSv2/", "Late/"], f"{folder}CFSv2/": names.values()}
        for path, links in pages.items():
            page = "".join(f'<a href="{link}">{link}</a>' for link in links)
            self.server.replies[path] = [Reply(f"<html>{page}</html>".encode())]
        for y, name in names.items():
            self.server.replies[f"{folder}CFSv2/{name}"] = [Reply(cpc_file(f"{y}-03", seed=seed))]

    def downloaded(self):
        paths, self.server.requests[:] = [each.path for each in self.server.requests], []
        return [int(path.split(".")[2][:4]) for path in paths if path.endswith(".nc")]


@pytest.fixture
def cpc(project):
    (project / "stations.csv").write_text("id,latitude,longitude\na,20.5,-99.5\n")
    with WebServer() as server:
        network = f'nmme_url = "{server.url}"\nretries = 0\nrequests_per_second = 1000\n'
        configure(project, f'{QUICK}[network]\n{network}[[sources]]\nname = "n"\nnmme = true\n')
        yield Cpc(server)


@pytest.fixture
def night(cli, monkeypatch):
    def ingest_on(year, day=6):
        monkeypatch.setattr(Project, "today", lambda _: date(year, 3, day))
        return cli("ingest")

    return ingest_on


def test_hindcasts_come_once_and_a_broken_download_resumes(cli, cpc, night):
    assert night(2020).status == 0  # nothing is due before the 8th
    cpc.publish(2020, [2016, 2017, 2019, 2020])
    cpc.server.replies["/mar2020ic/CFSv2/CFSv2.prate.201703.ENSMEAN.fcst.nc"].insert(
        0, Reply(status=500)
    )
    first = night(2020)
    assert "downloading 4 files, about 9 MB" in first.err
    assert "CFSv2 2017-03: HTTP 500" in first.err
    assert cpc.downloaded() == [2016, 2017, 2019, 2020]
    assert (night(2020).status, cpc.downloaded()) == (0, [2017])
    assert "Late has not published its start of 2020-03" in night(2020, day=10).err
    assert cpc.downloaded() == []
    cpc.publish(2021, [2016, 2017, 2019, 2020, 2021])
    assert (night(2021).status, cpc.downloaded()) == (0, [2016, 2021])
    stored = cli("export", "outside").table
    assert (len(stored), set(stored["longitude"])) == (5 * 3, {-100})


def test_a_new_version_under_the_old_name_brings_its_own_hindcasts(cli, cpc, night):
    cpc.publish(2020, [2018, 2019, 2020])
    night(2020)
    old = cli("export", "outside").table
    cpc.publish(2021, [2019, 2020, 2021], seed=1)
    night(2021)
    new = cli("export", "outside").table
    assert set(new["start"]) == {"2019-03", "2020-03", "2021-03"}
    assert not np.isin(new["value"], old["value"]).any()
