import shutil
from datetime import date

import pandas as pd
import pytest

from opsforecast.errors import ConfigError, DamagedFileError
from opsforecast.outlook.rows import tables_of
from opsforecast.pipeline import steps
from opsforecast.pipeline.issuing.batches import forecast_batch
from opsforecast.pipeline.issuing.draft import Draft
from opsforecast.pipeline.network import Network
from opsforecast.pipeline.outlooks import keeping
from opsforecast.pipeline.outlooks.reading import days_of
from opsforecast.pipeline.outlooks.thresholds import threshold_alerts
from opsforecast.pipeline.project import Project
from opsforecast.pipeline.run import Run
from opsforecast.schema.alerts import AlertKind
from opsforecast.schema.breaks import Break, BreakKind
from opsforecast.schema.keys import SeriesKey
from opsforecast.schema.outlook import Outlook
from opsforecast.schema.results import QUANTILE_COLUMNS
from opsforecast.translation import translate
from support.days import daily_rain, rows_of
from support.projects import configure, make_project, plain, rainfall, snapshot, write_csv

BASE = """
[forecast]
hindcast_years = 0
[compute]
workers = 1
[[regions]]
id = "valley"
stations = ["a", "b"]
"""
RECORDS = {name: daily_rain("1984-01-01", seed=seed) for seed, name in enumerate("ab")}


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    from opsforecast.cli import main

    folder = make_project(tmp_path_factory.mktemp("outlook") / "project", BASE)
    daily = [rows_of(name, record).astype({"date": str}) for name, record in RECORDS.items()]
    others = rainfall("monthly", "1984-01", seed=5), rainfall("closed", last="1989-12", seed=6)
    files = write_csv(folder / "days.csv", *daily), write_csv(folder / "months.csv", *others)
    assert main(["ingest", *map(str, files), "--project", str(folder)]) == 0
    return folder


@pytest.fixture
def project(stocked, tmp_path, monkeypatch):
    monkeypatch.setenv("OPSFORECAST_PROJECT", str(folder := tmp_path / "project"))
    return shutil.copytree(stocked, folder)


def issue(folder, month, as_of=None, stations=()):
    run = Run(Project.open(folder), "rerun" if stations else "monthly", send=False)
    draft = Draft(run.project, month, stations)
    draft.collect(forecast_batch(draft.batch(draft.keys)))
    steps.store_issue(run, draft)
    keeping.outlook_of_issue(run, draft, as_of and date.fromisoformat(as_of))
    assert not run.losses + run.failures


def night(folder, day):
    run = Run(Project.open(folder), "nightly", send=False)
    keeping.outlook_of_night(run, Network(run.project, date.fromisoformat(day)))
    assert not run.losses + run.failures
    return run


def correct(cli, folder, station, first, last, change):
    rows = rows_of(station, change(RECORDS[station][first:last]))
    assert cli("ingest", write_csv(folder / "new.csv", rows), "--correction").status == 0


def months(table):
    return table[table["span"] == "month"].set_index("station")


def test_the_outlook_of_the_tenth_rests_on_the_days_before_it_alone(cli, project):
    def printed():
        tables = ("outlook", "accumulation", "standing")
        return [cli("outlook", "--as-of", "1999-08-10", "--csv", "--table", t) for t in tables]

    before, lake = printed(), snapshot(project)
    month = months(before[0].table)
    fallen = [RECORDS[name]["1999-08-01":"1999-08-09"].sum() for name in "ab"]
    assert month["observed"].dropna().tolist() == pytest.approx([*fallen, sum(fallen) / 2])
    assert month.index.tolist() == ["a", "b", "monthly", "valley"]
    assert "closed rainfall: no outlook" in before[0].err
    assert snapshot(project) == lake

    for station in "ab":
        correct(cli, project, station, "1999-08-10", None, lambda days: 2 * days + 1)
    cli("ingest", write_csv(project / "m.csv", plain(("monthly", "rainfall", "1999-08", 500))))
    assert printed() == before

    correct(cli, project, "a", "1999-08-09", "1999-08-09", lambda days: days + 50)
    after = months(cli("outlook", "--as-of", "1999-08-10", "--csv").table)
    assert (after["q05"] - month["q05"])[["a", "valley"]].gt([45, 22]).all()


def test_a_total_of_several_days_counts_only_after_it_is_read(stocked):
    def first_days(before):
        network, key = Network(Project.open(stocked), before), SeriesKey("a", "rainfall")
        times = pd.to_datetime(["1999-08-01", "1999-08-04"])
        rows = pd.DataFrame({"time": times, "value": [2.0, 30.0], "days": [1, 3]})
        network.observations = lambda _: rows.assign(step="daily", flag="")
        return next(days_of([key], network))[1].of_month(1999 * 12 + 7)[:4].tolist()

    assert first_days(date(1999, 8, 5)) == [2, 0, 0, 30]
    for unread in (date(1999, 8, 4), None):  # the second is a hindcast's
        assert pd.isna(first_days(unread)).tolist() == [False, True, True, True]


def test_a_broken_station_is_a_missing_one_in_the_days_of_its_region(cli, project):
    def valley(found):
        network = Network(Project.open(project), date(1999, 8, 10))
        network.break_of = lambda key: found if key.station == "b" else None
        days = next(days_of([SeriesKey("valley", "rainfall")], network))[1]
        return days.of_month(1999 * 12 + 7)[:9].sum()

    wetter = 1.5 * RECORDS["a"]
    wetter["1997":] *= 2
    correct(cli, project, "b", None, None, lambda _: wetter)
    fallen = RECORDS["a"]["1999-08-01":"1999-08-09"].sum()
    assert valley(None) == pytest.approx(2 * fallen, rel=0.01)
    assert valley(Break(BreakKind.STEP, 1997 * 12, None, 2)) == pytest.approx(
        1.25 * fallen, rel=0.02
    )


def test_a_model_fitted_on_a_broken_record_is_not_used_once_that_is_mended(cli, project):
    def season():
        table = cli("outlook", "--as-of", "1999-06-01", "--station", "b", "--csv").table
        return table.query("span == 'season'").iloc[0]

    sound = season()
    correct(cli, project, "b", "1995-01-01", None, lambda days: 3 * days)
    issue(project, "1999-06")
    assert season()["withheld"] == "record_break"
    mend = ("--station", "b", "--variable", "rainfall", "--since", "1995-01", "--factor", 1 / 3)
    assert cli("breaks", "adjust", *mend).status == 0
    shown = ["q10", "q90", "p_above"]
    assert season()[shown].tolist() == pytest.approx(sound[shown].tolist(), rel=0.01)


def test_a_region_with_new_members_is_not_held_against_its_old_normal(cli, project):
    issue(project, "1999-08")
    cli("ingest", write_csv(project / "wet.csv", rows_of("wet", 2 * RECORDS["a"])))
    configure(project, BASE.replace('"a", "b"', '"a", "wet"'))
    month = months(cli("outlook", "--as-of", "1999-08-10", "--csv").table)
    shown = ["observed", "normal", "q50"]
    assert month.loc["valley", shown].tolist() == pytest.approx(
        (1.5 * month.loc["a", shown]).tolist(), rel=0.05
    )


def test_a_hindcast_on_a_day_sees_only_the_days_before_it(cli, project, tmp_path):
    def hindcast(*options):
        out = tmp_path / "out.csv"
        reply = cli("hindcast", "--station", "a", "--years", 1, "--out", out, *options)
        assert ("not forecast skill" in reply.out) == bool(options)
        return pd.read_csv(out).query("lead == 1").set_index("period")

    issued, on_day = hindcast(), hindcast("--day", 20)
    assert list(on_day) == list(issued)
    fallen = RECORDS["a"]["1999"].where(lambda days: days.index.day < 20).resample("MS").sum()
    assert (on_day["q05"] >= fallen.to_numpy() - 1e-3).all()
    assert (on_day["q90"] - on_day["q10"]).sum() < 0.8 * (issued["q90"] - issued["q10"]).sum()
    correct(cli, project, "a", "1999-12-20", None, lambda days: 2 * days + 1)
    assert hindcast("--day", 20)[QUANTILE_COLUMNS].equals(on_day[QUANTILE_COLUMNS])


def test_an_issue_keeps_its_outlook_and_its_forecast_while_nights_pass(cli, project):
    issue(project, "1999-08")
    forecasts = cli("export", "forecasts").table
    first = months(cli("export", "outlook", "--issue", "1999-08").table)
    assert set(first["as_of"]) == {"1999-08-01"}
    issued = forecasts[forecasts["lead"] == 1].set_index("station").loc[first.index]
    for column in (*QUANTILE_COLUMNS, "p_below", "normal"):
        assert first[column].tolist() == pytest.approx(issued[column].tolist(), abs=1e-3)

    issue(project, "1999-08", "1999-08-10")
    beside = cli("export", "outlook", "--issue", "1999-08").out
    assert beside == cli("outlook", "--as-of", "1999-08-10", "--csv").out
    files = set(snapshot(project / "data_lake"))
    for day in ("1999-08-20", "1999-09-02"):
        night(project, day)
        assert set(cli("export", "standing").table["as_of"]) == {day}
    assert set(snapshot(project / "data_lake")) == files
    assert "outlook/bulletin.html" in (project / "bulletins/index.html").read_text()
    assert "valley" in (project / "bulletins/outlook/bulletin.html").read_text()
    assert cli("export", "outlook", "--issue", "1999-08").out == beside
    pd.testing.assert_frame_equal(cli("export", "forecasts").table, forecasts)

    # A rerun keeps the day, and moves only its station and that station's region.
    old = months(cli("export", "outlook", "--issue", "1999-08").table)
    for station in "ab":
        correct(cli, project, station, "1999-08-02", "1999-08-02", lambda days: days + 20)
    issue(project, "1999-08", stations=["a"])
    new = months(cli("export", "outlook", "--issue", "1999-08").table)
    assert (new["observed"] - old["observed"]).dropna().to_dict() == pytest.approx(
        {"a": 20, "b": 0, "valley": 20}
    )
    assert set(cli("export", "outlook").table["as_of"]) == {"1999-09-02"}

    max(project.glob("data_lake/outlooks/issue=*/*/*/spans.parquet")).write_bytes(b"lost")
    with pytest.raises(DamagedFileError, match="run --issue 1999-08"):
        Project.open(project).lake.outlooks.beside("1999-08", 1)


def test_configured_seasons_replace_the_found_one_where_they_apply(cli, project):
    season = 'name = "Winter"\nfirst_month = 11\nlast_month = 2\nstations = ["valley"]\n'
    configure(project, f"{BASE}[[seasons]]\n{season}amounts = [80]\n")
    lines = cli("outlook", "--as-of", "1999-01-10").out.splitlines()
    assert [line.split()[0] for line in lines if "1998-11 to 1999-02 Winter" in line] == (
        2 * ["a", "b", "valley"]  # and again with the chance of the amount
    )
    assert [line.split()[0] for line in lines if "1999-06 to 1999-09 rainy" in line] == ["monthly"]


def test_a_threshold_alerts_once_and_ends_when_the_danger_has_passed(cli, project):
    thresholds = [
        'event = "lowest_third"',
        'event = "below"\namount = 100\nspan = "month"\nchance = 0.9',
        'event = "spi_below"\nspi = -1.5\nmonths = 1',
    ]
    configure(
        project, BASE + "".join(f'[[thresholds]]\n{t}\nstations = ["a"]\n' for t in thresholds)
    )
    correct(cli, project, "a", "1999-06-01", "1999-07-31", lambda days: (days / 4).round(1))
    correct(cli, project, "a", "1999-08-01", "1999-08-01", lambda days: days + 700)

    def opened(day):
        alerts = [each for each in night(project, day).opened if each.kind is AlertKind.THRESHOLD]
        assert all(translate(each.message, "es") != each.message for each in alerts)
        return [each.subject for each in alerts]

    assert opened("1999-07-02") == [
        "a rainfall, 1999-06 to 1999-09: in its lowest third (60%)",
        "a rainfall, SPI-1 ≤ -1.5",
    ]
    assert opened("1999-07-30") == ["a rainfall, 1999-07: below 100 mm (90%)"]
    assert opened("1999-07-31") == opened("1999-08-02") == []
    alerts = cli("export", "alerts").table.query("kind == 'threshold'")
    assert alerts["state"].tolist() == ["closed", "open", "closed"]


def test_many_stations_over_a_threshold_are_one_alert_until_none_is_near_it(project):
    configure(project, BASE + '[[thresholds]]\nevent = "lowest_third"\n')
    run = Run(Project.open(project), "nightly", send=False)
    network, names = Network(run.project), [f"s{number}" for number in range(12)]
    network.station_ids = set(names)

    def still_open(chances):
        key = {"variable": "rainfall", "span": "season", "period": "1999-06"}
        rows = [
            key | {"station": s, "p_below": p}
            for s, p in zip([*names, "valley"], chances, strict=True)
        ]
        outlook = Outlook("1999-07-01", tables_of([{"spans": rows}]))
        run.report(threshold_alerts(network, outlook), [AlertKind.THRESHOLD])
        return sorted(alert.station for alert in run.project.lake.operations.open_alerts())

    assert still_open([0.7] + 12 * [0.5]) == ["s0"]
    assert still_open([0.55] + 12 * [0.5]) == ["s0"]
    assert still_open(13 * [0.7]) == ["", "s0", "valley"]
    assert still_open([0.2, 0.7] + 11 * [0.5]) == ["", "valley"]
    assert still_open(13 * [0.2]) == []
    assert len(run.opened) == 3
    assert all(translate(each.message, "es") != each.message for each in run.opened)


def test_a_page_that_cannot_be_drawn_is_an_alert_and_the_outlook_is_kept(cli, project):
    configure(project, BASE + '[[bulletins]]\nlogo = "lost.png"\n')
    run = Run(Project.open(project), "nightly", send=False)
    keeping.outlook_of_night(run, Network(run.project, date(1999, 8, 10)))
    assert [(each.subject, "lost.png" in each.message) for each in run.opened] == [
        ("outlook page", True)
    ]
    assert len(cli("export", "outlook").table)
    configure(project, BASE + '[[bulletins]]\nstations = ["closed"]\n')
    assert not night(project, "1999-08-11").project.lake.operations.open_alerts()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('[[seasons]]\nname = "x"\nfirst_month = 0\nlast_month = 2', "first_month"),
        (2 * '[[seasons]]\nname = "x"\nfirst_month = 1\nlast_month = 2\n', "two entries"),
        ('[[thresholds]]\nevent = "below"', "needs the key amount"),
        ('[[thresholds]]\nevent = "spi_below"\nspi = -1\nchance = 0.5', "takes no chance"),
        ('[[thresholds]]\nevent = "lowest_third"\nseason = "x"', "is named 'x'"),
        ('[[thresholds]]\nevent = "lowest_third"\nvariable = "radiation"', "has no season"),
    ],
)
def test_a_wrong_entry_is_refused(tmp_path, entry, message):
    with pytest.raises(ConfigError, match=message):
        make_project(tmp_path, entry)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["outlook", "--as-of", "1999-02-30"], "is not a day"),
        (["outlook", "--station", "valey"], "did you mean 'valley'"),
        (["outlook", "--as-of", "1950-01-01"], "no monthly series has an outlook"),
        (["run", "--issue", "1999-08", "--as-of", "1999-09-01"], "name a day of 1999-08"),
    ],
)
def test_a_wrong_option_is_refused(cli, stocked, words, message):
    reply = cli(*words, "--project", stocked)
    assert (reply.status, message in reply.err) == (1, True)
