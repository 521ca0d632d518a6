"""Every output shows the stored numbers, rounded alike."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from opsforecast.bulletin.content.signals import tercile_percents
from opsforecast.periods import Frequency
from support.bulletins import Page, csv_rows, draw, pdf_pages, pdf_text, squeezed
from support.issues import DESERT, NAN, Invented


@pytest.fixture(scope="module")
def drawn():
    return draw(Invented(), issuer="Water Board")


# Median, 80% range, mean, normal, anomaly and the chance of over 100 mm, rounded by hand.
TABLE = [
    "Jan 1990 71 31–141 80 64 +16 (+26%) 23%",
    "Feb 1990 81 41–151 90 74 +16 (+22%) 23%",
    "Mar 1990 91 51–161 100 84 +16 (+20%) 23%",
    "Jan–Mar 214 94–422 241 192 +49 (+26%)",
]


def test_the_pdf_holds_the_stored_numbers(drawn):
    text = pdf_text(drawn.pdf)
    assert " ".join(TABLE) in text
    assert "Jan 1990 17% 31% 52% Moderate" in text
    assert "To December 1989: 3 months −1.3 (moderately dry)" in text
    assert "+0.4 (near normal); chance of drought 6%" in text
    assert "+7.0 (+3.0 to +11.0); coverage 81%" in text


def test_the_page_holds_the_same_table(drawn):
    assert " ".join(TABLE) in Page(drawn.html).text


def test_the_overview_is_the_same_in_page_pdf_and_mail(drawn):
    first_page = pdf_pages(drawn.pdf)[0]
    for text in (Page(drawn.html).text, first_page, Page(drawn.mail_html).text):
        assert "241 range 94–422 normal 192 (+26%)" in text
        assert "Wetter 52%" in text
    assert "Jan–Mar: 241, range 94–422, normal 192 (+26%). Wetter 52%" in drawn.mail_text


def test_the_spreadsheet_rounds_as_the_page_does(drawn):
    january, *_, season = csv_rows(drawn.csv)
    expected = {"median": "71", "q10": "31", "q90": "141", "mean": "80", "normal": "64"}
    expected |= {"anomaly": "16", "anomaly_percent": "26", "percent_above": "52"}
    expected |= {"percent_over_100": "23", "signal": "above", "span": "month"}
    assert {name: january[name] for name in expected} == expected
    assert (season["span"], season["mean"], season["percent_drought"]) == ("3 months", "241", "6")


@pytest.mark.parametrize(
    ("unit", "row"),
    [
        ("W/m2", "Jan 1990 71 31–141 80 64 +16 (+26%)"),
        ("MJ/m2", "Jan 1990 6.2 2.7–12.2 6.9 5.5 +1.4 (+26%)"),  # times 0.0864
        ("kWh/m2", "Jan 1990 1.71 0.75–3.38 1.93 1.54 +0.39 (+26%)"),  # times 0.024
    ],
)
def test_radiation_is_shown_in_the_unit_asked_for(unit, row):
    drawn = draw(Invented(variable="radiation"), radiation_unit=unit, pdf=False)
    assert row in Page(drawn.html).text
    assert csv_rows(drawn.csv)[0]["median"] == row.split()[2]


def test_the_anomaly_is_the_difference_of_the_printed_figures():
    outlook = {"mean": 80.4, "normal": 63.6, "anomaly": 16.8, "anomaly_percent": 26.4}
    assert "80 64 +16 (+26%)" in Page(draw(Invented(outlook=outlook), pdf=False).html).text


def test_figures_that_print_alike_have_no_per_cent_between_them():
    outlook = {"mean": 16.6, "normal": 17.4, "anomaly_percent": -4.6}
    assert "17 17 0 23%" in Page(draw(Invented(outlook=outlook), pdf=False).html).text


@pytest.mark.parametrize(("foreseen", "marked"), [(1.0, True), (9.0, False), (16.0, False)])
def test_an_anomaly_that_is_mostly_the_luck_of_the_normal_is_marked(foreseen, marked):
    drawn = draw(
        Invented(outlook={"foreseen_anomaly": foreseen}), horizon=1
    )  # of an anomaly of 16.4
    for text in (pdf_pages(drawn.pdf)[0], drawn.html, drawn.mail_text):
        assert ("(+26%*)" in text) == marked
        assert ("chance in the years of the normal" in text) == marked


def test_a_tiny_normal_has_no_per_cent_anomaly():
    outlook = {"mean": 3.6, "normal": 1.2, "anomaly_percent": 200}
    drawn = draw(Invented(outlook=outlook), pdf=False)
    assert "3.6 1.2 +2.4 23%" in Page(drawn.html).text
    assert csv_rows(drawn.csv)[0]["anomaly_percent"] == ""


def test_a_temperature_has_decimals_signs_and_no_per_cent():
    quantiles = {"q10": -3.14, "q25": -2, "q50": -1.26, "q75": 0, "q90": 0.84}
    outlook = quantiles | {"mean": -1.2, "normal": 6.04, "anomaly_percent": -120}
    text = Page(draw(Invented(variable="min_temp", outlook=outlook)).html).text
    assert "Jan 1990 −1.3 −3.1 to 0.8 −1.2 6.0 −7.2 23%" in text
    assert "Min temp outlook" in text


def test_what_is_only_likely_or_unlikely_is_never_certain():
    desert = Invented("1", outlook=DESERT)
    sure = {"p_below": 0.001, "p_near": 0.002, "p_above": 0.997, "p_drought": 0.0}
    text = pdf_text(draw(desert, Invented("2", outlook=sure)).pdf)
    assert ">99%" in text
    assert "1% 1% 98%" in text
    assert "chance of drought <1%" in text
    assert " 0%" not in text
    assert "100%" not in text


def test_tercile_chances_add_to_100_and_stay_close():
    for chances in np.random.default_rng(0).dirichlet([0.7] * 3, 2000):
        row = dict(zip(("p_below", "p_near", "p_above"), chances, strict=True))
        percents = tercile_percents(row | {"normally_dry": False})
        assert sum(percents) == 100
        assert min(percents) >= 1
        assert np.abs(percents - 100 * chances).max() < (1 if chances.min() > 0.01 else 2)


def test_the_chart_puts_each_figure_at_its_height_on_the_axis(drawn):
    svg = ElementTree.fromstring(re.search(r"(?s)<svg.*?</svg>", drawn.html)[0])
    labels = {text.text: float(text.get("y")) - 4 for text in svg.findall(".//{*}text")}
    per_mm = (labels["100"] - labels["0"]) / 100
    medians = [(float(dot.get("cy")) - labels["0"]) / per_mm for dot in svg.findall(".//{*}circle")]
    assert medians[-3:] == pytest.approx([71.4, 81.4, 91.4], abs=0.3)
    assert len(medians) == 12 + 3


def test_a_dry_season_after_a_wet_one_gets_a_stretched_axis_that_says_so(drawn):
    low = {"q10": 0, "q25": 1, "q50": 2, "q75": 4, "q90": 9, "normal": 4, "upper_tercile": 5}
    assert "scale stretched" in draw(Invented(outlook=low | {"lower_tercile": 1}), pdf=False).html
    assert "scale stretched" not in drawn.html


def test_the_horizon_limits_the_periods():
    def periods(series, horizon):
        return [
            (row["period"], row["span"])
            for row in csv_rows(draw(series, horizon=horizon, pdf=False).csv)
        ]

    assert periods(Invented(), 1) == [("1990-01", "month")]
    assert periods(Invented(), 24)[-2:] == [("1990-12", "month"), ("1990-01", "3 months")]
    weeks = periods(Invented(frequency=Frequency.WEEKLY), 1)
    assert weeks == [(f"1990-01-{day:02d}", "week") for day in (1, 8, 15, 22, 29)]


def test_missing_figures_never_show_as_nan():
    blanks = ["normal", "anomaly_percent", "p_below", "p_near", "p_above", "skill", "p_drought"]
    drawn = draw(Invented(outlook=dict.fromkeys([*blanks, "lower_tercile", "upper_tercile"], NAN)))
    for text in (drawn.html, pdf_text(drawn.pdf), drawn.csv, drawn.mail_text):
        assert "nan" not in squeezed(text).lower()
    assert "No normal to compare with" in drawn.html
