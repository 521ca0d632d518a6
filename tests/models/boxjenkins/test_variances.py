"""A variance for each month, and intervals that allow for the errors of the estimates."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from opsforecast.checks import decisive_checks, passed, run_checks
from opsforecast.errors import ModelError
from opsforecast.forecasting import check_spec, fit_spec
from opsforecast.models import equation, fit_model
from opsforecast.timeseries import TimeSeries
from support.arima import PLAIN, START, estimates, monthly, simulate, taken_as_known, weekly

SIGMAS = np.array([1, 0.5, 1, 2, 4, 8, 9, 8, 7, 4, 2, 1])


def by_month(values, start=START):
    return SIGMAS[(start + np.arange(len(values))) % 12] * values


@pytest.mark.parametrize("gaps", [[], [20, 21, 47, 70]])
@pytest.mark.parametrize("differenced", [False, True])
def test_likelihood_and_forecast_are_those_of_the_gaussian_written_out(differenced, gaps):
    n, ahead, burn, start = 96, 5, 400, START + 4
    rng = np.random.default_rng(0)
    values = by_month(simulate(rng, n, [{1: -0.5, 2: 0.2}], [{1: 0.4}]), start)
    values = np.append(0, values[1:].cumsum()) if differenced else values
    values[gaps] = np.nan
    series = TimeSeries(values, start)
    model = fit_model(f"(2,{differenced:d},1) no-constant variances", series, PLAIN)
    fit, (phi1, phi2, theta) = model.estimate, estimates(model).values()

    sigmas = fit.sigma * fit.deviations[np.arange(start - burn, start + n + ahead) % 12]
    effects = lfilter([1, theta], [1, -phi1, -phi2], np.eye(len(sigmas)), axis=0)[burn:]
    if differenced:  # the shocks are scaled, and the first value is given
        effects, values = (effects * sigmas)[1:].cumsum(axis=0), values[1:]
    else:
        effects = effects * sigmas[burn:, None]
    joint, known = effects @ effects.T, np.flatnonzero(np.isfinite(values))
    past, cross = joint[np.ix_(known, known)], joint[-ahead:, known]
    expected = stats.multivariate_normal(cov=past).logpdf(values[known])
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-3)
    [forecast] = taken_as_known(model).forecasts(series, PLAIN, [series.end], ahead)
    gain = np.linalg.solve(past, cross.T).T
    assert forecast.location == pytest.approx(gain @ values[known])
    assert forecast.covariance == pytest.approx(joint[-ahead:, -ahead:] - gain @ cross.T)


@pytest.mark.parametrize("method", ["ml", "css"])
@pytest.mark.parametrize("spec", ["(1,0,0) means variances", "(0,1,1) variances"])
def test_known_variances_are_recovered_and_leave_no_warning(spec, method):
    rng = np.random.default_rng(0)
    if "means" in spec:
        values = 30 + by_month(simulate(rng, 1800, [{1: -0.6}]))
    else:
        values = lfilter([1, 0.6], [1, -1], by_month(rng.normal(size=1800)))
    series = monthly(values)
    model = fit_model(spec, series, PLAIN, method=method)
    assert model.estimate.sigma * model.estimate.deviations == pytest.approx(SIGMAS, rel=0.17)
    assert model.estimate.parameters == pytest.approx([0.6], abs=0.04)
    verdicts = {r.check: r.verdict for r in run_checks(model.diagnostics(series, PLAIN), None)}
    assert verdicts["variance_by_season"] == "pass"
    assert model.spec == spec
    assert ("[N(t) / s(t)]" if "means" in spec else "[s(t) a(t)]") in equation(model)


def test_weeks_take_the_variance_of_their_month():
    sigmas = np.where(np.arange(520) % 52 < 26, 1.0, 5.0)
    series = weekly(sigmas * np.random.default_rng(0).normal(size=520))
    model = fit_model("auto-sarima", series, PLAIN)
    [forecast] = model.forecasts(series, PLAIN, [series.end], 52)
    assert forecast.scale == pytest.approx(sigmas[:52], rel=0.4)


def test_variances_are_refused_where_they_cannot_be_estimated_or_mean_nothing():
    short = monthly(by_month(simulate(np.random.default_rng(0), 48)))
    with pytest.raises(ModelError, match="needs 5 values of every calendar month"):
        fit_model("auto-sarima variances", short, PLAIN)
    assert not fit_model("auto-sarima", short, PLAIN).estimate.spec.variances
    for spec, cause in [("scores ar(1) variances", "drop"), ("variances one-variance", "only one")]:
        with pytest.raises(ModelError, match=cause):
            check_spec(spec)


def test_the_error_of_an_estimated_mean_and_slope_is_the_textbooks():
    series = monthly(simulate(np.random.default_rng(0), 36, [{1: -0.5}]))
    [forecast] = fit_model("means", series, PLAIN).forecasts(series, PLAIN, [series.end], 13)
    squares = (series.values.reshape(3, 12).var(axis=0) * 3).sum()
    variance = squares / (36 - 13)  # the variance itself counts as an estimate too
    assert forecast.covariance[0, [0, 1, 12]] == pytest.approx(np.array([4, 0, 1]) * variance / 3)

    model = fit_model("ar(1) no-constant", series, PLAIN)
    [forecast] = model.forecasts(series, PLAIN, [series.end], 2)
    (_, _, phi, error), last = vars(model.coefficients[0]).values(), series.values[-1]
    plain = model.estimate.sigma**2 * np.array([1, 1 + phi**2])
    of_phi = (np.array([last, 2 * phi * last]) * error) ** 2
    assert forecast.scale**2 == pytest.approx((plain + of_phi) * 36 / 34, rel=1e-4)


def test_intervals_from_eight_years_hold_as_often_as_they_say():
    inside = []
    for seed in range(60):
        values = by_month(simulate(np.random.default_rng(seed), 108, [{1: -0.3}]))
        series = monthly(values[:96])
        model = fit_model("ar(1) means variances", series, PLAIN)
        for each in (model, taken_as_known(model)):
            [forecast] = each.forecasts(series, PLAIN, [series.end], 12)
            inside.append(np.abs(values[96:] - forecast.location) < 1.2816 * forecast.scale)
    assert 0.76 < np.mean(inside[::2]) < 0.84
    assert np.mean(inside[1::2]) < 0.74


@pytest.mark.parametrize("spec", ["auto-sarima", "scores auto-sarima"])
def test_the_search_is_judged_at_the_significance_of_the_run(spec):
    """At 40%, four sound models in ten fail by chance, and the search must find another."""
    passes = {0.05: 0, 0.4: 0}
    for seed in range(12):
        series = monthly(by_month(simulate(np.random.default_rng(seed), 180)))
        for told in passes:
            model = fit_spec(spec, series, PLAIN, significance=told)
            checks = decisive_checks(model.diagnostics(series, PLAIN), None, significance=0.4)
            passes[told] += passed(checks)
    assert passes[0.05] < passes[0.4] >= 11
