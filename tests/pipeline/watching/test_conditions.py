"""Which records raise an alert in a monthly run, and which must not."""

import numpy as np
import pandas as pd
import pytest

from opsforecast.quality import Rule, describe
from opsforecast.translation import catalogue
from support.projects import issue_without_prefect, write_csv
from support.shared_weather import as_plain, gauges, pyranometers


@pytest.fixture
def run_on(cli, project, tmp_path):
    def run(*tables):
        assert cli("ingest", write_csv(tmp_path / "data.csv", *tables)).status == 0
        return issue_without_prefect(project, "2000-01")

    return run


def kinds(run):
    return {(alert.kind, alert.station) for alert in run.opened}


def months(count):
    return pd.period_range(end="1999-12", periods=count, freq="M")


def test_a_desert_for_which_no_check_failed_raises_nothing(run_on):
    chance, dates = np.random.default_rng(0), months(480)
    wet = chance.random(480) < np.where(dates.month <= 2, 0.6, 0.08)
    run = run_on(as_plain(pd.DataFrame({"dune": wet * chance.gamma(1.2, 8, 480)}, dates).round(1)))
    assert "fail" not in set(run.issue.tables["checks"]["verdict"])
    assert not run.opened


def test_a_doubled_gauge_and_a_halved_pyranometer_alert_and_their_twin_does_not(run_on):
    rain = pd.DataFrame({"sound": np.random.default_rng(0).gamma(5, 14, 420)}, months(420))
    sun = pyranometers(years=35).set_axis(["sound"], axis=1)
    rain["double"] = rain["sound"].mask(rain.index >= "1997-01", 2 * rain["sound"])
    sun["half"] = sun["sound"].mask(sun.index >= "1999-01", sun["sound"] / 2)
    run = run_on(as_plain(rain.round(1)), as_plain(sun, "radiation"))
    assert kinds(run) >= {("record_break", "double"), ("record_break", "half")}
    assert "sound" not in {alert.station for alert in run.opened}


def test_radiation_filed_a_month_late_alerts_at_every_station(run_on):
    sun = pyranometers(3, shared=0)
    sun.loc["1995-01":] = sun.shift(1).loc["1995-01":]
    assert kinds(run_on(as_plain(sun, "radiation"))) >= {("record_break", name) for name in sun}


def test_a_check_that_fails_far_beyond_chance_alerts_although_another_model_passed(run_on):
    noise = np.random.default_rng(0).normal(size=360)
    for month in range(5, 360):
        noise[month] += 0.6 * noise[month - 5]
    run = run_on(as_plain(pd.DataFrame({"echo": 200 + 9 * noise}, months(360)), "radiation"))
    [alert] = run.opened
    assert run.issue.tables["models"]["status"].item() == "fallback"
    assert (alert.kind, alert.adjusted_p_value < 1e-6) == ("failed_check", True)


def test_many_new_stations_are_one_alert(run_on):
    [alert] = run_on(as_plain(gauges(12, years=1))).opened
    assert (alert.kind, alert.station) == ("no_forecast", "")
    assert alert.message.startswith("12 series: the record is too short")


def test_every_rule_is_told_in_spanish_too():
    assert {describe(rule) for rule in Rule} <= catalogue("es").keys()
