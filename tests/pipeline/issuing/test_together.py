"""A project's stations forecast as one network."""

import numpy as np
import pandas as pd
import pytest

from opsforecast.forecasting import update_series
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.issuing.jobs import JobMaker
from opsforecast.pipeline.project import Project
from opsforecast.schema.keys import SeriesKey
from support.networks import gauges
from support.projects import QUICK, configure, issue_without_prefect, write_csv

REGION = '[[regions]]\nid = "r"\nstations = ["g0", "g1", "g2"]\nweights = [2, 1, 1]\n'


@pytest.fixture
def network(cli, project, tmp_path):
    """Four gauges to 1999, of which g1 opened in 1994, and g3 reads treble from 1997."""
    months = pd.period_range("1980-01", "1999-12", freq="M").rename("date")
    table = pd.DataFrame(gauges(4, months=240), months).round(1)
    table.loc[:"1993-12", "g1"] = np.nan
    table.loc["1997-01":, "g3"] *= 3
    rows = table.reset_index().melt("date", var_name="station").dropna().assign(variable="rainfall")
    configure(project, QUICK + REGION)
    cli("ingest", write_csv(tmp_path / "data.csv", rows))
    return project


def test_a_region_agrees_with_its_stations_and_a_rerun_changes_nothing(network):
    tables = issue_without_prefect(network, "2000-01").issue.tables
    means = tables["forecasts"].pivot_table(index="lead", columns="station", values="mean")
    assert means["r"].to_numpy() == pytest.approx(
        means[["g0", "g1", "g2"]] @ [0.5, 0.25, 0.25], 1e-4
    )
    models = tables["models"].set_index("station")
    assert set(zip(models.normal_from, models.normal_to, strict=True)) == {(1980, 1999)}
    assert list(models.borrowed) == ["", "short_record", "", "", ""]
    pooled = tables["forecasts"].groupby("station").skill_stations.max()
    assert pooled.to_dict() == {"g0": 3, "g1": 3, "g2": 3, "g3": 0, "r": 4}
    assert not models.neighbours.str.contains("g3").any()

    assert not issue_without_prefect(network, "2000-01", ["g0"]).revised

    jobs = JobMaker(Draft(Project.open(network), "2000-01").network)
    for name in ("r", "g1"):
        again = update_series(jobs.job(SeriesKey(name, "rainfall")), models.parameters[name])
        issued = tables["forecasts"][tables["forecasts"].station == name]
        for column in ("mean", "normal", "p_below"):
            assert list(again["forecasts"][column]) == pytest.approx(list(issued[column]))


def test_a_broken_member_stands_to_its_region_as_it_did_and_its_hindcast_says_so(cli, network):
    configure(network, QUICK + '[[regions]]\nid = "r"\nstations = ["g0", "g2", "g3"]\n')
    forecasts = issue_without_prefect(network, "2000-01").issue.tables["forecasts"]
    year = forecasts.groupby("station")[["mean", "normal"]].sum()
    region, sound = year.loc["r"], year.loc[["g0", "g2"]].mean()
    assert region["mean"] / region.normal == pytest.approx(sound["mean"] / sound.normal, abs=0.01)
    assert "undecided break" in cli("hindcast", "--years", 1, "--station", "g3").err


def test_hindcast_writes_chances_and_totals_and_counts_its_leans(cli, network, tmp_path):
    out = tmp_path / "out.csv"
    reply = cli("hindcast", "--years", 3, "--leads", 1, "--station", "g0", "--out", out)
    rows = pd.read_csv(out)
    for prefix in ("p_", "season_p_"):
        chances = rows[[prefix + third for third in ("below", "near", "above")]]
        assert chances.sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-5)
    totals = rows.observed.rolling(3).sum().shift(-2)
    np.testing.assert_allclose(rows.season_observed, totals, rtol=1e-5)
    assert rows.season_mean.mean() == pytest.approx(3 * rows["mean"].mean(), rel=0.02)
    leans = rows[np.maximum(rows.p_below, rows.p_above) >= 0.4]
    true = (leans.tercile == np.where(leans.p_below > leans.p_above, -1, 1)).mean()
    (line,) = (
        each.split() for each in reply.out.splitlines() if "lead 1" in each and " all " in each
    )
    assert (int(line[-3]), line[-1]) == (len(leans), f"{true:.0%}")
