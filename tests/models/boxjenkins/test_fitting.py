"""What every family promises, and the situations that break other tools."""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

from opsforecast.checks import run_checks
from opsforecast.errors import ModelError
from opsforecast.models import equation, fit_model, restore_model
from opsforecast.models.common.base import Context
from opsforecast.variables import RAINFALL
from support.arima import PLAIN, START, estimates, monthly, simulate, with_gaps

RAIN = Context(RAINFALL)
SPECS = [
    "auto-sarima",
    "(1,0,0)(0,1,1)12",
    "boxcox ar(1) means",
    "(0,1,1) harmonics(2) constant",
    "(1,1,0) means variances",
    "winters",
    "winters-multiplicative",
    "holt",
    "ses",
    "moving-average",
]


def rainfall(seed=0, years=20):
    means = np.tile([12, 8, 10, 20, 60, 200, 220, 210, 190, 90, 20, 9], years)
    return np.random.default_rng(seed).gamma(4, means / 4)


@pytest.fixture(scope="module")
def gappy():
    values = with_gaps(np.random.default_rng(1), rainfall(), 0.08)
    values[100:130] = np.nan
    return monthly(values)


@pytest.fixture(scope="module", params=SPECS)
def asked(request):
    return request.param


@pytest.fixture(scope="module")
def model(asked, gappy):
    return fit_model(asked, gappy, RAIN)


def test_a_stored_model_is_plain_json_and_forecasts_the_same(model, gappy):
    restored = restore_model(json.loads(json.dumps(model.to_data(), allow_nan=False)))
    before, after = (m.forecasts(gappy, RAIN, [gappy.end], 14)[0] for m in (model, restored))
    assert restored.spec == model.spec
    assert restored.to_data() == model.to_data()
    assert after.to_values(after.location) == pytest.approx(before.to_values(before.location))
    assert after.covariance == pytest.approx(before.covariance)


def test_a_forecast_uses_nothing_after_its_origin(model, gappy):
    origins = [START + 115, START + 170]  # one in a long gap
    for origin, forecast in zip(origins, model.forecasts(gappy, RAIN, origins, 6), strict=True):
        [honest] = model.forecasts(gappy.through(origin), RAIN, [origin], 6)
        assert forecast.start == origin + 1
        assert np.array_equal(forecast.location, honest.location)
        assert np.array_equal(forecast.covariance, honest.covariance)


def test_an_origin_long_after_the_record_continues_the_same_forecast(model, gappy):
    [long] = model.forecasts(gappy, RAIN, [gappy.end], 306)
    [late] = model.forecasts(gappy, RAIN, [gappy.end + 300], 6)
    assert late.location == pytest.approx(long.location[300:], rel=1e-6)
    assert late.covariance == pytest.approx(long.covariance[300:, 300:], rel=1e-5, abs=1e-6)


def test_rainfall_is_never_negative_and_the_map_never_decreases(model, gappy):
    [forecast] = model.forecasts(gappy, RAIN, [gappy.end], 12)
    values = forecast.to_values(forecast.location + np.arange(-40, 10)[:, None] * forecast.scale)
    assert 0 <= values.min() < 1e-6
    assert (np.diff(values, axis=0) >= 0).all()


def test_residuals_keep_the_calendar_and_its_gaps(model, gappy):
    residuals = model.diagnostics(gappy, RAIN).residuals
    assert (residuals.start, residuals.end) == (gappy.start, gappy.end)
    assert np.isnan(residuals.values[np.isnan(gappy.values)]).all()
    assert residuals.observed >= gappy.observed - 13


def test_the_same_series_in_inches_has_the_same_forecast(asked, model, gappy):
    inches = gappy.with_values(gappy.values / 25.4)
    [ours] = model.forecasts(gappy, RAIN, [gappy.end], 12)
    [theirs] = fit_model(asked, inches, RAIN).forecasts(inches, RAIN, [gappy.end], 12)
    for z in (0, 1.5):
        millimetres, other = (f.to_values(f.location + z * f.scale) for f in (ours, theirs))
        assert 25.4 * other == pytest.approx(millimetres, rel=1e-3, abs=0.01)


@pytest.mark.parametrize("unit", [3, 10, 25.4, 1000])
def test_rounding_in_gaps_does_not_steer_a_fit_with_unequal_shocks(gappy, unit):
    ours, theirs = (
        fit_model("(1,1,0) means variances", gappy.with_values(gappy.values / each), RAIN).estimate
        for each in (1, unit)
    )
    assert theirs.deviations == pytest.approx(ours.deviations, rel=3e-4)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.full(60, 7.0), "constant at 7"),
        (np.full(60, np.nan), "no observed period"),
        ([1, 2, np.inf], "infinite"),
        ([1, 5, 2, 7], "needs"),
    ],
)
def test_a_record_that_cannot_be_modelled_is_refused(asked, values, cause):
    with pytest.raises(ModelError, match=cause):
        fit_model(asked, monthly(values), RAIN)


@pytest.mark.parametrize("spec", ["(1,0,0)(0,1,1)12", "ar(1) means", "winters"])
def test_a_calendar_month_that_was_never_observed_is_not_invented(spec):
    values = rainfall()
    values[6::12] = np.nan
    with pytest.raises(ModelError, match=r"never observed|do not determine|every part of the year"):
        fit_model(spec, monthly(values), RAIN)


@pytest.mark.parametrize("spec", ["auto-sarima", "(1,0,0)(0,1,1)12", "winters-multiplicative"])
def test_months_that_are_always_dry_are_forecast_dry_and_left_out_of_the_checks(spec):
    values = rainfall().reshape(-1, 12)
    values[:, :3] = 0
    series = monthly(values.ravel())
    model = fit_model(spec, series, RAIN)
    [forecast] = model.forecasts(series, RAIN, [series.end], 12)
    diagnostics = model.diagnostics(series, RAIN)
    assert forecast.to_values(forecast.location + 1.6 * forecast.scale)[:3].tolist() == [0, 0, 0]
    assert forecast.to_values(forecast.location)[5] > 100
    assert np.isnan(diagnostics.residuals.values[series.seasons < 3]).all()
    assert run_checks(diagnostics, forecast)[0].verdict == "pass"


def test_a_series_of_nearly_all_zeros_has_a_finite_forecast_near_zero():
    values = np.zeros(240)
    values[[30, 151, 200]] = [12, 40, 3]
    series = monthly(values)
    [forecast] = fit_model("auto-sarima", series, RAIN).forecasts(series, RAIN, [series.end], 12)
    assert forecast.to_values(forecast.location).max() < 3


def test_a_series_without_noise_is_refused():
    with pytest.raises(ModelError, match="no random variation"):
        fit_model("(0,0,0)(0,1,1)12", monthly(np.tile(np.arange(12), 10)), PLAIN)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("means diff(12)", "not both"),
        ("harmonics(7)", "at most 6"),
        ("boxcox(0) ar(1)", "cannot take the value 0 of 1950-04"),
        ("(0,1,1)(0,1,1)260", "needs at least 529"),
    ],
)
def test_a_specification_that_does_not_suit_the_series_is_refused(spec, cause):
    values = rainfall()
    values[3] = 0
    with pytest.raises(ModelError, match=cause):
        fit_model(spec, monthly(values), RAIN)


def test_fixed_means_are_the_calendar_months_means_wherever_the_record_starts():
    series = monthly(rainfall()).between(START + 5, START + 239)
    model = fit_model("means", series, RAIN)
    assert estimates(model)["mean", 7] == pytest.approx(rainfall()[6::12].mean())
    [by_means], [by_harmonics] = (
        m.forecasts(series, RAIN, [series.end], 12)
        for m in (model, fit_model("harmonics(6)", series, RAIN))
    )
    assert by_harmonics.location == pytest.approx(by_means.location)


@pytest.mark.parametrize(("spec", "lags"), [("diff(1)", [1]), ("diff(1) diff(12)", [1, 12])])
def test_a_constant_after_differencing_is_the_mean_of_the_differences(spec, lags):
    values = differences = simulate(np.random.default_rng(0), 100, [{1: -1}]) + np.arange(100) ** 2
    for lag in lags:
        differences = differences[lag:] - differences[:-lag]
    model = fit_model(f"{spec} constant", monthly(values), PLAIN)
    assert estimates(model)["constant", 0] == pytest.approx(differences.mean())


def test_after_a_logarithm_the_centre_maps_back_to_the_geometric_mean():
    series = monthly(rainfall())
    [forecast] = fit_model("boxcox(0) constant", series, RAIN).forecasts(
        series, RAIN, [series.end], 1
    )
    assert forecast.to_values(forecast.location) == pytest.approx(np.exp(np.log(rainfall()).mean()))


def test_least_squares_residuals_and_forecasts_are_the_plain_recursion():
    series = monthly(simulate(np.random.default_rng(0), 80, [{1: -0.5}], [{1: 0.8}]))
    model = fit_model("(1,0,1) no-constant", series, PLAIN, method="css")
    (phi, theta), y = estimates(model).values(), series.values
    errors = lfilter([1], [1, theta], y[1:] - phi * y[:-1])
    assert model.diagnostics(series, PLAIN).residuals.values[1:] == pytest.approx(errors)
    [forecast] = model.forecasts(series, PLAIN, [series.end], 1)
    assert forecast.location[0] == pytest.approx(phi * y[-1] + theta * errors[-1])


def test_least_squares_takes_gaps_even_among_its_first_values():
    rng = np.random.default_rng(0)
    values = with_gaps(rng, simulate(rng, 900, [{12: -0.5}], [{1: 0.5}]), 0.2)
    values[[1, 5]] = np.nan
    series = monthly(values)
    exact, conditional = (fit_model("ar(12) ma(1)", series, PLAIN, method=m) for m in ("ml", "css"))
    assert estimates(conditional) == pytest.approx(estimates(exact), abs=0.03)
    ours, theirs = (m.forecasts(series, PLAIN, [series.end], 3)[0] for m in (conditional, exact))
    assert ours.location == pytest.approx(theirs.location, abs=0.1)


def test_one_difference_too_many_is_mostly_found_not_invertible():
    # Theory puts the estimate exactly on the unit circle in two records of three.
    records = [monthly(simulate(np.random.default_rng(seed), 200)) for seed in range(30)]
    verdicts = [fit_model("(0,1,1)", each, PLAIN).diagnostics(each, PLAIN) for each in records]
    assert 14 <= sum(not verdict.invertible for verdict in verdicts) <= 26


def test_a_forecast_from_before_the_start_up_is_refused(gappy):
    model = fit_model("(1,0,0)(0,1,1)12", gappy, RAIN)
    for origin in (START - 5, START + 5):
        with pytest.raises(ModelError, match=r"no observation|so few values"):
            model.forecasts(gappy, RAIN, [origin], 12)


# As version 0.1 stored it. Every later version must read this.
STORED = {
    "family": "arima",
    "spec": "(1,0,0)",
    "frequency": "monthly",
    "method": "ml",
    "coefficients": [
        {"term": "ar", "lag": 1, "estimate": 0.5},
        {"term": "constant", "lag": 0, "estimate": 10.0},
    ],
    "covariance": None,
    "sigma": 2.0,
    "log_likelihood": -100.0,
    "observations": 48,
    "converged": True,
    "input_models": [],
}


def test_a_model_stored_by_the_first_version_forecasts_by_hand_arithmetic():
    model = restore_model(STORED)
    [forecast] = model.forecasts(monthly([9, 14]), PLAIN, [START + 1], 2)
    assert forecast.location == pytest.approx([12, 11])
    assert forecast.covariance == pytest.approx(np.array([[4, 2], [2, 5]]))
    assert equation(model) == "y(t) = 10 + N(t)\n(1 - 0.5000B) N(t) = a(t)"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"family": "neural"}, "upgrade"),
        ({"spec": "(0,0,1)"}, "damaged"),
        ({"coefficients": 1}, "damaged"),
    ],
)
def test_a_stored_model_that_cannot_be_read_is_refused(change, cause):
    with pytest.raises(ModelError, match=cause):
        restore_model(STORED | change)


def test_the_equation_shows_transform_differences_and_drift():
    coefficients = [
        {"term": "ma", "lag": 12, "estimate": -0.9},
        {"term": "constant", "lag": 0, "estimate": -0.25},
    ]
    spec = "boxcox(0) (0,2,0)(0,1,1)12 constant"
    model = restore_model(STORED | {"spec": spec, "coefficients": coefficients})
    assert equation(model) == "(1 - B)²(1 - B¹²) log y(t) = -0.25 + (1 - 0.9000B¹²) a(t)"
