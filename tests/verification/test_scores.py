import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy import stats

from opsforecast.forecasting import forecast_series
from opsforecast.schema.results import QUANTILE_COLUMNS, QUANTILE_LEVELS
from opsforecast.verification import detect_drift, scores, verify
from support.jobs import job_of, noise, rainfall


def test_crps_is_that_of_scoringrules():
    levels, observed = np.array(QUANTILE_LEVELS), noise(count=50)
    quantiles = noise(2, 50)[:, None] + stats.norm.ppf(levels)
    expected = scoringrules.crps_quantile(observed, quantiles, levels)
    assert scores.crps(quantiles, observed) == pytest.approx(expected)


def test_ranked_probability_score_by_hand():
    score = scores.ranked_probability_score(0.5, 0.2, np.array([-1, 0, 1, np.nan]))
    assert score == pytest.approx([0.25 + 0.04, 0.25 + 0.04, 0.25 + 0.64, np.nan], nan_ok=True)


def test_roc_area_is_the_mann_whitney_share():
    chances = noise(count=80).round(1)
    happened = chances + noise(2, 80) > 0
    wins = stats.mannwhitneyu(chances[happened], chances[~happened]).statistic
    pairs = happened.sum() * (~happened).sum()
    assert scores.roc_area(chances, happened * 1.0) == pytest.approx(wins / pairs)


def test_reliability_by_hand():
    chances, happened = np.array([0.25] * 4 + [0.85] * 4), np.array([1.0, 0, 0, 0, 1, 1, 0, 0])
    assert scores.reliability(chances, happened) == pytest.approx(0.35**2 / 2)


def test_the_bootstrap_interval_holds_the_true_skill_nine_times_in_ten():
    swings = noise(count=120 * 400, persistence=0.5).reshape(400, 120).T
    _, low, high = scores.skill_with_interval(0.9 + 0.2 * swings, np.ones_like(swings), block=12)
    assert np.mean((low < 0.1) & (high > 0.1)) == pytest.approx(0.9, abs=0.05)


def test_issued_forecasts_are_scored_once_observed():
    values = rainfall()
    issued = forecast_series(job_of(values))["forecasts"].assign(issued="2021-01")
    outcomes = verify(issued, lambda _: job_of([*values, issued.q20[0], np.nan, 1e4]).series)
    assert list(outcomes.period) == ["2021-01", "2021-03"]
    assert list(outcomes.category) == ["below", "above"]
    assert list(outcomes.inside80) == [True, False]
    assert list(outcomes.percentile) == pytest.approx([0.2, 0.975])
    quantiles = issued[QUANTILE_COLUMNS].to_numpy()[0]
    expected = scoringrules.crps_quantile(issued.q20[0], quantiles, np.array(QUANTILE_LEVELS))
    assert outcomes.crps[0] == pytest.approx(expected)
    assert not detect_drift(verify(issued, lambda _: job_of(values).series))


def drifts(*records, low=10.0, high=90.0):
    """By the record's number. All are judged in one table, their rows shuffled."""
    rows = [
        {"station": str(number), "period": f"2020-{month:02d}", "observed": observed}
        for number, record in enumerate(records)
        for month, observed in enumerate(record, start=1)
    ]
    table = pd.DataFrame(rows).sample(frac=1, random_state=0)
    table = table.assign(variable="rainfall", frequency="monthly", issued=table.period)
    found = detect_drift(table.assign(lead=1, q10=low, q90=high))
    return {int(key.station): drift for key, drift in found.items()}


def test_a_run_of_misses_is_drift():
    found = drifts([50, 50, 0, 0, 0, 0], [50, 50, 50, 0, 0, 0], [0, 99] * 3)
    assert list(found) == [0, 2]
    assert (found[0].statistic, found[0].threshold) == (4, 4)
    assert "4 of the last 4 observations, up to 2020-06, fell below" in found[0].message
    assert "outside" in found[2].message


def test_dry_months_are_no_drift():
    assert not drifts([0] * 12, low=0.0, high=0.0)


def test_calibrated_forecasts_seldom_raise_a_drift():
    assert len(drifts(*np.random.default_rng(0).uniform(0, 100, (400, 12)))) <= 2
