"""Drawing bulletins in tests, and reading their text back."""

import csv
import io
from contextlib import nullcontext
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from unittest.mock import patch

from pypdf import PdfReader

from opsforecast.bulletin import render_bulletin
from opsforecast.bulletin.outputs import render
from opsforecast.config.bulletin import BulletinSettings
from support.issues import issue_of

NO_PROJECT = Path(__file__).parent / "no-such-project"

HOSTILE = "=1+1</text></svg><script>alert(\"x\")</script> {{7*7}} {x} #panic() $a$ *b* @c \\ & 'd'"


def draw(*series, folder=NO_PROJECT, revision=1, pdf=True, **settings):
    """`pdf=False` saves the typesetting, which takes most of the time."""
    issue = issue_of(*series, revision=revision)
    given = {
        name: settings.pop(name)
        for name in ("note", "outlook", "withdrawal", "spread") & settings.keys()
    }
    with nullcontext() if pdf else patch.object(render, "typeset", return_value=b""):
        return render_bulletin(issue, BulletinSettings(**settings), project_folder=folder, **given)


def save(drawn, folder, name="bulletin"):
    """As a project lays it out. Gives the main page."""
    (folder / name).mkdir()
    for file, content in drawn.files.items():
        (folder / name / file).write_bytes(content)
    (folder / f"{name}.html").write_text(drawn.html, encoding="utf-8")
    return folder / f"{name}.html"


def squeezed(text):
    """With plain, single spaces, and without the marks at which a long word may break."""
    return " ".join(text.replace("\u200b", "").split())


@cache
def pdf_pages(pdf):
    return [squeezed(page.extract_text()) for page in PdfReader(io.BytesIO(pdf)).pages]


def pdf_text(pdf):
    return " ".join(pdf_pages(pdf))


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


class Page(HTMLParser):
    """The tags of a page, and the text of its body."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._parts = [], []
        self.feed(html)
        self.text = squeezed(" ".join(self._parts))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        if "body" in self.tags and self.lasttag not in ("script", "style"):
            self._parts.append(data)
