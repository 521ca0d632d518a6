"""The manual's commands, configuration and links."""

import re
import shlex
import shutil
import tomllib
import typing
from pathlib import Path

import pytest
from pydantic import BaseModel

from opsforecast.cli import COMMANDS, _app
from opsforecast.config.load import parse_config
from opsforecast.config.project import Config
from opsforecast.config.stations import load_stations
from opsforecast.pipeline.watching.references import check_pinned_models
from opsforecast.schema.alerts import AlertKind
from support.projects import finish, start

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"))


def commands(page):
    text = "".join(blocks(page, "(?:sh|console)")).replace("\\\n", " ")
    lines = re.findall(r"(?m)^(?:\$ )?opsforecast (.*)", text)
    return [shlex.split(line, comments=True) for line in lines]


def keys_of(section):
    for name, field in section.model_fields.items():
        yield name
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from keys_of(kind)


@pytest.mark.parametrize("words", [w for page in PAGES for w in commands(page)], ids=" ".join)
def test_a_documented_command_has_only_options_that_exist(words):
    command, *_ = _app().parse_args(words, exit_on_error=False)
    assert command.__name__ == words[0]


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "toml")])
def test_a_documented_configuration_is_valid(text):
    if "[[series]]" in text or re.search(
        r"(?m)^\[\[?(sources|bulletins|mail|regions|compute|seasons|thresholds)", text
    ):
        config = parse_config(text)
        check_pinned_models(config)
        assert config != Config()
    else:
        assert tomllib.loads(text)  # a file of translations


def test_the_documented_catalogue_is_valid(tmp_path):
    (path := tmp_path / "stations.csv").write_text(*blocks("configuration.md", "csv"), "utf-8")
    assert load_stations(path)["17001"].region


def test_every_key_command_and_alert_is_documented():
    code = " ".join(re.findall(r"`[^`\n]+`", "".join(p.read_text("utf-8") for p in PAGES.values())))
    assert {*keys_of(Config), *COMMANDS, *AlertKind} - set(re.findall(r"\w+", code)) == set()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8"))
    for file, anchor in links:
        target = PAGES[page].parent / (file or page)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("page", "bulletin"), [("first-bulletin.md", "bulletin"), ("primeros-pasos.md", "perspectiva")]
)
def test_a_walk_through_works_as_written(cli, prefect, tmp_path, monkeypatch, page, bulletin):
    shutil.copytree(ROOT / "opsforecast/demo/data", tmp_path / "opsforecast/demo/data")
    monkeypatch.chdir(tmp_path)
    (_, folder), *rest = commands(page)
    assert cli("init", folder).status == 0
    with (tmp_path / folder / "opsforecast.toml").open("a", encoding="utf-8") as config:
        config.writelines(blocks(page, "toml"))
    for words in rest:
        reply = finish(start(*words)) if words[0] == "run" else cli(*words)
        assert reply.status == 0, (words, reply.err)
    assert (tmp_path / folder / f"bulletins/1990-01/{bulletin}.pdf").exists()

    monkeypatch.chdir(folder)
    exec(*blocks("lake.md", "python"), found := {})
    assert (len(found["forecasts"]), len(found["rain"])) == (12, 53 * 12)
