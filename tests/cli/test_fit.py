import json

import numpy as np
import pandas as pd
import pytest

from opsforecast.cli import main
from support.examples import EXAMPLES
from support.projects import configure, make_project, rainfall, snapshot, write_csv

RAIN = ("--station", "iso1012", "--variable", "rainfall")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Morelos rainfall, a daily series, a short record, and cases that follow the temperature."""
    files = tmp_path_factory.mktemp("fit")
    rng, months = np.random.default_rng(0), pd.period_range("1980-01", "1999-12", freq="M")
    tmax = 25 + rng.normal(size=len(months))
    cases = 10 + 4 * np.roll(tmax, 2) + rng.normal(size=len(months))
    days = pd.date_range("1990-01-01", "1995-12-31")
    sun = 200 - 60 * np.cos(2 * np.pi * days.day_of_year / 365) + rng.normal(0, 15, len(days))
    tables = [
        pd.DataFrame({"station": "town", "variable": name, "date": dates, "value": values})
        for name, dates, values in (
            ("tmax", months, tmax),
            ("cases", months, cases),
            ("radiation", days.strftime("%Y-%m-%d"), sun),
        )
    ]
    project = make_project(files / "project")
    plain = write_csv(files / "months.csv", *tables[:2], rainfall("new", "1999-01"))
    for words in (
        [EXAMPLES / "morelos_iso1012.csv", *RAIN],
        [plain, write_csv(files / "days.csv", tables[2])],
    ):
        assert main(["ingest", *map(str, words), "--project", str(project)]) == 0
    return project


@pytest.fixture
def fit(cli, folder):
    return lambda *words: cli("fit", *words, "--project", folder)


@pytest.fixture
def fit_json(fit):
    def run(*words):
        reply = fit(*words, "--json")
        assert reply.status == 0, reply.err
        return json.loads(reply.out, parse_constant=pytest.fail)

    return run


def test_the_published_model_as_json_and_nothing_is_stored(fit_json, folder):
    before = snapshot(folder)
    found = fit_json(*RAIN, "--model", "ar(1) diff(12) ma(12)", "--method", "css")
    assert (found["order"], found["seasonal_order"]) == ([1, 0, 0], [0, 1, 1, 12])
    assert [(c["term"], c["lag"], round(c["estimate"], 2)) for c in found["coefficients"]] == [
        ("ar", 1, 0.09),
        ("ma", 12, -0.95),
    ]
    assert found["sigma"] == pytest.approx(47.5, abs=0.15)
    assert found["ljung_box"]["statistic"] == pytest.approx(15.2, abs=0.2)
    assert (found["ljung_box"]["lags"], found["ljung_box"]["df"]) == (24, 22)
    assert [row["period"] for row in found["forecast"]] == [f"1990-{m:02d}" for m in range(1, 13)]
    january = found["forecast"][0]
    assert january["mean"] == pytest.approx(11.57, abs=1.5)
    assert (january["lower95"], january["upper95"]) == (0, pytest.approx(105, abs=2))
    assert found["seconds"] > 0
    assert snapshot(folder) == before


def test_orders_are_left_out_where_the_usual_notation_cannot_express_the_model(fit_json):
    found = fit_json(*RAIN, "--model", "diff(12) ma(12) ma(13)")
    assert "order" not in found
    assert found["differences"] == [12]


def test_after_a_logarithm_the_mean_is_the_lognormal_one_beside_the_median(fit_json):
    found = fit_json("--station", "new", "--variable", "rainfall", "--model", "boxcox(0) (0,0,0)")
    first = found["forecast"][0]
    assert first["median"] == pytest.approx(np.exp(found["coefficients"][0]["estimate"]))
    n = found["observed"]  # the variance of a new value, with those of the estimates
    variance = found["sigma"] ** 2 * (1 + 1 / n) * n / (n - 2)
    assert first["mean"] == pytest.approx(first["median"] * np.exp(variance / 2), rel=0.01)


@pytest.mark.parametrize(
    "spec", ["", "auto-sarima", "winters", "moving-average", "climatology", "scores ar(1)"]
)
def test_every_family_prints_as_json_and_as_text(fit, fit_json, spec):
    words = [*RAIN, *(["--model", spec] if spec else [])]
    found, text = fit_json(*words), fit(*words).out
    assert {"model", "coefficients", "sigma", "aicc", "ljung_box", "seconds"} <= found.keys()
    assert all(0 <= row["lower80"] <= row["median"] <= row["upper80"] for row in found["forecast"])
    assert text.startswith(f"iso1012 rainfall: {found['model']}\n")
    assert f"1990-07  {found['forecast'][6]['mean']:.2f}" in text


def test_a_pinned_transfer_model_is_fitted_with_its_scenario(fit, fit_json, folder):
    entry = '[[series]]\nstation = "town"\nvariable = "cases"\nmodel = \'input("town:tmax")\'\n'
    configure(folder, entry + 'scenario = {"town:tmax" = [35]}\n')
    words = ("--station", "town", "--variable", "cases")
    found = fit_json(*words)
    [transfer] = found["transfers"]
    assert (transfer["delay"], transfer["gain"]) == (2, pytest.approx(4, abs=0.2))
    assert found["forecast"][2]["mean"] == pytest.approx(10 + 4 * 35, abs=2)
    assert "town:tmax: delay 2, gain" in fit(*words).out


def test_a_weekly_series_gets_a_year_of_weeks(fit_json):
    words = ("--station", "town", "--variable", "radiation", "--freq", "weekly")
    found = fit_json(*words, "--model", "(0,1,1)(0,1,1)52")
    assert found["seasonal_order"] == [0, 1, 1, 52]
    assert [row["period"] for row in found["forecast"][::51]] == ["1996-01-01", "1996-12-23"]
    assert found["forecast"][26]["mean"] == pytest.approx(260, abs=10)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ([*RAIN, "--model", "wintres"], 1, "did you mean winters?"),
        ([*RAIN, "--model", 'input("nowhere:tmax")'], 1, "nowhere"),
        (["--station", "new", "--variable", "rainfall"], 1, "has 12 monthly values"),
        ([*RAIN, "--method", "bayes"], 2, "bayes"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(fit, words, status, cause):
    reply = fit(*words)
    assert (reply.status, reply.out) == (status, "")
    assert cause in reply.err
