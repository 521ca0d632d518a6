"""The tables and tests behind an identification."""

import numpy as np
import pytest
from scipy.stats import f as f_distribution
from statsmodels.base.transform import BoxCox
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa import stattools

from opsforecast.models import (
    acf,
    boxcox_table,
    cross_correlations,
    guerrero_power,
    ljung_box_by_lag,
    pacf,
    seasonal_structure_test,
    unit_root_tests,
)
from opsforecast.models.common.correlation import box_pierce, ljung_box
from support.arima import monthly, simulate

VALUES = simulate(np.random.default_rng(0), 200, [{1: -0.5}], [{3: 0.3}])


def test_correlograms_are_those_of_statsmodels():
    series, other = monthly(VALUES), np.roll(VALUES, 3) ** 3
    assert acf(series, 24).values == pytest.approx(stattools.acf(VALUES, nlags=24)[1:])
    assert pacf(series, 24).values == pytest.approx(stattools.pacf(VALUES, 24, "ldb")[1:])
    ours = cross_correlations(series, monthly(other), range(-5, 6)).values
    assert ours[5:] == pytest.approx(stattools.ccf(other, VALUES, adjusted=False)[:6])
    assert ours[5::-1] == pytest.approx(stattools.ccf(VALUES, other, adjusted=False)[:6])


def test_portmanteau_tests_are_those_of_statsmodels():
    series = monthly(VALUES)
    expected = acorr_ljungbox(VALUES, lags=24, model_df=2, boxpierce=True)
    by_lag = ljung_box_by_lag(series, 2, 24)
    assert [test.statistic for test in by_lag] == pytest.approx(list(expected.lb_stat[2:]))
    assert [test.p_value for test in by_lag] == pytest.approx(list(expected.lb_pvalue[2:]))
    assert ljung_box(series, 2) == by_lag[-1]
    assert box_pierce(series, 2).statistic == pytest.approx(expected.bp_stat[24])


@pytest.mark.parametrize(("n", "terms", "lags"), [(200, 2, 24), (60, 2, 12), (30, 5, 8)])
def test_the_lag_is_two_years_or_a_fifth_and_leaves_three_degrees(n, terms, lags):
    assert ljung_box(monthly(VALUES[:n]), terms)[1:4] == (lags, lags - terms, n)


def test_a_gap_does_not_bring_its_neighbours_together():
    correlogram = acf(monthly([1, np.nan, -1, np.nan, 1, np.nan, -1]), 2)
    assert np.isnan(correlogram.values[0])
    assert correlogram.values[1] == pytest.approx(-0.75)


def test_guerreros_power_is_that_of_statsmodels():
    level = np.linspace(3, 20, 240)
    values = (level + 0.5 * simulate(np.random.default_rng(0), 240)) ** 2
    expected = BoxCox()._guerrero_cv(values, bounds=(0, 2), window_length=12)
    assert guerrero_power(monthly(values)) == pytest.approx(expected, abs=0.006)
    assert min(boxcox_table(monthly(values)), key=lambda row: row.variation).power == 0.5


def test_zeros_keep_the_power_away_from_the_logarithm():
    values = np.exp(np.linspace(0, 5, 120) + 0.3 * VALUES[:120])
    values[0] = 0
    assert guerrero_power(monthly(values)) == 0.25


def test_unit_root_tests_tell_a_random_walk_from_its_differences():
    walk = monthly(simulate(np.random.default_rng(1), 400, [{1: -1}]))
    assert [test.stationary for test in unit_root_tests(walk)] == [False, False]
    assert [test.stationary for test in unit_root_tests(walk, regular=1)] == [True, True]
    assert [test.stationary for test in unit_root_tests(monthly(VALUES[:9]))] == [None, None]


def test_seasonal_structure_is_a_two_way_analysis_of_variance():
    test = seasonal_structure_test(monthly(VALUES[:192]), years=3)
    table = np.array([stattools.acf(VALUES[month:192:12], nlags=3)[1:] for month in range(12)])
    total, by_month, by_lag = (
        36 * part.var() for part in (table, table.mean(axis=1), table.mean(axis=0))
    )
    expected = (by_month / 11) / ((total - by_month - by_lag) / 22)
    assert (test.statistic, test.df) == (pytest.approx(expected), (11, 22))
    assert test.p_value == pytest.approx(f_distribution.sf(expected, 11, 22))


def test_seasonal_structure_notices_months_that_remember_the_year_before():
    rng = np.random.default_rng(0)
    months = [simulate(rng, 80, [{1: -0.9 if month < 4 else 0.0}]) for month in range(12)]
    assert seasonal_structure_test(monthly(np.array(months).T.ravel())).p_value < 0.001
    assert seasonal_structure_test(monthly(simulate(rng, 960))).p_value > 0.05
