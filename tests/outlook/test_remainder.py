import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from opsforecast.forecasting.marginals import Marginals
from opsforecast.models.anomaly import fit_climatology
from opsforecast.models.common.base import Context, Forecast
from opsforecast.outlook.days import Days, RegionalDays, first_day
from opsforecast.outlook.remainder import OnDay, with_days
from opsforecast.timeseries import TimeSeries
from opsforecast.variables import RADIATION, RAINFALL, Variable
from support.days import daily_rain, days_of, months_of

JUNE = 2000 * 12 + 5


def gaussian(mean, deviation, correlation=0.0):
    covariance = deviation**2 * np.array([[1, correlation], [correlation, 1]])
    return Forecast(JUNE, np.full(2, float(mean)), covariance, lambda values: values)


def test_independent_normal_days_leave_what_arithmetic_says():
    index = pd.date_range("1960-01-01", "2000-06-10")
    record = pd.Series(np.random.default_rng(0).normal(200, 60, len(index)), index)
    record["2000-06-01":] = 260.0
    revised = with_days(gaussian(200, 60 / np.sqrt(30)), JUNE, days_of(record), RADIATION)
    month = Marginals.of([revised])[0][0]
    # Ten days of 260, and twenty of 200 ± 60. A little persistence is always allowed for.
    assert month.mean == pytest.approx(220, abs=3)
    width = month.quantile(0.9) - month.quantile(0.1)
    assert width == pytest.approx(2 * norm.ppf(0.9) * 60 * np.sqrt(20) / 30, rel=0.1)


def test_where_weather_persists_the_last_days_say_more_than_the_first():
    index = pd.date_range("1960-01-01", "2000-06-20")
    shocks = np.random.default_rng(0).normal(0, 30, len(index))
    record = pd.Series(200 + lfilter([1], [1, -0.85], shocks), index)

    def june(days):
        record["2000-06-01":] = days
        return Marginals.of([with_days(gaussian(200, 33), JUNE, days_of(record), RADIATION)])[0][0]

    brightening = np.linspace(140, 260, 20)
    # The last day alone makes it 2 * 60 * (0.85 + ... + 0.85 ** 10) / 30 = 18. Part is taken.
    assert 3 < june(brightening).mean - june(brightening[::-1]).mean < 18


def test_a_month_that_is_all_known_moves_the_next_by_their_regression():
    days = Days(first_day(JUNE), np.full(30, 12.0))
    june, july = Marginals.of([with_days(gaussian(10, 2, 0.6), JUNE, days, Variable("t"))])[0]
    assert june.quantiles == pytest.approx(12)
    assert july.mean == pytest.approx(10 + 0.6 * 2, abs=0.01)
    assert july.quantile(norm.cdf(1)) - july.mean == pytest.approx(2 * 0.8, abs=0.01)


@pytest.mark.parametrize(("day", "gain"), [(10, 0.16), (20, 0.39)])
def test_ranges_hold_and_narrow_as_independent_days_allow(day, gain):
    """The spread left is the root of the share of days left: 1 - sqrt(21.4 / 30.4) is 0.16."""
    record = daily_rain("1940-01-01", "1999-12-31")
    months = TimeSeries(months_of(record).to_numpy(), 1940 * 12)
    climate = fit_climatology(months.through(1970 * 12 - 1), Context(RAINFALL))
    later = np.arange(1970 * 12, 2000 * 12)
    plain = [climate.periods_from(month, 1) for month in later.tolist()]
    revised = Marginals.of(list(map(OnDay(days_of(record), day, RAINFALL), plain)))
    observed, quantiles = months.at(later), revised.quantiles[:, 0]
    fallen = record[record.index.day < day].resample("MS").sum()["1970":].to_numpy()
    assert (quantiles[:, 0] >= fallen - 1e-9).all()
    assert np.mean((quantiles[:, 1] <= observed) & (observed <= quantiles[:, -2])) == (
        pytest.approx(0.8, abs=0.05)
    )
    errors = [
        np.abs(each.quantile(0.5)[:, 0] - observed).sum() for each in (revised, Marginals.of(plain))
    ]
    assert 1 - errors[0] / errors[1] == pytest.approx(gain, abs=0.06)


def test_missing_days_are_uncertain_and_never_dry():
    record = daily_rain(last="2000-06-25")
    climate = fit_climatology(
        TimeSeries(months_of(record).to_numpy(), 1970 * 12), Context(RAINFALL)
    )

    def june(gap):
        record["2000-06-01":"2000-06-15"] = gap
        forecast = with_days(climate.periods_from(JUNE, 1), JUNE, days_of(record), RAINFALL)
        return Marginals.of([forecast])[0][0]

    dry, missing = june(0.0), june(np.nan)
    assert missing.mean - dry.mean == pytest.approx(190 / 2, rel=0.2)
    assert np.ptp(missing.quantiles) > 1.5 * np.ptp(dry.quantiles)


def test_a_storm_in_a_month_that_was_always_dry_is_its_total():
    record = daily_rain(last="2000-06-09")
    record[record.index.month.isin([5, 6, 7])] = 0.0
    climate = fit_climatology(
        TimeSeries(months_of(record).to_numpy(), 1970 * 12), Context(RAINFALL)
    )
    record["2000-06-03"] = 80.0
    forecast = with_days(climate.periods_from(JUNE, 3), JUNE, days_of(record), RAINFALL)
    months = Marginals.of([forecast])[0]
    assert months.quantiles[0] == pytest.approx(80, abs=0.5)
    assert np.isfinite(months.values).all()


def test_a_region_scales_the_stations_that_report_and_keeps_a_dry_day_dry():
    levels, nan = {"a": 200, "b": 100, "c": 100}, np.nan
    months = {name: TimeSeries(np.full(24, level), 0) for name, level in levels.items()}
    region = RegionalDays(months, {"a": 4, "b": 4, "c": 2}, RAINFALL)
    region.add("a", Days(11, np.array([4, 0, nan, nan])))
    region.add("b", Days(10, np.array([3, 10, nan, 6, nan])))
    region.add("c", Days(14, np.array([9.0])))
    # The region's level is 140. On the last day only a fifth of the weight reported.
    expected = [3 * 1.4, 7 * 140 / 150, 0, 6 * 1.4, nan]
    assert region.days(TimeSeries(np.empty(0), 0)).at(np.arange(10, 15)) == pytest.approx(
        expected, nan_ok=True
    )


def test_a_regions_days_come_to_what_its_months_did_in_earlier_years():
    level = TimeSeries(np.full(24, 310.0), 1970 * 12)
    region = RegionalDays({"a": level, "b": level}, {"a": 1, "b": 1}, RAINFALL)
    region.add("a", Days(0, np.full(365 + 9, 10.0)))
    # The months put the silent station at 60% of the other.
    days = region.days(level.with_values(0.8 * level.values))
    assert days.at(np.array([0, 365])) == pytest.approx([10, 8], abs=0.02)


def test_a_silent_station_that_has_seen_only_the_dry_season_is_not_dry_in_the_rains():
    old = TimeSeries(np.tile([300.0] * 6 + [3.0] * 6, 5), 1965 * 12)
    members = {"old": old, "new": old.between(old.end - 3, old.end)}
    region = RegionalDays(members, dict.fromkeys(members, 1), RAINFALL)
    region.add("old", Days(0, np.array([10.0])))
    assert region.days(old).values == pytest.approx([10])


@pytest.mark.parametrize(("reporting", "expected"), [(9, np.nan), (10, 5)])
def test_ten_stations_give_a_region_its_days_as_they_do_its_months(reporting, expected):
    level = TimeSeries(np.full(24, 310.0), 1968 * 12)
    members = {str(number): level for number in range(50)}
    region = RegionalDays(members, dict.fromkeys(members, 1), RAINFALL)
    for number in range(reporting):
        region.add(str(number), Days(0, np.array([5.0])))
    assert region.days(level).values == pytest.approx([expected], nan_ok=True)
