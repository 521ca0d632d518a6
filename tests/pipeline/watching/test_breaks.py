"""From a broken gauge to its alert, and through each of the operator's decisions."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from opsforecast.pipeline.network import Network
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.upkeep.repair import repair_lake
from opsforecast.pipeline.watching.conditions import data_alerts
from opsforecast.schema.keys import SeriesKey
from opsforecast.translation import translate
from support.projects import configure, write_csv
from support.shared_weather import as_plain, gauges, pyranometers

SOUND = gauges(5)
G0 = ("--station", "g0", "--variable", "rainfall")
KEY = SeriesKey("g0", "rainfall")


@pytest.fixture
def ingest(cli, project, tmp_path):
    def store(table, variable="rainfall"):
        reply = cli("ingest", write_csv(tmp_path / "data.csv", as_plain(table, variable)))
        assert reply.status == 0, reply.err

    return store


@pytest.fixture
def network(project):
    return lambda before=date(2000, 1, 1): Network(Project.open(project), before)


@pytest.fixture
def doubled(ingest):
    table = SOUND.copy()
    table.loc["1997-01":, "g0"] *= 2
    ingest(table)
    return table


def test_the_alert_gives_date_size_evidence_and_the_next_command(cli, doubled, network):
    [alert] = data_alerts(network())
    assert (alert.kind, alert.station, alert.adjusted_p_value < 1e-4) == (
        "record_break",
        "g0",
        True,
    )
    what, when, evidence = alert.message.split("; ")
    assert (float(what.split()[1]), when) == (pytest.approx(2, rel=0.1), "since 1997-01")
    assert "standard errors from its neighbours (g" in evidence
    assert translate(alert.message, "es").count("desde 1997-01; a ") == 1
    assert alert.message in cli(*alert.command.split()[1:]).out
    assert network().describe(KEY, "")["record_break"] == "1997-01"
    assert not network(date(1997, 1, 1)).breaks


def test_a_region_does_without_the_broken_months_if_it_can(doubled, network, project):
    regions = {"all": list(SOUND), "one": ["g0"]}
    configure(
        project, "".join(f"[[regions]]\nid='{i}'\nstations={s}\n" for i, s in regions.items())
    )
    whole, alone = (SeriesKey(name, "rainfall") for name in regions)
    now = network()
    assert now.series(whole).values[-36:].sum() == pytest.approx(SOUND[-36:].sum().mean(), rel=0.02)
    assert [now.describe(key, "")["record_break"] for key in (whole, alone)] == ["", "1997-01"]


@pytest.mark.parametrize(
    ("words", "share"),
    [(["confirm"], 2), (["reject"], 0), (["adjust"], 1), (["adjust", "--factor", 0.55], 1.1)],
)
def test_each_decision_ends_the_alert_spares_the_originals_and_can_be_undone(
    cli, doubled, network, project, words, share
):
    def stored():
        return [path.read_bytes() for path in sorted(project.glob("data_lake/observations/*/*"))]

    originals = stored()
    assert cli("breaks", *words, *G0).status == 0
    assert not list(data_alerts(network()))
    used = cli("export", "observations", "--station", "g0", "--freq", "monthly").table["value"]
    assert used[324:].sum() == pytest.approx(share * SOUND["g0"][324:].sum(), rel=0.1)
    assert used[:324].tolist() == SOUND["g0"][:324].tolist()
    assert stored() == originals
    assert cli("breaks", "undo", *G0).out.startswith("Undone: g0 rainfall")
    assert list(network().breaks) == [KEY]
    assert network().series(KEY).values.tolist() == doubled["g0"].tolist()


def test_a_gauge_that_is_mended_after_an_adjustment_alerts_again(cli, ingest, network):
    table = SOUND.copy()
    table.loc["1994-01":"1996-12", "g0"] *= 2
    ingest(table[:"1996-12"])
    cli("breaks", "adjust", *G0)
    ingest(table["1997-01":])
    assert network().breaks[KEY].size == pytest.approx(0.5, rel=0.15)


def test_late_months_are_put_back_and_a_drift_is_taken_out(cli, ingest, network):
    sound = pyranometers(5)
    table = sound.copy()
    table.loc["1995-01":, "g0"] = sound["g0"].shift(1)
    table.loc["1990-01":, "g1"] *= np.linspace(1, 0.75, 120)
    ingest(table, "radiation")
    # December and January are too alike to tell in which of them the slip began.
    for words in (["g0", "--since", "1995-01"], ["g1"]):
        assert cli("breaks", "adjust", "--variable", "radiation", "--station", *words).status == 0
    moved, straight = (network().series(SeriesKey(each, "radiation")) for each in ("g0", "g1"))
    assert moved.values.tolist() == sound["g0"][:-1].tolist()
    np.testing.assert_allclose(straight.values, sound["g1"], rtol=0.025)


def test_days_are_adjusted_too_and_a_damaged_decision_is_not_lost(cli, ingest, network, project):
    ingest(pd.DataFrame({"g0": np.arange(90.0) % 7}, pd.period_range("1999-01-01", periods=90)))
    cli("breaks", "adjust", *G0, "--since", "1999-02", "--until", "1999-02", "--factor", 10)
    (path := project / "data_lake/break_decisions.parquet").write_bytes(b"damaged")
    days = network().observations(KEY).groupby(pd.Grouper(key="time", freq="MS"))["value"].max()
    assert days.tolist() == pytest.approx([6, 60, 6])
    repair_lake(Project.open(project))
    list(data_alerts(network()))
    assert pd.read_parquet(path)["factor"].item() == 10


def test_months_are_not_adjusted_twice_by_mistake(cli, doubled):
    cli("breaks", "adjust", *G0)
    halve = ("breaks", "adjust", *G0, "--factor", 0.5)
    assert "`breaks undo`" in cli(*halve).err
    assert "already adjusted since 1997-01" in cli(*halve, "--since", "1996-06").err
    assert cli(*halve, "--since", "1996-06", "--until", "1996-12").status == 0


def test_a_rejection_takes_in_the_days_of_the_month_under_way(cli, ingest, network):
    ingest(pd.DataFrame({"g0": np.arange(70.0) % 7}, pd.period_range("1999-01-01", periods=70)))
    assert "1999-02 to 1999-03" in cli("breaks", "reject", *G0, "--since", "1999-02").out
    assert network().observations(KEY)["time"].max() == pd.Timestamp("1999-01-31")


def test_a_decision_that_makes_no_sense_is_refused(cli, ingest, network):
    ingest(SOUND[["g0"]])
    since = ["--since", "1999-01"]
    for words, message in [
        (["confirm"], "no undecided break"),
        (["undo"], "no decision"),
        (["adjust", *since], "give --factor"),
        (["adjust", *since, "--factor", 0], "above 0"),
        (["adjust", *since, "--factor", "nan"], "above 0"),
        (["adjust", *since, "--offset", 3], "is for means"),
        (["reject", *since, "--factor", 2], "go with `breaks adjust`"),
        (["reject", *since, "--until", "1998-01"], "no month"),
        (["reject", "--since", "1999"], "not a month"),
    ]:
        reply = cli("breaks", *words, *G0)
        assert (reply.status, message in reply.err) == (1, True), reply.err
    assert not network().decisions(KEY)


def test_neighbours_clear_a_shared_dry_month_and_find_a_decimal(cli, ingest, network):
    table = SOUND.copy()
    table.loc["1990-07"] = 0.0
    table.loc["1991-07", "g1"] = 0.0
    table.loc["1999-03", "g0"] *= 10
    ingest(table)
    assert cli("export", "flags").table[["station", "period", "quality"]].to_numpy().tolist() == [
        ["g0", "1999-03", "above_neighbours"],
        ["g1", "1991-07", "dry_month"],
    ]
    [alert] = data_alerts(network())
    assert (alert.subject, network().describe(KEY, "")["doubted"]) == ("g0 rainfall, 1999-03", 1)
    assert cli("accept", *G0, "--period", "1999").out.startswith("1 value accepted")
    assert (list(data_alerts(network())), network().describe(KEY, "")["doubted"]) == ([], 0)
