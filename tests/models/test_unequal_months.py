"""With no signal, each month's forecast stays near its own record, whatever the others are like."""

import numpy as np
import pandas as pd
import pytest

import opsforecast
from opsforecast.forecasting import fit_spec
from opsforecast.forecasting.choice import choose_model
from opsforecast.forecasting.marginals import Marginals
from support import climates
from support.climates import UNEQUAL, invented
from support.jobs import job_of, weekly

# Each model, and on how many records of each climate it is tried. "" is the run's own choice.
SEEDS = {
    "climatology": 10,
    "": 4,
    "scores (1,0,0)": 1,
    "auto-sarima": 1,
    "(1,0,0)(0,1,1)12 variances": 1,
}


def next_year(spec, job):
    model = fit_spec(spec, job.series, job.context) if spec else choose_model(job).model
    steps = job.series.frequency.per_year
    return Marginals.of(model.forecasts(job.series, job.context, [job.series.end], steps))[0]


def assert_near(forecast, table, months=slice(None)):
    """The mean within a standard deviation of the record's, and the width within a factor of 2."""
    off = np.abs(forecast.mean - table.mean(axis=0))
    assert (off <= table.std(axis=0) + 1e-9)[months].all()
    width = forecast.quantile(0.95) - forecast.quantile(0.05)
    seen = np.ptp(np.quantile(table, [0.05, 0.95], axis=0), axis=0)
    assert ((seen / 2 <= width) & (width <= 2 * seen + 1e-9))[months].all()


@pytest.mark.parametrize("seed", range(5))
def test_june_near_the_polar_circle_is_forecast_at_its_usual_level(seed):
    table = invented(climates.polar_circle, seed)[1].round(2)
    months = pd.period_range("1991-01", periods=table.size, freq="M")
    model = opsforecast.fit(pd.Series(table.ravel(), months, name="radiation"))
    assert model.forecast(12)["mean"].to_numpy() == pytest.approx(table.mean(axis=0), rel=0.1)


@pytest.mark.parametrize("climate", UNEQUAL)
@pytest.mark.parametrize("spec", SEEDS)
def test_unequal_months_keep_their_own_level_and_spread(spec, climate):
    for seed in range(SEEDS[spec]):
        job, table = invented(climate, seed)
        assert_near(next_year(spec, job), table)


@pytest.mark.parametrize(
    "climate", [climates.temperate_sun, climates.polar_night, climates.monsoon]
)
@pytest.mark.parametrize("spec", SEEDS)
def test_one_extreme_value_leaves_the_other_months_alone(spec, climate):
    for seed in range(SEEDS[spec]):
        job, table = invented(climate, seed)
        rng, spoilt = np.random.default_rng(seed), table.copy()
        month, year = rng.integers(12), (-1, rng.integers(30))[seed % 2]
        spoilt[year, month] = table.max() * rng.choice([3, 10, 100])
        forecast = next_year(spec, job_of(spoilt.ravel(), job.key.variable))
        assert_near(forecast, table, np.arange(12) != month)


@pytest.mark.parametrize(
    ("climate", "factor"),
    [(climates.temperate_rain, 100), (climates.temperate_sun, 10), (climates.temperate_sun, 0)],
)
def test_one_extreme_value_does_not_make_its_own_month_either(climate, factor):
    for seed in range(10):
        job, table = invented(climate, seed)
        spoilt = table.copy()
        spoilt[-3, 5] = factor * table[:, 5].mean()
        forecast = next_year("climatology", job_of(spoilt.ravel(), job.key.variable))
        assert abs(forecast.quantile(0.5)[5] - np.median(table[:, 5])) < table[:, 5].std()


@pytest.mark.parametrize("spec", ["winters", "(1,0,0)(0,1,1)12", "moving-average"])
def test_a_month_that_never_varies_keeps_its_value_even_under_one_variance(spec):
    job, table = invented(climates.fixed_months, 0, years=8)
    forecast, fixed = next_year(spec, job), np.ptp(table, axis=0) == 0
    assert sorted(table[0, fixed]) == [0, 123.4]
    for level in (0.05, 0.95):
        assert (forecast.quantile(level) == table[0])[fixed].all()


def test_winters_gives_each_month_its_own_interval():
    job, table = invented(climates.temperate_sun, 0, years=15)
    assert_near(next_year("winters", job), table)


def test_a_short_polar_record_and_a_weekly_one_keep_their_summer():
    for seed in range(10):
        job, table = invented(climates.polar_circle, seed, years=4)
        assert next_year("", job).mean == pytest.approx(table.mean(axis=0), rel=0.1)
        usual = np.exp(np.interp(np.arange(52) * 12 / 52, range(12), np.log(climates.POLAR)))
        table = usual * np.exp(np.random.default_rng(seed).normal(0, 0.12, (12, 52)))
        forecast = next_year("climatology", job_of(weekly(table.ravel()), "radiation"))
        assert forecast.mean == pytest.approx(table.mean(axis=0), rel=0.12)
