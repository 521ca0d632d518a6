"""The headline and the caveats say what the numbers support, and no more."""

import json

import pytest

from opsforecast.periods import Frequency
from support.bulletins import Page, csv_rows, draw, pdf_pages, squeezed
from support.issues import DESERT, DRIER, EVEN, NAN, NO_SKILL, WET, Invented, region

UNCLEAR = "January to March: no clear signal for rainfall"
NEAR = {"p_below": 0.30, "p_near": 0.45, "p_above": 0.25}
NARROW_LEAD = {"p_below": 0.18, "p_near": 0.40, "p_above": 0.42}


def stations(*outlooks):
    return [Invented(str(number), outlook=outlook) for number, outlook in enumerate(outlooks)]


@pytest.mark.parametrize(
    ("series", "headline"),
    [
        (stations(WET), "January to March: odds favour above-normal rainfall"),
        (stations(EVEN), UNCLEAR),
        (stations(NARROW_LEAD), UNCLEAR),
        (stations(WET | NO_SKILL), UNCLEAR),
        (stations(WET | {"skill": 0.04, "skill_low": -0.01}), UNCLEAR),
        (stations(WET | {"skill": NAN}), UNCLEAR),
        (stations(WET, *[EVEN] * 5), f"{UNCLEAR} at most stations"),
        (stations(DESERT), "January to March: a normally dry time of year"),
        (
            stations(DRIER, DRIER, WET, EVEN),
            "January to March: odds favour below-normal rainfall at 2 of 4 stations "
            "and above-normal rainfall in Pozo 2",
        ),
        (
            [region("Norte", ["0"], outlook=EVEN), *stations(WET)],
            UNCLEAR,
        ),
        (
            [region("Norte", ["0"], outlook=WET), *stations(WET, *[EVEN] * 5)],
            f"{UNCLEAR} at most stations",
        ),
        (
            [Invented(outlook=EVEN), Invented(variable="radiation", outlook=EVEN)],
            f"{UNCLEAR} or solar radiation",
        ),
        (
            [Invented(outlook=EVEN), Invented(variable="radiation", season=EVEN)],
            f"January: odds favour above-normal solar radiation. {UNCLEAR}",
        ),
        (
            [Invented(frequency=Frequency.WEEKLY)],
            "The week of 1 January: odds favour above-normal rainfall",
        ),
        (
            [*stations(WET), Invented("closed", periods=0)],
            "January to March: odds favour above-normal rainfall",
        ),
        ([Invented("x", season=EVEN), *stations(*[EVEN] * 3)], UNCLEAR),
        (
            [Invented(about={"record_break": "1987-03"})],
            "January to March: no lean for rainfall while the record is under review",
        ),
        (stations(NEAR), "January to March: odds favour near-normal rainfall"),
        (
            stations(NEAR, NEAR, DRIER),
            "January to March: odds favour below-normal rainfall in Pozo 2",
        ),
        (stations(NEAR, EVEN, EVEN), f"{UNCLEAR} at most stations"),
        (
            [region("Norte", list("0123456789"), outlook=NEAR), *stations(*[DRIER, EVEN] * 5)],
            "January to March: odds favour below-normal rainfall at 5 of 10 stations",
        ),
        ([Invented(periods=0)], "No forecast could be issued for this period"),
        ([], "No forecast could be issued for this period"),
    ],
)
def test_the_headline(series, headline):
    assert draw(*series, pdf=False).headline == headline


def test_spanish_denies_two_signals_with_ni():
    series = Invented(outlook=EVEN), Invented(variable="radiation", outlook=EVEN)
    assert draw(*series, language="es", pdf=False).headline.endswith(
        "la lluvia ni la radiación solar"
    )


def test_odds_without_skill_are_grey_and_the_amounts_remain():
    drawn = draw(Invented(outlook=WET | NO_SKILL))
    body = drawn.html.partition("<body>")[2]
    assert 'class="grey-above"' in body
    assert "rainfall-above" not in body
    assert "241 range 94–422 normal 192 (+26%) No proven skill" in pdf_pages(drawn.pdf)[0]


def test_a_lean_of_unproven_skill_is_mentioned_as_such():
    unproven = draw(Invented(outlook=WET | {"skill": 0.04, "skill_low": -0.01}), pdf=False)
    assert "above-normal rainfall (52%), but its skill is not proven" in unproven.html
    assert "52%" not in unproven.mail_text
    assert "leans" not in draw(Invented(outlook=WET | NO_SKILL), pdf=False).html


def test_a_normally_dry_month_has_no_terciles():
    drawn = draw(Invented(outlook=DESERT), pdf=False)
    assert "Jan 1990 Normally dry" in Page(drawn.html).text
    row = csv_rows(drawn.csv)[0]
    assert (row["signal"], row["percent_below"], row["percent_dry"]) == ("dry", "", "99")


LATE_INDICES = json.dumps(
    [
        {"name": name, "period": "1989-10", "state": "late", "used": name == "tna"}
        for name in ("tna", "pdo")
    ]
)
TURNED_DOWN = [
    {"model": "ar(9)", "published": False, "verdict": "fail"},
    {"model": "ar(8)", "published": False, "verdict": "fail", "check": "zero_mean"},
    {},
]


@pytest.mark.parametrize(
    ("fields", "caveat"),
    [
        (
            {"model": {"periods_behind": 4, "last_observed": "1989-08"}},
            "Complete data end in August 1989, 4 months earlier than they should.",
        ),
        (
            {"model": {"status": "climatology", "reason": "timed_out"}},
            "The usual model took too long to fit. The forecast shown is climatology",
        ),
        (
            {"model": {"status": "none", "reason": "short_record", "observed": 7}, "periods": 0},
            "The record is too short for a model (7 months). No forecast is issued.",
        ),
        (
            {"model": {"status": "climatology", "reason": "little_variation"}},
            "Most of the year is dry or always the same",
        ),
        (
            {"model": {"status": "none", "reason": "missing_season"}, "periods": 0},
            "Some month of the year has almost no data. No forecast is issued.",
        ),
        ({"model": {"observed": 100}}, "The record holds less than 10 years of data"),
        ({"checks": [{"verdict": "fail"}]}, "did not pass every check (Ljung-Box)"),
        (
            {"model": {"scenario": json.dumps({"a:soi": [1.5, -2]})}},
            "only if the inputs take these values: a:soi = 1.5; −2.",
        ),
        ({"about": {"satellite": True}}, "satellites and models (NASA POWER)"),
    ],
)
def test_a_caveat_reaches_the_first_page_and_the_mail(fields, caveat):
    drawn = draw(Invented(**fields))
    assert caveat.replace(" ", "") in pdf_pages(drawn.pdf)[0].replace(" ", "").replace("\xad", "")
    assert caveat in squeezed(drawn.mail_text)
    assert Page(drawn.html).text.count(caveat) == 2  # and beside the series' own figures


@pytest.mark.parametrize(
    ("fields", "caveat"),
    [
        (
            {
                "model": {"status": "fallback", "reason": "failed_checks", "pinned": "ar(9)"},
                "checks": TURNED_DOWN,
            },
            "The configured model, ar(9), failed its checks (Ljung-Box). "
            "Another model, ar(1), is published instead.",
        ),
        (
            {"model": {"predictor_state": "late", "predictor_period": "1989-10"}},
            "its value for October 1989 was carried forward",
        ),
        ({"model": {"predictor_state": "dropped"}}, "is too old and was left out"),
        ({"about": {"estimated": 1}}, "Estimated values went into 1 month of the past year."),
        ({"about": {"doubted": 2}}, "Values in 2 months of the past year are unusual"),
        ({"model": {"borrowed": "short_record"}}, "borrows from neighbouring stations"),
        ({"model": {"indices": LATE_INDICES}}, "carried forward: TNA (October 1989)."),
    ],
)
def test_what_changes_no_decision_is_said_only_in_the_series_own_section(fields, caveat):
    drawn = draw(Invented(**fields), pdf=False)
    assert Page(drawn.html).text.count(caveat) == 1
    assert "Bear in mind" not in drawn.html + drawn.mail_text


def test_a_sound_series_has_no_caveat():
    assert "Bear in mind" not in draw(Invented(), pdf=False).html


@pytest.mark.parametrize(
    ("predictor", "value", "state"),
    [
        ("nino34", 1.26, "El Niño range. The Niño 3.4 anomaly was +1.3 °C in December 1989"),
        ("oni", -0.5, "La Niña range"),
        ("soi", -1.1, "El Niño range"),  # the SOI runs the other way
        ("soi", 0.3, "is neutral"),
    ],
)
def test_the_state_of_enso(predictor, value, state):
    model = {"predictor": predictor, "predictor_value": value, "predictor_period": "1989-12"}
    assert (
        state in draw(Invented(model=model | {"predictor_state": "current"}), pdf=False).mail_text
    )


def test_enso_is_not_mentioned_unless_it_was_used():
    assert "Niño" not in draw(Invented(), pdf=False).html


def test_last_months_forecast_is_judged_at_its_shortest_lead():
    outcome = {"period": "1989-12", "observed": 150, "normal": 60, "q10": 20, "q50": 55}
    outcomes = [
        outcome | {"lead": 2, "q90": 160, "inside80": True},
        outcome | {"lead": 1, "q90": 120, "inside80": False},
        outcome | {"lead": 1, "q90": 170, "inside80": True, "period": "1989-11"},
    ]
    assert (
        "December 1989: 150 mm, against a normal of 60 mm. "
        "That is outside the forecast range of 20 to 120 mm (median 55 mm)"
    ) in Page(draw(Invented(outcomes=outcomes), pdf=False).html).text


def test_a_revision_is_marked_in_page_pdf_and_subject():
    first, second = draw(Invented()), draw(Invented(), revision=2)
    assert first.mail_subject == "Rainfall outlook: January to March 1990"
    assert second.mail_subject == f"[Revision 2] {first.mail_subject}"
    for text in (second.html, pdf_pages(second.pdf)[0], second.mail_text, second.mail_html):
        assert "This is revision 2." in text
    assert "This is revision" not in first.html
