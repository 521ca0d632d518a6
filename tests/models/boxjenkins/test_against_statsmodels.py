import numpy as np
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from opsforecast.models import fit_model
from support.arima import (
    PLAIN,
    estimates,
    monthly,
    sarimax_fit,
    simulate,
    taken_as_known,
    weekly,
    with_gaps,
)


def random_case(seed, gaps):
    """Random orders, and a series that such a model might have made."""
    rng = np.random.default_rng(seed)
    season = int(rng.choice([4, 12]))
    p, q = rng.integers(0, 3, 2)
    d, big_p, big_d, big_q = rng.integers(0, 2, 4)

    def factor(order, step):
        return [{step * (k + 1): rng.uniform(-0.45, 0.45) for k in range(order)}] if order else []

    left = factor(p, 1) + factor(big_p, season) + [{1: -1.0}] * d + [{season: -1.0}] * big_d
    values = simulate(rng, 130, left, factor(q, 1) + factor(big_q, season))
    if gaps:
        values = with_gaps(rng, values, 0.12)
        values[60:75] = np.nan
    return values, (p, d, q), (big_p, big_d, big_q, season)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_likelihood_forecasts_and_residuals_are_those_of_sarimax(seed, gaps):
    values, order, seasonal = random_case(seed, gaps)
    series = monthly(values)
    spec = "({},{},{})({},{},{}){} no-constant".format(*order, *seasonal)
    model = fit_model(spec, series, PLAIN)
    found, sigma = estimates(model), model.estimate.sigma
    regular_first = sorted(found, key=lambda label: (label[1] >= seasonal[3], label))
    oracle = SARIMAX(values, order=order, seasonal_order=seasonal, use_exact_diffuse=True).filter(
        [*(found[label] for label in regular_first), sigma**2]
    )

    # The exact diffuse filter also counts log(2π)/2 for each value that differencing uses up.
    used_up = order[1] + seasonal[1] * seasonal[3]
    expected = oracle.llf + used_up * np.log(2 * np.pi) / 2
    assert model.estimate.log_likelihood == pytest.approx(expected, abs=5e-3 if gaps else 1e-6)

    [forecast] = taken_as_known(model).forecasts(series, PLAIN, [series.end], 18)
    ahead = oracle.get_forecast(18)
    assert forecast.location == pytest.approx(ahead.predicted_mean, abs=1e-5)
    assert forecast.scale == pytest.approx(ahead.se_mean, rel=1e-5)

    residuals = model.diagnostics(series, PLAIN).residuals
    assert residuals.observed == series.observed - used_up
    settled = np.isfinite(residuals.values) & (np.arange(len(values)) >= oracle.nobs_diffuse)
    errors = oracle.standardized_forecasts_error[0] * sigma
    assert residuals.values[settled] == pytest.approx(errors[settled], abs=5e-3 if gaps else 1e-6)


@pytest.mark.parametrize("gaps", [0.0, 0.1])
def test_estimates_standard_errors_and_criteria_are_those_of_sarimax(gaps):
    rng = np.random.default_rng(1)
    values = with_gaps(rng, 50 + 3 * simulate(rng, 300, [{1: -0.6}], [{1: 0.3}]), gaps)
    oracle = sarimax_fit(values, exog=np.ones(300), order=(1, 0, 1))
    model = fit_model("(1,0,1)", monthly(values), PLAIN)

    ours = [1, 2, 0]
    assert [c.estimate for c in model.coefficients] == pytest.approx(oracle.params[ours], abs=2e-3)
    assert [c.std_error for c in model.coefficients] == pytest.approx(oracle.bse[ours], rel=0.01)
    expected = oracle.cov_params()[1, 2] / (oracle.bse[1] * oracle.bse[2])
    correlations = model.diagnostics(monthly(values), PLAIN).correlations
    assert correlations[0, 1] == pytest.approx(expected, abs=0.01)
    assert model.estimate.aic == pytest.approx(oracle.aic, abs=0.01)
    if not gaps:  # statsmodels counts gaps as observations
        assert model.estimate.aicc == pytest.approx(oracle.aicc, abs=0.01)
        assert model.estimate.bic == pytest.approx(oracle.bic, abs=0.01)


def test_aicc_after_differencing_is_that_of_sarimax():
    values = simulate(np.random.default_rng(2), 150, [{1: -1}, {12: -1}], [{1: -0.4}, {12: -0.6}])
    oracle = sarimax_fit(values, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
    model = fit_model("(0,1,1)(0,1,1)12", monthly(values), PLAIN)
    assert model.estimate.aicc == pytest.approx(oracle.aicc, abs=0.02)


def test_weekly_airline_model_has_the_likelihood_of_sarimax():
    values = simulate(np.random.default_rng(3), 260, [{1: -1}, {52: -1}], [{1: -0.7}, {52: -0.6}])
    model = fit_model("(0,1,1)(0,1,1)52", weekly(values), PLAIN)
    oracle = SARIMAX(
        values, order=(0, 1, 1), seasonal_order=(0, 1, 1, 52), simple_differencing=True
    )
    expected = oracle.loglike([*estimates(model).values(), model.estimate.sigma**2])
    assert model.estimate.log_likelihood == pytest.approx(expected, abs=1e-5)
    assert list(estimates(model).values()) == pytest.approx([-0.7, -0.6], abs=0.15)


def test_arbitrary_lags_are_a_sarimax_with_zeros_at_the_others():
    values = simulate(np.random.default_rng(4), 250, [{1: -0.4, 5: 0.3}], [{3: 0.5}])
    model = fit_model("ar(1,5) ma(3) no-constant", monthly(values), PLAIN)
    ar1, ar5, ma3 = estimates(model).values()
    padded = [ar1, 0, 0, 0, ar5, 0, 0, ma3, model.estimate.sigma**2]
    expected = SARIMAX(values, order=(5, 0, 3)).loglike(padded)
    assert model.estimate.log_likelihood == pytest.approx(expected)
    assert [ar1, ar5, ma3] == pytest.approx([0.4, -0.3, 0.5], abs=0.12)


def test_the_joint_covariance_of_a_random_walk_is_the_shorter_lead():
    series = monthly(simulate(np.random.default_rng(5), 60, [{1: -1}]))
    model = fit_model("(0,1,0)", series, PLAIN)
    [forecast] = taken_as_known(model).forecasts(series, PLAIN, [series.end], 3)
    expected = np.array([[1, 1, 1], [1, 2, 2], [1, 2, 3]]) * np.mean(np.diff(series.values) ** 2)
    assert forecast.covariance == pytest.approx(expected)
