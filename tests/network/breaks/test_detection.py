import numpy as np
import pytest
from scipy.stats import false_discovery_control

from opsforecast.network.breaks import Comparison, Scope, find_breaks, judge_months
from opsforecast.network.false_discovery import adjusted_p_values
from opsforecast.periods import Frequency
from opsforecast.timeseries import TimeSeries
from support.shared_weather import gauges, pyranometers

pytestmark = pytest.mark.filterwarnings("error")
month = Frequency.MONTHLY.parse


def compared(table):
    start = month(str(table.index[0]))
    return Comparison.of({name: TimeSeries(table[name].to_numpy(), start) for name in table}, {})


def breaks(table, variable="rainfall", **scope):
    return find_breaks(compared(table), variable, Scope(set(table), **scope))[0]


def only_break(table, variable="rainfall"):
    found = breaks(table, variable)
    assert list(found) == ["g0"]
    return found["g0"]


@pytest.mark.parametrize("count", [2, 3, 8])
@pytest.mark.parametrize("ratio", [0.5, 2])
def test_a_step_is_dated_sized_and_blamed_on_its_own_station(count, ratio):
    table = gauges(count)
    table.loc["1997-01":, "g0"] *= ratio
    found = only_break(table)
    assert (found.kind, found.until, len(found.neighbours)) == ("step", None, count - 1)
    assert abs(found.since - month("1997-01")) <= 3
    assert found.size == pytest.approx(ratio, rel=0.15)


def test_a_step_that_was_mended_has_an_end():
    table = pyranometers(4)
    table.loc["1995-03":"1996-08", "g0"] *= 0.7
    found = only_break(table, "radiation")
    assert (found.since, found.until) == (month("1995-03"), month("1996-08"))


def test_a_slow_drift_is_no_step():
    table = pyranometers(5)
    table.loc["1990-01":, "g0"] *= np.linspace(1, 0.75, 120)
    found = only_break(table, "radiation")
    assert (found.kind, found.size) == ("drift", pytest.approx(0.75, abs=0.02))
    assert abs(found.since - month("1990-01")) <= 12


@pytest.mark.parametrize("late", [-2, -1, 1, 6, 12])
def test_months_out_of_place(late):
    table = gauges()
    table.loc["1995-01":, "g0"] = table["g0"].shift(late)["1995-01":]
    found = only_break(table)
    assert (found.kind, found.size, found.until) == ("shift", late, None)


def test_swings_that_grew_about_the_same_level():
    table = pyranometers(5)
    table.loc["1995-01":, "g0"] *= np.random.default_rng(1).normal(1, 0.15, 60)
    assert only_break(table, "radiation").kind == "scatter"


def test_a_gauge_that_only_gives_zeros():
    table = gauges()
    table.loc["1999-01":, "g0"] = 0.0
    assert only_break(table).size < 0.1


def test_a_copy_is_blamed_on_the_station_that_it_does_not_suit():
    table = gauges()
    table["g5"] *= 1.5
    table.loc["1997-01":, "g0"] = table["g5"]
    found = only_break(table)
    assert (found.kind, found.since, found.neighbours) == ("copy", month("1997-01"), ("g5",))


def test_of_two_equal_records_one_is_a_copy_unless_a_satellite_gave_both():
    table = gauges(2).assign(g1=lambda each: each["g0"])
    assert list(breaks(table)) == ["g1"]
    assert not breaks(table, estimates={"g0", "g1"})


@pytest.mark.parametrize("shared", [0, 0.2, 0.8])
def test_a_drought_that_all_share_is_no_break_and_hides_none(shared):
    table = gauges(shared=shared)
    table.loc["1996-01":] *= 0.5
    assert not breaks(table)
    table.loc["1996-01":, "g0"] *= 0.3
    only_break(table)


def test_alone_a_station_is_held_against_its_own_past():
    rain, sun = gauges(1), pyranometers(1)
    assert not breaks(rain)
    assert not breaks(sun, "radiation")
    rain.loc["1997-01":] *= 2
    sun.loc["1999-01":] *= 0.5
    assert only_break(rain).neighbours == ()
    assert only_break(sun, "radiation").size == pytest.approx(0.5, abs=0.03)


def test_no_weather_halves_the_sun_or_moves_the_seasons_even_for_all_stations():
    dim, late = pyranometers(3), pyranometers(3)
    dim.loc["1998-01":] *= 0.5
    late.loc["1995-01":] = late.shift(1).loc["1995-01":]
    assert [each.kind for each in breaks(dim, "radiation").values()] == ["step"] * 3
    assert [each.kind for each in breaks(late, "radiation").values()] == ["shift"] * 3


@pytest.mark.parametrize("shared", [0, 0.7])
def test_a_large_sound_network_raises_nothing(shared):
    assert not breaks(gauges(200, shared=shared))


def test_short_constant_and_gappy_records_raise_nothing():
    table = gauges()
    table["g0"], table["g1"] = 0.0, 7.0
    table.loc[:"1998-06", "g2"] = np.nan
    table.loc[table.index.month > 5, "g3"] = np.nan
    assert not breaks(table)
    assert not breaks(table.tail(3))
    assert not breaks(table.tail(1))


def test_single_months_are_judged_by_what_the_neighbours_had():
    table = gauges()
    table.loc["1990-07"] = 0.0
    table.loc["1991-07", "g0"] = 0.0
    table.loc["1992-08", "g1"] *= 10
    assert not breaks(table)
    high, low, plausible = judge_months(compared(table), 3)
    july, august = (table.index.get_loc(each) for each in ("1991-07", "1992-08"))
    assert (np.argwhere(low).tolist(), np.argwhere(high).tolist()) == ([[0, july]], [[1, august]])
    assert plausible[:, july - 12].all()


def test_adjusted_p_values_are_scipys():
    p_values = np.random.default_rng(0).random(40) ** 3
    np.testing.assert_allclose(adjusted_p_values(p_values), false_discovery_control(p_values))
