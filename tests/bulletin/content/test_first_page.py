"""The three answers of the first page, and the outlook beside the forecast."""

import json
import re
from xml.etree import ElementTree

import pytest

from opsforecast.bulletin import render_outlook_page
from opsforecast.config.bulletin import BulletinSettings
from support.bulletins import NO_PROJECT, Page, csv_rows, draw, pdf_pages, squeezed
from support.issues import DRIER, EVEN, NAN, NO_SKILL, WET, Invented, issue_of, network, region
from support.outlooks import outlook_of

QUESTIONS = ["Where things stand", "What is likely next", "How far to trust it"]
TO_COME = {"season": "Maize", "period": "1990-05", "last_period": "1990-09", "to_date": NAN}


def mail(*series, **options):
    return squeezed(draw(*series, pdf=False, **options).mail_text)


def test_the_first_page_answers_three_questions_in_order_with_one_sentence_a_region():
    series = network(70, regions=4)
    drawn = draw(*series, outlook=outlook_of(*series))
    first = pdf_pages(drawn.pdf)[0]
    for text in (first, Page(drawn.html).text, drawn.mail_text, Page(drawn.mail_html).text):
        assert sorted(QUESTIONS, key=text.index) == QUESTIONS
    assert "Cuenca 1 ▼ Drier 47% Between 94 and 422 mm, 8 times in 10; the normal is 192" in first
    assert first.count("Between 94") == 4
    assert first.count("Forecast: rainfall") == 1
    assert "At a glance" not in first


def test_many_regions_are_named_by_signal_and_get_their_sentences_on_the_next_page():
    first, second, *_ = pdf_pages(draw(*network(12, regions=12), horizon=1).pdf)
    assert "In 3 of 12 regions ▲ Wetter 52% Cuenca 0, Cuenca 5 and Cuenca 10." in first
    assert QUESTIONS[-1] in first
    assert "Cuenca 11 ▼ Drier 47% Between 31 and 141 mm" in second


def test_a_small_region_does_not_hide_the_stations_outside_it():
    text = mail(region("Norte", ["00000"], outlook=EVEN), *network(10))
    assert "Norte: No clear signal. Between 94 and 422 mm" in text
    assert "At 2 of 10 stations: Drier 47%." in text


def test_a_nightly_page_with_no_data_says_so():
    about = issue_of(Invented()).tables["series"]
    page = render_outlook_page(outlook_of(), about, BulletinSettings(), project_folder=NO_PROJECT)
    assert "No station has recent data." in page.html


def test_a_network_stands_where_its_typical_station_does():
    series = [Invented(station) for station in "123"]
    last_month = {"1": {"value": 90, "category": "above"}, "2": {"value": 45, "category": "near"}}
    season = {"1": {"to_date": 300, "p_below": 0.2}, "2": {"to_date": 120}}
    text = mail(*series, outlook=outlook_of(*series, season=season, last_month=last_month))
    assert "December 1989 The typical station had 75% of its normal. 1 of 3 stations were" in text
    assert "so far To 9 January, from 3 stations. The typical station had 150%" in text
    assert "had 60% of its normal. At 2 of 3 it will probably end in its lowest third." in text
    assert "Last 12 months: drought at 3 of 3 stations." in text


def test_a_season_that_few_stations_have_is_left_to_their_sections():
    series = network(6)
    later = {one.station: TO_COME for one in series[1:]}
    html = draw(*series, outlook=outlook_of(*series, season=later), pdf=False).html
    assert "Rainy season" not in html.partition("<article")[0]
    assert "this season so far" not in html
    assert "Rainy season" in html


@pytest.fixture(scope="module")
def alone():
    return draw(Invented(), outlook=outlook_of(Invented()))


def test_a_section_has_the_month_the_season_and_each_drought_index(alone):
    for text in (Page(alone.html).text, " ".join(pdf_pages(alone.pdf))):
        for expected in (
            "January 1990, with the days observed 30 mm, 150% of the normal up to 9 January.",
            "Rainy season, November 1989 to February 1990",
            "100 mm, 50% of the normal up to 9 January. Days without data, which are estimated: 2.",
            "That is number 3 of 40 years, counting from the lowest.",
            "final total between 150 and 300 mm. The normal is 350 mm.",
            "takes another 255 mm, which has a chance of 4%.",
            "drier (62%), near normal (28%), wetter (10%), over 250 mm (27%).",
            "6 months −1.7 (severely dry); 12 months −2.3 (extremely dry)",
        ):
            assert expected in text


def test_observed_days_change_neither_the_issued_figures_nor_the_skill(alone):
    plain = draw(Invented(), pdf=False)
    assert (alone.csv, alone.headline) == (plain.csv, plain.headline)
    assert alone.mail_text.partition(QUESTIONS[2])[2] == plain.mail_text.partition(QUESTIONS[2])[2]
    assert "192 mm. With the days up to 9 January: 120 to 400 mm." in squeezed(alone.mail_text)


@pytest.mark.parametrize(
    ("season", "horizon", "told"),
    [
        ({}, 3, ". Rainy season: 50% of normal so far"),
        (TO_COME, 12, ". Maize: probably 150 to 300 mm"),
        (TO_COME, 3, ""),
    ],
)
def test_a_headline_with_no_signal_tells_of_the_season(season, horizon, told):
    outlook = outlook_of(Invented(), season={"17001": season})
    drawn = draw(Invented(outlook=EVEN), outlook=outlook, horizon=horizon, pdf=False)
    assert squeezed(drawn.headline) == f"January to March: no clear signal for rainfall{told}"


def test_the_accumulation_is_drawn_at_its_heights_and_days(alone):
    svg = ElementTree.fromstring(re.findall(r"(?s)<svg.*?</svg>", alone.html)[-1])
    labels = {text.text: float(text.get("y")) - 4 for text in svg.findall(".//{*}text")}
    per_mm = (labels["200"] - labels["0"]) / 200

    def points(colour):
        path = next(p for p in svg.findall(".//{*}path") if colour in p.attrib.values())
        pairs = [map(float, pair) for pair in re.findall(r"([\d.]+) ([\d.]+)", path.get("d"))]
        return zip(*[(x, (y - labels["0"]) / per_mm) for x, y in pairs], strict=True)

    (days, so_far), (ahead, fan) = points("#1b2733"), points("#b9d7f0")
    assert so_far == pytest.approx([0, 40, 70, 100], abs=0.5)
    assert fan == pytest.approx([100, 115, 150, 300, 200, 100], abs=0.5)
    assert (days[-1] - days[0]) / (max(ahead) - days[0]) == pytest.approx(70 / 120, abs=0.002)
    assert labels["1981"] < labels["1957"]


def test_the_nightly_page_has_every_open_station_and_claims_no_skill():
    series = network(40, regions=2)
    settings = BulletinSettings(name="rain")
    outlook, about = outlook_of(*series[:-1]), issue_of(*series).tables["series"]
    page = render_outlook_page(outlook, about, settings, project_folder=NO_PROJECT)
    text = Page(page.html).text
    assert "With data from before 10 January 1990" in text
    assert "That is not forecast skill" in text
    assert "Rainfall this season so far" in text
    sections = " ".join(Page(file.decode()).text for file in page.files.values())
    assert sections.count("takes another 255 mm") == 39
    assert "Past accuracy" not in text + sections


def test_a_break_withholds_the_lean_everywhere_and_says_why():
    broken = Invented("2", about={"record_break": "1987-03"})
    series = [Invented("1", outlook=DRIER), broken]
    drawn = draw(*series, outlook=outlook_of(*series))
    assert drawn.headline == "January to March: odds favour below-normal rainfall"
    assert "Record under review: Pozo 2. The instrument" in pdf_pages(drawn.pdf)[0]
    section = Page(drawn.html).text.partition("Pozo 2 · Rainfall")[2].partition("How to read")[0]
    assert "Since March 1987 this record no longer agrees" in section
    assert "Jan–Mar Lean withheld" in section
    assert not re.search(
        r"[Ww]etter|[Dd]rier|52%|of the normal|number|Reaching|SPI|Moderate", section
    )
    row = csv_rows(drawn.csv)[-1]
    assert (row["signal"], row["record_break"], row["q90"]) == ("withheld", "1987-03", "422")
    assert row["percent_above"] == row["anomaly"] == row["spi3"] == ""


@pytest.mark.parametrize(
    "fields",
    [
        {"about": {"state": "closed"}},
        {"about": {"state": "not_yet_open"}, "periods": 0},
        {"model": {"periods_behind": 25}},  # stored without a state
    ],
)
def test_a_closed_gauge_is_only_in_the_spreadsheet_unless_it_is_asked_for(fields):
    series = Invented("1"), Invented("2", **fields)
    drawn = draw(*series, pdf=False)
    assert "Pozo 2" not in drawn.html + drawn.mail_text
    assert "listed only in the CSV file: 1 series." in Page(drawn.html).text
    assert "Pozo 2" in drawn.csv
    assert "Pozo 2" in draw(*series, stations=["1", "2"], pdf=False).html


def test_a_caveat_is_on_the_first_page_only_if_it_touches_much_of_the_network():
    late = {"model": {"periods_behind": 4, "last_observed": "1989-08"}}
    sound = [Invented(str(number)) for number in range(11)]
    assert "Bear in mind" not in mail(*sound, Invented("x", **late))
    assert "Old data: Pozo x. Check what has happened" in mail(sound[0], Invented("x", **late))
    assert "Old data: Norte." in mail(*sound, region("Norte", ["1"], **late))


def test_a_large_region_does_not_inherit_one_doubtful_value():
    large = region("Norte", list("1234"))
    large.about["doubted"] = 3
    assert "unusual" not in draw(large, pdf=False).html


def outcome(observed, category, chances, period="1989-12", **more):
    issued = {"lead": 1, "q10": 20, "q50": 55, "q90": 120, "skill": 0.07, "skill_low": 0.03}
    return {"period": period, "observed": observed, "category": category} | issued | chances | more


def test_the_last_bulletins_are_counted_for_the_network():
    results = [
        [outcome(10, "below", DRIER), outcome(20, "below", WET, "1989-11")],
        [outcome(130, "above", WET), outcome(500, "above", WET, "1988-12")],  # too long ago
        [outcome(60, "near", EVEN), outcome(500, "above", WET, "1989-11", lead=2)],
        [outcome(60, "near", WET | NO_SKILL)],  # no bulletin showed this lean
    ]
    series = [Invented(str(number), outcomes=rows) for number, rows in enumerate(results)]
    left_out = [
        region("Norte", ["0"], outcomes=results[0]),
        Invented("x", about={"record_break": "1989-01"}, outcomes=results[0]),
    ]
    first, *rest = pdf_pages(draw(*series, *left_out).pdf)
    assert "For November 1989 to December 1989, the measurement fell" in first
    assert "80% range 3 of 5 times (60%)" in first
    assert "Leans came true 2 of 3 times (67%), where 50% was announced." in first
    assert "Dec 1989 4 1 (25%) 2 (50%) 1 (25%) 2 (50%) 2 (100%)" in " ".join(rest)


def test_el_nino_goes_by_noaas_official_index():
    used = {"predictor": "oni", "predictor_value": -0.4, "predictor_period": "1989-12"}
    official = {"enso_index": "roni", "enso_value": -0.45, "enso_period": "1989-11"}
    assert "La Niña range. NOAA’s official index (RONI) was −0.5 °C" in mail(
        Invented(model=used | official)
    )


def test_pooled_skill_and_outside_models_are_named():
    pooled = {"skill_years": 31, "skill_stations": 12}
    text = mail(Invented(outlook=pooled, model={"outside": json.dumps(["CFSv2", "SEAS5"])}))
    assert "Moderate skill for January to March." in text
    assert "of 31 past years in 12 similar records, the error was 7% smaller" in text
    assert "Climate models used: CFSv2 and SEAS5." in text
