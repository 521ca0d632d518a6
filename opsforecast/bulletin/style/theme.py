"""The templates, colours and translations: the project's own where it has them, else ours."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket

from opsforecast.errors import BulletinError


class _CompiledTemplates(jinja2.BytecodeCache):
    """Compiling takes longer than drawing a small bulletin. Jinja notices a changed source."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _CompiledTemplates()


class Theme:
    def __init__(self, project_folder: Path) -> None:
        self.bundled = Path(str(files("opsforecast.templates")))
        self.own = project_folder / "templates"
        bundled = jinja2.FileSystemLoader(self.bundled / "bulletin")
        own = jinja2.FileSystemLoader(self.own / "bulletin", encoding="utf-8-sig")
        self._templates = jinja2.Environment(
            # `default/` lets an override extend the template that it replaces.
            loader=jinja2.ChoiceLoader([own, bundled, jinja2.PrefixLoader({"default": bundled})]),
            autoescape=jinja2.select_autoescape(["html", "svg"]),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            auto_reload=False,
            bytecode_cache=_COMPILED,
        )
        self.colours = self._read_colours()
        self._templates.globals["colours"] = self.colours

    def render(self, template: str, **values: object) -> str:
        with self._naming_the_fault(template):
            return self._templates.get_template(template).render(values)

    def check_syntax(self) -> None:
        """Of every override, those too that only a season, a night or a withdrawal draws."""
        for file in sorted(self.bundled.glob("bulletin/*")):
            if (
                file.suffix not in (".typ", ".toml")
                and (self.own / "bulletin" / file.name).exists()
            ):
                with self._naming_the_fault(file.name):
                    self._templates.get_template(file.name)

    @contextmanager
    def _naming_the_fault(self, template: str) -> Iterator[None]:
        try:
            yield
        except jinja2.TemplateSyntaxError as error:
            raise BulletinError(
                f"{error.filename}, line {error.lineno}: {error.message} "
                "(correct the template, or remove it to use the bundled one)"
            ) from error
        except Exception as error:  # an override can raise anything
            raise BulletinError(
                f"the template {template}, or one that it includes, cannot be drawn: {error} "
                f"(correct or remove the override in {self.own / 'bulletin'})"
            ) from error

    def languages(self) -> list[str]:
        folders = (self.bundled, self.own)
        return sorted({file.stem for folder in folders for file in folder.glob("languages/*.toml")})

    def _read_colours(self) -> dict[str, str]:
        colours = read_texts(self.bundled / "bulletin" / "colours.toml")
        path = self.own / "bulletin" / "colours.toml"
        for key, colour in read_texts(path).items():
            if key not in colours:
                raise BulletinError(f"{path}: there is no colour called {key}")
            if not re.fullmatch(r"#[0-9A-Fa-f]{6}", colour):
                raise BulletinError(f'{path}: write {key} as six hex digits, such as "#12395b"')
            colours[key] = colour
        return colours


def read_texts(path: Path) -> dict[str, str]:
    """A TOML file of texts by their dotted keys; empty if there is no such file."""
    if not path.exists():
        return {}
    try:
        return dict(_flattened(tomllib.loads(path.read_text(encoding="utf-8-sig"))))
    except (OSError, ValueError) as error:
        raise BulletinError(f"{path} cannot be read as TOML in UTF-8: {error}") from error


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, str):
            yield prefix + key, value
        else:
            raise ValueError(f"{prefix}{key} must be a text in quotes")
