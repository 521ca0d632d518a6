"""The public Python API."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

import opsforecast
from opsforecast import OpsForecastError
from support.examples import morelos
from support.reports import monthly, persistent

ROOT = Path(__file__).parents[2]
LEVEL = monthly(persistent(120), name="level")
AR = "(1,0,0)"


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    """The names that the manual's examples leave behind."""
    text, names = (ROOT / "docs/reference/python-api.md").read_text(encoding="utf-8"), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("manual"))
        exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
        return names | {"written": Path("iso1012.html").read_text(encoding="utf-8")}


def test_the_published_forecast_of_morelos(manual):
    published = [
        11.57,
        6.82,
        9.68,
        19.60,
        57.15,
        217.11,
        225.21,
        223.29,
        230.22,
        85.79,
        15.37,
        4.97,
    ]
    forecast = manual["classic"].forecast()
    assert forecast.index.equals(pd.period_range("1990-01", "1990-12", freq="M"))
    assert forecast["median"].tolist() == pytest.approx(published, abs=1.5)
    assert manual["classic"].sigma == pytest.approx(47.5, abs=0.2)


def test_the_default_passes_and_never_forecasts_negative_rain(manual):
    model = manual["model"]
    assert (model.spec, model.passed, model.note) == ("seasonal-anomaly", True, "")
    assert model.forecast().min().min() >= 0


def test_identification_gives_the_published_differencing_table(manual):
    table = manual["found"].differencing.set_index(["regular", "seasonal"])["std"]
    assert table.idxmin() == (0, 1)
    assert table[0, 1] == pytest.approx(66.75, abs=0.2)
    assert manual["found"].candidates.query("chosen")["model"].item() == manual["found"].model.spec


def test_soi_leads_recruitment_by_five_months(manual):
    link = manual["link"]
    assert link.model.transfers.loc["pacific:soi", ["delay", "den"]].tolist() == [5, 1]
    assert link.cross_correlations["pacific:soi"].idxmin() == 5
    assert link.model.impulse_response["pacific:soi"].ne(0).idxmax() == 5


def test_a_scenario_acts_after_the_delay_and_narrows_the_interval(manual):
    usual, scenario = manual["usual"], manual["el_nino"]
    change = (scenario["mean"] - usual["mean"]).to_numpy()
    assert change[:5] == pytest.approx(0, abs=1e-6)
    assert (change[5:11] > 1).all()
    widths = [(each["upper95"] - each["lower95"]).iloc[8] for each in (scenario, usual)]
    assert widths[0] < widths[1]


def test_a_dated_scenario_is_placed_by_its_dates(manual):
    model, start = manual["link"].model, manual["usual"].index[0]
    dated = monthly([9.0, 9.0, *[-0.8] * 6], start=start - 2)
    pd.testing.assert_frame_equal(
        model.forecast(scenario={"pacific:soi": dated}), manual["el_nino"]
    )
    for wrong in ({"pacific:soi": dated[:2]}, {"pacific:soi": 2.0}, {"soi": [1.0]}, [1], dated):
        with pytest.raises(OpsForecastError, match="soi"):
            model.forecast(scenario=wrong)


def test_the_scores_are_those_of_the_forecasts(manual):
    rows = manual["past"].forecasts.query("lead == 2").set_index("period")
    assert rows["observed"].tolist() == manual["rain"]["1980":].tolist()
    levels = np.arange(5, 100, 5) / 100
    errors = rows[["observed"]].to_numpy() - rows.loc[:, "q05":"q95"].to_numpy()
    pinball = np.maximum(levels * errors, (levels - 1) * errors)
    assert manual["past"].scores.loc[2, "crps"] == pytest.approx(2 * pinball.mean(), rel=1e-5)


def test_the_report_is_written(manual):
    assert manual["written"] == manual["html"]
    assert "<h1>iso1012</h1>" in manual["html"]


def test_absent_months_are_gaps_as_in_statsmodels():
    gappy = LEVEL.mask(np.isin(np.arange(120), [7, 8, 50]))
    theirs = SARIMAX(gappy, order=(1, 0, 0), exog=np.ones(120)).fit(disp=False)
    expected = theirs.get_forecast(3, exog=np.ones(3)).conf_int(alpha=0.2)
    ours = opsforecast.fit(gappy.dropna(), AR).forecast(3)
    assert ours["median"].to_numpy() == pytest.approx(expected.mean(axis=1).to_numpy(), abs=0.02)
    # Ours also holds the errors of the estimates.
    wider = (ours["upper80"] - ours["lower80"]).to_numpy() / np.ptp(expected.to_numpy(), axis=1)
    assert wider == pytest.approx(1.03, abs=0.02)


@pytest.mark.parametrize(
    "variant",
    [
        LEVEL.to_timestamp(),
        LEVEL.to_timestamp(how="end"),
        LEVEL.to_timestamp().shift(14, "D"),
        LEVEL.to_timestamp().tz_localize("Asia/Tokyo"),
        LEVEL.sample(frac=1, random_state=0),
        LEVEL.astype("Float64"),
        LEVEL.astype(object),
    ],
)
def test_every_way_to_write_months_gives_the_same_residuals(variant):
    expected = opsforecast.fit(LEVEL, AR).residuals
    assert expected.index.equals(LEVEL.index)
    pd.testing.assert_series_equal(opsforecast.fit(variant, AR).residuals, expected)


@pytest.mark.parametrize("as_periods", [False, True])
def test_the_weeks_of_pandas_fill_a_calendar_of_52(as_periods):
    # Thursdays: 2004 has 53 of them.
    days = pd.date_range("2001-01-04", "2006-12-28", freq="7D")
    series = pd.Series(persistent(len(days)), days.to_period("W") if as_periods else days)
    model = opsforecast.fit(series, "(0,0,0) no-constant")
    assert model.residuals.count() == len(model.residuals) == 6 * 52
    last_two = series[(days > "2004-12-22") & (days < "2005")]
    assert model.residuals["2004-12-23"] == pytest.approx(last_two.mean())
    assert model.forecast(2).index.strftime("%F").tolist() == ["2007-01-01", "2007-01-08"]
    again = opsforecast.fit(model.residuals, "(0,0,0) no-constant")
    pd.testing.assert_series_equal(again.residuals, model.residuals)


def dated(freq):
    return LEVEL.set_axis(pd.date_range("1900", periods=120, freq=freq))


@pytest.mark.parametrize(
    ("series", "options", "words"),
    [
        *((dated(freq), {}, "not plainly") for freq in ("D", "h", "QS", "YS", "10D", "14D", "28D")),
        (dated("D").to_period(), {}, "not plainly"),
        (pd.concat([LEVEL, LEVEL[:1]]), {}, "1980-01 twice"),
        (LEVEL.astype(str), {}, "not numbers"),
        (LEVEL > 50, {}, "not numbers"),
        (LEVEL.reset_index(drop=True), {}, "PeriodIndex"),
        (LEVEL.to_frame(), {}, "not DataFrame"),
        (LEVEL * np.inf, {}, "infinite"),
        (LEVEL * np.nan, {}, "no value"),
        (LEVEL[:0], {}, "no value"),
        (LEVEL[:20], {}, "needs 36"),
        (monthly([3.0, -999.0]), {}, "-999, as in 1980-02"),
        (LEVEL, {"variable": "Rain fall"}, "not a variable"),
        (LEVEL, {"model": "wintres"}, "did you mean winters"),
        (LEVEL, {"model": 'input("a:b")'}, "add it to inputs"),
        (LEVEL, {"model": "winters", "inputs": {"a:b": LEVEL}}, "takes no inputs"),
        (LEVEL, {"inputs": {"soi": LEVEL}}, "STATION:VARIABLE"),
        (LEVEL, {"inputs": LEVEL}, "by name"),
        (LEVEL, {"inputs": {"a:b": dated("W")}}, "is weekly"),
        (LEVEL, {"enso": LEVEL}, "nino34"),
        (LEVEL, {"method": "css"}, "Box-Jenkins"),
    ],
)
def test_what_is_ambiguous_is_refused(series, options, words):
    with pytest.raises(OpsForecastError, match=words):
        opsforecast.fit(series, **options)


def test_an_input_joins_the_given_noise_and_an_unrelated_one_is_reported():
    driver = monthly(persistent(240, seed=1), name="x")
    series = (2 * driver.shift(3) + persistent(240, seed=2)).dropna()
    model = opsforecast.fit(series, AR, inputs={"a:x": driver})
    assert re.fullmatch(r'input\("a:x", delay=3, .*\) \(1,0,0\)', model.spec)
    lags = model.coefficients.query("term == 'num a:x'")["lag"]
    # Centred, or statsmodels does not converge.
    regressors = pd.DataFrame({f"x{lag}": driver.shift(lag) - 50 for lag in lags}).dropna()
    theirs = SARIMAX(series[regressors.index], regressors.assign(c=1.0), order=(1, 0, 0))
    gain = theirs.fit(disp=False, maxiter=300).params[regressors.columns].sum()
    assert model.transfers.loc["a:x", "gain"] == pytest.approx(gain, abs=0.01)
    unrelated = opsforecast.identify_transfer(series, {"a:z": monthly(persistent(240, seed=3))})
    assert unrelated.model is None
    assert not unrelated.inputs.loc["a:z", "related"]


def test_the_default_takes_enso_and_says_why_it_gave_way():
    rain = monthly(morelos("iso810").values, start="1937-01")
    index = monthly(persistent(len(rain)) - 50, start="1937-01", name="soi")
    assert "enso" in opsforecast.fit(rain, enso=index).coefficients["term"].tolist()
    short = opsforecast.fit(rain[-60:])
    assert short.spec == "climatology"
    assert "60 monthly values" in short.note


def test_a_failed_check_shows():
    model = opsforecast.fit(LEVEL, "(0,0,0)")
    assert not model.passed
    assert model.checks.set_index("check").loc["ljung_box", "verdict"] == "fail"


def test_importing_is_light_and_no_module_hides_a_function():
    script = """
import pkgutil, sys, opsforecast
assert not {"numpy", "pandas"} & set(sys.modules)
assert not {m.name for m in pkgutil.iter_modules(opsforecast.__path__)} & set(opsforecast.__all__)
from opsforecast import *
assert not {"prefect", "matplotlib"} & set(sys.modules)
print(__version__)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert printed.strip() == project["version"]
