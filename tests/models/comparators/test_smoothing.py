import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from opsforecast.errors import ModelError
from opsforecast.models import fit_model
from opsforecast.timeseries import TimeSeries
from support.arima import PLAIN, START, monthly, simulate
from support.examples import EXAMPLES

SHAPES = {
    "ses": {},
    "holt": {"trend": "add"},
    "winters": {"trend": "add", "seasonal": "add", "seasonal_periods": 12},
    "winters-multiplicative": {"trend": "add", "seasonal": "mul", "seasonal_periods": 12},
}


@pytest.fixture(scope="module")
def series():
    """A drifting level and season, from May on."""
    rng = np.random.default_rng(0)
    level = simulate(rng, 180, [{1: -1}], [{1: -0.3}])
    season = simulate(rng, 180, [{12: -1}]) + 20 * np.sin(np.arange(180) * np.pi / 6)
    return TimeSeries(200 + level + 0.3 * np.arange(180) + season, START + 4)


def known_start(model):
    start = {"initialization_method": "known", "initial_level": model.initial.level}
    if model.spec != "ses":
        start["initial_trend"] = model.initial.trend
    if model.spec.startswith("winters"):
        start["initial_seasonal"] = np.roll(model.initial.season, -4)
    return start


@pytest.mark.parametrize("name", SHAPES)
def test_errors_and_forecasts_are_those_of_statsmodels(series, name):
    model = fit_model(name, series, PLAIN)
    oracle = ExponentialSmoothing(series.values, **SHAPES[name], **known_start(model)).fit(
        model.alpha,
        model.beta if name != "ses" else None,
        model.gamma if name.startswith("winters") else None,
        optimized=False,
    )
    assert model.diagnostics(series, PLAIN).residuals.values == pytest.approx(oracle.resid)
    # At a whole year ahead statsmodels takes the season from before its last update.
    [forecast] = model.forecasts(series, PLAIN, [series.end], 11)
    assert forecast.location == pytest.approx(oracle.forecast(11))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SHAPES)
def test_the_fit_is_as_good_as_statsmodels_own(series, name):
    best = ExponentialSmoothing(series.values, **SHAPES[name]).fit().sse
    assert fit_model(name, series, PLAIN).sigma ** 2 * len(series) < 1.01 * best


def test_additive_winters_has_the_intervals_of_its_state_space_model(series):
    model = fit_model("winters", series, PLAIN)
    assert min(model.alpha, model.gamma) > 0.05
    oracle = ETSModel(pd.Series(series.values), **SHAPES["winters"], **known_start(model)).smooth(
        [model.alpha, model.alpha * model.beta, model.gamma]
    )
    expected = oracle.get_prediction(len(series), len(series) + 29)
    [forecast] = model.forecasts(series, PLAIN, [series.end], 30)
    assert forecast.location == pytest.approx(expected.predicted_mean.to_numpy())
    assert forecast.scale**2 == pytest.approx(np.asarray(expected.var_pred_mean))


def test_multiplicative_intervals_match_simulated_paths(series):
    model, rng = fit_model("winters-multiplicative", series, PLAIN), np.random.default_rng(0)
    oracle = ExponentialSmoothing(series.values, **SHAPES[model.spec], **known_start(model)).fit(
        model.alpha, model.beta, model.gamma, optimized=False
    )
    paths = oracle.simulate(
        18, repetitions=4000, random_errors=rng.normal(0, model.sigma, (18, 4000))
    )
    [forecast] = model.forecasts(series, PLAIN, [series.end], 18)
    assert forecast.scale == pytest.approx(paths.std(axis=1), rel=0.05)


def test_dry_months_do_not_derail_a_multiplicative_season():
    years = pd.read_csv(EXAMPLES / "morelos_iso810.csv", index_col=0)
    model = fit_model("winters-multiplicative", monthly(years.to_numpy().ravel()), PLAIN)
    # Without any smoothing it is the monthly means, so least squares can do no worse than they do.
    assert model.sigma <= 1.001 * (years - years.mean()).to_numpy().std()


def test_the_moving_average_is_the_mean_of_the_last_twelve_observations():
    series = monthly([*range(1, 30), np.nan, 43])
    model = fit_model("moving-average", series, PLAIN)
    [forecast] = model.forecasts(series, PLAIN, [series.end], 2)
    assert forecast.location == pytest.approx([(sum(range(19, 30)) + 43) / 12] * 2)
    assert model.diagnostics(series, PLAIN).residuals.values[12] == 13 - 6.5


def test_a_multiplicative_season_refuses_negative_values(series):
    with pytest.raises(ModelError, match="negative values: use winters"):
        fit_model("winters-multiplicative", series.with_values(series.values - 220), PLAIN)
