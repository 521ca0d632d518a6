"""The Morelos models of Valdés Cornejo (1991), with statsmodels' signs, and Peña's example."""

import numpy as np
import pytest

from opsforecast.checks import decisive_checks, ljung_box, passed
from opsforecast.models import Rules, acf, differencing_table, fit_model, identify
from opsforecast.models.common.base import Context
from opsforecast.variables import RAINFALL
from support.arima import estimates, monthly, simulate
from support.examples import morelos

RAIN = Context(RAINFALL)
ONE_VARIANCE = Rules(variances=False)
MODELS = {
    "iso1012": "ar(1) diff(12) ma(12)",
    "iso810": "ar(12) diff(12) ma(12) ma(13)",
    "iso1520": "ar(1,2) diff(12) ma(11) ma(12,13)",
}
FORECASTS_FOR_1990 = {
    "iso1012": "11.57 6.82 9.68 19.60 57.15 217.11 225.21 223.29 230.22 85.79 15.37 4.97",
    "iso810": "9.57 5.05 5.51 13.21 62.04 209.86 181.39 170.23 164.98 58.99 8.42 3.08",
    "iso1520": "15.39 11.98 8.15 28.83 88.08 319.91 419.68 361.19 246.91 118.79 27.31 4.27",
}


def plain_ljung_box(model, series):
    diagnostics = model.diagnostics(series, RAIN)
    return ljung_box(diagnostics.residuals, diagnostics.arma_terms)


@pytest.mark.parametrize(
    ("spec", "coefficients", "sigma", "q"),
    [
        ("ar(1) diff(12) ma(12)", [0.0880, -0.9525], 47.50, 15.2),
        ("diff(12) ma(1) ma(12)", [0.0899, -0.9530], 47.44, 15.4),
    ],
)
def test_the_best_printed_region_gives_the_published_estimates(spec, coefficients, sigma, q):
    series = morelos("iso1012")
    model = fit_model(spec, series, RAIN, method="css")
    test = plain_ljung_box(model, series)
    assert list(estimates(model).values()) == pytest.approx(coefficients, abs=0.003)
    assert model.estimate.sigma == pytest.approx(sigma, abs=0.15)
    assert (test.statistic, test.lags, test.df) == (pytest.approx(q, abs=0.2), 24, 22)


# The scanned tables have wrong digits, so these come from another program run on the same files.
@pytest.mark.parametrize(
    ("region", "coefficients", "sigma", "q"),
    [
        ("iso1012", [0.0895, -0.9545], 47.38, 15.1),
        ("iso810", [-0.1649, -0.9165, -0.1021], 38.14, 13.0),
        ("iso1520", [0.1078, 0.0591, 0.1186, -0.9463, -0.0316], 86.49, 13.2),
    ],
)
def test_conditional_least_squares_on_the_bundled_tables(region, coefficients, sigma, q):
    series = morelos(region)
    model = fit_model(MODELS[region], series, RAIN, method="css")
    assert list(estimates(model).values()) == pytest.approx(coefficients, abs=1e-4)
    assert model.estimate.sigma == pytest.approx(sigma, abs=0.005)
    assert plain_ljung_box(model, series).statistic == pytest.approx(q, abs=0.05)


@pytest.mark.parametrize(("region", "within"), [("iso1012", 1.5), ("iso810", 5), ("iso1520", 12)])
def test_the_published_forecasts_for_1990(region, within):
    series = morelos(region)
    model = fit_model(MODELS[region], series, RAIN, method="css")
    [forecast] = model.forecasts(series, RAIN, [series.end], 12)
    published = np.array(FORECASTS_FOR_1990[region].split(), dtype=float)
    assert forecast.start == 1990 * 12
    assert forecast.to_values(forecast.location) == pytest.approx(published, abs=within)


def test_the_published_table_of_standard_deviations():
    table = {(row.regular, row.seasonal): row.std for row in differencing_table(morelos("iso1012"))}
    assert min(table, key=table.get) == (0, 1)
    assert [table[0, 0], table[0, 1], table[1, 1]] == pytest.approx(
        [105.58, 66.75, 90.06], abs=0.35
    )


def test_by_exact_likelihood_the_season_is_fixed_and_that_is_admissible():
    series = morelos("iso1012")
    model = fit_model(MODELS["iso1012"], series, RAIN)
    assert estimates(model)["ma", 12] == pytest.approx(-1, abs=1e-3)
    assert model.diagnostics(series, RAIN).invertible
    fixed = fit_model("ar(1) means", series, RAIN)
    ours, theirs = (m.forecasts(series, RAIN, [series.end], 12)[0] for m in (model, fixed))
    assert ours.location == pytest.approx(theirs.location, abs=0.05)


# The AICc of statsforecast 2.1.1's AutoARIMA, which also takes one seasonal difference.
@pytest.mark.parametrize(
    ("region", "autoarima"), [("iso810", 6342.7), ("iso1012", 6621.0), ("iso1520", 7366.9)]
)
def test_identification_beats_autoarima_with_white_residuals(region, autoarima):
    series = morelos(region)
    found = identify(series, RAIN, rules=ONE_VARIANCE)
    assert found.model.estimate.spec.differences == (12,)
    assert found.model.estimate.aicc < autoarima
    assert plain_ljung_box(found.model, series).p_value > 0.05
    assert passed(decisive_checks(found.model.diagnostics(series, RAIN), None))
    assert any(candidate.model.endswith("means") for candidate in found.candidates)


@pytest.mark.parametrize(("region", "lags"), [("iso810", {12, 13}), ("iso1520", {1, 11, 12})])
def test_identification_finds_the_odd_lags_that_the_author_found(region, lags):
    model = fit_model("auto-sarima one-variance", morelos(region), RAIN)
    assert {c.lag for c in model.coefficients} == lags


@pytest.mark.parametrize("region", MODELS)
def test_the_search_gives_a_model_that_a_run_publishes_with_each_months_own_interval(region):
    series = morelos(region)
    model = fit_model("auto-sarima", series, RAIN)
    [forecast] = model.forecasts(series, RAIN, [series.end], 12)
    assert passed(decisive_checks(model.diagnostics(series, RAIN), forecast))
    assert all(abs(c.estimate) > 2 * c.std_error for c in model.coefficients)
    assert plain_ljung_box(model, series).p_value > 0.05
    assert forecast.scale == pytest.approx(series.values.reshape(-1, 12).std(axis=0), rel=0.1)


def test_autocorrelations_of_a_multiplicative_moving_average():
    values = simulate(np.random.default_rng(0), 100_000, right=[{1: -0.5}, {7: -0.8}])
    expected = [-0.4, 0, 0, 0, 0, 0.195, -0.49, 0.195, 0]
    assert acf(monthly(values), 9).values == pytest.approx(expected, abs=0.015)
