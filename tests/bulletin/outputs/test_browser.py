"""The pages in a real browser."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from opsforecast.bulletin import ArchiveEntry, render_archive, render_outlook_page
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.periods import Frequency
from support.browser import chromium
from support.bulletins import HOSTILE, NO_PROJECT, draw, save
from support.issues import DESERT, NO_SKILL, Invented, issue_of, network
from support.outlooks import outlook_of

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
    with chromium() as browser:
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
        "mail": awkward.mail_html,
        "archive": render_archive([entry], language="es", project_folder=NO_PROJECT),
    }
    folder = tmp_path_factory.mktemp("pages")
    for name, html in contents.items():
        (folder / f"{name}.html").write_text(html, encoding="utf-8")
    series = network(70, regions=2)
    series[2].about["name"] = HOSTILE
    series[3].about |= {"name": "São João do Jaguaribe", "latitude": 18, "longitude": -96}
    series[4].about["name"] = LONG
    for twin in series[5:7]:
        twin.about |= {"latitude": 22, "longitude": -99}
    outlook = outlook_of(*series, season={"00000": {"season": HOSTILE}})
    save(draw(*series, outlook=outlook, name="network", pdf=False), folder, "network")
    about, settings = issue_of(*series).tables["series"], BulletinSettings(name="night")
    save(render_outlook_page(outlook, about, settings, project_folder=NO_PROJECT), folder, "night")
    return folder


@contextmanager
def phone(browser, file, **options):
    """Offline, and nothing may go wrong or be fetched but the pages themselves."""
    problems, size = [], {"width": 360, "height": 740}
    with browser.new_context(offline=True, viewport=size, has_touch=True, **options) as context:
        page = context.new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.is_navigation_request() or problems.append(sent.url))
        page.goto(file.as_uri())
        yield page
    assert problems == []


@pytest.mark.parametrize(
    "name",
    ["awkward", "network", "network/stations-1", "network/table-1", "night", "mail", "archive"],
)
def test_a_page_stands_alone_and_fits_desktop_tablet_and_phone(browser, pages, name):
    with phone(browser, pages / f"{name}.html") as page:
        for width in (1280, 768, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate(OVERFLOWING_CELLS) == []
            assert page.evaluate(SMALLEST_CHART_TEXT) >= 10.5
        assert page.evaluate(DEAD_LINKS) == []
        assert "1990" in page.inner_text("body")


def shows_only(page, name):
    expect(page.locator("article:visible h3")).to_have_text([f"{name} · Rainfall"])
    expect(page.locator("article:visible h3")).to_be_in_viewport()
    assert page.locator("article:visible svg").count() == 2


def test_a_station_is_found_by_name_with_the_keyboard_alone(browser, pages):
    with phone(browser, pages / "network.html") as page:
        for key in ("Tab", "Enter", "Tab"):
            page.keyboard.press(key)
        page.keyboard.type("zzz(")
        expect(page.get_by_role("status")).to_have_text("No station matches.")
        page.keyboard.press("Control+A")
        page.keyboard.type("jaguaribe SAO")
        page.keyboard.press("Enter")
        shows_only(page, "São João do Jaguaribe")

        page.get_by_role("link", name="Find a station").click()
        page.get_by_role("searchbox").fill("<script>")
        page.locator(".found a").click()
        shows_only(page, HOSTILE)


def test_a_station_is_found_on_the_map_by_finger_or_by_keys(browser, pages):
    with phone(browser, pages / "network.html") as page:
        markers = page.locator("svg.map").first.locator("use")
        xs, ys = (markers.evaluate_all(f"all => all.map(m => m.{a}.baseVal.value)") for a in "xy")
        markers.nth(xs.index(max(xs))).tap()
        shows_only(page, "São João do Jaguaribe")

        page.go_back()
        markers.nth(ys.index(min(ys))).tap(force=True)  # two stations: the map comes closer
        expect(page.locator(".found a")).to_have_count(6)
        expect(page.locator(".atlas svg")).to_be_in_viewport()

        page.locator(".atlas svg").focus()
        for key in ["-", "-", "+"] + ["ArrowDown", "ArrowLeft"] * 4:
            page.keyboard.press(key)
        assert HOSTILE[:21] + "…" in page.locator(".pins text").all_text_contents()
        page.keyboard.press("Enter")
        name = page.locator(".found a:focus").inner_text()
        page.keyboard.press("Enter")
        shows_only(page, name)


def test_without_scripts_the_lists_lead_to_every_station(browser, pages):
    with phone(browser, pages / "night.html", java_script_enabled=False) as page:
        expect(page.get_by_role("searchbox")).to_be_hidden()
        assert page.locator("#directory li a").count() == 70
        page.locator("summary", has_text="Cuenca 1").click()
        page.get_by_role("link", name="São João").click()
        assert page.locator("article:visible h3").all_inner_texts() == [
            "São João do Jaguaribe · Rainfall"
        ]
