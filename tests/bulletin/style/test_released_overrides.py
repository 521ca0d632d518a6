"""Any one of the first release's templates, copied into a project, still draws beside today's."""

import zipfile
from pathlib import Path

import pytest

from opsforecast.bulletin import ArchiveEntry, Withdrawal, render_archive
from support.bulletins import Page, draw, pdf_text
from support.issues import Invented, network
from support.outlooks import outlook_of

RELEASED = zipfile.ZipFile(Path(__file__).parents[2] / "fixtures" / "released-templates.zip")
FILES = [name for name in RELEASED.namelist() if not name.endswith("/")]

PLACE = {"latitude": 18.5, "longitude": -99.5}
SERIES = [*network(4, regions=1), Invented("x", about=PLACE | {"record_break": "1987-03"})]


@pytest.mark.parametrize("name", FILES)
def test_one_released_file(tmp_path, name):
    RELEASED.extract(name, tmp_path)
    language = "es" if name.endswith("es.toml") else "en"
    typeset = name.endswith((".typ", ".svg", ".toml"))
    outlook = outlook_of(*SERIES)
    drawn = draw(*SERIES, folder=tmp_path, language=language, outlook=outlook, pdf=typeset)
    texts = [Page(drawn.html).text, Page(drawn.mail_html).text, drawn.mail_text]
    for text in [*texts, pdf_text(drawn.pdf)] if typeset else texts:
        assert drawn.headline in text
        assert "94–422" in text
        assert "Pozo x" in text
    assert drawn.html.count(".places li {") == 1


def test_all_released_files_keep_a_large_networks_tables_and_mark_a_withdrawal(tmp_path):
    RELEASED.extractall(tmp_path)
    drawn = draw(*network(61), folder=tmp_path, withdrawal=Withdrawal("1990-01-12", "Wrong unit"))
    for text in (Page(drawn.html).text, pdf_text(drawn.pdf)):
        assert "Pozo 00060" in text
        assert "withdrawn on 12 January 1990" in text
    entry = ArchiveEntry("1990-01", "a", "", "Wet", "en", 1, "1990-01-10", withdrawn="1990-01-12")
    assert "withdrawn on" in render_archive([entry], language="en", project_folder=tmp_path)
