"""The command and its page."""

import json
import re
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from opsforecast.analysis.page import render
from opsforecast.analysis.study import study
from opsforecast.api.jobs import job_of
from opsforecast.config.load import parse_config
from support.examples import EXAMPLES
from support.jobs import noise
from support.jobs import rainfall as gamma_rainfall
from support.projects import configure, plain, rainfall, write_csv
from support.reports import monthly, persistent

ODD_ID = "<i>a\"b' ../$x$"


def captions(page):
    """The titles of the charts and tables that were drawn, and of those that were not."""
    found = re.findall(r'<figcaption>(.*?)</figcaption>\s*(<p class="missing">)?', page)
    return [[title for title, missing in found if bool(missing) == kind] for kind in (False, True)]


def words(page):
    return unescape(re.sub(r"<svg.*?</svg>|<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL))


def left_in_english(page):
    """The texts, those of charts too, that hold a word which only English has."""
    texts = re.findall(r">([^<]+)<", re.sub(r"<style.*?</style>", "", page, flags=re.DOTALL))
    english = (
        r"\b(the|an|is|are|it|its|of|and|to|by|for|with|not|that|than|lag|model|value)s?\b(?! =)"
    )
    return {text for text in texts if re.search(english, text, re.IGNORECASE)}


def analyzed(cli, *options):
    reply = cli("analyze", *options, "--json")
    assert reply.status == 0, reply.err
    findings = json.loads(reply.out, parse_constant=pytest.fail)
    return findings, Path(findings["path"]).read_text(encoding="utf-8")


def first_pin(page):
    return unescape(re.search(r"<pre>(\[\[series.*?)</pre>", page, re.DOTALL)[1])


def test_a_failed_pin_is_explained_and_the_last_lines_mend_it(cli, project, tmp_path):
    table = rainfall(ODD_ID, "1988-01").drop(index=[30, 31])
    table.loc[50, "value"] = -4.0
    assert cli("ingest", write_csv(tmp_path / "rain.csv", table)).status == 0
    entry = f"[[series]]\nstation = {json.dumps(ODD_ID)}\nvariable = 'rainfall'\n"
    configure(project, entry + "model = '(0,0,0)'")
    series = ["--station", ODD_ID, "--variable", "rainfall"]

    findings, page = analyzed(cli, *series, "--model", "scores (1,0,0)")

    assert Path(findings["path"]).parent == project / "reports"
    assert findings["run"]["status"] == "fallback"
    assert findings["run"]["model"] == json.loads(cli("fit", *series, "--json").out)["model"]
    assert re.search(r"\(0,0,0\)\s+turned down\s+Ljung-Box: The residuals are still", words(page))
    assert re.search(r"1990-07\s+1990-08\s+2", words(page))
    assert re.search(r"1992-03\s+−4.000.*excluded", words(page))
    assert "<i>" not in page
    assert not re.search(r"<script|(href|src)=\"(?!#|data:)|url\((?!#)", page)
    drawn = "\n".join(captions(page)[0])
    for title in (
        *("The series", "Box plots", "Periodogram", "Trend, season", "Box-Cox", "Differencing"),
        *("Unit-root", "PACF of the series", "Equal seasonal", "Candidates", "Equation"),
        *("Estimates", "Correlations", "Checks", "PACF of the residuals", "Ljung-Box by lag"),
        *("Histogram", "Q-Q", "held out", "Hindcast"),
    ):
        assert title in drawn
    assert {"as run", "winters", "climatology"} <= {row["model"] for row in findings["skill"]}

    assert first_pin(page) == findings["configuration"]
    configure(project, first_pin(page))
    refitted = json.loads(cli("fit", *series, "--json").out)
    assert refitted["model"] == "scores (1,0,0)"
    assert refitted["forecast"] == findings["models"][0]["forecast"]


def network_with_a_break(folder):
    """Five gauges, `a` reading double from 1997. A driver and a climate model foresee them."""
    weather = noise(1, 240)
    columns = {
        (name, "rainfall"): gamma_rainfall(0.95 * weather + 0.3 * noise(seed, 240))
        for seed, name in enumerate("abcde", start=2)
    }
    columns["a", "rainfall"][204:] *= 2
    columns["a", "driver"] = np.roll(weather, -2) + noise(7, 240)
    columns["a", "brief"] = weather[:9]
    rows = [
        (*key, str(period), value)
        for key, values in columns.items()
        for period, value in monthly(values).items()
    ]
    months = monthly(weather).index.astype(str)
    said = {"start": months, "period": months, "value": 9 + weather + 0.7 * noise(8, 240)}
    outside = pd.DataFrame({"model": "m", "variable": "rainfall", "station": "a", **said})
    return write_csv(folder / "a.csv", plain(*rows)), write_csv(folder / "m.csv", outside)


def test_a_station_in_its_network_in_the_operators_language(cli, project, tmp_path):
    assert cli("ingest", *network_with_a_break(tmp_path)).status == 0
    configure(project, "[operator]\nlanguage = 'es'")
    inputs = ["--input", "a:brief", "--input", "a:driver"]

    findings, page = analyzed(cli, "--station", "a", "--variable", "rainfall", *inputs)

    brief, driver = findings["transfers"]
    assert "shares 9 periods" in brief["problem"]
    assert (driver["delay"], findings["transfer"]["input"]) == (2, "a:driver")
    assert "la entrada a:brief comparte 9 periodos" in page
    skill = {row["model"]: row["crps_skill"] for row in findings["skill"] if row["lead"] == 1}
    assert skill["as run"] > skill["as run, without climate models"] + 0.02
    assert {"Respuesta al impulso de a:driver", "Lo que aporta la red"} <= set(captions(page)[0])
    assert re.search(r'id="neighbours".*?199(6-1|7-0).*?>ruptura</text>', page, re.DOTALL)
    assert '<html lang="es">' in page
    assert left_in_english(page) == set()
    assert parse_config(first_pin(page)).series[0].model == findings["model"]
    other = cli("analyze", "--station", "a", "--variable", "brief", "--language", "en").out.strip()
    assert "The run would publish no forecast" in Path(other).read_text(encoding="utf-8")


def test_soi_and_recruitment(cli, project, tmp_path):
    columns = ["--column", "soi=soi", "--column", "recruitment=recruitment"]
    assert cli("ingest", EXAMPLES / "soi_recruitment.csv", "--station", "sea", *columns).status == 0
    series = ["--station", "sea", "--variable", "recruitment"]

    findings, page = analyzed(cli, *series, "--input", "sea:soi", "--out", tmp_path / "fish.html")

    assert findings["path"] == str(tmp_path / "fish.html")
    assert (findings["transfer"]["delay"], findings["transfer"]["den"]) == (5, 1)
    wanted = {"Cross-correlations with sea:soi", "Impulse response to sea:soi", "Transfer function"}
    assert wanted <= set(captions(page)[0])
    (entry,) = parse_config(first_pin(page)).series
    refitted = json.loads(cli("fit", *series, "--model", entry.model, "--json").out)
    assert refitted["transfers"][0]["gain"] == pytest.approx(findings["transfer"]["gain"], rel=0.01)
    # The page warns exactly when a run would not take the pin.
    configure(project, first_pin(page))
    turned_down = json.loads(cli("fit", *series, "--json").out)["model"] != entry.model
    assert turned_down == ("would turn this pin down" in page[: page.index("<pre>[[series")])


def test_mistakes_are_refused_and_a_pin_without_its_input_is_not(cli, project, tmp_path):
    rows = [("a", "rainfall", "1990-01", 5.0), ("a", "rainfall", "1990-02", 7.0)]
    assert cli("ingest", write_csv(tmp_path / "rain.csv", plain(*rows))).status == 0
    series = ["analyze", "--station", "a", "--variable", "rainfall"]
    for options, message in (
        (["--input", "soi"], "STATION:VARIABLE"),
        (["--input", "b:soi"], "no soi"),
        (["--input", "a:rainfall"], "its own input"),
        (["--model", "wintres"], "did you mean winters"),
        (["--out", tmp_path], "not a file"),
    ):
        reply = cli(*series, *options)
        assert (reply.status, reply.out) == (1, "")
        assert message in reply.err
    configure(project, "[[series]]\nstation='a'\nvariable='rainfall'\nmodel='input(\"b:soi\")'")
    page = Path(cli(*series).out.strip()).read_text(encoding="utf-8")
    assert "needs the input b:soi" in page


def desert():
    random = np.random.default_rng(0)
    wet = (np.arange(108) % 12 > 8) & (random.random(108) < 0.4)
    return monthly(np.where(wet, random.gamma(1, 9, 108), 0.0))


def weekly():
    days = pd.date_range("2001-01-01", periods=170, freq="7D")
    return pd.Series(persistent(170) + 9 * np.sin(np.arange(170) / 8.3), days, name="radiation")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("series", "missing", "said"),
    [
        (monthly([4.0]), "Periodogram", "would publish no forecast"),
        (monthly(persistent(13)), "Hindcast", "the data up to 1980-12 allow no model"),
        (monthly(np.full(60, 7.0)), "Candidates", "constant at 7"),
        (monthly(persistent(40)).iloc[::2], "Hindcast", "Missing: 19."),
        (desert(), "Correlations of the estimates", "Zeros: "),
        (weekly(), "Equal seasonal structure", "Box plots by week"),
    ],
    ids=["one value", "short", "constant", "every other month", "desert", "weekly"],
)
def test_a_hard_series_gets_a_page_that_says_what_is_missing(series, missing, said):
    found = study(job_of(series, None))
    page = render(found)
    assert left_in_english(render(found, language="es")) == set()
    drawn, absent = captions(page)
    assert any(title.startswith("The series") for title in drawn)
    assert missing in absent
    assert said in words(page)
    assert not re.search(r"\b(nan|inf)\b", words(page))
