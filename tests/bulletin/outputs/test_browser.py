"""The pages in a real browser."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from opsforecast.bulletin import ArchiveEntry, render_archive
from opsforecast.periods import Frequency
from support.bulletins import HOSTILE, NO_PROJECT, draw
from support.issues import DESERT, NO_SKILL, Invented, network

LONG = "Tlacotepec" * 12

# The height on screen of the smallest text in any chart or map.
SMALLEST_CHART_TEXT = """Math.min(...[...document.querySelectorAll("svg text")].map(
    text => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""
OVERFLOWING_CELLS = """[...document.querySelectorAll("tbody :is(td, th)")]
    .filter(cell => cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.innerText)"""
DEAD_LINKS = """[...document.querySelectorAll("a[href^='#']")]
    .filter(link => !document.getElementById(link.hash.slice(1))).map(link => link.hash)"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        on_path = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        paths = [*filter(None, on_path), playwright.chromium.executable_path]
        path = next((path for path in paths if Path(path).exists()), None)
        if path is None:
            stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            stop("Chromium is not installed: put `chromium` on PATH")
        with playwright.chromium.launch(executable_path=path) as browser:
            yield browser


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    awkward = draw(
        Invented("1", about={"name": LONG, "latitude": 18, "longitude": -99}, outlook=DESERT),
        Invented("2", about={"name": HOSTILE, "latitude": 19, "longitude": -98, "satellite": True}),
        Invented("2", "radiation", Frequency.WEEKLY, outlook=NO_SKILL),
        Invented("3", periods=0, model={"status": "none", "reason": "no_data"}),
        language="es",
        horizon=12,
        radiation_unit="kWh/m2",
        title=LONG,
        issuer=HOSTILE,
        note=f"{HOSTILE} {LONG}",
    )
    entry = ArchiveEntry("1990-01", "rain", LONG, HOSTILE, "es", 2, "1990-01-10")
    contents = {
        "awkward": awkward.html,
        "network": draw(*network(40, regions=5)).html,
        "mail": awkward.mail_html,
        "archive": render_archive([entry], language="es", project_folder=NO_PROJECT),
    }
    folder = tmp_path_factory.mktemp("pages")
    for name, html in contents.items():
        (folder / f"{name}.html").write_text(html, encoding="utf-8")
    return folder


@pytest.mark.parametrize("name", ["awkward", "network", "mail", "archive"])
def test_a_page_stands_alone_and_fits_desktop_tablet_and_phone(browser, pages, name):
    address = (pages / f"{name}.html").as_uri()
    problems, requests = [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        for width in (1280, 768, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate(OVERFLOWING_CELLS) == []
            assert page.evaluate(SMALLEST_CHART_TEXT) >= 10.5
        assert page.evaluate(DEAD_LINKS) == []
        assert "1990" in page.inner_text("body")
    assert problems == []
    assert requests == [address]
