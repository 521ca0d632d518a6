import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.signal import detrend, lfilter

from opsforecast.checks import decisive_checks
from opsforecast.errors import ModelError
from opsforecast.models import equation, fit_model, identify_transfer, restore_model
from opsforecast.models.boxjenkins.transfer import TransferFunction
from opsforecast.models.common.base import Context, Predictor
from opsforecast.models.identification.inputs import PreparedInput, prewhiten
from opsforecast.models.notation.spec import Input
from opsforecast.variables import Variable
from support.arima import (
    PLAIN,
    START,
    estimates,
    monthly,
    sarimax_fit,
    simulate,
    taken_as_known,
    with_gaps,
    with_inputs,
)
from support.examples import EXAMPLES

TRUE_SPEC = 'input("here:x", delay=3, num=0, den=1) ar(1)'


def system(seed, n=400):
    """y = 10 + 2 / (1 - 0.6B) x(t - 3) + noise, with x and the noise both AR(1)."""
    rng = np.random.default_rng(seed)
    x = 5 + simulate(rng, n + 50, [{1: -0.7}])
    y = 10 + lfilter([0, 0, 0, 2], [1, -0.6], x) + simulate(rng, n + 50, [{1: -0.4}])
    return x[50:], y[50:]


def input_check(model, series, context):
    return decisive_checks(model.diagnostics(series, context), None)[-1]


@pytest.fixture(scope="module")
def fitted():
    x, y = system(0)
    return fit_model(TRUE_SPEC, monthly(y), with_inputs(x=x)), x, monthly(y)


class TestSoiAndRecruitment:
    """Shumway and Stoffer's example, both series detrended."""

    table = pd.read_csv(EXAMPLES / "soi_recruitment.csv")
    soi, recruitment = detrend(table.soi), detrend(table.recruitment)

    def test_prewhitening_with_an_autoregression(self):
        soi = monthly(self.soi)
        model = fit_model("ar(1)", soi, PLAIN)
        view = prewhiten(monthly(self.recruitment), PreparedInput("soi", soi, soi, model))
        correlations = view.cross_correlations.values[view.cross_correlations.lags >= 0]
        assert estimates(model)["ar", 1] == pytest.approx(0.588, abs=0.002)
        assert correlations.argmin() == 5
        assert correlations[5] == pytest.approx(-0.44, abs=0.01)

    def test_identification_gives_delay_five_and_one_denominator_term(self):
        found = identify_transfer(monthly(self.recruitment), with_inputs(soi=self.soi))
        assert found.inputs[0].term == Input("here:soi", delay=5, num=0, den=1)
        [function] = found.model.transfer_functions
        assert function.numerator[0] == pytest.approx(-20.54, abs=1)
        assert -function.denominator[1] == pytest.approx(0.848, abs=0.05)

    @pytest.mark.parametrize(
        ("raw", "published"), [(True, [0.853, -18.86]), (False, [0.848, -20.54])]
    )
    def test_the_published_regression(self, raw, published):
        context = with_inputs(last=self.recruitment, soi=self.table.soi if raw else self.soi)
        spec = (
            'input("here:last", delay=1, num=0, den=0) '
            'input("here:soi", delay=5, num=0, den=0) no-constant'
        )
        last, soi = estimates(fit_model(spec, monthly(self.recruitment), context)).values()
        assert [round(last, 3), round(soi, 2)] == published


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_system_gives_back_its_delay_orders_and_coefficients(seed):
    x, y = system(seed)
    found = identify_transfer(monthly(y), with_inputs(x=x))
    [evidence], [function] = found.inputs, found.model.transfer_functions
    assert evidence.term == Input("here:x", delay=3, num=0, den=1)
    assert evidence.prewhitening.weights[2:5] == pytest.approx([0, 2, 1.2], abs=0.4)
    assert [*function.numerator, *function.denominator] == pytest.approx([2, 1, -0.6], abs=0.15)
    assert sum(candidate.chosen for candidate in found.candidates) == 1


def test_two_inputs_are_told_from_a_third_that_is_unrelated():
    rng = np.random.default_rng(5)
    x, y = system(5)
    z, idle = simulate(rng, 400, [{1: -0.3}]), simulate(rng, 400, [{1: -0.8}])
    # Too weak to show until x is accounted for.
    y = y + lfilter([0, 0.4, 0.4], [1], z)
    found = identify_transfer(monthly(y), with_inputs(idle=idle, z=z, x=x))
    terms = [evidence.term for evidence in found.inputs]
    assert terms == [None, Input("here:z", 1, 1, 0), Input("here:x", 3, 0, 1)]


def test_a_shared_season_alone_is_no_relation():
    rng = np.random.default_rng(0)
    season = 5 * np.sin(np.arange(360) * np.pi / 6)
    x, y = (season + simulate(rng, 360, [{1: -0.8}]) for _ in range(2))
    found = identify_transfer(monthly(y), with_inputs(x=x))
    assert (found.model, found.inputs[0].term) == (None, None)
    with pytest.raises(ModelError, match="unrelated to here:x"):
        fit_model('input("here:x")', monthly(y), with_inputs(x=x))


def test_unrelated_inputs_are_called_related_no_more_than_chance_allows():
    rng, related = np.random.default_rng(0), 0
    for _ in range(200):
        x, y = (monthly(simulate(rng, 240, [{1: -0.8}])) for _ in range(2))
        related += prewhiten(y, PreparedInput("x", x, x, fit_model("ar(1)", x, PLAIN))).related
    assert related <= 16


def test_a_wet_season_in_each_series_is_no_relation():
    rng, related = np.random.default_rng(0), 0
    spread = np.tile([0.1, 0.1, 0.1, 0.2, 0.5, 2, 3, 3, 2, 1, 0.2, 0.1], 20)
    for _ in range(200):
        x, y = (monthly(spread * rng.normal(size=240)) for _ in range(2))
        related += prewhiten(y, PreparedInput("x", x, x, fit_model("ar(1)", x, PLAIN))).related
    assert related <= 16


def test_a_series_that_leads_its_input_shows_feedback():
    x, y = system(0)
    assert identify_transfer(monthly(x), with_inputs(y=y)).inputs[0].prewhitening.feedback


@pytest.mark.parametrize(("noise_root", "together"), [(-0.4, True), (-1.0, False)])
def test_wandering_series_are_differenced_only_if_they_are_not_cointegrated(noise_root, together):
    rng = np.random.default_rng(1)
    x = simulate(rng, 402, [{1: -1}])
    y = 1.5 * x[:-2] + simulate(rng, 400, [{1: noise_root}])
    found = identify_transfer(monthly(y), with_inputs(x=x[2:]))
    assert found.inputs[0].cointegration.stationary is together
    assert found.model.estimate.spec.differences == (() if together else (1,))
    assert found.inputs[0].term == Input("here:x", delay=2)
    assert found.model.transfer_functions[0].gain == pytest.approx(1.5, abs=0.15)


def test_orders_that_are_given_stand_and_the_rest_is_identified():
    x, y = system(0)
    model = fit_model('input("here:x", num=1) ar(1)', monthly(y), with_inputs(x=x))
    assert model.spec == 'input("here:x", delay=3, num=1, den=1) (1,0,0)'


def test_without_a_denominator_results_are_those_of_sarimax_with_regressors():
    rng = np.random.default_rng(0)
    x = simulate(rng, 206, [{1: -0.5}])
    y = lfilter([0, 0, 2, -1], [1], x) + simulate(rng, 206, [{1: -0.5}, {12: -1}], [{12: -0.5}])
    y = with_gaps(rng, y[3:200], 0.05)
    lagged = np.column_stack([x[1:-2], x[:-3]])
    orders = {"order": (1, 0, 0), "seasonal_order": (0, 1, 1, 12), "use_exact_diffuse": True}
    oracle = sarimax_fit(y, exog=lagged[:197], **orders)

    series = replace(monthly(y), start=START + 3)
    context = with_inputs(x=x[:200], future=x[200:])
    model = fit_model('input("here:x", delay=2, num=1, den=0) (1,0,0)(0,1,1)12', series, context)
    ours = [2, 3, 0, 1]
    assert [c.estimate for c in model.coefficients] == pytest.approx(oracle.params[ours], abs=2e-3)
    assert [c.std_error for c in model.coefficients] == pytest.approx(oracle.bse[ours], rel=0.02)
    [forecast] = taken_as_known(model).forecasts(series, context, [series.end], 6)
    expected = oracle.get_forecast(6, exog=lagged[197:])
    assert forecast.location == pytest.approx(expected.predicted_mean, abs=0.01)
    assert forecast.scale == pytest.approx(expected.se_mean, rel=2e-3)


def test_intervals_cover_at_the_nominal_rate_only_because_they_include_the_inputs_error():
    x, y = system(7, n=4200)
    context, series = with_inputs(x=x), monthly(y)
    model = fit_model(TRUE_SPEC, series.through(START + 999), context)
    origins = range(START + 1000, START + 4190, 8)
    forecasts = model.forecasts(series, context, origins, 8)
    errors = np.array([series.at(f.start + np.arange(8)) - f.location for f in forecasts])
    covered = (np.abs(errors) < 1.2816 * forecasts[0].scale).mean(axis=0)
    assert covered == pytest.approx([0.8] * 8, abs=0.06)
    noise_alone = forecasts[0].scale[2]
    assert (np.abs(errors[:, 7]) < 1.2816 * noise_alone).mean() < 0.4


def test_a_scenario_moves_the_forecast_by_the_step_response_and_removes_the_inputs_error(fitted):
    model, x, series = fitted
    neutral, warm, unknown = (
        model.forecasts(series, with_inputs(x=x, future=future), [series.end], 8)[0]
        for future in ([5] * 8, [7] * 8, [])
    )
    step_response = np.cumsum(model.transfer_functions[0].impulse_response(7))
    assert warm.location - neutral.location == pytest.approx(2 * step_response)
    assert warm.scale[:3] == pytest.approx(unknown.scale[:3])
    assert warm.scale[7] < unknown.scale[7] / 3


def test_nothing_of_the_input_is_used_before_it_was_published(fitted):
    model, x, series = fitted
    origin, lagging = START + 300, Variable("x", publication_lag=1)
    spoilt = np.where(np.arange(400) >= 300, 99.0, x)
    contexts = [
        Context(PLAIN.variable, {"here:x": Predictor(monthly(v), lagging)}) for v in (x, spoilt)
    ]
    honest, other = (model.forecasts(series, each, [origin], 6)[0] for each in contexts)
    assert np.array_equal(honest.location, other.location)
    fits = [fit_model(TRUE_SPEC, series.through(origin), each).to_data() for each in contexts]
    assert fits[0] == fits[1]


def test_a_late_input_is_forecast_and_widens_the_interval(fitted):
    model, x, series = fitted
    timely, late = (
        taken_as_known(model).forecasts(series, with_inputs(x=v), [series.end], 3)[0]
        for v in (x, x[:-2])
    )
    assert late.location[0] == pytest.approx(timely.location[0])
    one_step = model.transfer_functions[0].numerator[0] * model.input_models[0].estimate.sigma
    assert late.scale[1] ** 2 == pytest.approx(timely.scale[1] ** 2 + one_step**2, rel=1e-3)


def test_observations_count_although_their_input_is_late():
    rng = np.random.default_rng(0)
    x = simulate(rng, 240, [{1: -0.8}])
    y = 0.7 * x + simulate(rng, 240, [{1: -0.5}])
    series, context = monthly(y), with_inputs(x=x[:-3])
    model = fit_model('input("here:x", delay=0, num=0, den=0) ar(1) no-constant', series, context)
    [forecast] = taken_as_known(model).forecasts(series, context, [series.end], 2)

    # The same by conditioning one joint Gaussian, with both fitted processes written out.
    def spread_of(each):
        process = each.estimate.process(series)
        weights = lfilter(process.ma, process.ar, np.eye(2242)[0]) * each.estimate.sigma
        return toeplitz(np.correlate(weights, weights, "full")[2241:][:242])

    weight, [own] = model.transfer_functions[0].numerator[0], model.input_models
    mean, of_x = estimates(own)["constant", 0], spread_of(own)
    joint = np.block([[of_x, weight * of_x], [weight * of_x, weight**2 * of_x + spread_of(model)]])
    known, ahead = np.r_[:237, 242:482], np.r_[482:484]
    gain = np.linalg.solve(joint[np.ix_(known, known)], joint[np.ix_(known, ahead)]).T
    seen = np.append(x[:-3] - mean, y - weight * mean)
    assert forecast.location == pytest.approx(weight * mean + gain @ seen)
    left = joint[np.ix_(ahead, ahead)] - gain @ joint[np.ix_(known, ahead)]
    assert forecast.scale**2 == pytest.approx(left.diagonal())


def test_gaps_in_both_series_leave_the_estimates_close(fitted):
    model, x, series = fitted
    rng = np.random.default_rng(0)
    gappy = monthly(with_gaps(rng, series.values, 0.1))
    other = fit_model(TRUE_SPEC, gappy, with_inputs(x=with_gaps(rng, x, 0.03)))
    assert other.transfer_functions[0].gain == pytest.approx(
        model.transfer_functions[0].gain, abs=0.2
    )


def test_the_input_check_passes_the_true_shape_and_fails_a_wrong_one(fitted):
    model, x, series = fitted
    context = with_inputs(x=x)
    right = input_check(model, series, context)
    assert (right.check, right.verdict, right.lags, right.df) == ("inputs", "pass", 24, 23)
    wrong = fit_model('input("here:x", delay=4, num=0, den=0) ar(1)', series, context)
    assert input_check(wrong, series, context).verdict == "fail"


def test_a_stored_transfer_model_forecasts_the_same(fitted):
    model, x, series = fitted
    restored = restore_model(json.loads(json.dumps(model.to_data(), allow_nan=False)))
    before, after = (
        m.forecasts(series, with_inputs(x=x), [series.end], 9)[0] for m in (model, restored)
    )
    assert np.array_equal(before.location, after.location)
    assert np.array_equal(before.covariance, after.covariance)
    assert "B) here:x(t - 3) + N(t)" in equation(restored)


@pytest.mark.parametrize(
    ("context", "cause"),
    [
        (PLAIN, "needs the input here:x"),
        (with_inputs(x=np.arange(10.0)), "shares 10 periods"),
        (with_inputs(x=np.ones(400)), "input here:x cannot be modelled: the series is constant"),
    ],
)
def test_an_input_that_cannot_serve_is_named(fitted, context, cause):
    with pytest.raises(ModelError, match=cause):
        fit_model(TRUE_SPEC, fitted[2], context)


def test_impulse_response_gain_and_mean_lag_by_hand():
    function = TransferFunction("x", 2, np.array([3.0, 1.0]), np.array([1.0, -0.5]))
    assert function.impulse_response(4) == pytest.approx([0, 0, 3, 2.5, 1.25])
    assert (function.gain, function.mean_lag) == (8, 2 + 0.25 + 1)
    assert np.isnan(replace(function, numerator=np.array([3.0, -2.0])).mean_lag)
