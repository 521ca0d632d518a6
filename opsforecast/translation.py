"""What the operator and the analyst read, in their language.

The code speaks English, and the lake stores English. Each file of `templates/operator/LANGUAGE/`
pairs English texts with their translations: `"no data after {day}" = "sin datos desde {day}"`.
gettext finds only the texts that are written in the code; an alert or a model's verdict comes
from the lake with its values already in place, so here a key is also a pattern.
"""

import re
import tomllib
from functools import cache
from importlib import resources
from typing import Literal

Language = Literal["en", "es"]

_PLACE = re.compile(r"\{(\w+)[^{}]*\}")
# In a place of this name stands a text of ours. Any other holds a name or a number, left as it is.
_NESTED = "text"
_LONGEST_MATCHED = 1000
_SENTENCE_END = re.compile(r"(?<=\.) ")


def translate(text: str, language: str) -> str:
    """`text` is a key, or a key with its places filled. What is not known stays in English."""
    if not catalogue(language) or text in catalogue(language):
        return catalogue(language).get(text, text)
    # Sentences first, or a place in the first one's key would swallow the others.
    sentences = _SENTENCE_END.split(text)
    known = [_known(sentence, language) for sentence in sentences]
    if all(known):
        return " ".join(known)
    if len(sentences) > 1:
        return _known(text, language) or " ".join(translate(each, language) for each in sentences)
    if "; " in text:
        return "; ".join(translate(clause, language) for clause in text.split("; "))
    return text


def _known(text: str, language: str) -> str:
    """By one key; empty if none fits. A sentence may have lost its full stop."""
    for stop in ("", "."):
        if known := catalogue(language).get(text + stop):
            return known.removesuffix(stop)
        for pattern, translation in _patterns(language) if len(text) <= _LONGEST_MATCHED else ():
            if found := pattern.fullmatch(text + stop):
                return _filled(translation, found, language).removesuffix(stop)
    return ""


@cache
def catalogue(language: str) -> dict[str, str]:
    folder = resources.files("opsforecast.templates") / "operator" / language
    files = sorted(folder.iterdir(), key=str) if folder.is_dir() else []
    tables = (tomllib.loads(f.read_text("utf-8")) for f in files if f.name.endswith(".toml"))
    return {key: value for table in tables for key, value in table.items()}


@cache
def _patterns(language: str) -> list[tuple[re.Pattern[str], str]]:
    """The most specific first. A place at the very start could swallow another key's words."""
    keys = [key for key in catalogue(language) if _PLACE.search(key)]
    keys.sort(key=lambda key: (key.startswith("{"), -len(_PLACE.sub("", key))))
    return [(_pattern(key), catalogue(language)[key]) for key in keys]


def _pattern(key: str) -> re.Pattern[str]:
    words, *rest = _PLACE.split(key)
    parts, seen = [re.escape(words)], set()
    for name, words in zip(rest[::2], rest[1::2], strict=True):
        # A value ends with its clause, or it would swallow the next one untranslated.
        value = ".+?" if name.startswith(_NESTED) else "(?:(?!; ).)*?"
        parts += [f"(?P={name})" if name in seen else f"(?P<{name}>{value})", re.escape(words)]
        seen.add(name)
    return re.compile("".join(parts), re.DOTALL)


def _filled(translation: str, found: re.Match[str], language: str) -> str:
    def value(place: re.Match[str]) -> str:
        text = found[place[1]]
        nested = place[1].startswith(_NESTED) and text != found.string
        return translate(text, language) if nested else text

    return _PLACE.sub(value, translation)
