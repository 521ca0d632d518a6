import numpy as np
import pytest

from opsforecast.forecasting import choice, choose_model, forecast_series
from support.examples import morelos
from support.jobs import MONTHS, job_of, noise, rainfall


def test_a_sound_default_is_published():
    chosen = choose_model(job_of(morelos("iso1012")))
    assert (chosen.status, chosen.model.spec) == ("ok", "seasonal-anomaly")


def test_ten_years_of_independent_months_seldom_fail_the_default():
    scores = np.random.default_rng(0).normal(size=(200, 120))
    statuses = [choose_model(job_of(rainfall(each))).status for each in scores]
    assert statuses.count("ok") >= 180


def test_a_default_that_fails_gets_the_lag_that_it_missed():
    shocks = noise(count=MONTHS + 7)
    tables = forecast_series(job_of(rainfall(0.94 * shocks[7:] + 0.35 * shocks[:-7])))
    row, checks = tables["models"].iloc[0], tables["checks"]
    assert (row.status, row.reason) == ("fallback", "failed_checks")
    assert row.model == "seasonal-anomaly ar(7)"
    ljung_box = checks[checks.check == "ljung_box"]
    assert list(ljung_box.verdict) == ["fail", "pass"]
    assert list(ljung_box.published) == list(tables["candidates"].chosen) == [False, True]


def test_a_pinned_model_that_fails_gives_way_unless_it_is_a_comparator():
    job = job_of(morelos("iso1012"), pinned="ses")
    chosen = choose_model(job)
    assert (chosen.status, chosen.model.spec) == ("fallback", "seasonal-anomaly")
    assert chosen.detail.startswith("ses did not pass its checks")
    assert choose_model(job, give_way=False).model.spec == "ses"


def test_a_linear_algebra_error_is_recorded_and_climatology_comes_last(monkeypatch):
    def singular(*_, **__):
        raise np.linalg.LinAlgError("Singular matrix")

    monkeypatch.setattr(choice.anomaly, "fit_anomaly_model", singular)
    monkeypatch.setattr(choice, "fit_spec", singular)
    chosen = choose_model(job_of(rainfall()))
    assert (chosen.status, chosen.reason) == ("climatology", "fit_error")
    assert [each.model for each in chosen.candidates] == [
        "seasonal-anomaly",
        "scores auto-sarima",
        "climatology",
    ]
    assert "Singular matrix" in chosen.candidates[0].why


def test_a_growing_series_is_not_forecast_to_return_to_its_past():
    values = np.exp(0.01 * np.arange(180) + 0.02 * noise(count=180))
    first = forecast_series(job_of(values, "demand"))["forecasts"].iloc[0]
    assert first.q50 == pytest.approx(np.exp(1.8), rel=0.05)


@pytest.mark.parametrize("slope", [0.01, 0.02])
def test_a_steady_trend_is_followed_by_the_default(slope):
    tables = forecast_series(job_of(slope * np.arange(MONTHS) + noise(), "level"))
    assert tables["models"].model[0] == "seasonal-anomaly"
    assert tables["forecasts"].q50[0] == pytest.approx(slope * MONTHS, abs=0.5)


def test_wandering_counts_are_not_left_to_a_model_that_goes_below_zero(monkeypatch):
    monkeypatch.setattr(choice, "passed", lambda _: False)
    counts = np.round(np.maximum(20 + 15 * noise(persistence=0.97), 0))
    chosen = choose_model(job_of(counts, "cases"))
    assert chosen.climatology.correlation > 0.85
    assert chosen.candidates[-2].model.startswith("scores ")


@pytest.mark.parametrize(
    ("values", "status", "reason", "words"),
    [
        (rainfall()[:95], "climatology", "short_record", "95 monthly values"),
        (rainfall()[:35], "none", "short_record", "a forecast needs 36"),
        (np.where(np.arange(MONTHS) % 12 == 2, np.nan, 1), "none", "missing_season", "March"),
        (np.full(50, np.nan), "none", "no_data", "no complete period"),
        (np.insert(rainfall(), 9, np.inf), "none", "fit_error", "infinite value"),
        (np.full(120, 4.0), "climatology", "constant", "sensor may be stuck"),
        (rainfall() * (noise(3) > 2), "climatology", "little_variation", "most of the year is dry"),
    ],
)
def test_a_poor_record_is_a_row_with_its_reason(values, status, reason, words):
    tables = forecast_series(job_of(values))
    row = tables["models"].iloc[0]
    assert (row.status, row.reason) == (status, reason)
    assert words in row.detail
    assert len(tables["forecasts"]) == (0 if status == "none" else 12)
