"""Languages, overrides, the logo and the outline."""

import io
import json
import re

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from opsforecast.bulletin import check_bulletin
from opsforecast.bulletin.style.theme import Theme, read_texts
from opsforecast.config.bulletin import BulletinSettings
from opsforecast.errors import BulletinError
from support.bulletins import NO_PROJECT, Page, draw, pdf_text
from support.issues import Invented
from support.outlooks import outlook_of


def write(folder, name, text):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("language", ["es", "pt"])
def test_a_translation_has_every_text_with_the_same_placeholders(language):
    def placeholders(language):
        texts = read_texts(Theme(NO_PROJECT).bundled / "languages" / f"{language}.toml")
        return {key: set(re.findall(r"{\w+}", text)) for key, text in texts.items()}

    assert placeholders(language) == placeholders("en")


def test_a_spanish_bulletin_is_spanish_in_mail_charts_and_dates():
    drawn = draw(Invented(), language="es")
    assert drawn.mail_subject == "Perspectiva de lluvia: enero a marzo de 1990"
    assert drawn.headline == "Enero a marzo: mayor probabilidad de lluvia por arriba de lo normal"
    for text in (Page(drawn.html).text, pdf_text(drawn.pdf), drawn.mail_text):
        assert "Emitido el 10 de enero de 1990" in text
        assert not re.search(r"\b(the|of|and|Jan|January|range|[Ff]orecast)\b", text)
    assert ">Ene</text>" in drawn.html


def test_a_portuguese_bulletin_is_brazilian_in_words_dates_and_numbers():
    drawn = draw(Invented(), language="pt", outlook=outlook_of(Invented()))
    assert drawn.headline == "Janeiro a março: maior probabilidade de chuva acima do normal"
    for text in (Page(drawn.html).text, pdf_text(drawn.pdf), drawn.mail_text):
        assert "Emitido em 10 de janeiro de 1990" in text
        assert "−2,3" in text
        assert not re.search(r"\b(the|of|and|January|range|[Ff]orecast|lluvia|del?l)\b", text)


def test_another_language_needs_no_code(tmp_path):
    translation = 'locale = "fr_FR"\n[variable]\nradiation = "rayonnement"\nflow = "débit"'
    write(tmp_path, "templates/languages/fr.toml", translation)
    series = [Invented(variable="radiation"), Invented(variable="flow")]
    drawn = draw(*series, folder=tmp_path, language="fr", radiation_unit="MJ/m2")
    assert drawn.title == "Rayonnement et débit outlook"  # English fills what is not translated
    assert "10 janvier 1990" in drawn.mail_text
    assert "2,7–12,2" in pdf_text(drawn.pdf)


def test_a_project_overrides_a_text_a_colour_a_block_and_the_pdf(tmp_path):
    write(tmp_path, "templates/languages/en.toml", '[page]\noverview = "In short"')
    write(tmp_path, "templates/bulletin/colours.toml", 'brand = "#611232"')
    page = '{% extends "default/bulletin.html" %}{% block footer %}Call us{% endblock %}'
    write(tmp_path, "templates/bulletin/bulletin.html", page)
    write(tmp_path, "templates/bulletin/bulletin.typ", '#import "base.typ": *\n#bulletin.headline')
    drawn = draw(Invented(), folder=tmp_path)
    assert "In short" in drawn.html
    assert "#611232" in drawn.mail_html
    assert Page(drawn.html).text.endswith("Call us")
    assert pdf_text(drawn.pdf) == drawn.headline


def test_an_edited_override_counts_at_once(tmp_path):
    for text in ("one", "two"):
        write(tmp_path, "templates/bulletin/mail.txt", text)
        assert draw(folder=tmp_path, pdf=False).mail_text == text


def test_a_huge_logo_is_scaled_down(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (1500, 1500, 3), dtype=np.uint8)
    Image.fromarray(noise).save(tmp_path / "logo.jpg")
    drawn = draw(Invented(), folder=tmp_path, logo="logo.jpg")
    assert 'src="data:image/png;base64,' in drawn.html
    assert PdfReader(io.BytesIO(drawn.pdf)).pages[0].images[0].image.size == (300, 300)


def test_an_svg_logo_is_an_image_and_never_part_of_the_page(tmp_path):
    svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><script>1</script></svg>'
    write(tmp_path, "logo.svg", svg)
    html = draw(Invented(), folder=tmp_path, logo="logo.svg").html
    assert 'src="data:image/svg+xml;base64,' in html
    assert "script" not in Page(html).tags


def polygon(*corners):
    return json.dumps({"type": "Polygon", "coordinates": [[*corners, corners[0]]]})


BROKEN = [
    ({"language": "../en"}, {}, "there is no language '../en': use en or es or pt"),
    ({"language": "zz"}, {"templates/languages/zz.toml": ""}, "set `locale`"),
    ({"logo": "a.png"}, {}, r"the logo .*a\.png cannot be opened"),
    ({"logo": "a.png"}, {"a.png": "text"}, "use a PNG, a JPEG, or an SVG"),
    ({"logo": "a.svg"}, {"a.svg": "<svg"}, "use a PNG, a JPEG, or an SVG"),
    ({"outline": "a.json"}, {}, r"the outline .*a\.json cannot be opened"),
    ({"outline": "a.json"}, {"a.json": "[1]"}, "is not GeoJSON"),
    ({"outline": "a.json"}, {"a.json": '{"type": "Point"}'}, "holds no polygon"),
    ({"outline": "a.json"}, {"a.json": polygon([4e5, 2e6], [5e5, 2e6])}, "WGS 84"),
    ({}, {"templates/languages/en.toml": "["}, r"en\.toml cannot be read as TOML"),
    ({}, {"templates/languages/en.toml": 'page.titel = ""'}, r"the nearest is page\.title"),
    ({}, {"templates/languages/en.toml": 'page.issued = "{day.x}"'}, r"it may use \{day\}"),
    ({}, {"templates/bulletin/colours.toml": 'brand = "red"'}, "six hex digits"),
    ({}, {"templates/bulletin/mail.txt": "\n{% if %}"}, r"mail\.txt, line 2"),
    ({}, {"templates/bulletin/withdrawal.txt": "{% if %}"}, r"withdrawal\.txt, line 1"),
    ({}, {"templates/bulletin/fan.svg": "{{ colour }}"}, "'colour' is undefined"),
    ({}, {"templates/bulletin/archive.html": "{{ 1 / 0 }}"}, r"archive\.html.*division by zero"),
    ({}, {"templates/bulletin/parts.typ": "#oops"}, r"(?s)unknown variable: oops.*parts\.typ"),
]


@pytest.mark.parametrize(("settings", "files", "message"), BROKEN)
def test_the_check_names_what_is_broken(tmp_path, settings, files, message):
    for name, text in files.items():
        write(tmp_path, name, text)
    with pytest.raises(BulletinError, match=message):
        check_bulletin(BulletinSettings(**settings), tmp_path)


def test_the_check_passes_a_sound_project_and_writes_nothing(tmp_path):
    check_bulletin(BulletinSettings(language="es", regions=["any"]), tmp_path)
    assert not list(tmp_path.iterdir())
