import numpy as np
import pandas as pd
import pytest

from opsforecast.config.data import CompletenessSettings
from opsforecast.periods import Frequency
from opsforecast.series import aggregate, regular_series
from opsforecast.series.arrays import first_days, periods_of
from opsforecast.variables import RADIATION, RAINFALL
from support.examples import EXAMPLES
from support.station_records import record, stamped

NAN = np.nan


def values(observations, variable, freq="monthly", column="value", **settings):
    table = aggregate(observations, variable, freq, CompletenessSettings(**settings))
    return table.set_index("period")[column].to_dict()


@pytest.mark.parametrize("frequency", Frequency)
def test_the_array_calendar_is_the_calendar(frequency):
    dates = pd.date_range("1967-12-01", "1973-01-31")
    periods = periods_of(dates.to_numpy("datetime64[D]").astype(int), frequency)
    assert periods.tolist() == [frequency.period_of(day) for day in dates.date]
    starts = first_days(periods, frequency).astype("datetime64[D]")
    assert starts.tolist() == [frequency.first_day(period) for period in periods]


def test_real_months_agree_with_pandas_in_any_order():
    rain = pd.read_csv(EXAMPLES / "wageningen_daily.csv", index_col=0, parse_dates=True).iloc[:, 0]
    shuffled = stamped(rain.index, rain, "daily").sample(frac=1, random_state=0)
    series, estimated = regular_series(
        shuffled, RAINFALL, Frequency.MONTHLY, CompletenessSettings()
    )
    assert series.start == 1976 * 12
    np.testing.assert_allclose(series.values, rain.resample("MS").sum(min_count=28))
    assert not estimated.any()


def test_the_published_tlaxco_week():
    days = [231.8958, 250.9583, 228.1458, 99.6667, 179.4722, 128.0903, 165.2708]
    found = values(record("daily", "2011-06-18", days), RADIATION, "weekly")
    assert found == pytest.approx({"2011-06-18": 183.3571}, abs=1e-4)


def test_the_last_week_takes_the_rest_of_the_year():
    found = values(record("daily", "2020-12-23", [1] * 16), RAINFALL, "weekly")
    assert found == {"2020-12-23": 9, "2021-01-01": 7}


@pytest.mark.parametrize(("column", "absent"), [("value", NAN), ("flag", "bad")])
def test_a_total_needs_every_day_unless_the_settings_say_otherwise(column, absent):
    rain = record("daily", "2021-04-01", [2] * 30)
    rain.loc[9, column] = absent
    assert np.isnan(values(rain, RAINFALL)["2021-04"])
    assert values(rain, RAINFALL, rainfall_missing_days=1) == pytest.approx({"2021-04": 60})
    assert values(rain, RAINFALL, column="estimated", rainfall_missing_days=1)["2021-04"]


@pytest.mark.parametrize(
    ("absent", "mean"),
    [(range(0, 20, 2), 200), (range(0, 22, 2), NAN), (range(3, 7), 200), (range(3, 8), NAN)],
)
def test_a_mean_is_void_with_11_days_missing_or_5_in_a_row(absent, mean):
    light = record("daily", "2021-04-01", [200] * 30).drop(absent)
    np.testing.assert_equal(values(light, RADIATION), {"2021-04": mean})


def accumulated(last_day, days, total):
    rain = record("daily", "2021-04-01", [1] * 61)
    row = rain.index[rain["time"] == last_day][0]
    rain.loc[row, ["value", "days"]] = total, days
    return rain.drop(range(row - days + 1, row))


def test_a_total_of_several_days_covers_them_within_a_month():
    rain = accumulated("2021-04-12", 3, 10)
    assert values(rain, RAINFALL) == {"2021-04": 37, "2021-05": 31}
    assert np.isnan(values(rain, RAINFALL, "daily")["2021-04-12"])


@pytest.mark.parametrize(("total", "may"), [(10, NAN), (0, 29)])
def test_a_total_across_two_months_cannot_be_split(total, may):
    found = values(accumulated("2021-05-02", 4, total), RAINFALL)
    np.testing.assert_equal(found, {"2021-04": NAN, "2021-05": may})


def test_whole_days_come_before_a_monthly_value_and_that_before_partial_days():
    days = record("daily", "2021-04-01", [100] * 59)
    both = pd.concat([record("monthly", "2021-02-01", [150, NAN, 150, 150]), days])
    expected = {"2021-02": 150, "2021-03": NAN, "2021-04": 100, "2021-05": 150}
    np.testing.assert_equal(values(both, RADIATION), expected)


def test_a_daily_reading_comes_before_the_loggers():
    hours = stamped(pd.date_range("2021-04-01 01:00", periods=48, freq="h"), 1)
    both = pd.concat([hours, record("daily", "2021-04-01", [20, NAN])])
    assert values(both, RAINFALL, "daily") == {"2021-04-01": 20, "2021-04-02": 24}


def test_other_weeks_go_to_the_week_that_holds_their_middle():
    mondays = record("weekly", "2020-12-21", [10, 20, 30, 40])
    found = values(mondays, RADIATION, "weekly")
    assert found == {"2020-12-23": 15, "2021-01-01": 30, "2021-01-08": 40}


def test_weeks_give_estimated_months():
    weeks = record("weekly", "2021-01-01", [7, 7, 7, 7, 14])
    np.testing.assert_equal(values(weeks, RAINFALL), {"2021-01": 28 + 3 * 2, "2021-02": NAN})
    assert values(weeks, RAINFALL, column="estimated") == {"2021-01": True, "2021-02": False}


@pytest.mark.parametrize("freq", ["daily", "weekly"])
def test_months_are_never_split(freq):
    assert values(record("monthly", "2021-01-01", [5]), RAINFALL, freq) == {}


def test_no_observations_give_no_periods():
    assert values(record("daily", "2021-01-01", []), RAINFALL) == {}


def test_a_short_gap_takes_the_published_mean_of_three_earlier_years():
    light = record("daily", "2010-01-01", [100] * 2200).set_index("time", drop=False)
    same_date = [f"{year}-06-18" for year in range(2010, 2016)]
    light.loc[same_date, "value"] = [1, 189.7083, 161.1875, 199.2917, NAN, 500]
    light.loc["2011-03-01", "value"] = NAN
    light.loc["2014-08-10":"2014-08-15", "value"] = NAN
    found = values(light, RADIATION, "daily", fill_radiation_gaps=True)
    assert found["2014-06-18"] == pytest.approx(183.3958, abs=1e-4)
    assert np.isnan([found["2011-03-01"], found["2014-08-10"]]).all()
    marked = values(light, RADIATION, column="estimated", fill_radiation_gaps=True)
    assert [month for month in marked if marked[month]] == ["2014-06"]
    assert np.isnan(values(light, RADIATION, "daily")["2014-06-18"])


@pytest.mark.parametrize("frequency", Frequency)
def test_later_days_never_change_a_filled_period(frequency):
    random = np.random.default_rng(2)
    light = record("daily", "2010-01-01", random.uniform(50, 300, 2500))
    light.loc[np.repeat(random.random(834) < 0.2, 3)[:2500], "value"] = NAN
    settings = CompletenessSettings(fill_radiation_gaps=True)
    whole, _ = regular_series(light, RADIATION, frequency, settings)
    for last in whole.periods[-40:-1]:
        known = light[light["time"] <= pd.Timestamp(frequency.last_day(last))]
        cut, _ = regular_series(known, RADIATION, frequency, settings)
        np.testing.assert_equal(cut.values, whole.through(last).values)
