import numpy as np
import pandas as pd
import pytest

from opsforecast.quality import Rule, describe, screen
from opsforecast.quality.sun import daily_extraterrestrial
from opsforecast.variables import RADIATION, RAINFALL, Variable, variable_named
from support.examples import EXAMPLES, morelos
from support.station_records import record, stamped, sunshine

WAGENINGEN = pd.read_csv(EXAMPLES / "wageningen_daily.csv", index_col=0, parse_dates=True)
MEXICO = {"latitude": 19.5, "longitude": -99.0}


def by_time(observations):
    return observations.set_index(pd.DatetimeIndex(observations["time"]).rename(None))


@pytest.fixture
def rain():
    return by_time(stamped(WAGENINGEN.index, WAGENINGEN.iloc[:, 0], "daily"))


@pytest.fixture
def light():
    return by_time(stamped(WAGENINGEN.index, WAGENINGEN.iloc[:, 1] / 86.4, "daily"))


@pytest.fixture
def months():
    return by_time(record("monthly", "1937-01-01", morelos("iso1012").values))


def logged(noon=12, days=20):
    readings = sunshine(pd.date_range("2020-03-01", periods=144 * days, freq="10min"), noon=noon)
    readings["value"] *= np.random.default_rng(0).uniform(0.6, 1.1, len(readings))
    return by_time(readings)


def verdicts(observations, variable, when=slice(None), **place):
    found = screen(observations, variable, **place).loc[when]
    return set(zip(found["quality"], found["excluded"], strict=True))


def test_real_records_pass(rain, light, months):
    assert verdicts(rain, RAINFALL) == verdicts(months, RAINFALL) == {("", False)}
    assert verdicts(light, RADIATION) == {("", False)}
    found = screen(light, RADIATION, latitude=51.97)
    assert (found["quality"] != "").mean() < 0.002


def test_the_extraterrestrial_radiation_of_an_equinox_and_a_polar_night():
    days = np.array(["2021-03-21", "2021-12-21"], "datetime64[D]").astype(int)
    assert daily_extraterrestrial(days, 0)[0] == pytest.approx(1361 / np.pi, rel=0.01)
    assert daily_extraterrestrial(days, 80)[1] == 0


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        (-0.1, ("negative", True)),
        (1829, ("too_high", True)),
        (1828, ("isolated_high", False)),
        (200, ("extreme", False)),
        (np.nan, ("", False)),
    ],
)
def test_only_impossible_rain_is_excluded(rain, value, verdict):
    rain.loc["1980-07-04", "value"] = value
    shuffled = rain.sample(frac=1, random_state=0)
    assert verdicts(shuffled, RAINFALL, ["1980-07-04"]) == {verdict}
    assert verdicts(rain, RAINFALL) == {verdict, ("", False)}


def test_what_the_publisher_marked_bad_is_excluded(rain):
    rain.loc["1980-07-04", "flag"] = "bad"
    assert verdicts(rain, RAINFALL, ["1980-07-04"]) == {("publisher", True)}


def test_a_total_of_many_days_is_not_an_extreme_day(rain):
    rain.loc["1980-07-30", ["value", "days"]] = 400, 30
    assert verdicts(rain, RAINFALL) == {("", False)}


@pytest.mark.parametrize(("count", "rule"), [(19, ""), (20, "stuck_sensor")])
def test_twenty_equal_wet_days(rain, count, rule):
    days = pd.date_range("1980-07-01", periods=count)
    rain.loc[days, "value"] = 3.33
    assert verdicts(rain, RAINFALL, days) == {(rule, False)}


@pytest.mark.parametrize(
    ("copy", "original", "rule"),
    [("1985-06", "1981-07", "repeated_month"), ("1985", "1981", "repeated_year")],
)
def test_copied_days(rain, copy, original, rule):
    rain.loc[copy, "value"] = rain.loc[original, "value"].to_numpy()[: len(rain.loc[copy])]
    assert verdicts(rain, RAINFALL, copy) == verdicts(rain, RAINFALL, original) == {(rule, False)}


def test_desert_zeros_are_neither_repeats_nor_dry_months():
    desert = record("daily", "1980-01-01", np.zeros(7000))
    desert.loc[[100, 465], "value"] = 2
    assert verdicts(desert, RAINFALL) == {("", False)}
    assert verdicts(record("monthly", "1980-01-01", np.zeros(240)), RAINFALL) == {("", False)}


def test_years_typed_in_inches_are_flagged_and_a_drought_is_not(months):
    months.loc["1987":"1989", "value"] /= 25.4
    months.loc["1960", "value"] *= 0.3
    assert verdicts(months, RAINFALL, slice("1988-06", "1988-09")) == {("dry_year", False)}
    assert verdicts(months, RAINFALL, slice("1937", "1986")) == {("", False)}


@pytest.mark.parametrize(("last", "excluded"), [("1977", False), ("1990", True)])
def test_years_of_zeros_are_no_record_even_where_they_are_most_of_it(rain, last, excluded):
    rain.loc["1977":last, "value"] = 0
    assert verdicts(rain, RAINFALL, "1977-11") == {
        ("no_record" if excluded else "dry_month", excluded)
    }
    assert verdicts(rain, RAINFALL, "1993") == {("", False)}


def test_a_desert_may_go_years_without_rain(months):
    months["value"] /= 20
    months.loc["1950":"1953", "value"] = 0
    assert verdicts(months, RAINFALL, "1951") == {("", False)}


def test_a_zero_total_in_a_normally_wet_month(rain):
    rain.loc["1980-11", "value"] = 0
    assert verdicts(rain, RAINFALL, "1980-11") == {("dry_month", False)}


@pytest.mark.parametrize(
    ("when", "value", "verdict"),
    [
        ("1950-07", 0, ("dry_month", False)),
        ("1950-01", 0, ("", False)),
        ("1950-07", 2200, ("isolated_high", False)),
        ("1950-07", 9999, ("too_high", True)),
        (slice("1950-03", "1950-08"), 41.5, ("stuck_sensor", False)),
        ("1950", morelos("iso1012").values[:12], ("repeated_year", False)),
    ],
)
def test_monthly_rain(months, when, value, verdict):
    months.loc[when, "value"] = value
    assert verdicts(months, RAINFALL, when) == {verdict}


@pytest.mark.parametrize(("value", "verdict"), [(90, ("too_high", True)), (1, ("dark_day", False))])
def test_a_day_against_the_top_of_the_atmosphere(light, value, verdict):
    light.loc["1980-12-21", "value"] = value
    assert verdicts(light, RADIATION, ["1980-12-21"], latitude=51.97) == {verdict}


@pytest.mark.parametrize("latitude", [51.97, None])
@pytest.mark.parametrize("month", ["1980-06", "1980-12"])
@pytest.mark.parametrize(
    "factor", [0.024, 0.0864, 2.065, 8.64, 86.4], ids=["kWh", "MJ", "cal", "J", "kJ"]
)
def test_a_month_in_the_wrong_unit_does_not_pass(light, latitude, month, factor):
    light.loc[month, "value"] *= factor
    means = light["value"].resample("MS").mean()
    for observations in (light, by_time(stamped(means.index, means, "monthly"))):
        found = screen(observations, RADIATION, latitude=latitude).loc[month]
        assert (found["quality"] != "").all()
        assert factor > 1 or found["excluded"].all()


def test_a_wrong_unit_shows_without_coordinates_or_earlier_years(light):
    year = light.loc["1980"].copy()
    assert verdicts(year.assign(value=year["value"] * 0.0864), RADIATION) == {("wrong_scale", True)}
    year.loc["1980-06", "value"] *= 0.0864
    assert verdicts(year, RADIATION, "1980-06") == {("unusual_month", False)}


def test_the_polar_night_is_no_fault():
    days = pd.date_range("2000", "2004")
    top = daily_extraterrestrial(days.to_numpy("datetime64[D]").astype(int), 79)
    clearness = np.random.default_rng(0).uniform(0.3, 0.7, len(days))
    found = screen(stamped(days, top * clearness, "daily"), RADIATION, latitude=79)
    assert (found["quality"] == "").all()


@pytest.mark.parametrize("noon", [12, 18.6, 0, 5])
def test_no_clock_costs_a_good_reading(noon):
    changed = pd.concat([logged(12).loc[:"2020-03-09"], logged(noon).loc["2020-03-10":]])
    assert verdicts(logged(noon), RADIATION, **MEXICO) == {("", False)}
    assert verdicts(changed, RADIATION, **MEXICO) == {("", False)}


@pytest.mark.parametrize(
    ("clock", "value", "verdict"),
    [
        ("03:00", -4, ("", False)),
        ("03:00", -5, ("negative", True)),
        ("12:00", 1400, ("", False)),
        ("12:00", 2100, ("too_high", True)),
        ("03:00", 700, ("too_high", True)),
        ("23:00", 700, ("light_at_night", False)),
    ],
)
def test_single_readings_of_radiation(clock, value, verdict):
    readings = logged()
    readings.loc[f"2020-03-05 {clock}", "value"] = value
    assert verdicts(readings, RADIATION, [f"2020-03-05 {clock}"], **MEXICO) == {verdict}
    assert verdicts(readings, RADIATION, **MEXICO) == {verdict, ("", False)}


@pytest.mark.parametrize(("value", "rule"), [(250, "stuck_sensor"), (0, "dark_day")])
def test_a_pyranometer_that_stops(value, rule):
    readings = logged()
    readings.loc["2020-03-05", "value"] = value
    assert verdicts(readings, RADIATION, "2020-03-05") == {(rule, False)}


def test_a_loggers_rain_is_judged_by_its_days_too():
    readings = by_time(stamped(pd.date_range("2020-03-01", periods=2000, freq="10min"), 0))
    readings.loc["2020-03-02 01:00":"2020-03-02 09:00", "value"] = 0.2
    assert verdicts(readings, RAINFALL) == {("", False)}
    readings.loc["2020-03-05 12:00", "value"] = 400
    found = screen(readings, RAINFALL)["quality"]
    assert found[found != ""].to_dict() == {pd.Timestamp("2020-03-05 12:00"): "isolated_high"}


def test_other_variables_may_be_negative_and_indices_may_repeat():
    constant = record("monthly", "1980-01-01", [-0.5] * 24)
    assert verdicts(constant, Variable("temperature")) == {("stuck_sensor", False)}
    assert verdicts(constant, variable_named("oni")) == {("", False)}


@pytest.mark.parametrize("variable", [RAINFALL, RADIATION])
@pytest.mark.parametrize("step", ["subdaily", "daily", "weekly", "monthly"])
@pytest.mark.parametrize("values", [[], [np.nan], [100], [0]])
def test_next_to_no_observations(variable, step, values):
    observations = stamped(["2020-03-01"] * len(values), values, step)
    assert screen(observations, variable, **MEXICO).index.equals(observations.index)


def test_every_rule_is_described():
    assert all(describe(str(rule)) != rule for rule in Rule)


@pytest.mark.parametrize(("place", "wrong"), [(-1, 26.7), (200, -99.9), (-1, None), (200, None)])
@pytest.mark.parametrize("swing", [0, 2])
def test_a_wild_value_of_an_index_is_excluded_and_no_other(place, wrong, swing):
    """With a swing, the index is a temperature with seasons. None stands for a leap of 3."""
    chance, index = np.random.default_rng(0), np.zeros(480)
    for month in range(1, 480):
        index[month] = 0.93 * index[month - 1] + chance.normal(0, 0.3)
    index += swing * (5 + np.cos(np.arange(480) * np.pi / 6))
    index[place] = index[place - 1] + 3 if wrong is None else wrong
    found = screen(record("monthly", "1980-01-01", index), variable_named("nino34"))
    assert found.index[found["excluded"]].tolist() == [place % 480]


def test_the_real_oscillation_index_passes():
    soi = pd.read_csv(EXAMPLES / "soi.csv").iloc[:, -1]
    assert verdicts(record("monthly", "1951-01-01", soi), variable_named("soi")) == {("", False)}


@pytest.mark.parametrize(
    ("share", "elevation", "rule"), [(0.75, 0, ""), (0.84, 0, "above_clear_sky"), (0.84, 4000, "")]
)
def test_a_month_may_be_as_bright_as_a_clear_sky_at_its_height(share, elevation, rule):
    days = record("daily", "2020-03-01", np.zeros(31))
    days["value"] = share * daily_extraterrestrial(np.arange(18322, 18353), 19.5)
    assert verdicts(days, RADIATION, elevation=elevation, **MEXICO) == {(rule, False)}
