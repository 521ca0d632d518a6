import numpy as np
import pandas as pd
import pytest

from opsforecast.config.data import CompletenessSettings
from opsforecast.series import aggregate
from opsforecast.variables import RADIATION, RAINFALL, Variable
from support.examples import EXAMPLES
from support.station_records import stamped, sunshine

CLEAR_DAY = 900 / np.pi


def by_day(observations, variable, column="value"):
    table = aggregate(observations, variable, "daily", CompletenessSettings())
    return table.set_index("period")[column]


def stamps(days=1, every="10min", start="2020-03-01"):
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    return pd.date_range(start, end, freq=every, inclusive="left")


def without(observations, first, last):
    return observations[~observations["time"].between(first, last)]


def test_the_published_tlaxco_day():
    readings = pd.read_csv(EXAMPLES / "tlaxco_one_day.csv").iloc[:, 2]
    day = stamped(stamps(every="30min"), readings)
    assert by_day(day, RADIATION).tolist() == pytest.approx([231.8958], abs=1e-4)
    assert by_day(day[day["value"] > 0], RADIATION).tolist() == pytest.approx([231.8958], rel=2e-3)


@pytest.mark.parametrize("noon", [12, 19, 2])
@pytest.mark.parametrize("every", ["10min", "1h"])
def test_a_logger_that_sleeps_at_night_gives_the_same_mean_on_any_clock(noon, every):
    full = sunshine(stamps(3, every), noon=noon)
    found = by_day(full[full["value"] > 1], RADIATION)
    assert found.tolist() == pytest.approx([full["value"].mean()] * 3, rel=3e-3)


def test_light_before_and_after_fixed_logging_hours_is_counted():
    day = sunshine(stamps())
    logged = day[day["time"].between("2020-03-01 07:00", "2020-03-01 17:00")]
    assert by_day(logged, RADIATION).tolist() == pytest.approx([CLEAR_DAY], rel=3e-3)


def test_a_short_daytime_hole_is_interpolated_and_marked():
    day = without(sunshine(stamps()), "2020-03-01 10:00", "2020-03-01 11:00")
    assert by_day(day, RADIATION).tolist() == pytest.approx([CLEAR_DAY], rel=3e-3)
    assert by_day(day, RADIATION, "estimated").all()


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("10:00", "14:00"),
        ("05:00", "19:00"),
        ("06:10", "17:50"),
        ("00:00", "11:00"),
        ("14:00", "23:59"),
    ],
)
def test_a_long_daytime_hole_voids_the_day(first, last):
    day = without(sunshine(stamps()), f"2020-03-01 {first}", f"2020-03-01 {last}")
    assert by_day(day, RADIATION).isna().tolist() == [True]


def test_a_logger_that_fails_under_a_storm_cloud_has_not_met_the_night():
    days = without(sunshine(stamps(3)), "2020-03-03 14:10", "2020-03-04")
    days.loc[days.index[-1], "value"] = 20
    assert by_day(days, RADIATION).isna().tolist() == [False, False, True]


def test_a_midday_hole_between_clouds_is_not_a_night():
    day = sunshine(stamps())
    day.loc[day["time"] < "2020-03-01 14:30", "value"] /= 10
    day = without(day, "2020-03-01 10:00", "2020-03-01 14:00")
    assert by_day(day, RADIATION).isna().tolist() == [True]


def test_one_reading_a_day_is_no_mean_of_radiation():
    assert by_day(sunshine(stamps(9, "24h", "2020-03-01 12:00")), RADIATION).isna().all()


def test_a_mean_weighs_readings_by_their_interval():
    times = stamps(0.5).append(stamps(0.5, "1h", "2020-03-01 12:00"))
    day = stamped(times, 20 + 5 * np.sin((times.hour + times.minute / 60) * np.pi / 12))
    assert by_day(day, Variable("temperature")).tolist() == pytest.approx([20], abs=0.02)


def test_midnight_closes_the_day_before():
    rain = stamped(stamps(2, "1h", "2020-03-01 01:00"), 0)
    rain.loc[rain["time"] == "2020-03-02 00:00", "value"] = 7
    assert by_day(rain, RAINFALL).to_dict() == {"2020-03-01": 7, "2020-03-02": 0}


def test_jitter_and_changes_of_interval_lose_no_rain():
    times = stamps(1.5, "10min", "2020-03-01 00:10").append(stamps(1.5, "1h", "2020-03-02 13:00"))
    times = times.append(stamps(1, "15min", "2020-03-04 00:15"))
    times += pd.to_timedelta(np.random.default_rng(0).integers(-40, 40, len(times)), "s")
    assert by_day(stamped(times, 1), RAINFALL).tolist() == [144, 72 + 12, 24, 96]


@pytest.mark.parametrize(
    ("first", "last", "total"),
    [
        ("03:00", "03:50", 5),
        ("03:00", "04:00", np.nan),
        ("12:10", "12:10", np.nan),
        ("11:50", "11:50", np.nan),
        ("00:00", "02:00", np.nan),
    ],
)
def test_a_total_may_lack_one_dry_hour(first, last, total):
    rain = stamped(stamps(1, "10min", "2020-03-01 00:10"), 0)
    rain.loc[rain["time"] == "2020-03-01 12:00", "value"] = 5
    rain = without(rain, f"2020-03-01 {first}", f"2020-03-01 {last}")
    np.testing.assert_equal(by_day(rain, RAINFALL).to_numpy(), [total])


def test_a_few_readings_from_a_failing_logger_are_not_a_longer_interval():
    times = stamps(1, "10min", "2020-03-01 00:10").append(stamps(1, "8h", "2020-03-02 08:00"))
    assert by_day(stamped(times, 0), RAINFALL).isna().tolist() == [False, True]


@pytest.mark.parametrize("variable", [RAINFALL, RADIATION])
def test_later_readings_never_change_a_day(variable):
    readings = sunshine(stamps(20, "30min")).sample(frac=0.98, random_state=1)
    whole = by_day(readings, variable)
    for day in range(2, 20):
        cut = by_day(readings[readings["time"] <= f"2020-03-{day:02} 00:00"], variable)
        over = slice(None, f"2020-03-{day - 1:02}")
        pd.testing.assert_series_equal(cut[over], whole[over])


@pytest.mark.parametrize("variable", [RAINFALL, RADIATION])
@pytest.mark.parametrize("values", [[1], [np.nan, np.nan]])
def test_next_to_no_readings_give_no_value(variable, values):
    readings = stamped(stamps(start="2020-03-01 12:00")[: len(values)], values)
    assert by_day(readings, variable).isna().tolist() == [True]
