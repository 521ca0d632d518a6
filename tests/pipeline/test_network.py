from datetime import date

import numpy as np
import pytest

from opsforecast.errors import ConfigError
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.watching.references import unknown_references
from opsforecast.schema.keys import SeriesKey
from support.projects import configure, plain, rainfall, write_csv

# Their years hold about 540, 1,070 and 2,150 mm.
STATIONS = {
    name: rainfall(name, seed=seed, scale=scale)
    for seed, (name, scale) in enumerate([("dry", 0.5), ("mid", 1), ("wet", 2)])
}


@pytest.fixture
def network(cli, project, tmp_path):
    cli("ingest", write_csv(tmp_path / "a.csv", *STATIONS.values()))

    def with_config(text="", before=None):
        configure(project, text)
        return Network(Project.open(project), before)

    return with_config


def test_a_listed_region_is_the_weighted_mean(network):
    listed = network('[[regions]]\nid = "r"\nstations = ["dry", "wet"]\nweights = [3, 1]')
    expected = (3 * STATIONS["dry"]["value"] + STATIONS["wet"]["value"]) / 4
    np.testing.assert_allclose(listed.series(SeriesKey("r", "rainfall")).values, expected)


def test_a_band_takes_stations_by_their_annual_rainfall(network):
    banded = network('[[regions]]\nid = "r"\nannual_rainfall = [800, 3000]')
    assert banded.members(SeriesKey("r", "rainfall")) == {"mid": 1, "wet": 1}


def test_the_catalogue_makes_regions_even_one_named_like_a_station(network, project):
    (project / "stations.csv").write_text("id,region\ndry,North\nmid,wet\nwet,wet\n")
    stations = [key.station for key in network().forecast_keys()]
    assert stations == ["North", "dry", "mid", "wet", "wet (region)"]


def test_nothing_from_the_issue_on_is_seen(network):
    series = network(before=date(1990, 1, 1)).series(SeriesKey("dry", "rainfall"))
    assert series.frequency.label(series.end) == "1989-12"


def test_a_misspelt_member_is_reported(network):
    misspelt = network('[[regions]]\nid = "r"\nstations = ["dry", "wett"]')
    assert list(unknown_references(misspelt)) == [
        ("region r: wett", "the lake has nothing of 'wett'; did you mean 'wet'?")
    ]


def test_a_slip_in_the_catalogue_is_reported_but_not_a_station_without_data(network, project):
    (project / "stations.csv").write_text("id,region\ndry,r\nwett,r\nplanned,r\n")
    assert list(unknown_references(network())) == [
        ("stations.csv: wett", "the lake has nothing of 'wett'; is it 'wet'?")
    ]


@pytest.mark.parametrize(
    ("listed", "slips"),
    [("1003", 1), ("01030", 1), ("01002", 0), ("01030\n01004\n01002", 1), ("01 003\n01004", 1)],
)
def test_the_next_number_is_no_slip(network, cli, project, tmp_path, listed, slips):
    cli("ingest", write_csv(tmp_path / "b.csv", rainfall("01003")))
    (project / "stations.csv").write_text(f"id\n{listed}\n")
    assert len(list(unknown_references(network()))) == slips


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ('[[bulletins]]\nvariables = ["lluvia"]', "no variable 'lluvia'; it has rainfall"),
        ("[forecast]\namounts = {lluvia = [50]}", "no variable 'lluvia'"),
        ('[[series]]\nstation = "dry"\nvariable = "rainfall"\nfrequency = "weekly"', "no weeks"),
    ],
)
def test_settings_that_would_do_nothing_are_reported(network, config, message):
    [(_, found)] = unknown_references(network(config))
    assert message in found


def described(network, station):
    network.series(key := SeriesKey(station, "rainfall"))
    return network.describe(key, "")


@pytest.mark.parametrize(("weight", "months"), [(1, 5), (4, 0)])
def test_a_region_says_when_much_of_it_did_not_report(network, cli, tmp_path, weight, months):
    cli("ingest", write_csv(tmp_path / "b.csv", rainfall("closed", last="1999-07")))
    config = f'[[regions]]\nid = "r"\nstations = ["wet", "closed"]\nweights = [{weight}, 1]'
    assert described(network(config, date(2000, 1, 1)), "r")["estimated"] == months


def test_a_recent_flagged_value_counts_until_it_is_decided_on(network, cli, tmp_path):
    typos = plain(*(("dry", "rainfall", month, 999.9) for month in ("1990-02", "1999-08")))
    cli("ingest", write_csv(tmp_path / "b.csv", typos))
    config = '[[regions]]\nid = "r"\nstations = ["dry", "wet"]'

    def counts():
        now = network(config, date(2000, 1, 1))
        return [described(now, each)["doubted"] for each in ("dry", "wet", "r")]

    assert counts() == [1, 0, 1]
    cli("accept", "--station", "dry", "--variable", "rainfall", "--period", "1999-08")
    assert counts() == [0, 0, 0]


def test_a_flagged_total_that_days_overrule_is_no_caveat(network, cli, tmp_path):
    days = [("dry", "rainfall", f"1999-08-{day:02}", day % 7) for day in range(1, 32)]
    cli("ingest", write_csv(tmp_path / "b.csv", plain(("dry", "rainfall", "1999-08", 999.9))))
    assert described(network("", date(2000, 1, 1)), "dry")["doubted"] == 1
    cli("ingest", write_csv(tmp_path / "c.csv", plain(*days)))
    assert described(network("", date(2000, 1, 1)), "dry")["doubted"] == 0


def test_a_region_cannot_take_a_stations_id(network):
    with pytest.raises(ConfigError, match="'dry' is a station's too"):
        network('[[regions]]\nid = "dry"\nstations = ["wet"]').forecast_keys()
