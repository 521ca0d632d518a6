import json

import numpy as np
import pytest
from scipy import stats

from opsforecast.errors import ModelError
from opsforecast.forecasting import check_spec, fit_spec, required_inputs, restore
from opsforecast.models.anomaly import fit_distributions
from opsforecast.models.anomaly.seasonal_smoothing import smooth_over_year
from opsforecast.variables import RAINFALL
from support.jobs import enso_and_rainfall, index, job_of, noise, rainfall


def test_distributions_recover_a_gamma_with_a_mass_at_zero():
    values = rainfall(noise(count=2400)) * (noise(5, 2400) > stats.norm.ppf(0.2))
    fit = fit_distributions(job_of(values).series, RAINFALL)
    ninetieth = fit.to_values(np.full(12, stats.norm.ppf(0.9)), np.arange(12))
    means = 100 - 60 * np.cos(2 * np.pi * np.arange(12) / 12)
    assert ninetieth == pytest.approx(stats.gamma.ppf(0.7 / 0.8, 2, scale=means / 2), rel=0.15)
    assert fit.dry.mean() == pytest.approx(0.2, abs=0.03)


def test_rain_begins_exactly_where_the_mass_at_zero_ends():
    fit = fit_distributions(job_of(rainfall() * (noise(5) > 0)).series, RAINFALL)
    edges, months = stats.norm.ppf(fit.dry), np.arange(12)
    assert (fit.to_values(edges - 1e-6, months) == 0).all()
    assert (fit.to_values(edges + 1e-6, months) > 0).all()


def test_scores_map_back_and_have_the_stated_variance():
    series = job_of(rainfall() * (noise(5) > 0)).series
    fit = fit_distributions(series, RAINFALL)
    scores = fit.to_scores(series).values
    assert fit.to_values(scores, series.periods) == pytest.approx(series.values, abs=1e-9)
    assert scores.mean() == pytest.approx(0, abs=0.08)
    assert scores.var() == pytest.approx(fit.information.mean(), abs=0.08)


@pytest.mark.parametrize("spec", ["scores (0,0,0)", "scores (1,0,0)", "scores ses"])
def test_a_model_on_the_scores_of_a_desert_is_as_wide_as_the_truth(spec):
    wet = (noise(5) > 0.5) & (np.arange(480) % 12 < 8)
    job = job_of(rainfall() * wet)
    model = fit_spec(spec, job.series, job.context)
    (forecast,) = model.forecasts(job.series, job.context, [job.series.end], 1)
    assert forecast.scale == pytest.approx(1, abs=0.08)


def test_the_climatology_of_four_years_covers_new_values_as_it_says():
    inside = []
    for seed in range(60):
        values = noise(seed, 48 + 120)
        job = job_of(values[:48], "level")
        forecast = fit_spec("climatology", job.series, job.context).periods_from(0, 120)
        low, high = (forecast.to_values(z * forecast.scale) for z in stats.norm.ppf([0.1, 0.9]))
        inside.append((low < values[48:]) & (values[48:] < high))
    assert 0.79 < np.mean(inside) < 0.85


def test_smoothing_removes_noise_and_keeps_a_sharp_season():
    errors, sharp = noise(count=12), np.where(np.arange(12) > 5, 50.0, 0.0)
    assert smooth_over_year(errors, np.ones(12), 2).std() < errors.std() / 2
    assert smooth_over_year(sharp, np.ones(12), 2) == pytest.approx(sharp, abs=1)


def test_default_learns_the_forecast_of_a_strong_autoregression():
    values = noise(count=2400, persistence=0.8)
    values[-1] = 2.0
    job = job_of(values, "level")
    model = fit_spec("default", job.series, job.context)
    (forecast,) = model.forecasts(job.series, job.context, [job.series.end], 3)
    lead = np.arange(1, 4)
    assert forecast.to_values(forecast.location) == pytest.approx(2 * 0.8**lead, abs=0.3)
    assert forecast.scale**2 == pytest.approx(1 - 0.64**lead, abs=0.08)
    assert forecast.covariance[0, 1] == pytest.approx(0.8 * 0.36, abs=0.05)


@pytest.mark.parametrize(
    "spec", ["seasonal-anomaly", "seasonal-anomaly ar(2,12)", "climatology", "scores (1,0,0)"]
)
def test_a_model_survives_json(spec):
    enso, values = enso_and_rainfall()
    job = job_of(values, enso=[index(enso)])
    model = fit_spec(spec, job.series, job.context)
    again = restore(json.loads(json.dumps(model.to_data(), allow_nan=False)))
    first, second = (
        each.forecasts(job.series, job.context, [job.series.end], 30)[0] for each in (model, again)
    )
    assert again.spec == spec
    assert second.to_values(second.location) == pytest.approx(first.to_values(first.location))
    assert second.covariance == pytest.approx(first.covariance)


def test_a_damaged_model_is_refused():
    with pytest.raises(ModelError, match="damaged"):
        restore({"family": "seasonal-anomaly"})


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("seasonal-anomoly", "did you mean seasonal-anomaly"),
        ("seasonal-anomaly ma(1)", "takes only lags"),
        ("seasonal-anomaly ar(0)", "takes only lags"),
        ("climatology ar(1)", "whole model"),
        ("scores", "needs a model after it"),
        ("scores (1,0)", "three orders"),
    ],
)
def test_a_bad_specification_names_the_fix(spec, message):
    with pytest.raises(ModelError, match=message):
        check_spec(spec)


def test_inputs_are_found_behind_scores():
    assert required_inputs('scores ar(1) input("7:tmax")') == ["7:tmax"]
    assert required_inputs("seasonal-anomaly ar(2)") == []
