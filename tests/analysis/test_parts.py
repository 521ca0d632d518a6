"""The report's own arithmetic, and its lines of configuration."""

import numpy as np
import pytest

from opsforecast.analysis.cycles import decompose, periodogram
from opsforecast.analysis.performance import measure
from opsforecast.analysis.pinning import pin_lines
from opsforecast.analysis.time_charts import gaps_of
from opsforecast.api.jobs import job_of
from opsforecast.config.load import parse_config
from opsforecast.periods import Frequency
from opsforecast.schema.keys import SeriesKey
from opsforecast.timeseries import TimeSeries
from support.reports import monthly, persistent

TIME = np.arange(240)


@pytest.mark.parametrize(
    "station", ["01001", 'a"b', "o'b\"", "a\\n", "Peñón 🌧", "a\nb\x7f\x00c", "]]\n[mail]", "'''"]
)
def test_any_id_is_pinned_as_it_is(station):
    spec = 'input("x\\y:soi", delay=1) (1,0,0)'
    lines = pin_lines(SeriesKey(station, "radiation", Frequency.WEEKLY), spec)
    (entry,) = parse_config(lines).series
    assert (entry.station, entry.frequency, entry.model) == (station, "weekly", spec)


def test_a_known_trend_and_season_come_back_around_a_gap():
    trend, season = 0.1 * TIME, 5 * np.sin(2 * np.pi * TIME / 12)
    gap = (TIME >= 100) & (TIME < 104)
    parts = decompose(TimeSeries(np.where(gap, np.nan, trend + season), 24000))
    assert parts.trend.values[~gap] == pytest.approx(trend[~gap], abs=0.1)
    assert parts.season.values[~gap] == pytest.approx(season[~gap], abs=0.1)
    assert gaps_of(parts.remainder) == [(24100, 24103)]


def test_two_cycles_share_the_variance_as_their_squared_amplitudes():
    values = 2 * np.cos(2 * np.pi * TIME / 12) + np.cos(2 * np.pi * TIME / 4) + TIME
    spectrum = periodogram(TimeSeries(values, 24000))
    shares = dict(zip(spectrum.cycles_a_year.round(6), spectrum.shares, strict=True))
    assert [shares[1], shares[3]] == pytest.approx([0.8, 0.2], abs=0.005)


def test_the_held_out_year_is_not_seen():
    values = np.append(persistent(108), np.full(12, 80.0))
    table = measure(job_of(monthly(values), "level"), ["(0,0,0)"]).held_out["(0,0,0)"]
    mean = values[:108].mean()
    assert table["period"].tolist() == [f"1989-{month:02}" for month in range(1, 13)]
    assert table["absolute_error"].to_numpy() == pytest.approx(80 - mean)
    assert table["relative_error"].to_numpy() == pytest.approx(1 - mean / 80)


def test_models_are_scored_on_the_cases_that_they_share():
    driver = monthly(persistent(144, seed=1))[72:]
    job = job_of(monthly(persistent(144)), "level", {"a:x": driver})
    late = 'input("a:x", delay=0, num=0, den=0) (1,0,0)'
    skill = measure(job, ["(1,0,0)", late]).skill
    # The input has the 30 periods that it needs from the end of 1988 on.
    assert skill["(1,0,0)"].loc[1, "cases"] == skill[late].loc[1, "cases"] == 36
