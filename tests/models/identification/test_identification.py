import numpy as np
import pytest

from opsforecast.errors import ModelError
from opsforecast.models import fit_model, identify
from opsforecast.models.boxjenkins.likelihood import Likelihood
from support.arima import PLAIN, estimates, monthly, simulate, weekly, with_gaps

SEEDS = range(8)


def seasonal_wave(n, period):
    return 10 * np.cos(2 * np.pi * np.arange(n) / period)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drift_is_not_taken_for_a_season(seed):
    walk = simulate(np.random.default_rng(seed), 200, [{1: -1}], [{1: -0.6}])
    model = identify(monthly(walk + 0.5 * np.arange(200)), PLAIN).model
    assert estimates(model)["constant", 0] == pytest.approx(0.5, abs=0.1)


def test_the_period_of_weeks_is_refused_for_months():
    with pytest.raises(ModelError, match="52 is the period of weekly series"):
        fit_model("(0,1,1)(0,1,1)52", monthly(simulate(np.random.default_rng(0), 400)), PLAIN)


# Half a dozen terms are each tried at 5%, so about a third of the searches keep one too many.
@pytest.mark.parametrize(
    ("spec", "left", "right"),
    [
        ("(0,0,0)", [], []),
        ("(2,0,0)", [{1: -0.5, 2: -0.3}], []),
        ("(1,0,1)", [{1: -0.7}], [{1: 0.4}]),
        ("(0,1,1)", [{1: -1}], [{1: -0.5}]),
        ("ar(1) ma(7)", [{1: -0.5}], [{7: 0.4}]),
        ("(1,0,0)(0,1,1)12", [{1: -0.5}, {12: -1}], [{12: -0.6}]),
        ("(0,1,1)(0,1,1)12", [{1: -1}, {12: -1}], [{1: -0.4}, {12: -0.6}]),
    ],
)
def test_the_search_recovers_a_known_model(spec, left, right):
    series = [monthly(simulate(np.random.default_rng(seed), 400, left, right)) for seed in SEEDS]
    found = [identify(each, PLAIN).model for each in series]
    assert sum(model.spec == spec for model in found) >= len(SEEDS) / 2
    for model, each in zip(found, series, strict=True):
        assert model.estimate.sigma < 1.03 * fit_model(spec, each, PLAIN).estimate.sigma


def test_a_faint_slow_swing_is_found():
    values = simulate(np.random.default_rng(0), 900, [{1: -0.97}], [{1: -0.9}])
    found = estimates(identify(monthly(values), PLAIN, stationary=True).model)
    assert (found["ar", 1], found["ma", 1]) == pytest.approx((0.97, -0.9), abs=0.07)


def test_a_smooth_weekly_season_gets_harmonics_and_not_52_means():
    rng = np.random.default_rng(0)
    values = with_gaps(rng, 100 + seasonal_wave(312, 52) + simulate(rng, 312, [{1: -0.4}]), 0.05)
    assert identify(weekly(values), PLAIN).model.spec == "(1,0,0) harmonics(1)"


def test_the_stationary_search_neither_differences_nor_fixes_a_season():
    values = seasonal_wave(200, 12) + simulate(np.random.default_rng(0), 200, [{1: -1}])
    found = identify(monthly(values), PLAIN, stationary=True)
    spec = found.model.estimate.spec
    assert (spec.differences, spec.means, spec.harmonics) == ((), False, 0)


def test_a_spread_that_grows_with_the_level_gets_a_power_near_the_logarithm():
    noise = simulate(np.random.default_rng(0), 360, [{1: -0.3}])
    values = np.exp(np.linspace(0, 3, 360) + seasonal_wave(360, 12) / 30 + 0.1 * noise)
    found = identify(monthly(values), PLAIN, transform=True)
    assert found.model.estimate.spec.power < 0.1
    assert min(found.boxcox, key=lambda row: row.variation).power == 0
    assert all(candidate.model.startswith("boxcox(") for candidate in found.candidates)


def test_negative_values_are_identified_without_a_transform():
    found = identify(monthly(simulate(np.random.default_rng(0), 120)), PLAIN, transform=True)
    assert found.model.estimate.spec.power is None


@pytest.fixture(scope="module")
def seasonal_series():
    noise = simulate(np.random.default_rng(3), 240, [{1: -0.5}])
    return monthly(np.tile([0, 9, 1, 14, 3, 20, 2, 5, 17, 4, 8, 11], 20) + noise)


def test_pinning_the_chosen_specification_gives_the_same_model(seasonal_series):
    chosen = fit_model("auto-sarima", seasonal_series, PLAIN)
    assert fit_model(chosen.spec, seasonal_series, PLAIN).to_data() == chosen.to_data()


def test_auto_sarima_by_least_squares_estimates_the_same_terms(seasonal_series):
    exact, conditional = (
        fit_model("auto-sarima", seasonal_series, PLAIN, method=m) for m in ("ml", "css")
    )
    assert (conditional.spec, conditional.estimate.method) == (exact.spec, "css")


def test_every_candidate_says_why_and_differencings_are_not_ranked_by_aicc(seasonal_series):
    found = identify(seasonal_series, PLAIN)
    winner, *losers = found.candidates
    assert (winner.model, winner.chosen) == ("(1,0,0)(0,1,1)12", True)
    assert len({candidate.model for candidate in found.candidates}) == len(found.candidates) > 10
    assert not any(candidate.chosen or not candidate.why for candidate in losers)
    undifferenced = [candidate for candidate in losers if "means" in candidate.model]
    assert undifferenced
    assert all("not by AICc" in candidate.why for candidate in undifferenced)


def test_a_candidate_that_raises_a_linear_algebra_error_is_recorded(monkeypatch):
    series = monthly(simulate(np.random.default_rng(0), 200, [{1: -0.6}]))
    real_evaluate = Likelihood.evaluate

    def failing(self, parameters):
        if self.spec.text(12) == "(0,0,1)":
            raise np.linalg.LinAlgError("singular matrix")
        return real_evaluate(self, parameters)

    monkeypatch.setattr(Likelihood, "evaluate", failing)
    found = identify(series, PLAIN)
    [dropped] = [candidate for candidate in found.candidates if candidate.model == "(0,0,1)"]
    assert "singular matrix" in dropped.why
    assert found.model.spec == "(1,0,0)"


@pytest.mark.parametrize("n", [10, 14, 24, 37])
def test_a_short_record_gets_a_small_model(n):
    series = monthly(seasonal_wave(n, 12) + simulate(np.random.default_rng(n), n))
    model = identify(series, PLAIN).model
    [forecast] = model.forecasts(series, PLAIN, [series.end], 12)
    assert model.estimate.size <= n / 3 + 1
    assert np.isfinite(forecast.location + forecast.scale).all()


def test_too_short_a_record_is_refused():
    with pytest.raises(ModelError, match="needs at least 9 observed periods and has 5"):
        identify(monthly([3, 1, 4, 1, 5]), PLAIN)
