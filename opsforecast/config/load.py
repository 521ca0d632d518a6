"""Reading `opsforecast.toml`, with errors that name the key and the likely fix."""

import codecs
import difflib
import tomllib
import typing
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from opsforecast.config.folder import CONFIG_NAME
from opsforecast.config.project import Config
from opsforecast.errors import ConfigError

# pydantic speaks of Python's types and of patterns; people need TOML's words.
_ADVICE = {
    "tuple_type": "must be a list in [brackets], or entries under a heading in [[double brackets]]",
    "model_type": "must be a table under a heading in [single brackets]",
    "dict_type": "must be a table, as in { key = value }",
    "string_type": 'must be text in "quotes"',
    "string_pattern_mismatch": (
        "must be a plain name of letters, digits and _, without spaces or accents "
        "(a variable's in lower case)"
    ),
}
_SECRET_KEYS = {"password", "pass", "user", "username", "token", "secret"}


def load_config(path: Path) -> Config:
    try:
        return parse_config(read_text(path))
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from error


def parse_config(text: str) -> Config:
    try:
        return Config.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"not valid TOML: {error}") from error
    except ValidationError as error:
        # A list whose every entry is faulty is reported as too short besides.
        real = [each for each in error.errors() if each["type"] != "too_short" or not each["input"]]
        faults = [_explain(fault) for fault in real or error.errors()]
        raise ConfigError("\n  ".join(faults if len(faults) == 1 else ["", *faults])) from None


def salvage_alert_settings(folder: Path) -> Config:
    """Enough of a faulty configuration to mail the operator about it, if that part is sound."""
    try:
        sections = tomllib.loads(read_text(folder / CONFIG_NAME))
    except (ConfigError, tomllib.TOMLDecodeError):
        return Config()
    for keys in (("mail", "alerts", "operator"), ("mail", "alerts")):
        with suppress(ValidationError):
            return Config.model_validate({key: sections.get(key, {}) for key in keys})
    return Config()


def read_text(path: Path) -> str:
    """A file that a person typed, in any encoding that Notepad or Excel saves."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"cannot read {path.name}: {error.strerror}") from error
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _explain(fault: ErrorDetails) -> str:
    place = _dotted(fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"{place}: unknown key; {_likely_key(fault['loc'])}"
    if fault["type"] == "missing":
        return f"{place}: this is required; add it"
    advice = _ADVICE.get(fault["type"], fault["msg"].removeprefix("Value error, "))
    advice = advice.replace("Input should", "must")
    # An address may hold a password, which must not reach a log.
    if isinstance(value := fault["input"], str | int | float) and "://" not in str(value):
        place += f" = {value!r}"
    return f"{place}: {advice}" if place else advice


def _dotted(location: Sequence[int | str]) -> str:
    """`bulletins[2].language`, counting entries from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).removeprefix(".").removesuffix(".[key]")


def _likely_key(location: Sequence[int | str]) -> str:
    key = str(location[-1])
    if key.lower() in _SECRET_KEYS:
        return "secrets come from the environment, such as OPSFORECAST_SMTP_PASSWORD"
    known = list(_section_at(location[:-1]).model_fields)
    if close := difflib.get_close_matches(key.lower(), known, n=1):
        return f"did you mean {close[0]}?"
    for name in Config.model_fields:
        if key in _section_at([name]).model_fields:
            return f"it belongs in the section {name}"
    return f"the keys here are {', '.join(known)}"


def _section_at(location: Sequence[int | str]) -> type[BaseModel]:
    section: type[BaseModel] = Config
    for part in location:
        if field := section.model_fields.get(str(part)):
            for kind in (field.annotation, *typing.get_args(field.annotation)):
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    section = kind
    return section
