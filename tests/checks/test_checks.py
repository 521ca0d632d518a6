from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy import stats

from opsforecast.checks import decisive_checks, ljung_box, passed, run_checks
from opsforecast.models import fit_model
from opsforecast.models.common.base import Coefficient, Diagnostics, Forecast, InputResiduals
from opsforecast.models.common.residuals import standardised
from opsforecast.schema.results import CHECKS
from support.arima import PLAIN, monthly, simulate, weekly, with_gaps

NOISE = simulate(np.random.default_rng(0), 480)
SEASONAL_SPREAD = np.tile([1, 1, 1, 2, 5, 20, 20, 20, 20, 5, 2, 1], 40)


def results(values=NOISE, forecast=None, **fields):
    found = run_checks(Diagnostics(monthly(values), **fields), forecast)
    return {result.check: result for result in found}


def objections(*arguments, **fields):
    found = results(*arguments, **fields)
    return {check: result.verdict for check, result in found.items() if result.verdict != "pass"}


def rejection_rate(make_series, spec, trials):
    rng, failures = np.random.default_rng(0), 0
    for _ in range(trials):
        series = make_series(rng)
        diagnostics = fit_model(spec, series, PLAIN).diagnostics(series, PLAIN)
        failures += decisive_checks(diagnostics, None)[0].verdict == "fail"
    return failures / trials


@pytest.mark.parametrize(
    "make_series",
    [
        lambda rng: monthly(simulate(rng, 360, [{1: -0.5}])),
        lambda rng: monthly(with_gaps(rng, simulate(rng, 360, [{1: -0.5}]), 0.25)),
        lambda rng: weekly(simulate(rng, 520, [{1: -0.5}])),
    ],
    ids=["whole", "gaps", "weekly"],
)
def test_ljung_box_rejects_a_true_model_about_one_time_in_twenty(make_series):
    assert 0.02 <= rejection_rate(make_series, "ar(1)", 300) <= 0.09


@pytest.mark.parametrize("years", [5, 10])
def test_fitted_means_do_not_make_a_short_record_fail(years):
    def short(rng):
        return monthly(simulate(rng, 12 * years, [{1: -0.5}]))

    assert 0.01 <= rejection_rate(short, "ar(1) means", 300) <= 0.09


def test_ljung_box_nearly_always_rejects_a_badly_wrong_model():
    def seasonal(rng):
        return monthly(simulate(rng, 360, [{1: -0.5}, {12: -0.5}]))

    assert rejection_rate(seasonal, "ar(1)", 100) >= 0.98


def test_a_seasonal_variance_misleads_the_plain_test_but_not_the_check():
    rng = np.random.default_rng(0)
    trials = [monthly(rng.normal(size=480) * SEASONAL_SPREAD) for _ in range(400)]
    assert np.mean([ljung_box(each, 0).p_value < 0.05 for each in trials]) > 0.08
    checked = [decisive_checks(Diagnostics(each), None)[0].verdict == "fail" for each in trials]
    assert 0.02 <= np.mean(checked) <= 0.08


def test_white_noise_passes_everything_and_fits_the_stored_table():
    found = results()
    assert objections() == {}
    assert passed(list(found.values()))
    assert list(found) == [
        *("ljung_box", "zero_mean", "admissible", "box_pierce", "autocorrelations"),
        *("variance_over_time", "variance_by_season", "normality", "outliers"),
        *("parsimony", "stability"),
    ]
    assert set(asdict(found["ljung_box"])) == set(CHECKS) - {"model", "published"}


def test_ljung_box_reports_its_lag_degrees_and_threshold():
    result = results(arma_terms=2)["ljung_box"]
    assert (result.lags, result.df, result.n) == (24, 22, 480)
    assert result.threshold == pytest.approx(33.92, abs=0.01)


def test_the_significance_decides():
    diagnostics = Diagnostics(monthly(NOISE))
    assert not passed(decisive_checks(diagnostics, None, significance=0.999))


def test_autocorrelation_fails_once_and_warns_twice():
    found = objections(simulate(np.random.default_rng(0), 480, [{1: -0.8}]))
    assert [found[check] for check in ("ljung_box", "box_pierce", "autocorrelations")] == [
        *("fail", "warn", "warn")
    ]


def test_a_season_that_the_model_missed_fails():
    assert objections(NOISE + np.tile([1, -1, 0, 2, -2, 0], 80))["ljung_box"] == "fail"


def test_a_bias_fails_and_says_its_direction():
    centred = NOISE - NOISE.mean()
    result = results(centred + 0.1)["zero_mean"]
    assert result.statistic == pytest.approx(480**0.5 * 0.1 / NOISE.std(ddof=1))
    assert (result.verdict, "run too low" in result.detail) == ("fail", True)
    assert results(centred + 0.08)["zero_mean"].verdict == "pass"


@pytest.mark.parametrize("fault", ["converged", "stationary", "invertible"])
def test_an_inadmissible_model_fails(fault):
    assert objections(**{fault: False}) == {"admissible": "fail"}


def test_a_forecast_that_overflows_fails():
    sound = Forecast(0, np.zeros(2), np.eye(2), np.exp)
    assert objections(forecast=sound) == {}
    for broken in (
        replace(sound, location=np.array([0, 1e3])),
        replace(sound, covariance=-np.eye(2)),
    ):
        assert objections(forecast=broken) == {"admissible": "fail"}


def test_a_changing_variance_only_warns():
    assert objections(NOISE * SEASONAL_SPREAD) == {"variance_by_season": "warn"}
    assert objections(NOISE * np.linspace(1, 2, 480))["variance_over_time"] == "warn"


def test_skewed_residuals_warn():
    assert objections(np.random.default_rng(0).exponential(size=480) - 1)["normality"] == "warn"


def test_an_outlier_is_named_by_its_date():
    values = NOISE.copy()
    values[125] = 9
    result = results(values)["outliers"]
    assert (result.verdict, "1960-06 (+" in result.detail) == ("warn", True)


@pytest.mark.parametrize("years", [5, 8, 12])
def test_a_spike_cannot_hide_in_the_spread_of_a_short_record(years):
    values = NOISE[: 12 * years].copy()
    values[30] = 100
    result = results(values)["outliers"]
    assert (result.verdict, "1952-07 (+" in result.detail) == ("warn", True)


@pytest.mark.parametrize("years", [5, 40])
def test_noise_seldom_has_outliers(years):
    rng = np.random.default_rng(0)
    verdicts = [results(rng.normal(size=12 * years))["outliers"].verdict for _ in range(300)]
    assert 0.01 <= verdicts.count("warn") / 300 <= 0.08


def test_weak_and_correlated_terms_warn_but_the_season_does_not():
    terms = [
        Coefficient("ar", 1, 0.5, 0.1),
        Coefficient("ma", 1, 0.15, 0.1),
        Coefficient("sin", 1, 0, 1),
    ]
    matrix = np.array([[1, -0.6, 0.9], [-0.6, 1, 0], [0.9, 0, 1]])
    found = results(coefficients=terms, correlations=matrix)
    assert (found["parsimony"].verdict, found["stability"].verdict) == ("warn", "warn")
    assert found["parsimony"].detail.endswith("zero: ma(1).")
    assert found["stability"].statistic == 0.6
    assert passed(list(found.values()))


def test_estimates_without_standard_errors_are_unknown():
    terms = [Coefficient("alpha", 0, 0.5, np.nan), Coefficient("beta", 0, 0.1, np.nan)]
    assert objections(coefficients=terms) == {"parsimony": "unknown", "stability": "unknown"}


@pytest.mark.parametrize("dry", [0.0, 1e-13, -0.3])
def test_months_whose_residuals_never_vary_are_left_out(dry):
    values = NOISE.reshape(-1, 12).copy()
    values[:, :4] = dry
    found = results(values.ravel())
    assert found["ljung_box"].n == found["zero_mean"].n == 320
    assert passed(list(found.values()))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[], NOISE[:6], np.zeros(100), np.ones(30), np.full(50, np.nan)])
def test_what_cannot_be_computed_is_no_pass(values):
    found = results(values)
    assert {found[check].verdict for check in ("ljung_box", "zero_mean", "normality")} == {
        "unknown"
    }
    assert not passed(list(found.values()))


def test_no_results_are_no_pass():
    assert not passed([])


def test_the_input_check_holds_its_level_and_sees_a_missed_lag():
    rng = np.random.default_rng(0)

    def verdict(effect):
        x = rng.normal(size=300)
        residuals = monthly(rng.normal(size=300) + effect * np.roll(x, 4))
        diagnostics = Diagnostics(residuals, inputs=[InputResiduals("x", monthly(x), 0)])
        return decisive_checks(diagnostics, None)[-1].verdict

    assert 0.02 <= np.mean([verdict(0) == "fail" for _ in range(400)]) <= 0.08
    assert all(verdict(0.6) == "fail" for _ in range(20))


def test_the_tests_of_spread_and_normality_agree_with_scipy():
    values = NOISE + 0.1 * NOISE**2
    found, scaled = results(values), standardised(monthly(values)).values
    expected = {
        "variance_over_time": stats.levene(*scaled.reshape(3, -1)),
        "variance_by_season": stats.levene(*values.reshape(-1, 12).T),
        "normality": stats.jarque_bera(scaled),
    }
    for check, oracle in expected.items():
        assert (found[check].statistic, found[check].p_value) == pytest.approx(tuple(oracle))
