"""What a bulletin covers, how it grows, and that users' text stays text."""

import io
import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader

from opsforecast.bulletin import ArchiveEntry, Withdrawal, render_archive, render_bulletin
from opsforecast.bulletin.outputs import render
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.errors import BulletinError
from opsforecast.periods import Frequency
from support.bulletins import HOSTILE, NO_PROJECT, Page, csv_rows, draw, pdf_pages, pdf_text
from support.issues import Invented, issue_of, network, region
from support.outlooks import outlook_of

SMALL_NETWORK = [
    region("Norte", ["1", "2"]),
    *(Invented(station) for station in "123"),
    Invented("1", "radiation"),
]


@pytest.mark.parametrize(
    ("settings", "covered"),
    [
        ({}, ["norte rainfall", "1 rainfall", "1 radiation", "2 rainfall", "3 rainfall"]),
        ({"regions": ["norte"]}, ["norte rainfall", "1 rainfall", "1 radiation", "2 rainfall"]),
        ({"stations": ["3", "2"]}, ["3 rainfall", "2 rainfall"]),
        ({"variables": ["radiation"]}, ["1 radiation"]),
    ],
)
def test_the_settings_select_the_series(settings, covered):
    rows = csv_rows(draw(*SMALL_NETWORK, horizon=1, pdf=False, **settings).csv)
    assert [f"{row['station']} {row['variable']}" for row in rows] == covered


def test_a_listed_station_that_the_issue_lacks_is_named():
    assert "holds nothing for 9." in draw(*SMALL_NETWORK, stations=["1", "9"], pdf=False).mail_text


def test_a_station_with_both_frequencies_has_a_section_for_each():
    text = Page(draw(Invented(), Invented(frequency=Frequency.WEEKLY)).html).text
    assert "Pozo 17001 · Rainfall" in text
    assert "Pozo 17001 · Weekly rainfall" in text


def test_the_same_input_gives_the_same_bytes_in_another_process():
    script = (
        "import hashlib; from support.bulletins import draw; from support.issues import network;"
        "print(hashlib.sha256(repr(draw(*network(6, 2))).encode()).hexdigest())"
    )
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", script],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"PYTHONHASHSEED": seed, "TZ": zone},
        )
        for seed, zone in (("1", "UTC"), ("2", "Pacific/Auckland"))
    }
    assert len(digests) == 1


def test_the_pdf_has_a_date_page_numbers_and_bookmarks():
    pdf = draw(*SMALL_NETWORK, issuer="Water Board").pdf
    reader, pages = PdfReader(io.BytesIO(pdf)), pdf_pages(pdf)
    assert reader.metadata.creation_date.date().isoformat() == "1990-01-10"
    assert all(f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, start=1))
    chapters = [item.title for item in reader.outline if not isinstance(item, list)]
    assert chapters[:4] == ["At a glance", "How to read this bulletin", "Regions", "Stations"]
    assert reader.outline[3][0].title == "Norte · Rainfall"
    for expected in (
        "WATER BOARD",
        "January to March 1990",
        "Issued 10 January 1990",
        "Revision 1",
    ):
        assert expected in pages[0]
    assert "Invented Water Board" in pages[-1]
    assert "opsforecast 9.8.7" in pages[-1]


@pytest.fixture(scope="module")
def large():
    return draw(*network(60, regions=3))


def test_a_larger_network_has_its_regions_in_full_and_its_stations_in_tables(large):
    assert Page(large.html).tags.count("article") == 3
    text = pdf_text(large.pdf)
    assert all(f"Pozo {number:05d}" in text for number in range(60))
    assert "Of 60 stations" in text
    assert "Wetter: 12 / 12 / 12 / 12" in large.mail_text
    assert large.mail_pdf == large.pdf


def test_a_station_in_a_compact_table_keeps_its_caveats():
    model = {"status": "climatology", "reason": "fit_error"}
    late = Invented("x", model=model | {"periods_behind": 4, "last_observed": "1989-08"})
    text = pdf_text(draw(*network(30), late).pdf)
    assert "Climatology only · Data end Aug 1989" in text
    assert "The usual model could not be fitted." in text


def test_a_large_networks_stations_are_on_pages_of_their_own_and_in_their_regions_pdfs():
    series = [*network(64, regions=2), Invented("x")]
    drawn = draw(*series, region_pdfs=True, outlook=outlook_of(*series))
    assert len(pages := pdf_pages(drawn.pdf)) <= 8
    assert "Pozo" not in " ".join(pages)

    links = re.findall(r'href="bulletin/([^"#]+)#?([^"]*)"', drawn.html)
    assert {file for file, _ in links} == set(drawn.files)
    sections = [(file, anchor) for file, anchor in links if anchor]
    assert len(set(sections)) == 65
    assert all(f'<article id="{anchor}"'.encode() in drawn.files[file] for file, anchor in sections)
    table = drawn.files["table-2.html"].decode()
    assert set(re.findall(r'href="(stations[^#]+)#([^"]+)"', table)) == set(sections[32:64])

    listed = [
        set(re.findall(r"Pozo (\w+)", pdf_text(content)))
        for file, content in drawn.files.items()
        if file.endswith(".pdf")
    ]
    ids = [f"{number:05d}" for number in range(64)]
    assert listed == [set(ids[::2]), set(ids[1::2]), {"x"}]


def test_many_regions_do_not_lengthen_a_networks_pdf():
    drawn = draw(*network(61, regions=13))
    assert len(pdf_pages(drawn.pdf)) <= 6
    assert Page(drawn.html).tags.count("article") == 13


def test_a_withdrawn_issue_is_marked_on_every_page_and_its_mail_is_the_notice():
    drawn = draw(*network(61), withdrawal=Withdrawal("1990-01-12", HOSTILE))
    notice = f"This bulletin was withdrawn on 12 January 1990. Do not use it. Reason: {HOSTILE}"
    for html in (drawn.html, drawn.mail_html, *(file.decode() for file in drawn.files.values())):
        assert notice in Page(html).text
    assert all("WITHDRAWN" in page for page in pdf_pages(drawn.pdf))
    assert {row["withdrawn"] for row in csv_rows(drawn.csv)} == {"1990-01-12"}
    assert drawn.mail_subject == "[Withdrawn] Rainfall outlook: January to March 1990"
    assert notice in drawn.mail_text
    assert drawn.headline not in drawn.mail_text + drawn.mail_html


def test_the_period_named_is_the_one_forecast():
    assert draw(Invented(periods=12), horizon=24, pdf=False).mail_subject.endswith(
        "January to December 1990"
    )


def test_a_pdf_too_large_to_mail_is_abridged(large, monkeypatch):
    monkeypatch.setattr(render, "LARGEST_ATTACHMENT", len(large.pdf) - 1)
    drawn = draw(*network(60, regions=3))
    assert drawn.pdf == large.pdf
    assert len(drawn.mail_pdf) < len(large.pdf)
    attached = pdf_text(drawn.mail_pdf)
    assert "Cuenca 2" in attached
    assert "Pozo 00059" not in attached
    assert "too large to mail" in attached
    assert "too large to mail" in drawn.mail_text


def test_hostile_text_stays_text_everywhere():
    about = {"name": HOSTILE, "unit": "<i>", "credits": json.dumps([HOSTILE])}
    series = [
        Invented(HOSTILE, "cases", about=about | {"latitude": 18, "longitude": -99}),
        Invented("2", "cases", about={"unit": "<i>", "latitude": 19, "longitude": -98}),
    ]
    title = f"{HOSTILE}\r\nBcc: someone@example.org\x00\u202e"
    drawn = draw(*series, title=title, issuer=HOSTILE, note=f"Note {HOSTILE}")
    for page, own_scripts in ((Page(drawn.html), 1), (Page(drawn.mail_html), 0)):
        assert (page.tags.count("script"), page.tags.count("i")) == (own_scripts, 0)
        assert f"Note {HOSTILE}" in page.text
    unspaced = pdf_text(drawn.pdf).replace(" ", "")
    assert f"Note{HOSTILE}".replace(" ", "") in unspaced
    assert f"{HOSTILE} · Cases".replace(" ", "") in unspaced
    assert f"Note {HOSTILE}" in drawn.mail_text
    assert drawn.mail_subject == f"{HOSTILE} Bcc: someone@example.org: January to March 1990"
    row = csv_rows(drawn.csv)[0]
    assert row["station"] == row["name"] == f"'{HOSTILE}"


def test_damaged_results_raise_our_error():
    issue = replace(issue_of(Invented()), tables={})
    with pytest.raises(BulletinError, match="the bulletin bulletin of 1990-01 cannot be drawn"):
        render_bulletin(issue, BulletinSettings(), project_folder=NO_PROJECT)


def test_the_archive_lists_the_newest_issue_first():
    entries = [
        ArchiveEntry("1989-12", "rain", "Old", "Dry", "en", 1, "1989-12-05"),
        ArchiveEntry("1990-01", "rain", HOSTILE, HOSTILE, "en", 3, "1990-01-10"),
    ]
    html = render_archive(entries, language="es", project_folder=NO_PROJECT)
    page = Page(html)
    assert f"Enero de 1990 {HOSTILE} {HOSTILE} Emitido el 10 de enero de 1990" in page.text
    assert page.text.index("Revisión 3") < page.text.index("Diciembre de 1989")
    assert "script" not in page.tags
    assert all(f'href="1989-12/rain.{kind}"' in html for kind in ("html", "pdf", "csv"))


def test_the_archive_links_the_nightly_pages():
    entry = ArchiveEntry("1990-01", "rain", "Rain in Morelos", "", "en", 1, "1990-01-10")
    html = render_archive([entry], language="en", project_folder=NO_PROJECT, outlooks=["rain"])
    assert '<a href="outlook/rain.html">Rain in Morelos</a>' in html


def test_an_empty_archive_says_so():
    assert "No bulletin has been" in render_archive([], language="en", project_folder=NO_PROJECT)
